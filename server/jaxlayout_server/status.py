"""Turns exceptions into gRPC statuses with standard details."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from jaxlayout.errors import InvalidInputError, LimitExceededError

# A status travels in metadata, which clients cap at 8 KiB, and its message is sent percent-encoded.
MAX_DESCRIPTION_BYTES = 1000

logger = logging.getLogger(__name__)


def status_of(error: Exception) -> status_pb2.Status:
    if not isinstance(error, InvalidInputError):
        logger.error("a call failed", exc_info=error)
        return status_pb2.Status(code=code_pb2.INTERNAL, message="internal error; see the server's log")
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message=_shortened(str(error)))
    violation = error_details_pb2.BadRequest.FieldViolation(
        field=error.field,
        description=_shortened(error.description),
        reason="LIMIT_EXCEEDED" if isinstance(error, LimitExceededError) else "",
    )
    status.details.add().Pack(error_details_pb2.BadRequest(field_violations=[violation]))
    return status


def _shortened(text: str) -> str:
    return text.encode(errors="replace")[:MAX_DESCRIPTION_BYTES].decode(errors="ignore")


@contextmanager
def reporting(context: grpc.ServicerContext) -> Iterator[None]:
    """Ends the call with the status of any exception raised in the block."""
    try:
        yield
    except Exception as error:
        context.abort_with_status(rpc_status.to_status(status_of(error)))
