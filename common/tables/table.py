"""Finds the table in a file: its sheet, its separator and its header row."""

import contextlib
import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter
from typing import cast

from common.errors import InputError
from common.tables import limits
from common.tables.archives import is_zip
from common.tables.cells import Cell, header_key, text_of, unguarded
from common.tables.dates import DateOrder, DateReader
from common.tables.delimited import DELIMITERS, check_is_table, split_rows
from common.tables.numbers import NumberReader
from common.tables.workbooks import OLD_EXCEL_SIGNATURE, workbook_sheets
from common.text import decode

HEADER_SEARCH_ROWS = 30


@dataclass
class Row:
    """`number` is the row as a spreadsheet shows it. `written` has a cell for each of `keys`, as in the file."""

    number: int
    keys: list[str]
    written: Sequence[Cell]
    is_text: bool
    problem: str = ""

    @functools.cached_property
    def cells(self) -> Mapping[str, Cell]:
        """The filled cells by `header_key`, tidied."""
        filled = {key: cell for key, cell in zip(self.keys, self.written, strict=False) if cell != ""}
        tidy = _tidied(list(filled.values()), self.is_text)
        return {key: cell for key, cell in zip(filled, tidy, strict=True) if cell != ""}


class NoHeaderError(InputError):
    """No row has the columns looked for."""


@dataclass
class Table:
    """`headers` maps each column's key to its name as written. A row with a `problem` must not be used."""

    headers: dict[str, str]
    rows: list[Row]
    sheet: str = ""
    delimiter: str = ""
    repeated_headers: set[str] = field(default_factory=set)

    def columns(self, keys: Iterable[str], rows: Sequence[Row] | None = None) -> dict[str, list[Cell]]:
        """Those columns that exist, of these rows or all sound ones: tidied, with "" for blanks."""
        self.check_unique(present := [key for key in keys if key in self.headers])
        rows = [row for row in self.rows if not row.problem] if rows is None else rows
        if not (present and rows):
            return {key: [] for key in present}
        pick = itemgetter(*map(rows[0].keys.index, present), 0)  # the 0 makes even one column a tuple
        picked = zip(*map(pick, map(attrgetter("written"), rows)), strict=True)
        return {key: _tidied(list(cells), bool(self.delimiter)) for key, cells in zip(present, picked, strict=False)}

    def column(self, key: str) -> list[Cell]:
        """One of `columns`, which is empty if the table lacks it."""
        return self.columns([key]).get(key, [])

    def check_unique(self, keys: Iterable[str]) -> None:
        for key in self.repeated_headers.intersection(keys):
            raise InputError(f"two columns are named '{self.headers[key]}'; rename or remove one")

    def number_reader(self, keys: Iterable[str], decimal_mark: str = "") -> NumberReader:
        """A reader for these columns, which between them settle the decimal mark."""
        cells = itertools.chain(*self.columns(keys).values())
        return NumberReader(cells, point_is_usual=self.delimiter != ";", decimal_mark=decimal_mark)

    def date_reader(self, keys: Iterable[str], order: DateOrder = "") -> DateReader:
        return DateReader(itertools.chain(*self.columns(keys).values()), order)

    def numbers(self, *keys: str, words: Mapping[str, float | None] | None = None) -> list[list[float | None]]:
        """Whole columns, None where blank. The first bad cell raises an error that names its row and column.

        `words`, in lower case, are read as the numbers or blanks that they stand for.
        """
        reader, words = self.number_reader(keys), words or {}
        written = self.columns(keys, self.rows)
        numbers: list[list[float | None]] = [[] for _ in keys]
        for index, row in enumerate(self.rows):
            if row.problem:
                raise InputError(f"row {row.number}: {row.problem}")
            for key, column in zip(keys, numbers, strict=True):
                cell = written[key][index] if key in written else ""
                word = str(cell).lower()
                try:
                    column.append(words[word] if word in words else reader.read(cell, unit=key.rpartition("_")[2]))
                except InputError as error:
                    raise InputError(f"row {row.number}, {self.headers[key]}: {error}") from None
        return numbers


def read_table(
    content: bytes,
    is_header: Callable[[set[str]], bool] | None = None,
    *,
    expected: str = "",
    encoding: str | None = None,
) -> Table:
    """The one table in a file: see `read_tables`. Without `is_header`, a workbook's first."""
    tables = read_tables(content, is_header, expected=expected, encoding=encoding)
    table = next(tables)
    if is_header and (other := next(tables, None)):
        raise InputError(f"the sheets '{table.sheet}' and '{other.sheet}' both hold such a table; keep one")
    return table


