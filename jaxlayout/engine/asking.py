"""Cancelling on a condition."""

import threading
from collections.abc import Callable


class Asking(threading.Event):
    """A cancelling event that asks a function, which a search does between its chunks."""

    def __init__(self, is_cancelled: Callable[[], bool]) -> None:
        super().__init__()
        self._is_cancelled = is_cancelled

    def is_set(self) -> bool:
        return self._is_cancelled()
