"""Refits the cloud model's ten calibrated constants, and prints them beside those in use.

Fitted to: the Burro, Thorney Island and Desert Tortoise trials, and SLAB's CO2 jets of 10 and 5,000 kg/s.
Held out: Coyote, Maplin Sands, Jack Rabbit II, Prairie Grass, and SLAB's jets of 1 and 100 kg/s.
"""

import math
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.dispersion_references import field_arcs, slab_rows
from benchmarks.harness.reference import reference_folder
from simulation.arrays import Array
from simulation.dispersion.closure import Closure

# Each constant is drawn towards a first guess, with this spread in its logarithm.
_GUESSES = {
    "top_damping": (0.2, 0.5),
    "shear_damping": (25, 1.0),
    "side_damping": (0.5, 1.5),
    "edge_entrainment": (0.6, 0.5),
    "front_inertia": (1, 1.5),
    "slump_advance": (0.5, 0.5),
    "convection": (0.5, 0.7),
    "crossflow_entrainment": (0.3, 0.7),
    "crossflow_drag": (0.5, 1.0),
    "fountain_drag": (1, 0.7),
}
_GUESS_WEIGHT = 0.5
_SLAB_WEIGHTS = {"horizontal": 1.5, "vertical": 0.8}
# SciPy's difference step is relative, so the unknowns are kept away from zero.
_CENTRE = 5.0


def _closure(unknowns: Array) -> Closure:
    pairs = zip(_GUESSES.items(), unknowns - _CENTRE, strict=True)
    return Closure(**{name: guess * math.exp(spread * shift) for (name, (guess, spread)), shift in pairs})


def _misfits(unknowns: Array, folder: Path) -> list[float]:
    closure = _closure(unknowns)
    arcs = [arc for arc in field_arcs(folder, closure) if arc.fitted and not arc.excluded]
    rows = [row for row in slab_rows(folder, closure) if row.fitted and row.scored]
    return [
        *_GUESS_WEIGHT * (unknowns - _CENTRE),
        *(math.log(arc.predicted_ppm / arc.measured_ppm) for arc in arcs),
        # The offset bounds the misfit of a plume that is still aloft.
        *(_SLAB_WEIGHTS[row.orientation] * math.log(row.our_fraction / row.fraction + 0.03) for row in rows),
    ]


def main() -> None:
    start = np.full(len(_GUESSES), _CENTRE)
    options = {"loss": "soft_l1", "diff_step": 2e-3, "ftol": 1e-3, "bounds": (1, 9)}
    fitted = _closure(least_squares(_misfits, start, args=(reference_folder("dispersion"),), **options).x)
    print(f"{'constant':24}{'refitted':>10}{'in use':>10}")
    for name in _GUESSES:
        print(f"{name:24}{getattr(fitted, name):10.3g}{getattr(Closure(), name):10.3g}")


if __name__ == "__main__":
    main()
