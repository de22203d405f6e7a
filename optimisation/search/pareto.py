"""Fronts and picks among points whose objectives are all to be lowered. Each row is a point."""

import numpy as np

from optimisation.indices import Indices
from simulation.arrays import Array


def fronts(objectives: Array) -> list[Indices]:
    """The rows that nothing dominates, then those that only these do, and so on."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    return [np.sort(front) for front in NonDominatedSorting().do(objectives)]


def scaled(objectives: Array) -> Array:
    """Each objective from 0 at its best to 1 at its worst; 0 throughout if it is the same for all."""
    spread = np.ptp(objectives, axis=0)
    return (objectives - objectives.min(axis=0)) / np.where(spread > 0, spread, 1)


def shortlist(front: Array, count: int, risk_column: int, resolution: float) -> Indices:
    """A front's best row in each objective and its picks, then the farthest from those taken, up to `count`.

    Where there are too many, the first to go are those that gain less than `resolution` in risk over a row that is
    no worse in the other objectives.
    """
    rows, risks, rest = np.arange(len(front)), front[:, risk_column], np.delete(front, risk_column, axis=1)
    if len(rows) > count:
        kept: list[int] = []
        for row in np.argsort(-risks, kind="stable"):
            if not ((rest[kept] <= rest[row]).all(axis=1) & (risks[kept] * (1 - resolution) <= risks[row])).any():
                kept.append(row)
        rows = np.sort(kept)
    return rows[_spread_out(front[rows], count)]


def _spread_out(objectives: Array, count: int) -> Indices:
    points = scaled(objectives)
    taken = list(dict.fromkeys([*points.argmin(axis=0).tolist(), *picks(objectives)[0].values()]))
    while len(taken) < min(count, len(points)):
        distances = np.linalg.norm(points[:, None] - points[taken], axis=2).min(axis=1)
        distances[taken] = -1
        taken.append(int(distances.argmax()))
    return np.sort(taken)


def ranked_weights(count: int) -> dict[str, Array]:
    """For objectives in falling order of importance."""
    ranks = np.arange(1, count + 1)
    return {
        "equal": np.full(count, 1 / count),
        "rank_sum": 2 * (count + 1 - ranks) / (count * (count + 1)),
        "rank_order_centroid": (1 / ranks)[::-1].cumsum()[::-1] / count,
    }


def picks(objectives: Array) -> tuple[dict[str, int], dict[str, Array]]:
    """The row that each rule picks from a front, and each weighted rule's weights.

    Columns are in falling order of importance. One that is the same for all has no rank and no weight.
    """
    points, varies = scaled(objectives), np.ptp(objectives, axis=0) > 0
    weights = {}
    for name, values in ranked_weights(max(varies.sum(), 1)).items():
        weights[name] = np.zeros(len(varies))
        weights[name][varies] = values[: varies.sum()]
    chosen = {name: int((points * values).sum(axis=1).argmin()) for name, values in weights.items()}
    return {"utopia": int(np.linalg.norm(points, axis=1).argmin()), **chosen}, weights
