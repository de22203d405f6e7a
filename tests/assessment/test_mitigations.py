import json
import math

import pytest

from tests.assessment.cases import EXAMPLES, HOMES_RISK, LINE, PIPE, POINT, close, line, point, refusal, run

STRAIGHT = [[0, 0], [4000, 0]]


def test_barriers_are_compared_by_risk_removed_and_cost():
    slabs = {
        "name": "Slabs",
        "start_m": 1500,
        "end_m": 2500,
        "frequency_factor": 0.25,
        "cost": 60_000,
        "lifetime_yr": 10,
    }
    half = slabs | {"name": "Half", "end_m": 2000, "annual_cost": 100}
    first, second = run(scenarios=[line(error_factor=3)], mitigations=[slabs, half])["mitigations"]
    assert [first["risk_removed_share"], second["risk_removed_share"]] == close([0.75, 0.375])
    assert first["annual_cost"] == close(7214.5, 1e-5)
    assert first["cost_per_fatality_averted"] == close(7214.5 / (0.75 * 50 * HOMES_RISK), 1e-5)
    assert (first["outdone_by"], second["outdone_by"]) == (None, "Slabs")
    band = first["risk_removed_band_per_yr"]
    assert band["p95"] / band["p50"] == close(3, 0.01)


def test_a_stronger_rail_changes_the_fault_tree():
    scenarios = [point(frequency_per_yr=None, fault_tree=json.loads((EXAMPLES / "truck_tree.json").read_text()))]
    (row,) = run(scenarios=scenarios, mitigations=[{"name": "Rail", "event_values": {"rail fails": 0.05}}])[
        "mitigations"
    ]
    assert row["frequency_per_yr"] == close(2.7e-7)
    for values, message in (({"rail fail": 0}, "the nearest is 'rail fails'"), ({"rail fails": 2}, "from 0 to 1")):
        assert message in refusal(scenarios=scenarios, mitigations=[{"name": "Rail", "event_values": values}])


def test_another_route_keeps_its_hazards_unless_told():
    detour = {"name": "Detour", "route": [[0, 0], [0, -150], [4000, -150], [4000, 0]]}
    avoiding = detour | {"frequency_factor": 0, "applies_to": ["Truck"]}
    kept, dropped = run(scenarios=[LINE, POINT], mitigations=[detour, avoiding])["mitigations"]
    assert kept["frequency_per_yr"] == close(4.3e-5 + 4e-6)
    assert kept["expected_fatalities_per_yr"] == close(50 * 4e-6)
    assert "Moved to the nearest point of the new route: 'Truck'" in kept["notes"][0]
    assert dropped["expected_fatalities_per_yr"] == 0
    assert "runs the other way" in refusal(mitigations=[detour | {"route": detour["route"][::-1]}])


def test_a_change_that_the_case_cannot_feel_says_so():
    changes = [{"valves": [{"position_m": 1000}]}, {"depth_of_cover_m": 2}, {"wall_thickness_mm": 20}]
    rows = run(mitigations=[{"name": "Idle", "cost": 1} | change for change in changes])["mitigations"]
    assert [(row["risk_removed_per_yr"], row["cost_per_fatality_averted"]) for row in rows] == [(0, None)] * 3
    assert [row["notes"][0].split()[:2] for row in rows] == [
        ["Valves", "change"],
        ["Burial", "changes"],
        ["The", "wall"],
    ]


def drawn(**properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": STRAIGHT}}


@pytest.mark.parametrize(
    ("properties", "share_left"),
    [({"frequency_factor": 2}, 1), ({"frequency_factor": 0.5}, 0.25), ({"wall_thickness_mm": 9}, 1), ({}, 1)],
)
def test_a_new_routes_file_replaces_the_properties_that_it_gives(properties, share_left):
    mitigations = [{"name": "Redrawn", "route": drawn(**properties)}]
    result = run(route=drawn(frequency_factor=2), segments=[{"frequency_factor": 3}], mitigations=mitigations)
    assert result["mitigations"][0]["expected_fatalities_per_yr"] == close(share_left * 6 * 50 * HOMES_RISK)


def test_the_cases_segments_outrank_the_file_of_a_new_route_too():
    route = drawn(wall_thickness_mm=16)
    scenario = line(frequency_per_km_yr=None, failure_rate={"published": "natural-gas", "cause": "corrosion"})
    (row,) = run(
        route=route,
        pipeline=PIPE,
        scenarios=[scenario],
        segments=[{"wall_thickness_mm": 4}],
        mitigations=[{"name": "The same", "route": route}],
    )["mitigations"]
    assert row["risk_removed_per_yr"] == 0


def test_a_new_routes_own_valves_say_what_they_replace():
    mitigations = [{"name": "Redrawn", "route": {"text": "x_m,y_m,valve\n0,0,\n900,0,yes\n4000,0,\n"}}]
    (row,) = run(valves=[{"position_m": 3000}], mitigations=mitigations)["mitigations"]
    assert row["notes"] == ["The valves in the new route's file take the place of all the old route's."]


def test_fixing_an_uncertain_event_leaves_the_draws_of_the_others_paired():
    tree = {
        "gates": {"top": {"type": "or", "inputs": ["slip", "strike"]}},
        "events": {
            "slip": {"frequency_per_yr": 1e-6, "error_factor": 2},
            "strike": {"frequency_per_yr": 1e-4, "error_factor": 10},
        },
    }
    scenarios = [point(frequency_per_yr=None, fault_tree=tree)]
    (row,) = run(scenarios=scenarios, mitigations=[{"name": "Drain", "event_values": {"slip": 0}}])["mitigations"]
    # What is removed is the slip's lognormal alone, however uncertain the strike is.
    median = 50 * 1e-6 * math.exp(-((math.log(2) / 1.645) ** 2) / 2)
    band = row["risk_removed_band_per_yr"]
    assert [band[key] for key in ("p05", "p50", "p95")] == close([median / 2, median, median * 2], 0.06)
