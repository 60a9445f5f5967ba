"""Where the islands of a search meet, to keep one pool among them."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxlayout.engine.devices import host_device
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.programs import Program
from jaxlayout.engine.search import Clock, SharingSearch

POLL_SECONDS = 0.02


class SharedPool:
    def __init__(self, plan: Plan, program: Program, islands: int, chains: int) -> None:
        self.chains = chains
        self._plan, self._program, self._islands = plan, program, islands
        self._pools: dict[int, Any] = {}
        self._waiting: dict[int, list[Any]] = {}
        self._meetings = 0
        self._changed = threading.Condition()

    @functools.cached_property
    def _space(self) -> Any:
        return jax.device_put(self._plan.encoding.space, host_device())

    def visit(self, number: int, search: SharingSearch[Any], brought: list[Any], clock: Clock) -> Any:
        """The pool of that number, with what an island has brought. It waits for no other island."""
        assert self._program.merge
        with self._changed:
            pool = self._pools.get(number) or search.empty_pool(self._program.blank_genome)
            merged = self._program.merge(search, self._space, pool, search.newcomers(pool, brought), clock)
            self._pools[number] = jax.tree.map(np.asarray, merged)
            return self._pools[number]

    def gather(
        self, first_chain: int, search: SharingSearch[Any], brought: list[Any], clock: Clock, leaves: Callable[[], bool]
    ) -> Any:
        """The pool once all islands have come, whichever was first. None if this one `leaves` before."""
        with self._changed:
            meeting, self._waiting[first_chain] = self._meetings, brought
            if len(self._waiting) == self._islands:
                self.visit(0, search, [each for _, part in sorted(self._waiting.items()) for each in part], clock)
                self._waiting.clear()
                self._meetings += 1
                self._changed.notify_all()
            while self._meetings == meeting:
                if leaves():
                    return None
                self._changed.wait(POLL_SECONDS)
            return self._pools[0]
