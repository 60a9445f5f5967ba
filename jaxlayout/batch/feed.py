"""Reads a batch's input a bounded way ahead, so that slow input holds back no result."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

Value = TypeVar("Value")

READ_AHEAD_BYTES = 2**23


class Feed(Generic[Value]):
    """A thread of its own holds up to `count` values, and fewer if they are large."""

    def __init__(self, values: Iterable[Value], count: int, bytes_of: Callable[[Value], int]) -> None:
        self._waiting: deque[tuple[Value, int]] = deque()
        self._bytes = 0
        self._count = count
        self._changed = threading.Condition()
        self._ended = False
        self._failure: BaseException | None = None
        threading.Thread(target=self._read, args=(values, bytes_of), daemon=True).start()

    def _read(self, values: Iterable[Value], bytes_of: Callable[[Value], int]) -> None:
        failure = None
        try:
            for value in values:
                size = bytes_of(value)
                with self._changed:
                    if self._ended:
                        break
                    self._waiting.append((value, size))
                    self._bytes += size
                    self._changed.notify_all()
                    self._changed.wait_for(self._has_room)
                    if self._ended:
                        break
        except BaseException as error:
            failure = error
        with self._changed:
            self._ended, self._failure = True, failure
            self._changed.notify_all()

    def _has_room(self) -> bool:
        return self._ended or (len(self._waiting) < self._count and self._bytes < READ_AHEAD_BYTES)

    def take(self, count: int, most_bytes: int = READ_AHEAD_BYTES) -> list[Value]:
        """Waits for one value, and adds what else is there, within both bounds. Empty at the end."""
        taken: list[Value] = []
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._ended)
            while self._waiting and len(taken) < count and (not taken or self._waiting[0][1] <= most_bytes):
                value, size = self._waiting.popleft()
                taken.append(value)
                self._bytes -= size
                most_bytes -= size
            self._changed.notify_all()
        return taken

    @property
    def is_spent(self) -> bool:
        return self._ended and not self._waiting

    def raise_failure(self) -> None:
        """Raises what the input raised, if anything. Call it after answering all that came before."""
        if self._failure:
            raise self._failure

    def close(self) -> None:
        with self._changed:
            self._ended = True
            self._waiting.clear()
            self._changed.notify_all()
