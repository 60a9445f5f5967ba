"""Work that may outlast a solve's answer, such as a compilation, so that a server can count it until it ends."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_watcher: ContextVar["Leftovers | None"] = ContextVar("leftovers", default=None)


class Leftovers:
    """The unfinished work of the solves that ran in its `watching` blocks."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._unfinished = 0
        self._callbacks: list[Callable[[], None]] = []

    @contextmanager
    def watching(self) -> Iterator[None]:
        token = _watcher.set(self)
        try:
            yield
        finally:
            _watcher.reset(token)

    def when_done(self, callback: Callable[[], None]) -> None:
        """Calls back once nothing is left: at once, or else in the thread that ends last."""
        with self._lock:
            if self._unfinished:
                self._callbacks.append(callback)
                return
        callback()

    def wait(self) -> None:
        done = threading.Event()
        self.when_done(done.set)
        done.wait()

    def _count(self, change: int) -> None:
        with self._lock:
            self._unfinished += change
            if self._unfinished:
                return
            due, self._callbacks = self._callbacks, []
        for callback in due:
            callback()


def note(work: Future[Any]) -> None:
    """Tells whoever watches this thread of work that another thread does for it."""
    if watcher := _watcher.get():
        watcher._count(1)
        work.add_done_callback(lambda _: watcher._count(-1))
