"""Writes many rows with one statement. The ORM's bulk methods spend most of an import's time building SQL."""

import functools
import gc
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import connection, models

from runs.fields import DocumentField, to_json

Item = TypeVar("Item")

IDS_IN_A_QUERY = 10_000
# SQLite sets up its triggers anew for each statement.
_ROWS_IN_AN_INSERT = 50


def batches(items: Iterable[Item], size: int = IDS_IN_A_QUERY) -> Iterator[list[Item]]:
    iterator = iter(items)
    while batch := list(itertools.islice(iterator, size)):
        yield batch


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """An import makes millions of objects and no cycles, and the collector would walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def quoted(names: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def insert_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    start = f"INSERT INTO {quoted([model._meta.db_table])} ({quoted(columns)}) VALUES "
    places = f"({', '.join(['%s'] * len(columns))})"
    for size, equal in itertools.groupby(batches(_adapted(model, columns, rows), _ROWS_IN_AN_INSERT), len):
        _execute(start + ", ".join([places] * size), (functools.reduce(operator.iadd, batch) for batch in equal))


def update_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row holds the new values of `columns`, then the id."""
    assignments = ", ".join(f"{quoted([column])} = %s" for column in columns)
    statement = f"UPDATE {quoted([model._meta.db_table])} SET {assignments} WHERE id = %s"
    _execute(statement, _adapted(model, columns, rows))


def _execute(statement: str, parameters: Iterator[list[Any]]) -> None:
    if (first := next(parameters, None)) is not None:
        with connection.cursor() as cursor:
            cursor.executemany(statement, itertools.chain([first], parameters))  # type: ignore[arg-type]


def _adapted(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    adapters = [(index, adapt) for index, column in enumerate(columns) if (adapt := _adapter(model, column))]
    for values in map(list, rows):
        for index, adapt in adapters:
            values[index] = adapt(values[index])
        yield values


def _adapter(model: type[models.Model], column: str) -> Callable[[Any], Any] | None:
    field = model._meta.get_field(column)
    if isinstance(field, DocumentField):
        # Most documents are an empty list or dict, whose `str` is their JSON and far quicker.
        return lambda item: str(item) if item in ([], {}) else to_json(item)
    if isinstance(field, models.DateTimeField):
        return functools.cache(connection.ops.adapt_datetimefield_value)
    return connection.ops.adapt_datefield_value if isinstance(field, models.DateField) else None
