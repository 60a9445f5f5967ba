"""Turns gRPC statuses into typed exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError


class ServerError(JaxlayoutError):
    """A call failed for a reason other than its input. `code` is the gRPC status code."""

    def __init__(self, message: str, code: grpc.StatusCode = grpc.StatusCode.UNKNOWN) -> None:
        super().__init__(message)
        self.code = code


class ServerUnavailableError(ServerError):
    """The server can't be reached, or went away during the call."""


class DeadlineExceededError(ServerError):
    """The call's timeout passed before any answer came."""


def _status(error: Any) -> status_pb2.Status:
    for key, value in error.trailing_metadata() or ():
        if key == "grpc-status-details-bin":
            return status_pb2.Status.FromString(value)
    return status_pb2.Status()


def exception_for(error: Any, address: str) -> JaxlayoutError:
    """The exception for a failed call of either kind of channel."""
    code, text = error.code(), error.details() or ""
    for detail in _status(error).details:
        if detail.Unpack(request := error_details_pb2.BadRequest()) and request.field_violations:
            violation = request.field_violations[0]
            kind = LimitExceededError if violation.reason == "LIMIT_EXCEEDED" else InvalidInputError
            return kind(violation.field, violation.description)
    if code is grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in text:
        return LimitExceededError("", f"the request is past the server's max_message_bytes: {text}")
    if code is grpc.StatusCode.UNAVAILABLE:
        return ServerUnavailableError(f"can't reach a server at {address}: {text}", code)
    if code is grpc.StatusCode.DEADLINE_EXCEEDED:
        return DeadlineExceededError(f"{address} did not answer within the timeout", code)
    return ServerError(f"{address} answered {code.name}: {text}", code)


@contextmanager
def translating(address: str) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise exception_for(error, address) from None
