"""The models' results in the units and under the keys that users see."""

from dataclasses import asdict

import numpy as np

from common.documents import Document
from common.units import PA_PER_BAR
from simulation.arrays import Array
from simulation.fluids.table import FluidTable
from simulation.outflow.decompression import DecompressionCurve
from simulation.outflow.history import OutflowHistory, Profile


def fluid_document(table: FluidTable) -> Document:
    return {
        "mole_fractions": dict(zip(table.fluid.names, table.fluid.mole_fractions, strict=True)),
        "equation_of_state": table.equation,
        "table_density_error": table.density_error,
        "table_temperature_error_k": table.temperature_error_k,
    }


def outflow_document(history: OutflowHistory) -> Document:
    jet = history.exit
    return {
        "summary": {
            "peak_mass_flow_kg_s": float(history.mass_flow_kg_s.max()),
            "released_kg": float(history.released_kg[-1]),
            "initial_inventory_kg": float(history.inventory_kg[0]),
            "final_inventory_kg": float(history.inventory_kg[-1]),
            "lowest_temperature_k": float(history.temperature_k.min()),
            "highest_pressure_bara": history.highest_pressure_pa / PA_PER_BAR,
            "open_area_m2": jet.area_m2,
            "cells": history.cells,
        },
        "series": _columns(
            time_s=history.time_s,
            mass_flow_kg_s=history.mass_flow_kg_s,
            released_kg=history.released_kg,
            inventory_kg=history.inventory_kg,
            pressure_bara=history.pressure_pa / PA_PER_BAR,
            temperature_k=history.temperature_k,
            **_phases(history.vapour_mass_fraction, history.solid_mass_fraction),
            inlet_pressure_bara=history.inlet_pressure_pa / PA_PER_BAR,
            outlet_pressure_bara=history.outlet_pressure_pa / PA_PER_BAR,
            wall_temperature_k=history.wall_temperature_k,
            exit_pressure_bara=jet.pressure_pa / PA_PER_BAR,
            exit_temperature_k=jet.temperature_k,
            exit_velocity_m_s=jet.velocity_m_s,
        ),
        "profiles": [_profile_document(profile) for profile in history.profiles],
        "valves": [asdict(action) for action in history.valves],
        "coldest_wall": asdict(history.coldest_wall),
        "balance": asdict(history.balance),
        "warnings": list(history.warnings),
    }


def decompression_document(curve: DecompressionCurve) -> Document:
    plateau_pa = curve.plateau_pressure_pa
    return {
        "summary": {
            "plateau_pressure_bara": plateau_pa and plateau_pa / PA_PER_BAR,
            "exit_pressure_bara": float(curve.pressure_pa[-1] / PA_PER_BAR),
            "exit_mass_flux_kg_m2s": float(curve.density_kg_m3[-1] * curve.velocity_m_s[-1]),
        },
        "decompression": _columns(
            pressure_bara=curve.pressure_pa / PA_PER_BAR,
            wave_speed_m_s=curve.wave_speed_m_s,
            sound_speed_m_s=curve.sound_speed_m_s,
            velocity_m_s=curve.velocity_m_s,
            temperature_k=curve.temperature_k,
            density_kg_m3=curve.density_kg_m3,
            vapour_mass_fraction=curve.vapour_mass_fraction,
        ),
        "warnings": list(curve.warnings),
    }


def _profile_document(profile: Profile) -> Document:
    return {"time_s": profile.time_s} | _columns(
        position_m=profile.position_m,
        pressure_bara=profile.pressure_pa / PA_PER_BAR,
        temperature_k=profile.temperature_k,
        density_kg_m3=profile.density_kg_m3,
        velocity_m_s=profile.velocity_m_s,
        **_phases(profile.vapour_mass_fraction, profile.solid_mass_fraction),
        wall_temperature_k=profile.wall_temperature_k,
    )


def _phases(vapour: Array, solid: Array) -> dict[str, Array]:
    return {
        "vapour_mass_fraction": vapour.clip(0, 1),
        "liquid_mass_fraction": (1 - vapour - solid).round(12).clip(0, 1),
        "solid_mass_fraction": solid.clip(0, 1),
    }


def _columns(**arrays: Array) -> Document:
    for name, values in arrays.items():
        if not np.isfinite(values).all():
            raise ArithmeticError(f"the model gave a value of {name} that is not a number")
    return {name: values.tolist() for name, values in arrays.items()}
