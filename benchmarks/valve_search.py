"""The search against running every layout through the full model, and the ways of sampling against each other.

python -m benchmarks.valve_search
"""

from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from common.documents import Document, read_document
from optimisation.optimise import optimise

EXAMPLES = Path(__file__).parents[1] / "examples"


class Row(NamedTuple):
    valves: int
    layouts: int
    found_m: list[float]
    best_m: list[float]
    excess: float  # of the found layout's mean over the best one's
    surrogate_error: float


def against_enumeration(case: Document) -> list[Row]:
    """For a search of one design at given places, with no other constraint."""
    search = case["search"]
    every = [
        {"positions_m": list(positions_m)}
        for count in range(search["most_valves"] + 1)
        for positions_m in combinations(search["candidate_positions_m"], count)
    ]
    result, rows = optimise(case | {"valve_counts": [], "layouts": every}), []

    def mean(layout: Document) -> float:
        return layout["risk"][search["measure"]]["mean"]

    for found in result["search"]["layouts"]:
        rivals = [layout for layout in result["layouts"] if layout["valves"] == found["valves"]]
        best = min(rivals, key=mean)
        errors = mean(found) / mean(best) - 1, found["predicted_mean"] / mean(found) - 1
        rows.append(Row(found["valves"], len(rivals), found["positions_m"], best["positions_m"], *errors))
    return rows


def compare_sampling() -> None:
    case = read_document(EXAMPLES / "greengen_study.json") | {"valve_counts": [0]}
    print("GreenGen without valves, 500 samples: mean fatalities and its standard error")
    for method in ("plain", "stratified", "importance"):
        for points in ("random", "sobol"):
            result = optimise(case | {"sampling": {"method": method, "points": points}})
            risk = result["layouts"][0]["risk"]["fatalities"]
            print(f"  {method}, {points}: {risk['mean']:.4g} ± {risk['standard_error'] / risk['mean']:.1%}")


def main() -> None:
    towns = read_document(EXAMPLES / "towns_study.yaml") | {"other_valves": [], "samples": 120}
    search = {"most_valves": 3, "candidate_positions_m": [40e3, 100e3, 150e3, 165e3, 180e3, 250e3]}
    # Layouts come within 0.4% of each other in mass, which 120 samples can't rank. It depends on the place alone.
    by_place = {"uncertain": {"relative_hole_size": 0.15}, "sampling": {"points": "sobol"}, "samples": 1_280}
    missed = False
    for measure, changes in (("fatalities", {}), ("released_mass", by_place)):
        print(f"The line with towns, {measure}")
        for row in against_enumeration(towns | changes | {"search": search | {"measure": measure}}):
            print(
                f"  {row.valves} valves, {row.layouts} layouts: found {row.found_m}, best {row.best_m}, "
                f"excess {row.excess:.1%}, surrogate's error {row.surrogate_error:+.1%}"
            )
            missed |= row.found_m != row.best_m
    compare_sampling()
    raise SystemExit("The search missed a best layout." if missed else 0)


if __name__ == "__main__":
    main()
