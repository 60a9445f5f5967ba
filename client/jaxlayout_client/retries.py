"""When a failed call is made again."""

import random
import time

import grpc

from jaxlayout.errors import JaxlayoutError
from jaxlayout_client.errors import ServerError, ServerUnavailableError, exception_for

DEFAULT_RETRIES = 3
FIRST_PAUSE, LONGEST_PAUSE = 0.2, 5.0


class Tries:
    """The tries of one call, within its one timeout.

    A refusal with a retry hint did nothing, so any call may follow the hint. A broken connection leaves it
    unknown what happened, so only a `repeatable` call, which is cheap and harmless to make twice, goes on.
    """

    def __init__(self, address: str, retries: int, timeout: float | None, repeatable: bool) -> None:
        self._address, self._repeatable = address, repeatable
        self._left, self._pause = retries, FIRST_PAUSE
        self._end = None if timeout is None else time.monotonic() + timeout

    @property
    def timeout(self) -> float | None:
        return None if self._end is None else max(self._end - time.monotonic(), 0)

    def forbid(self) -> None:
        """The caller has seen a part of the answer."""
        self._left = 0

    def pause_after(self, failure: grpc.RpcError) -> float:
        """The seconds to wait before the next try. Raises the call's exception if there is to be none."""
        error = exception_for(failure, self._address)
        if self._left > 0 and (pause := self._pause_for(error)) is not None:
            # Callers that were refused together must not come back together.
            pause *= random.uniform(1, 1.5)
            if (timeout := self.timeout) is None or pause < timeout:
                self._left, self._pause = self._left - 1, min(2 * self._pause, LONGEST_PAUSE)
                return pause
        raise error from None

    def _pause_for(self, error: JaxlayoutError) -> float | None:
        if isinstance(error, ServerError) and error.retry_after is not None:
            return max(error.retry_after, self._pause)
        return self._pause if self._repeatable and isinstance(error, ServerUnavailableError) else None
