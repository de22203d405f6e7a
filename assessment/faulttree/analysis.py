"""What a fault tree says: the top event's probability or frequency, what matters to it, and how sure it is."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from assessment.faulttree.cutsets import minimal_cut_sets
from assessment.faulttree.diagram import Floats, compile_tree
from assessment.faulttree.model import HOURS_PER_YR, FaultTree
from assessment.wording import listed
from common.errors import InputError

INFINITE = "infinite"
MOST_GATES_EVALUATED = 60
_MOST_NODE_SAMPLES = 4e9


class Solution:
    """A tree with its diagram.

    Without initiators its value is the top event's probability. With them it is a frequency per year: the sum, over
    the initiators, of each one's frequency times the probability of the top event when it alone occurs.
    """

    def __init__(self, tree: FaultTree, every_gate: bool = False, pure_python: bool = False) -> None:
        self.tree = tree
        self.diagram = compile_tree(tree, list(tree.gates) if every_gate else (), pure_python)
        self._initiators = [row for row, name in enumerate(self.diagram.events) if tree.events[name].initiator]
        self._values = self._column(tree.values())
        if self._initiators:
            self._check_initiators()
        self.value = float(self._evaluate(self._values[:, None])[0])

    @property
    def is_frequency(self) -> bool:
        return bool(self._initiators)

    @property
    def probability(self) -> float:
        """Of the top event within the mission time."""
        return -math.expm1(-self.value * self.tree.mission_time_h / HOURS_PER_YR) if self.is_frequency else self.value

    def sample(self, generator: np.random.Generator, samples: int) -> Floats:
        """The value under random draws of the events."""
        if samples * len(self.diagram.level) * max(len(self._initiators), 1) > _MOST_NODE_SAMPLES:
            raise InputError(f"{samples:,} samples are too many for a tree of this size; ask for fewer", "samples")
        batches = [min(2000, samples - start) for start in range(0, samples, 2000)]
        draws = (self._column(self.tree.sample(generator, size)).reshape(-1, size) for size in batches)
        return np.concatenate([self._evaluate(batch) for batch in draws])

    def gate_values(self) -> dict[str, tuple[float, bool]]:
        """For each gate in the diagram: its value, and whether that is a frequency."""
        has_initiator = {name: event.initiator for name, event in self.tree.events.items()}
        for name, gate in self.tree.gates.items():
            has_initiator[name] = any(has_initiator[source] for source in gate.inputs)
        chances = self.diagram.node_probabilities(self._alone(self._values, None))
        frequencies = np.zeros_like(chances)
        for row in self._initiators:
            frequencies += self._values[row] * self.diagram.node_probabilities(self._alone(self._values, row))
        # A gate that can be true with no initiator has no frequency.
        is_frequency = {name: has_initiator[name] and not chances[node] for name, node in self.diagram.roots.items()}
        return {
            name: (float((frequencies if is_frequency[name] else chances)[node]), bool(is_frequency[name]))
            for name, node in self.diagram.roots.items()
        }

    def importance(self) -> list[dict[str, Any]]:
        """With Q the top's value, and Q1 and Q0 its values with an event certain and impossible:

        Birnbaum Q1 - Q0; Fussell-Vesely (Q - Q0) / Q, which on exact values is also the criticality; diagnosis
        p Q1 / Q; achievement worth Q1 / Q; reduction worth Q / Q0. A ratio over zero is `infinite`, and 0/0 is None.
        """
        top = self.tree.top
        if self.is_frequency:
            without, given, birnbaum = np.zeros((3, len(self._values)))
            for row in self._initiators:
                chances = self._alone(self._values, row)
                parts = self._values[row] * np.array(self.diagram.conditionals(top, chances))
                conditional = self.diagram.probability(top, chances[:, None])[0]
                parts[:, self._initiators] = [[self._values[row] * conditional], [0], [0]]
                parts[0, row], parts[2, row] = 0, conditional
                without, given, birnbaum = np.array([without, given, birnbaum]) + parts
        else:
            without, given, birnbaum = self.diagram.conditionals(top, self._values)
        rows = []
        for row, name in enumerate(self.diagram.events):
            value, initiator = float(self._values[row]), row in self._initiators
            share = _ratio(value * birnbaum[row], self.value)
            rows.append(
                {
                    "event": name,
                    "frequency_per_yr" if initiator else "probability": value,
                    "birnbaum": float(birnbaum[row]),
                    "fussell_vesely": share,
                    "diagnosis": share if initiator else _ratio(value * given[row], self.value),
                    "risk_achievement_worth": None if initiator else _ratio(given[row], self.value),
                    "risk_reduction_worth": _ratio(self.value, without[row]),
                }
            )
        weights = np.abs(self._values * birnbaum)
        return [rows[row] for row in sorted(range(len(rows)), key=lambda row: (-weights[row], rows[row]["event"]))]

    def cut_sets(self, most_listed: int) -> dict[str, Any]:
        found = minimal_cut_sets(self.diagram, self.tree.top, self._values.tolist(), most_listed)
        initiators = set(self.tree.initiators)
        listing = []
        for events, value in found.likeliest:
            # Two initiators never coincide.
            value = value if len(initiators.intersection(events)) <= 1 else 0.0
            listing.append({"events": list(events), "frequency_per_yr" if initiators else "probability": value})
        by_order = {str(order): count for order, count in found.count_by_order.items()}
        return {"count": found.count, "count_by_order": by_order, "likeliest": listing}

    def _column(self, values: Mapping[str, Any]) -> Floats:
        return np.array([values[name] for name in self.diagram.events], dtype=float)

    def _alone(self, values: Floats, initiator: int | None) -> Floats:
        chances = values.copy()
        chances[self._initiators] = 0
        if initiator is not None:
            chances[initiator] = 1
        return chances

    def _evaluate(self, values: Floats) -> Floats:
        top = self.tree.top
        if not self.is_frequency:
            return self.diagram.probability(top, values)
        terms = [values[row] * self.diagram.probability(top, self._alone(values, row)) for row in self._initiators]
        return np.sum(terms, axis=0)

    def _check_initiators(self) -> None:
        def possible(initiator: int | None) -> bool:
            even = np.full((len(self._values), 1), 0.5)
            return bool(self.diagram.probability(self.tree.top, self._alone(even, initiator))[0] > 0)

        if possible(None):
            raise InputError(
                f"the top event can occur without an initiator ({listed(self.tree.initiators)}), which adds a "
                "probability to a frequency; give every path to the top one event with a frequency"
            )
        tested = set(np.unique(self.diagram.level).tolist())
        idle = [self.diagram.events[row] for row in self._initiators if row in tested and not possible(row)]
        if idle:
            raise InputError(
                f"{listed(idle)} can cause the top event only together with another initiator, which multiplies two "
                "frequencies; give all but one as probabilities"
            )


def _ratio(numerator: float, denominator: float) -> float | str | None:
    if denominator == 0:
        return INFINITE if numerator else None
    ratio = float(numerator) / float(denominator)
    return ratio if math.isfinite(ratio) else INFINITE


def analyse(
    tree: FaultTree, *, cut_sets: int | None = None, samples: int = 2000, seed: int = 1, pure_python: bool = False
) -> dict[str, Any]:
    """The result document. `cut_sets` asks for minimal cut sets, and says how many to list."""
    solution = Solution(tree, len(tree.gates) <= MOST_GATES_EVALUATED, pure_python)
    warnings = list(tree.warnings)
    result: dict[str, Any] = {
        "name": tree.name,
        "top_event": tree.top,
        "top_probability": solution.probability,
        "top_frequency_per_yr": solution.value if solution.is_frequency else None,
        "mission_time_h": tree.mission_time_h,
        "gates": sum(not gate.nested for gate in tree.gates.values()),
        "basic_events": len(solution.diagram.events),
        "gate_values": {
            name: {"frequency_per_yr" if is_frequency else "probability": value}
            for name, (value, is_frequency) in solution.gate_values().items()
        },
        "importance": solution.importance(),
        "cut_sets": None,
        "uncertainty": None,
    }
    if cut_sets is not None:
        result["cut_sets"] = solution.cut_sets(cut_sets)
        if not tree.is_coherent:
            warnings.append(
                "The tree has negations. Its cut sets name only the events that occur, so their products can overstate "
                "it. The top event's value is exact."
            )
    if samples and tree.is_uncertain:
        draws = solution.sample(np.random.default_rng(seed), samples)
        lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
        result["uncertainty"] = {
            "of": "top_frequency_per_yr" if solution.is_frequency else "top_probability",
            "samples": samples,
            "seed": seed,
            "mean": float(draws.mean()),
            "standard_error": float(draws.std() / math.sqrt(samples)),
            "p05": lower,
            "p50": median,
            "p95": upper,
        }
    return result | {"warnings": warnings}
