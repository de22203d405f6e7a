"""The services' errors as answers, by field."""

from typing import Any

from rest_framework import exceptions, status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.errors import ConflictError, InputError
from runs.services import TooMuchQueuedError


class Conflict(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ConflictError):
        error = Conflict(str(error))
    elif isinstance(error, TooMuchQueuedError):
        error = exceptions.Throttled(detail=str(error))
    elif isinstance(error, InputError):
        error = exceptions.ValidationError(error.by_field())
    return exception_handler(error, context)
