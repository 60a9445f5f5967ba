"""Turns gRPC statuses into typed exceptions."""

from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError


class ServerError(JaxlayoutError):
    """A call failed for a reason other than its input. `code` is the gRPC status code."""

    retry_after: float | None = None
    """The server did nothing, and suggests trying again after so many seconds."""
    request_id = ""
    """The call's id in the server's log."""

    def __init__(self, message: str, code: grpc.StatusCode = grpc.StatusCode.UNKNOWN) -> None:
        super().__init__(message)
        self.code = code


class ServerUnavailableError(ServerError):
    """The server can't be reached, went away during the call, or can't do the work at present."""


class ServerBusyError(ServerError):
    """The server's queue is full, and stayed so through the retries."""


class DeadlineExceededError(ServerError):
    """The call's timeout passed before any answer came."""


class AuthenticationError(ServerError):
    """The server wants a bearer token, and got none or a wrong one."""


class JobNotFoundError(ServerError):
    """The job never was, was deleted or has expired."""


_KINDS = {
    grpc.StatusCode.RESOURCE_EXHAUSTED: ServerBusyError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.NOT_FOUND: JobNotFoundError,
}


def exception_for(error: Any, address: str) -> JaxlayoutError:
    """The exception for a failed call of either kind of channel."""
    trailer = dict(iter(error.trailing_metadata() or ()))
    status = status_pb2.Status.FromString(trailer.get("grpc-status-details-bin", b""))
    status.code, status.message = error.code().value[0], error.details() or ""
    return exception_of(status, address, trailer.get("x-request-id", ""))


def exception_of(status: Any, address: str, request_id: str = "") -> JaxlayoutError:
    code = next((each for each in grpc.StatusCode if each.value[0] == status.code), grpc.StatusCode.UNKNOWN)
    text, retry_after = status.message, None
    for detail in status.details:
        if detail.Unpack(request := error_details_pb2.BadRequest()) and request.field_violations:
            violation = request.field_violations[0]
            kind = LimitExceededError if violation.reason == "LIMIT_EXCEEDED" else InvalidInputError
            return kind(violation.field, violation.description)
        if detail.Unpack(retry := error_details_pb2.RetryInfo()):
            retry_after = retry.retry_delay.ToTimedelta().total_seconds()
    if code is grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in text:
        return LimitExceededError("", f"the request is past the server's max_message_bytes: {text}")
    error: ServerError
    if code is grpc.StatusCode.UNAVAILABLE:
        # Only the server itself gives a request id.
        what = f"{address} answered {code.name}" if request_id else f"can't reach a server at {address}"
        error = ServerUnavailableError(f"{what}: {text}", code)
    elif code is grpc.StatusCode.DEADLINE_EXCEEDED:
        error = DeadlineExceededError(f"{address} did not answer within the timeout", code)
    else:
        note = f" (request {request_id})" if request_id and code is grpc.StatusCode.INTERNAL else ""
        error = _KINDS.get(code, ServerError)(f"{address} answered {code.name}: {text}{note}", code)
    error.retry_after, error.request_id = retry_after, request_id
    return error
