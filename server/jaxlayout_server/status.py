"""Turns exceptions into gRPC statuses with standard details."""

import logging
from datetime import timedelta

from google.rpc import code_pb2, error_details_pb2, status_pb2

from jaxlayout.errors import ClusterError, InvalidInputError, LimitExceededError
from jaxlayout_server.errors import RefusalError

# A status travels in metadata, which clients cap at 8 KiB, and its message is sent percent-encoded.
MAX_DESCRIPTION_BYTES = 1000

logger = logging.getLogger(__name__)


def status_of(error: Exception, **about: str) -> status_pb2.Status:
    """An unexpected error goes to the log, with the fields of `about`, and not to the caller."""
    if isinstance(error, RefusalError):
        status = status_pb2.Status(code=error.code, message=_shortened(str(error)))
        if error.retry_after is not None:
            delay = timedelta(seconds=error.retry_after)
            status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay=delay))
        return status
    if not isinstance(error, InvalidInputError):
        logger.error("failure", exc_info=error, extra={"fields": about})
        if isinstance(error, ClusterError):
            return status_pb2.Status(code=code_pb2.UNAVAILABLE, message="the server's Ray cluster failed")
        return status_pb2.Status(code=code_pb2.INTERNAL, message="internal error; see the server's log")
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message=_shortened(str(error)))
    violation = error_details_pb2.BadRequest.FieldViolation(
        field=_shortened(error.field),
        description=_shortened(error.description),
        reason="LIMIT_EXCEEDED" if isinstance(error, LimitExceededError) else "",
    )
    status.details.add().Pack(error_details_pb2.BadRequest(field_violations=[violation]))
    return status


def _shortened(text: str) -> str:
    return text.encode(errors="replace")[:MAX_DESCRIPTION_BYTES].decode(errors="ignore")
