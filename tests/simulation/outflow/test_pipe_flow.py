import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from common.errors import InputError
from simulation.fluids.fluid import Fluid
from simulation.outflow.pipe_flow import simulate_pipe_flow
from simulation.outflow.scenario import Ambient, Failure, Line, Scenario, Valve

NITROGEN_J_KGK = 296.8
CO2 = Scenario(Fluid.of("CO2"), Line(10_000, 0.3, 150e5, 290), Failure(5_000), Ambient(290))
GAS = Scenario(Fluid.of("N2"), Line(2_000, 0.2, 10e5, 300), Failure(1_000, 1e-5), Ambient(300))


def changed(scenario, failure=None, **line):
    return replace(scenario, line=replace(scenario.line, **line), failure=failure or scenario.failure)


def first_profile(scenario):
    return simulate_pipe_flow(scenario, 1, profile_times_s=[0]).profiles[0]


def test_steady_gas_flow_follows_the_isothermal_equation_with_colebrooks_friction():
    flow_kg_s, viscosity_pa_s = 4.0, 1.79e-5
    profile, flux = first_profile(changed(GAS, flow_kg_s=flow_kg_s)), flow_kg_s / GAS.line.area_m2
    reynolds = flux * 0.2 / viscosity_pa_s
    friction = brentq(lambda f: f**-0.5 + 2 * math.log10(5e-5 / 0.2 / 3.7 + 2.51 / (reynolds * f**0.5)), 0.005, 0.1)
    loss = friction * profile.position_m[-1] / 0.2 + 2 * math.log(10e5 / profile.pressure_pa[-1])
    assert 10e5**2 - profile.pressure_pa[-1] ** 2 == pytest.approx(flux**2 * NITROGEN_J_KGK * 300 * loss, rel=0.01)


def test_a_gas_column_is_barometric_and_stays_still():
    well = changed(GAS, elevation_profile_m=((0, 0), (2_000, 2_000)))
    first, last = simulate_pipe_flow(well, 1_000, profile_times_s=[0, 1_000]).profiles
    assert first.pressure_pa == pytest.approx(10e5 * np.exp(-9.80665 * first.position_m / (NITROGEN_J_KGK * 300)), 1e-3)
    assert np.abs(last.velocity_m_s).max() < 1e-3


def test_a_warm_feed_cools_exponentially_to_the_ground():
    cooling = changed(GAS, flow_kg_s=0.5, temperature_k=340, initial_temperature="steady")
    profile = first_profile(cooling)
    length_m = 0.5 * 1055 / (5 * math.pi * 0.2)
    assert profile.temperature_k == pytest.approx(300 + 40 * np.exp(-profile.position_m / length_m), abs=2.5)


def test_a_full_bore_in_the_middle_is_two_at_an_end():
    half = changed(CO2, Failure(5_000), length_m=5_000)
    both, one = (simulate_pipe_flow(scenario, 300) for scenario in (CO2, half))
    assert (both.exit.open_ends, one.exit.open_ends) == (2, 1)
    assert both.released_kg[-1] == pytest.approx(2 * one.released_kg[-1], rel=1e-3)


@pytest.mark.parametrize("hole_m", [None, 0.05])
def test_either_end_gives_the_same_release(hole_m):
    inlet, outlet = (simulate_pipe_flow(changed(CO2, Failure(place, hole_m)), 300) for place in (0, 10_000))
    assert inlet.released_kg[-1] == pytest.approx(outlet.released_kg[-1], rel=1e-4)


@pytest.mark.parametrize("upstream", ["reservoir", "constant-flow", "closed"])
def test_a_break_at_the_inlet_is_like_one_just_past_it(upstream):
    at, past = (
        simulate_pipe_flow(changed(CO2, Failure(place), upstream=upstream, flow_kg_s=50), 300) for place in (0, 0.5)
    )
    assert at.released_kg[-1] == pytest.approx(past.released_kg[-1], rel=0.02)


@pytest.mark.parametrize("upstream", ["reservoir", "constant-flow"])
def test_a_break_at_a_fed_inlet_starts_with_the_pipes_flow_plus_the_supplys(upstream):
    """The fluxes of the centred wave and of a nozzle are from CoolProp's own flashes."""
    fed = changed(CO2, Failure(0), inlet_pressure_pa=153e5, temperature_k=287, upstream=upstream, flow_kg_s=10)
    supply_kg_s = 141_778 * fed.line.area_m2 if upstream == "reservoir" else 10
    first_kg_s = simulate_pipe_flow(fed, 60).mass_flow_kg_s[0]
    assert first_kg_s == pytest.approx(25_014 * fed.line.area_m2 + supply_kg_s, rel=0.02)


