"""A batch's place among the running calls, which it holds only while it has problems to solve."""

import threading
from contextlib import closing

from jaxlayout.batch.items import Parcels
from jaxlayout.engine.leftovers import Leftovers
from jaxlayout_server.scheduler import Scheduler, Ticket


class BatchPlace:
    """The thread that reads the stream calls `expect`, and the one that answers it does the rest."""

    def __init__(self, scheduler: Scheduler, ticket: Ticket) -> None:
        self._scheduler, self._ticket = scheduler, ticket
        self._leftovers = Leftovers()
        self._lock = threading.Lock()
        self._unanswered = 0
        self._closed = False

    def admit(self, count: int) -> None:
        """Waits for a first turn, as any call does, with so many problems at hand."""
        self._scheduler.enter(self._ticket)
        self._ticket.admitted, self._unanswered = True, count
        self._answered(0)

    def expect(self, count: int) -> None:
        """Returns once there is a place to solve so many more problems in."""
        with self._lock:
            was_idle = not self._unanswered
            self._unanswered += count
        if was_idle and count:
            self._scheduler.enter(self._ticket)
            with self._lock:
                if self._closed:
                    self._scheduler.leave(self._ticket)

    def counting(self, parcels: Parcels) -> Parcels:
        with closing(parcels):
            while True:
                with self._leftovers.watching():
                    results = next(parcels, None)
                if results is None:
                    return
                self._answered(len(results))
                yield results

    def _answered(self, count: int) -> None:
        with self._lock:
            self._unanswered -= count
            if not self._unanswered:
                self._scheduler.leave(self._ticket)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._scheduler.leave(self._ticket, self._leftovers)
