"""One worker's part of a search: its chains, run in chunks of a few milliseconds."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from jaxlayout.engine.devices import Share
from jaxlayout.engine.plan import Genome, Plan
from jaxlayout.engine.programs import Program
from jaxlayout.methods.search import Clock
from jaxlayout.run import Run
from jaxlayout.solution import StopReason

CHUNK_SECONDS = 0.02
MAX_CHUNK_STEPS = 2**24
# Each epoch is this many times longer than the one before, until one would leave too little for another.
EPOCH_GROWTH = 6
# The schedule ends just before the time limit, so that its last, cold steps are made and reported.
SCHEDULE_SHARE = 0.985
# Without a budget, a search has stalled after this many epochs, once its best is this many times older
# than it took to find.
LEAST_EPOCHS = 3
STALL_FACTOR = 5
# Chains whose float32 costs are this close are all costed on the host, up to a count.
CLOSE_COST = 1e-5
MAX_CANDIDATES = 8


class Candidate(NamedTuple):
    genome: Genome
    rank: tuple[int, ...]


def chain_keys(seed: int, epoch: int, chains: range) -> NDArray[np.uint32]:
    """A chain's key depends on its number alone, not on who runs it."""
    return np.random.SeedSequence([seed, epoch]).generate_state(chains.stop)[chains.start :].astype(np.uint32)


class Island:
    """Runs in a thread of its own. It reads `run`, and hands layouts to `report`."""

    def __init__(
        self, plan: Plan, share: Share, program: Program, run: Run, report: Callable[[Candidate], None]
    ) -> None:
        self.plan, self.share, self.program, self.run, self.report = plan, share, program, run, report
        self.steps = 0
        self.abandoned = False
        self._data = jax.device_put((plan.search, plan.encoding.space), share.device)
        self._reported = np.full(len(share.chains), np.inf, dtype=np.float32)
        self._chunk = 1

    def work(self) -> None:
        if (iterations := self.run.options.iterations) is not None:
            self._epoch(0, iterations, timed=False)
            return
        horizon = float(self.plan.search.first_epoch(self.plan.size))
        epoch, timed = 0, False
        while not self._should_stop():
            began, steps_before = time.monotonic(), self.steps
            self._epoch(epoch, horizon, timed)
            epoch += 1
            stalled = epoch >= LEAST_EPOCHS and self.run.elapsed >= STALL_FACTOR * self.run.improved_at
            if self.run.stops_on_stall and stalled and self.run.best is not None:
                self.run.stop(StopReason.STALLED)
            speed = (self.steps - steps_before) / max(time.monotonic() - began, 1e-6)
            affordable = speed * self.run.remaining
            timed = affordable < horizon * EPOCH_GROWTH * (1 + EPOCH_GROWTH)
            horizon = max(1.0, affordable) if timed else horizon * EPOCH_GROWTH

    def _should_stop(self) -> bool:
        return self.abandoned or self.run.should_stop()

    def _epoch(self, epoch: int, horizon: float, timed: bool) -> None:
        """A fresh search, whose schedule spans `horizon` steps or, if `timed`, the time that is left."""
        plan, start = self.plan, self.plan.encoding.start
        warm = start is not None and epoch == 0
        keys = chain_keys(self.run.options.seed, epoch, self.share.chains)
        states = self.program.begin(
            *self._data, keys, start if warm else self.program.blank_genome, np.bool_(warm)
        )
        length = plan.search.round_length(plan.size, horizon)
        reproducible = self.run.options.iterations is not None
        began, seconds = time.monotonic(), max(self.run.remaining * SCHEDULE_SHARE, 1e-6)
        done, pace = 0, 1 / max(horizon, 1)
        last_step = math.inf if timed else horizon
        # A reproducible run reports at fixed steps only, so that what the host sees is reproducible too.
        milestone = min(plan.size, horizon) if reproducible else math.inf
        self._chunk = 1
        while True:
            steps = int(min(self._chunk, milestone - done, last_step - done))
            clock = Clock.after(done, length, pace)
            chunk_began = time.monotonic()
            states, best = self.program.advance(*self._data, keys, states, clock, np.int32(steps))
            costs = np.asarray(best.cost)
            self._resize_chunk(steps, time.monotonic() - chunk_began)
            done += steps
            self.steps += steps

            ended = self._should_stop() or done >= last_step
            if networks := plan.search.networks(states):
                self.run.networks[epoch, self.share.chains.start] = networks
            if ended or done >= milestone or not reproducible:
                self._report(costs, np.asarray(best.genome), self.steps)
            if ended:
                return
            if done >= milestone:
                milestone = min(4 * done, done + max(horizon // 32, 2**16))
            spent = (time.monotonic() - began) / seconds
            # Steps that won't fit in the time give way to a schedule that does.
            timed = timed or spent > 0.1 + done / horizon
            if timed:
                pace = max(spent / done, 1 / last_step)

    def _resize_chunk(self, steps: int, seconds: float) -> None:
        if steps == self._chunk or seconds > CHUNK_SECONDS:
            fitting = steps * CHUNK_SECONDS / max(seconds, 1e-6)
            self._chunk = int(np.clip(fitting, 1, min(16 * steps + 1, MAX_CHUNK_STEPS)))

    def _report(self, costs: NDArray[np.float32], genomes: Genome, steps: int) -> None:
        improved = costs < self._reported
        self._reported = np.minimum(self._reported, costs)
        least = self._reported.min()
        close = np.flatnonzero(improved & (costs <= least + CLOSE_COST * abs(least)))
        for chain in close[np.argsort(costs[close], kind="stable")][:MAX_CANDIDATES]:
            self.report(Candidate(genomes[chain].copy(), (steps, self.share.chains[chain])))
