"""Takes the one file of a multipart request."""

from typing import Any

from rest_framework.request import Request

from common.errors import InputError
from common.validation import Schema
from runs.api.parsing import TooLarge

_MULTIPART_OVERHEAD_BYTES = 100_000


def uploaded_file(request: Request, most_bytes: int) -> tuple[bytes, str]:
    """Its content and its name. A body that is far too large is refused before it is read."""
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if length.isdecimal() and int(length) > most_bytes + _MULTIPART_OVERHEAD_BYTES:
        raise TooLarge(f"The file is larger than the limit of {most_bytes / 1e6:g} MB.")
    files = request.FILES.getlist("file")
    if len(files) != 1 or len(request.FILES) != 1:
        raise InputError("send one file, as multipart/form-data", "file")
    return files[0].read(), files[0].name or ""


def upload_body(options: type[Schema]) -> dict[str, Any]:
    """For the OpenAPI schema: the file, with these options beside it."""
    properties = {"file": {"type": "string", "format": "binary"}, **options.model_json_schema()["properties"]}
    return {"multipart/form-data": {"type": "object", "required": ["file"], "properties": properties}}
