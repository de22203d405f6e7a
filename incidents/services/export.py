"""Writes the project's own templates, empty or with records. They import again."""

from collections.abc import Iterator
from typing import Any, Literal

from django.db.models import QuerySet

from common.tables import rows_to_csv, rows_to_xlsx
from incidents.fields import FIELDS
from incidents.models import Incident
from incidents.reading.exposure.template import COLUMNS as EXPOSURE_COLUMNS
from incidents.reading.layouts import BOOKKEEPING, IDENTITY
from incidents.vocabulary import System

Format = Literal["csv", "xlsx"]
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
TEMPLATE_COLUMNS = (*IDENTITY, *(field.key for field in FIELDS.values()))


def export_records(*, incidents: QuerySet[Incident], file_format: Format) -> bytes:
    return _written((*TEMPLATE_COLUMNS, *BOOKKEEPING), _rows(incidents), file_format)


def blank_template(*, file_format: Format) -> bytes:
    return _written(TEMPLATE_COLUMNS, iter(()), file_format)


def blank_exposure_template(*, file_format: Format) -> bytes:
    header = list(EXPOSURE_COLUMNS)
    if file_format == "csv":
        return rows_to_csv(header, []).encode()
    return rows_to_xlsx({"Exposure": (header, []), "Guide": (("column", "meaning"), EXPOSURE_COLUMNS.items())})


def _rows(incidents: QuerySet[Incident]) -> Iterator[list[Any]]:
    columns = (*IDENTITY, *FIELDS, "status", "revision_number")
    for row in incidents.order_by(*IDENTITY).values_list(*columns).iterator(2_000):
        yield [
            FIELDS[name].to_public(cell) if name in FIELDS else cell for name, cell in zip(columns, row, strict=True)
        ]


def _written(header: tuple[str, ...], rows: Iterator[list[Any]], file_format: Format) -> bytes:
    if file_format == "xlsx":
        return rows_to_xlsx({"Records": (header, rows), "Guide": (("Column", "Meaning", "Values"), _guide())})
    text = rows_to_csv(header, rows)
    # Excel reads UTF-8 only after a byte-order mark. Other programs trip over one, so it is there only where needed.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _guide() -> Iterator[tuple[str, str, str]]:
    yield "source", "A name for your records, such as acme. Optional.", ""
    yield "system", "Optional.", ", ".join(System.values)
    yield "report_number", "Required. Loading a number again updates its record.", ""
    forms = {"date": "year-month-day", "yes-no": "yes, no", "whole": "a whole number"}
    for field in FIELDS.values():
        required = "Required." if field.name in ("commodity", "occurred_on") else ""
        values = ", ".join(field.choices.values) if field.choices else forms.get(field.kind, field.unit)
        yield field.key, " ".join(filter(None, [f"{field.label}.", required, field.help])), values