def test_a_small_excess_of_pressure_gives_bernoullis_flow():
    history = simulate_pipe_flow(changed(GAS, Failure(1_000, 0.002, 0.6), inlet_pressure_pa=102_325), 1)
    expected = 0.6 * math.pi * 0.001**2 * math.sqrt(2 * 1_000 * 101_325 / (NITROGEN_J_KGK * 300))
    assert history.mass_flow_kg_s[-1] == pytest.approx(expected, rel=0.01)
    assert history.exit.pressure_pa[-1] == pytest.approx(101_325)


@pytest.mark.parametrize("hole_m", [0.05, 0.08, 0.12])
def test_a_punctures_first_second_holds_the_flow_of_the_acoustic_solution(hole_m):
    """The wave takes `m c / A` of the pressure, and the rest drives the liquid to its boiling point (CoolProp's)."""
    density, sound_m_s, boiling_pa = 937.42, 608.72, 38.988e5
    still = changed(CO2, Failure(10_000, hole_m), inlet_pressure_pa=153e5, temperature_k=287, darcy_friction_factor=0)
    history = simulate_pipe_flow(still, 600)
    early = history.mass_flow_kg_s[history.time_s < 1]

    def shortfall(flux):
        drive_pa = 153e5 - flux * sound_m_s + flux**2 / (2 * density) - boiling_pa
        return (hole_m / 0.3) ** 2 * math.sqrt(2 * density * max(drive_pa, 0)) - flux

    assert early == pytest.approx(early[0], rel=0.02)
    # Taking the liquid's density and sound speed as constant is good to a few per cent.
    assert early[0] == pytest.approx(brentq(shortfall, 0, 25_000) * still.line.area_m2, rel=0.04)


@pytest.mark.parametrize("schedule", [{"duration_s": 0.01}, {"duration_s": 20, "report_times_s": [0.01]}])
def test_a_long_lines_first_milliseconds_hold_the_flux_of_the_centred_wave(schedule):
    """25,014 kg/(m² s) is from CoolProp's own flashes."""
    long = changed(CO2, Failure(0), length_m=150e3, inlet_pressure_pa=153e5, temperature_k=287, darcy_friction_factor=0)
    history = simulate_pipe_flow(long, **schedule)
    assert history.mass_flow_kg_s[history.time_s <= 0.01] == pytest.approx(25_014 * long.line.area_m2, rel=0.02)


def test_a_liquid_that_is_left_to_drain_is_warned_of():
    short = changed(CO2, Failure(500, 0.05), length_m=1_000)
    on_land, deep = (simulate_pipe_flow(replace(short, ambient=Ambient(280, pa)), 20_000) for pa in (1e5, 60e5))
    assert deep.released_kg[-1] < 0.1 * deep.inventory_kg[0]
    assert any("drains out" in warning for warning in deep.warnings)
    assert not any("drains out" in warning for warning in on_land.warnings)


def test_a_constant_feed_delivers_its_flow_until_it_stops():
    fed = changed(CO2, upstream="constant-flow", flow_kg_s=40, feed_stop_s=75)
    assert simulate_pipe_flow(fed, 300).balance.fed_kg == pytest.approx(40 * 75, rel=1e-6)


def test_a_reservoir_holds_the_inlet_and_feeds_the_hole():
    history = simulate_pipe_flow(changed(CO2, Failure(5_000, 0.01), upstream="reservoir"), 100_000)
    assert history.inlet_pressure_pa[-1] == pytest.approx(150e5, rel=1e-3)
    assert history.balance.fed_kg == pytest.approx(history.released_kg[-1], rel=0.01)


def test_an_open_outlet_flows_back_until_it_is_shut():
    open_end = changed(CO2, downstream="reservoir")
    always, briefly = (simulate_pipe_flow(changed(open_end, delivery_stop_s=stop_s), 600) for stop_s in (None, 60))
    assert always.balance.fed_kg > 5 * briefly.balance.fed_kg > 0


def test_a_constant_feed_into_a_shut_line_is_limited_and_says_so():
    packed = changed(CO2, Failure(5_000, 0.001), upstream="constant-flow", flow_kg_s=50, feed_max_pressure_pa=200e5)
    history = simulate_pipe_flow(packed, 20_000)
    assert 190e5 < history.pressure_pa[-1] < 201e5
    assert any("feed_max_pressure_bara" in warning for warning in history.warnings)


