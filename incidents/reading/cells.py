"""Applies a column map's rules to cells."""

import functools
import math
import re
from collections import Counter
from typing import Any

from common.errors import InputError
from common.tables import Cell, Table, text_of
from common.tables.cells import NOT_RECORDED, is_error
from common.units import UNITS
from incidents.fields import FIELDS, Field
from incidents.reading.angles import degrees_of
from incidents.reading.labels import category_of, first_match, words_of
from incidents.reading.layouts import TEMPLATE, Layout, Rule
from incidents.reading.options import ImportOptions
from incidents.reading.privacy import without_contacts
from incidents.values import check_value
from incidents.vocabulary import OTHER, UNKNOWN

Columns = dict[str, list[Cell]]

_FRACTION = re.compile(r"(?:([0-9]{1,2})[ -])?([0-9]{1,2})/(2|4|8|16|32|64)(?: ?in)?")


class RuleReaders:
    """Reads each field that the table has columns for, a whole column at a time, so that the loops run in C."""

    def __init__(self, table: Table, layout: Layout, options: ImportOptions) -> None:
        self._table, self._layout = table, layout
        self.rules = {
            name: usable
            for name, rules in layout.fields.items()
            if (usable := [rule for rule in rules if rule.columns <= table.headers.keys()])
        }
        self.notes: Counter[str] = Counter()
        table.check_unique(self.columns())
        # Every date and number that is read helps to settle the table's habits.
        dates = self.columns("date") | {rule.column for rules in self.rules.values() for rule in rules if rule.since}
        self.dates = table.date_reader(dates, options.date_order)
        if layout.is_published and self.dates.is_unsettled:
            dates |= {key for key in table.headers if "date" in key} - table.repeated_headers
            self.dates = table.date_reader(dates)
        numbers = {rule.column for rules in self.rules.values() for rule in rules if rule.unit and not rule.pattern}
        self._numbers = table.number_reader(numbers, options.decimal_mark)

    def columns(self, kind: str = "") -> set[str]:
        """The columns that are read, or those that give values of one kind."""
        if not kind:
            return {column for rules in self.rules.values() for rule in rules for column in rule.columns}
        return {rule.column for name, rules in self.rules.items() for rule in rules if _field(name).kind == kind}

    def read(self, name: str, columns: Columns, count: int) -> list[Any]:
        """For each row the value, None, or an `InputError`.

        The first rule with a value wins, but long texts are joined, and the template's units must agree.
        """
        field, values = _field(name), [None] * count
        is_template = self._layout.name == TEMPLATE
        combine = functools.partial(_agreed, field) if is_template else _joined
        for position, rule in enumerate(self.rules[name]):
            cells: list[Any] = columns[rule.column] if rule.column else [rule.value] * count
            for other, pattern in rule.when.items():
                matching = {cell for cell in set(columns[other]) if re.search(pattern, words_of(text_of(cell)))}
                cells = [cell if key in matching else "" for cell, key in zip(cells, columns[other], strict=True)]
            if position and field.kind != "long-text" and not is_template:
                cells = [cell if value is None else "" for cell, value in zip(cells, values, strict=True)]
            found = self._apply(field, rule, cells, columns)
            values = list(map(combine, values, found)) if position else found
        return values

    def _apply(self, field: Field, rule: Rule, cells: list[Any], columns: Columns) -> list[Any]:
        header = self._table.headers.get(rule.column, field.key)

        def converted(cell: Cell, start_cell: Cell = "") -> Any:
            try:
                if cell == "":
                    return None
                return self._delay_s(cell, start_cell) if rule.since else self._convert(field, rule, cell)
            except InputError as error:
                return InputError(error.problems[0].message, header)

        # Cells repeat, so each is converted once. `typed` keeps TRUE apart from 1.
        once = functools.lru_cache(maxsize=None, typed=True)(converted)
        found = list(map(converted, cells, columns[rule.since]) if rule.since else map(once, cells))
        if rule.lenient and (unread := list(map(type, found)).count(InputError)):
            self.notes[f"{header} could not be read, and was left blank"] += unread
            return [None if isinstance(value, InputError) else value for value in found]
        return found

    def _delay_s(self, cell: Cell, start_cell: Cell) -> float | None:
        end, start = self.dates.read(cell), self.dates.read(start_cell)
        return (end - start).total_seconds() if end and start else None

    def _convert(self, field: Field, rule: Rule, cell: Cell) -> Any:
        if rule.pattern and (match := re.search(rule.pattern, text_of(cell), re.IGNORECASE)):
            cell = match[1]
        value: Any
        if field.kind in ("category", "yes-no"):
            category = self._category(field, rule, text_of(cell))
            return category if field.choices or category is None else category == "yes"
        if field.kind == "date":
            value = moment.date() if (moment := self.dates.read(cell)) else None
        elif field.kind in ("quantity", "whole"):
            value = self._number(field, rule, cell)
        else:
            value = without_contacts(text_of(cell)) if field.kind == "long-text" else text_of(cell)
            if self._layout.is_published and value.casefold() in NOT_RECORDED:
                return None
        if field.name in FIELDS and value is not None:
            check_value(field.name, value)
        return value

    def _number(self, field: Field, rule: Rule, cell: Cell) -> float | int | None:
        if rule.unit == "in" and (parts := _FRACTION.fullmatch(text_of(cell))):
            cell = int(parts[1] or 0) + int(parts[2]) / int(parts[3])
        if rule.unit == "deg" and isinstance(cell, str):
            cell = degrees_of(cell) or cell
        number = self._numbers.read(cell, rule.unit)
        if number is None or (number == 0 and rule.zero_is_unknown):
            return None
        if field.kind == "quantity":
            return UNITS[rule.unit].to_si(number)
        if not number.is_integer():
            raise InputError(f"'{text_of(cell)}' is not a whole number")
        return int(number)

    def _category(self, field: Field, rule: Rule, label: str) -> str | None:
        category = first_match(rule.labels, words_of(label)) or category_of(field, label)
        if category or label.casefold() in NOT_RECORDED:
            return None if category == UNKNOWN and not field.choices else category
        if is_error(label) and self._layout.is_published:
            self.notes[f"{self._table.headers[rule.column]} has the error {label}, which was left blank"] = 0
            return None
        if rule.otherwise and not is_error(label):
            return rule.otherwise
        known = field.choices.values if field.choices else ["yes", "no"]
        if not self._layout.is_published or OTHER not in known:
            raise InputError(f"'{label[:60]}' is not one of {', '.join(known)}")
        self.notes[f"{self._table.headers[rule.column]} has a new label, '{label[:80]}', read as other"] = 0
        return OTHER


def _field(name: str) -> Field:
    """A value's field; a record's identity and standing are read as text."""
    return FIELDS.get(name) or Field(name, "text", name)


def _joined(earlier: Any, later: Any) -> Any:
    return later if earlier is None else earlier if later is None else "; ".join(filter(None, [earlier, later]))


def _agreed(field: Field, earlier: Any, later: Any) -> Any:
    if isinstance(earlier, float) and isinstance(later, float) and not math.isclose(earlier, later, rel_tol=0.01):
        return InputError(f"two columns give {field.display(earlier)} and {field.display(later)}; clear one", field.key)
    return later if earlier is None or isinstance(later, InputError) else earlier
