"""Answers as JSON, CSV or a file to download."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from rest_framework.renderers import BaseRenderer, JSONRenderer

from common.charts import Chart, to_csv, to_png, to_svg
from common.tables import columns_to_csv, rows_to_csv

CSV = "text/csv; charset=utf-8"


class CSVRenderer(BaseRenderer):
    """A list of objects as rows, or an object's parallel lists as columns. Nested keys are joined by dots."""

    media_type = "text/csv"
    format = "csv"

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        response = (renderer_context or {}).get("response")
        if response is not None and response.status_code >= 400:
            response["Content-Type"] = "application/json"
            return JSONRenderer().render(data)
        if isinstance(data, Mapping):
            lists = {key: value for key, value in data.items() if isinstance(value, list) and key != "warnings"}
            if len({len(value) for value in lists.values()}) == 1:
                return columns_to_csv(lists).encode()
            data = [data]
        rows = [_flattened(row) for row in data or []]
        header = list(dict.fromkeys(key for row in rows for key in row))
        return rows_to_csv(header, ([row.get(key) for key in header] for row in rows)).encode()


JSON_OR_CSV = [JSONRenderer, CSVRenderer]


def _flattened(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def download(content: str | bytes, content_type: str, file_name: str) -> HttpResponse:
    disposition = content_disposition_header(True, file_name) or "attachment"
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def chart_download(chart: Chart, name: str, extension: str) -> HttpResponse:
    """`extension` is png, svg or csv."""
    if extension == "png":
        return download(to_png(chart), "image/png", f"{name}.png")
    if extension == "svg":
        return download(to_svg(chart), "image/svg+xml", f"{name}.svg")
    return download(to_csv(chart), CSV, f"{name}.csv")