def test_an_emptied_line_has_taken_its_walls_heat_and_holds_only_gas():
    history = simulate_pipe_flow(changed(CO2, heat_transfer_w_m2k=0), 20_000, profile_times_s=[20_000])
    profile, steel_j_km = history.profiles[0], math.pi * (0.16**2 - 0.15**2) * 7850 * 470
    lost_j = (
        steel_j_km
        * 10_000
        * (290 - np.trapezoid(profile.wall_temperature_k, profile.position_m) / np.ptp(profile.position_m))
    )
    assert history.balance.heat_gained_j == pytest.approx(lost_j, rel=0.01)
    assert 194 < history.coldest_wall.temperature_k <= profile.wall_temperature_k.min()
    assert history.inventory_kg[-1] < 0.01 * history.inventory_kg[0]


def test_dry_ice_is_reported_and_warned_of():
    history = simulate_pipe_flow(CO2, 3_600)
    assert history.solid_mass_fraction.max() > 0.1
    assert any("Dry ice" in warning for warning in history.warnings)


def test_the_series_add_up():
    history = simulate_pipe_flow(changed(CO2, upstream="reservoir"), 3_600, report_times_s=[1e-3, 60, 60 + 1e-9])
    assert {0, 1e-3, 60, 60 + 1e-9, 3_600} <= set(history.time_s)
    assert (np.diff(history.time_s) > 0).all()
    assert np.trapezoid(history.mass_flow_kg_s, history.time_s) == pytest.approx(history.released_kg[-1], rel=0.005)
    left_kg = history.inventory_kg[0] + history.balance.fed_kg - history.released_kg[-1]
    assert history.inventory_kg[-1] == pytest.approx(left_kg, rel=1e-9)
    jet = history.exit
    assert jet.density_kg_m3[1] * jet.velocity_m_s[1] * jet.area_m2 == pytest.approx(history.mass_flow_kg_s[1], 1e-3)


def test_until_empty_stops_early_with_the_same_total():
    early, whole = (simulate_pipe_flow(CO2, 1e6, until_empty=stop) for stop in (True, False))
    assert early.time_s[-1] < 1e5
    assert early.released_kg[-1] == pytest.approx(whole.released_kg[-1], rel=0.003)


def test_threads_give_the_same_results_as_one():
    scenarios = [changed(CO2, Failure(1_000 * step, 0.03 * step)) for step in range(1, 7)]

    def released_kg(scenario):
        return simulate_pipe_flow(scenario, 600).released_kg[-1]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(released_kg, scenarios)) == list(map(released_kg, scenarios))


def test_progress_rises_to_one():
    reports = []
    simulate_pipe_flow(CO2, 600, report_times_s=[1, 60], progress=reports.append)
    assert reports == sorted(reports)
    assert reports[0] < reports[-1] == 1


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (changed(CO2, flow_kg_s=5_000), "pipeline.flow_kg_s: the line can't carry 5000 kg/s: its pressure runs out"),
        (changed(CO2, flow_kg_s=190, inlet_pressure_pa=70e5), "pipeline.flow_kg_s: .* the liquid would boil"),
        (changed(GAS, inlet_pressure_pa=1.1e5, elevation_profile_m=((0, 0), (2e3, 2e3))), "pipeline.elevation_profile"),
        (changed(CO2, temperature_k=200), "pipeline: 150 bara with 200 K is outside the table"),
        (changed(CO2, Failure(5_000, 0.31)), "failure.hole_diameter_mm"),
        (changed(CO2, upstream="open"), "pipeline.upstream: must be one of"),
        (changed(CO2, initial_temperature="Steady"), "pipeline.initial_temperature: must be one of"),
        (changed(CO2, elevation_profile_m=((9e3, 50), (0, 0))), "pipeline.elevation_profile: must have rising"),
        (replace(CO2, valves=(Valve(100, 60),)), "valves.0.type: must be one of"),
        (replace(CO2, valves=(Valve(100, activation_s=-1),)), "valves.0.activation_s"),
        (replace(CO2, valves=(Valve(100, closure_m_s=0),)), "valves.0.closure_cm_s"),
        (replace(CO2, valves=(Valve(10_001),)), "valves.0.position_m"),
    ],
)
def test_an_impossible_start_is_refused_by_field(scenario, message):
    with pytest.raises(InputError, match=message):
        simulate_pipe_flow(scenario, 10)


@pytest.mark.parametrize(
    ("pressure_pa", "temperature_k", "warning"),
    [(73.8e5, 304.2, "beside its critical point"), (63.31381e5, 297.45, "boiling pressure, 63.3")],
)
def test_an_ill_defined_start_runs_with_a_warning(pressure_pa, temperature_k, warning):
    history = simulate_pipe_flow(changed(CO2, inlet_pressure_pa=pressure_pa, temperature_k=temperature_k), 60)
    assert any(warning in given for given in history.warnings)
