"""Exports as HTTP responses, for the API and the admin."""

from django.db.models import QuerySet
from django.http import HttpResponse

from incidents.models import Incident
from incidents.services import export
from runs.api.formats import download


def records_file(incidents: QuerySet[Incident], file_format: export.Format) -> HttpResponse:
    return _attached(export.export_records(incidents=incidents, file_format=file_format), "incidents", file_format)


def template_file(file_format: export.Format) -> HttpResponse:
    return _attached(export.blank_template(file_format=file_format), "incidents-template", file_format)


def exposure_template_file(file_format: export.Format) -> HttpResponse:
    return _attached(export.blank_exposure_template(file_format=file_format), "exposure-template", file_format)


def _attached(content: bytes, stem: str, file_format: export.Format) -> HttpResponse:
    return download(content, export.CONTENT_TYPES[file_format], f"{stem}.{file_format}")
