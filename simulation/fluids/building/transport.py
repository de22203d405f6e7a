"""Viscosity and conductivity by corresponding states, for any composition and equation of state.

Good to about 15% for viscosity and 30% for conductivity, which is enough: friction varies with at most the 0.2 power
of the first, and heat transfer with the 0.6 power of the second.
"""

import numpy as np

from common.units import ATMOSPHERE_PA, PA_PER_BAR
from simulation.arrays import Array
from simulation.constants import GAS_CONSTANT_J_MOLK as R
from simulation.constants import GRAVITY_M_S2
from simulation.fluids.fluid import Fluid


def _pseudocritical(fluid: Fluid) -> tuple[float, float, float]:
    """Kay's rule: temperature in K, pressure in Pa, molar volume in m³."""
    constants = [
        (part.critical_temperature_k, part.critical_pressure_pa, 1 / part.critical_density_mol_m3)
        for part in fluid.components
    ]
    temperature, pressure, volume = np.dot(fluid.mole_fractions, constants)
    return temperature, pressure, volume


def viscosity_pa_s(fluid: Fluid, temperature_k: Array, molar_volume_m3: Array | float) -> Array:
    """Stiel and Thodos's dilute gas, plus Jossi's polynomial in reduced density, up to 3.2."""
    critical_k, critical_pa, critical_m3 = _pseudocritical(fluid)
    xi = critical_k ** (1 / 6) / (1000 * fluid.molar_mass_kg_mol) ** 0.5 / (critical_pa / ATMOSPHERE_PA) ** (2 / 3)
    reduced = temperature_k / critical_k
    dilute = np.where(reduced <= 1.5, 34e-5 * reduced**0.94, 17.78e-5 * np.abs(4.58 * reduced - 1.67) ** 0.625)
    density = np.minimum(critical_m3 / molar_volume_m3, 3.2)
    dense = np.polyval([0.0093324, -0.040758, 0.058533, 0.023364, 0.1023], density) ** 4 - 0.1023**4
    return 1e-3 * (dilute + dense) / xi


def conductivity_w_mk(fluid: Fluid, temperature_k: Array, molar_volume_m3: Array) -> Array:
    """Eucken's dilute gas, `mu (cp + 1.25 R / M)`, plus Stiel and Thodos's excess, up to a reduced density of 2.8."""
    critical_k, critical_pa, critical_m3 = _pseudocritical(fluid)
    heat_capacity = np.vectorize(fluid.ideal_heat_capacity_j_kgk)([150.0, 300.0, 450.0])
    specific = np.interp(temperature_k, [150, 300, 450], heat_capacity) + 1.25 * R / fluid.molar_mass_kg_mol
    dilute = viscosity_pa_s(fluid, temperature_k, np.inf) * specific
    density = np.minimum(critical_m3 / molar_volume_m3, 2.8)
    excess = np.select(
        [density < 0.5, density < 2],
        [1.22e-2 * np.expm1(0.535 * density), 1.14e-2 * (np.exp(0.67 * density) - 1.069)],
        2.6e-3 * (np.exp(1.155 * density) + 2.016),
    )
    gamma = 210 * (critical_k * (1000 * fluid.molar_mass_kg_mol) ** 3 / (critical_pa / PA_PER_BAR) ** 4) ** (1 / 6)
    return dilute + excess / (gamma * (critical_pa * critical_m3 / (R * critical_k)) ** 5)


def convection_factors(
    fluid: Fluid, temperature_k: Array, molar_volume_m3: Array, heat_capacity_j_molk: Array, expansivity_per_k: Array
) -> Array:
    """The fluid's part in two film coefficients, in W/(m² K).

    Forced (Dittus-Boelter, `Nu = 0.023 Re^0.8 Pr^0.4`): the first times `G^0.8 D^-0.2`.
    Natural (turbulent, `Nu = 0.13 Ra^(1/3)`): the second times `dT^(1/3)`.
    """
    viscosity = viscosity_pa_s(fluid, temperature_k, molar_volume_m3)
    conductivity = conductivity_w_mk(fluid, temperature_k, molar_volume_m3)
    prandtl = heat_capacity_j_molk / fluid.molar_mass_kg_mol * viscosity / conductivity
    density = fluid.molar_mass_kg_mol / molar_volume_m3
    forced = 0.023 * conductivity * prandtl**0.4 / viscosity**0.8
    natural = 0.13 * conductivity * np.cbrt(GRAVITY_M_S2 * expansivity_per_k * prandtl * (density / viscosity) ** 2)
    return np.array([forced, natural])
