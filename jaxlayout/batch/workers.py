"""The threads of one batch, and the bounded queue through which their results leave."""

import atexit
import contextvars
import queue
import threading
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress

from jaxlayout.batch.feed import Feed
from jaxlayout.batch.items import BatchResult, Entry, Parcels, entry_bytes
from jaxlayout.engine import leftovers

POLL_SECONDS = 0.05

Work = Callable[[], None]


class Workers:
    """Each worker takes entries from `feed`, and hands results to `deliver`, until `stopped` is set."""

    def __init__(self, entries: Iterable[Entry], read_ahead: int, workers: int) -> None:
        self.feed = Feed(entries, read_ahead, entry_bytes)
        self.stopped = threading.Event()
        self._events: queue.Queue[list[BatchResult] | Exception | None] = queue.Queue(2 * workers)
        self._threads: list[threading.Thread] = []
        _RUNNING.add(self)

    def deliver(self, event: list[BatchResult] | Exception | None) -> None:
        """Waits while the reader is behind. What a stopped worker delivers is unfinished, and dropped."""
        while not self.stopped.is_set():
            with suppress(queue.Full):
                return self._events.put(event, timeout=POLL_SECONDS)
        return None

    def results(
        self, workers: Iterable[Work], cancel: threading.Event, more: Callable[[], Iterable[Work]] = tuple
    ) -> Parcels:
        """`more` is asked now and then for workers that join."""
        try:
            working = self._start(workers)
            while working and not cancel.is_set():
                working += self._start(more())
                try:
                    event = self._events.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(event, Exception):
                    raise event
                if event is None:
                    working -= 1
                else:
                    yield event
            if not cancel.is_set():
                self.feed.raise_failure()
        finally:
            self.stop()

    def _start(self, workers: Iterable[Work]) -> int:
        before = len(self._threads)
        for work in workers:
            ended: Future[None] = Future()
            # In this context, so that whoever watches the batch hears of its searches' leftovers too.
            run = contextvars.copy_context().run
            thread = threading.Thread(target=run, args=(self._work, work, ended), name="jaxlayout-batch", daemon=True)
            thread.start()
            leftovers.note(ended)
            self._threads.append(thread)
        return len(self._threads) - before

    def _work(self, work: Work, ended: Future[None]) -> None:
        try:
            work()
        except Exception as error:
            self.deliver(error)
        finally:
            ended.set_result(None)
        self.deliver(None)

    def stop(self) -> None:
        self.stopped.set()
        self.feed.close()

    def join(self) -> None:
        for thread in self._threads:
            thread.join()


_RUNNING: weakref.WeakSet[Workers] = weakref.WeakSet()


@atexit.register
def _end_all() -> None:
    """A thread that is still inside XLA when the interpreter goes would abort the process."""
    for workers in list(_RUNNING):
        workers.stop()
        workers.join()