def read_tables(
    content: bytes,
    is_header: Callable[[set[str]], bool] | None = None,
    *,
    expected: str = "",
    encoding: str | None = None,
) -> Iterator[Table]:
    """Read .csv, .txt, .xlsx, .xls or .ods, known by content: a table for each sheet that has a header.

    The header is the first row whose keys satisfy `is_header`; without it, the first of the fullest rows.
    `expected` says in words what was looked for.
    """
    if len(content) > limits.MOST_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.MOST_FILE_BYTES / 1e6:g} MB")
    any_found = False
    likeliest: list[str] = []
    for sheet, delimiter, rows in _readings(content, encoding):
        top = list(itertools.islice(rows, HEADER_SEARCH_ROWS))
        if max(map(len, top), default=0) > limits.MOST_COLUMNS:
            raise InputError(f"the table has more than the limit of {limits.MOST_COLUMNS:,} columns")
        keys = [{header_key(cell) for cell in row if cell and isinstance(cell, str)} - {""} for row in top]
        fullest = max(range(len(top)), key=lambda index: len(keys[index]), default=None)
        found = next((index for index, row in enumerate(keys) if is_header(row)), None) if is_header else fullest
        if found is not None and keys[found]:
            table = _collect(top[found], enumerate(itertools.chain(top[found + 1 :], rows), found + 2), delimiter)
            table.sheet, any_found = sheet, True
            yield table
            if delimiter:
                return
        elif fullest is not None and len(keys[fullest]) > len(likeliest):
            likeliest = [text_of(cell) for cell in top[fullest] if text_of(cell)]
    if not any_found:
        seen = ", ".join(name[:30] for name in likeliest[:8]) + (", ..." if len(likeliest) > 8 else "")
        raise NoHeaderError(f"found no header row with {expected or 'column names'}; its columns are: {seen or 'none'}")


def _readings(content: bytes, encoding: str | None) -> Iterator[tuple[str, str, Iterator[Sequence[Cell]]]]:
    """Each sheet of a workbook, or a text file under each separator, likeliest first."""
    if is_zip(content) or content.startswith(OLD_EXCEL_SIGNATURE):
        for name, rows in workbook_sheets(content):
            yield name, "", rows
        return
    text = decode(content, encoding)
    check_is_table(text)
    top = [line for line in text[:500_000].splitlines()[:HEADER_SEARCH_ROWS] if not line.lower().startswith("sep=")]
    widths = {mark: _header_width(top, mark) for mark in DELIMITERS}
    # A header without a separator is one column, whose commas are then part of its numbers.
    for delimiter in sorted(filter(widths.get, widths), key=lambda mark: -widths[mark]) or "\t":
        yield "", delimiter, split_rows(text, delimiter)


def _header_width(lines: list[str], delimiter: str) -> int:
    """How many separators the lines agree on. Commas in prose or in decimals vary from line to line."""
    counts = [line.count(delimiter) for line in lines if line.strip()]
    worded = [line.count(delimiter) for line in lines if any(map(str.isalpha, line[:200]))]
    return max((count * sum(other >= count for other in counts) for count in set(worded)), default=0)


def _collect(header: Sequence[Cell], rows: Iterable[tuple[int, Sequence[Cell]]], delimiter: str) -> Table:
    table = Table({}, [], delimiter=delimiter)
    keys = []
    for position, name in enumerate(header, 1):
        key = header_key(name)
        if key in table.headers:
            table.repeated_headers.add(key)
        if not key or key in table.headers:
            key = f"{key or 'column'}_{position}"
        keys.append(key)
        table.headers[key] = text_of(name)
    widths: Counter[int] = Counter()
    for number, row in rows:
        problem = ""
        if len(row) > len(keys) and any(map(text_of, row[len(keys) :])):
            problem = f"it has {len(row)} cells and the header {len(keys)}; a separator or decimal comma needs quotes"
        elif row == header or _is_blank(row):
            continue
        # Some programs leave out empty cells at the end of every row; one short row among full ones is damage.
        elif len(row) < len(keys) and widths.total() == widths[len(keys)] >= 10 and len(keys) - len(row) > 10:
            problem = f"it has only {len(row)} of {len(keys)} cells; the file may be cut off"
        widths[len(keys) if problem else len(row)] += 1
        written = tuple(row) + ("",) * (len(keys) - len(row))
        table.rows.append(Row(number, keys, written, bool(delimiter), problem))
        if len(table.rows) > limits.MOST_ROWS:
            raise InputError(f"the table has more than the limit of {limits.MOST_ROWS:,} rows")
    return table


def _is_blank(row: Sequence[Cell]) -> bool:
    """So is the fence around a table that was copied from Markdown."""
    return all(text_of(cell) in ("", "```") for cell in row if cell != "")


def _tidied(cells: list[Cell], is_text: bool) -> list[Cell]:
    """Text as `text_of` gives it, and a text file's without the apostrophe that guards a formula."""
    texts = cast(list[str], cells)
    with contextlib.suppress(TypeError):
        joined = "".join(texts)
        if joined.isascii() and joined.isprintable() and "'" not in joined:
            return list(map(str.strip, texts))
    tidy = {c: unguarded(text_of(c)) if is_text else text_of(c) for c in set(cells) if isinstance(c, str)}
    return list(map(tidy.get, texts, cells))
