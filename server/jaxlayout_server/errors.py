"""Refusals that are no fault of the request's content."""

from google.rpc import code_pb2

from jaxlayout.errors import JaxlayoutError


class RefusalError(JaxlayoutError):
    """Ends a call with a status code. `retry_after` says that nothing was done, and when to retry."""

    def __init__(self, code: int, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.code, self.retry_after = code, retry_after


def busy(what: str, limit: int, setting: str, retry_after: float) -> RefusalError:
    message = f"the server is busy: the {what} have reached the limit of {limit} ({setting})"
    return RefusalError(code_pb2.RESOURCE_EXHAUSTED, message, retry_after)


def stopping() -> RefusalError:
    return RefusalError(code_pb2.UNAVAILABLE, "the server is shutting down", 1.0)
