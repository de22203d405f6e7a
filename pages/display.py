"""Headline figures and tables, in the reader's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from common.figures import significant
from pages.units import Conversion, UnitSystem, for_key
from pages.wording import label_of


@dataclass(frozen=True)
class Figure:
    """`number` is in the unit shown, for comparing two runs."""

    label: str
    value: str
    unit: str = ""
    note: str = ""
    number: float | None = None


def figure(
    label: str, value: float | None, unit: Conversion, note: str = "", interval: Sequence[float | None] | None = None
) -> Figure:
    """An `interval` is put in place of `{}` in the note."""
    note = note.format(between(interval, unit)) if interval else note
    return Figure(label, significant(unit.show(value)), "" if value is None else unit.symbol, note, unit.show(value))


def between(interval: Sequence[float | None], unit: Conversion) -> str:
    return " to ".join("no limit" if end is None else significant(unit.show(end)) for end in interval)


def percent(share: float | None) -> str:
    """A share that is not quite all is never rounded up to 100%."""
    if share is None:
        return "–"
    if 0 < share < 1e-5:
        return "< 0.001%"
    return "> 99.9%" if 0.9995 <= share < 1 else f"{significant(100 * share)}%"


@dataclass(frozen=True)
class Cell:
    text: str
    is_numeric: bool = False
    link: str = ""


@dataclass(frozen=True)
class Column:
    label: str
    unit: str
    is_numeric: bool


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[Cell]]

    @property
    def is_wide(self) -> bool:
        """Whether it needs the page's whole width. Numbers don't wrap."""
        letters = (sum(len(cell.text) for cell in row if cell.is_numeric) for row in self.rows)
        return len(self.columns) > 5 or max(letters, default=0) > 45


def table(
    title: str, columns: Mapping[str, Sequence[Any]], system: UnitSystem, labels: Mapping[str, str] | None = None
) -> Table:
    """Each key ends in its column's unit. A pair is an interval, and a column with no value at all is left out."""
    heads, cells = [], []
    for key, values in columns.items():
        if any(value not in (None, "") for value in values):
            unit = for_key(key, system)
            cells.append(
                [_cell(value, unit, 5 if key.startswith(("position", "start", "end")) else 3) for value in values]
            )
            label = (labels or {}).get(key) or label_of(key)
            heads.append(Column(label, unit.symbol, any(cell.is_numeric for cell in cells[-1])))
    rows = [
        [Cell(cell.text, head.is_numeric, cell.link) for cell, head in zip(row, heads, strict=True)]
        for row in zip(*cells, strict=True)
    ]
    return Table(title, heads, rows)


def by_column(rows: Sequence[Mapping[str, Any]], *keys: str) -> dict[str, list[Any]]:
    return {key: [row.get(key) for row in rows] for key in keys}


def _cell(value: Any, unit: Conversion, digits: int) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, bool):
        return Cell("Yes" if value else "No")
    if isinstance(value, int) and unit.stored == unit.symbol:
        return Cell(f"{value:,}", True)
    if isinstance(value, int | float):
        return Cell(significant(unit.show(value), digits), True)
    if isinstance(value, list | tuple):
        return Cell(between(value, unit), True)
    return Cell("–" if value in (None, "") else str(value))
