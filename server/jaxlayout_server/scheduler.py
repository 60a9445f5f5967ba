"""Shares the machine among calls.

A call takes one of a fixed number of places, or waits for one in a bounded queue. No request says reliably
whether it is short, so while all places are taken a waiting call is tried in an express place. If it hasn't
finished there in about a second, it goes back to the queue. So long calls don't starve a short one.
"""

import itertools
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto

import grpc
from google.rpc import code_pb2

from jaxlayout.engine.leftovers import Leftovers
from jaxlayout.service.limits import Limits
from jaxlayout_server import errors

EXPRESS_PLACES = 2
# A time limit of one second fits, with the last chunk.
EXPRESS_SECONDS = 1.2
# The requests that wait hold at most this many times the largest message.
QUEUED_MESSAGES = 8
MAX_OPEN_BATCHES = 128
LEAST_RETRY_SECONDS, MOST_RETRY_SECONDS = 0.25, 10.0


class Place(Enum):
    REGULAR = auto()
    EXPRESS = auto()


@dataclass(eq=False)
class Ticket:
    """One call's claim. `left` is set once its caller has gone."""

    request_bytes: int = 0
    may_be_short: bool = True
    claims_long: bool = False
    """It asked for more time than an express place gives, so others try those places first."""
    left: threading.Event = field(default_factory=threading.Event)
    admitted: bool = False
    """It has begun, so neither a full queue nor a shutdown refuses it another turn."""
    place: Place | None = None
    entered: float = 0.0
    number: int = field(default_factory=itertools.count().__next__)

    def require_caller(self) -> None:
        """Call this between long steps that can't be interrupted."""
        if self.left.is_set():
            raise errors.RefusalError(code_pb2.CANCELLED, "cancelled")


class Scheduler:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []
        self._free = {Place.REGULAR: limits.max_running_calls, Place.EXPRESS: EXPRESS_PLACES}
        self._closed = False
        self._open_batches = 0
        self._usual_seconds = 1.0

    def queued(self) -> int:
        return len(self._waiting)

    def running(self) -> int:
        return self._limits.max_running_calls + EXPRESS_PLACES - sum(self._free.values())

    def is_idle(self) -> bool:
        return not (self.running() or self._open_batches)

    @contextmanager
    def turn(self, ticket: Ticket, give_up: float = math.inf) -> Iterator[None]:
        """Waits for a place, until the moment `give_up` at most, and holds it until the block's work has ended."""
        self.enter(ticket, give_up)
        leftovers = Leftovers()
        try:
            with leftovers.watching():
                yield
        finally:
            self.leave(ticket, leftovers)

    @contextmanager
    def open_batch(self) -> Iterator[None]:
        """A batch has threads even while it has no place, so their number is bounded too."""
        with self._changed:
            if self._open_batches >= MAX_OPEN_BATCHES:
                raise errors.busy("open batches", MAX_OPEN_BATCHES, "fixed", MOST_RETRY_SECONDS)
            self._open_batches += 1
        try:
            yield
        finally:
            with self._changed:
                self._open_batches -= 1

    def enter(self, ticket: Ticket, give_up: float = math.inf) -> None:
        def is_shut_out() -> bool:
            return self._closed and not ticket.admitted

        with self._changed:
            if is_shut_out():
                raise errors.stopping()
            self._waiting.append(ticket)
            self._assign()
            try:
                if ticket.place is None and not ticket.admitted:
                    self._check_room()
                seconds = min(give_up - time.monotonic(), threading.TIMEOUT_MAX / 2)
                self._changed.wait_for(lambda: ticket.place or ticket.left.is_set() or is_shut_out(), seconds)
            finally:
                if ticket.place is None:
                    self._waiting.remove(ticket)
            if ticket.place is None:
                raise (errors.stopping() if self._closed else errors.RefusalError(code_pb2.CANCELLED, "cancelled"))
            ticket.entered = time.monotonic()

    def leave(self, ticket: Ticket, leftovers: Leftovers | None = None) -> None:
        """The ticket is free for another turn at once. Its place is free once the leftovers have ended."""
        with self._changed:
            place, ticket.place, entered = ticket.place, None, ticket.entered

        def free() -> None:
            with self._changed:
                if place:
                    self._usual_seconds += (time.monotonic() - entered - self._usual_seconds) / 8
                    self._free[place] += 1
                    self._assign()

        (leftovers or Leftovers()).when_done(free)

    def _check_room(self) -> None:
        limits = self._limits
        delay = self._usual_seconds / limits.max_running_calls
        delay = min(max(delay, LEAST_RETRY_SECONDS), MOST_RETRY_SECONDS)
        if len(self._waiting) > limits.max_queued_calls:
            raise errors.busy("waiting calls", limits.max_queued_calls, "max_queued_calls", delay)
        most = QUEUED_MESSAGES * limits.max_message_bytes
        if sum(ticket.request_bytes for ticket in self._waiting) > most:
            raise errors.busy("bytes of waiting calls", most, f"{QUEUED_MESSAGES} × max_message_bytes", delay)

    def _assign(self) -> None:
        while self._waiting and self._free[Place.REGULAR]:
            self._start(min(self._waiting, key=lambda ticket: ticket.number), Place.REGULAR)
        hopefuls = [ticket for ticket in self._waiting if ticket.may_be_short]
        hopefuls.sort(key=lambda ticket: (ticket.claims_long, ticket.number))
        for ticket in hopefuls[: self._free[Place.EXPRESS]]:
            self._start(ticket, Place.EXPRESS)

    def _start(self, ticket: Ticket, place: Place) -> None:
        self._waiting.remove(ticket)
        self._move(ticket, place)
        self._changed.notify_all()

    def _move(self, ticket: Ticket, place: Place) -> None:
        if ticket.place:
            self._free[ticket.place] += 1
        self._free[place] -= 1
        ticket.place = place

    def may_go_on(self, ticket: Ticket, seconds: float) -> bool:
        """Whether a call that has searched for so long may keep running. If not, it must take a new turn."""
        if ticket.place is not Place.EXPRESS or seconds <= EXPRESS_SECONDS:
            return True
        with self._changed:
            if ticket.place is Place.EXPRESS and ticket.may_be_short:
                ticket.may_be_short = False
                if self._free[Place.REGULAR]:
                    self._move(ticket, Place.REGULAR)
                    self._assign()
            return ticket.place is not Place.EXPRESS

    def tied(self, context: grpc.ServicerContext, ticket: Ticket) -> Ticket:
        """The ticket, which from now on hears when its call ends."""

        def leave() -> None:
            ticket.left.set()
            if ticket.place is None:
                with self._changed:
                    self._changed.notify_all()

        if not context.add_callback(leave):
            leave()
        return ticket

    def close(self) -> None:
        """Refuses the calls that wait, and all later ones."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
