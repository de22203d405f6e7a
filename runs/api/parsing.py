"""Request bodies. DRF's views load this module, so it imports none of them."""

from typing import IO, Any

from rest_framework import exceptions, status
from rest_framework.parsers import BaseParser

from common.documents import MOST_DOCUMENT_BYTES, Document, parse_json
from common.errors import InputError
from common.text import decode


class TooLarge(exceptions.APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE


class DocumentParser(BaseParser):
    """JSON under the same limits as a case file."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Document:
        content = stream.read(MOST_DOCUMENT_BYTES + 1)
        if len(content) > MOST_DOCUMENT_BYTES:
            raise TooLarge(f"The body is larger than the limit of {MOST_DOCUMENT_BYTES / 1e6:g} MB.")
        try:
            return parse_json(decode(content))
        except InputError as error:
            raise exceptions.ParseError(str(error)) from None
