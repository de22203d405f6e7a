"""Numbers for people to read."""

import math
from typing import SupportsFloat


def significant(value: SupportsFloat | None, digits: int = 3) -> str:
    """A number to so many significant figures, or a dash where there is none."""
    if value is None or math.isnan(number := float(value)):
        return "–"
    rounded = float(f"{number:.{digits}g}") + 0.0
    if rounded and not 1e-3 <= abs(rounded) < 1e10 and math.isfinite(rounded):
        mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{rounded:,.{max(digits, 10)}g}"


def with_error(mean: float | None, error: float | None) -> str:
    """The mean has three figures, or up to six if it takes that to reach its error.

    >>> with_error(0.06554, 0.0036), with_error(20_971_622, 2_500)
    ('0.0655 ± 0.0036', '20,972,000 ± 2,500')
    """
    digits = math.floor(math.log10(abs(mean))) - math.floor(math.log10(error)) + 1 if mean and error else 3
    return f"{significant(mean, min(max(digits, 3), 6))} ± {significant(error, 2)}"
