"""One worker's part of a search: its chains, run in chunks of a few milliseconds."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from jaxlayout.engine.devices import Share
from jaxlayout.engine.plan import Genome, Plan
from jaxlayout.engine.programs import Program
from jaxlayout.engine.run import Run
from jaxlayout.engine.search import Clock, Schedule, SharingSearch
from jaxlayout.engine.shared_pool import SharedPool
from jaxlayout.kernels.form import STRETCH
from jaxlayout.model.solution import StopReason

CHUNK_SECONDS = 0.02
# With many calls to a chunk, each lasts this many times as long as the shortest yet, which is mostly its fixed cost.
CALL_FACTOR, LONGEST_CALL_SECONDS = 10, 0.04
MAX_CHUNK_STEPS = 2**24
# Each epoch is this many times longer than the one before, until one would leave too little for another.
EPOCH_GROWTH = 6
# An early epoch makes way for the last one if, after a trial, it is set to take too much of the time left.
TRIAL_SHARE, EARLY_EPOCH_SHARE = 0.03, 0.4
# The schedule ends just before the time limit, so that its last, cold steps are made and reported.
SCHEDULE_SHARE = 0.985
# Without a budget, a search has stalled after this many epochs, once its best is this many times older
# than it took to find.
LEAST_EPOCHS = 3
STALL_FACTOR = 5
# Reports are at least this many times further apart than the host needs for one.
HOST_REST = 30
# Chains whose float32 costs are this close are all costed on the host, up to a count.
CLOSE_COST = 1e-5
MAX_CANDIDATES = 8
# Islands may differ on how many epochs there is time for, but their last ones share a pool.
LAST_POOL = -1


class Candidate(NamedTuple):
    genome: Genome
    cost: float
    """The device's."""
    rank: tuple[int, ...]
    """The island's steps so far, and the chain."""
    attempt: tuple[int, int] | None = None
    """The attempt that has ended with it, where the host is to judge those."""


def chain_keys(seed: int, epoch: int, chains: range, *streams: int) -> NDArray[np.uint32]:
    """A chain's key depends on its number alone, not on who runs it."""
    return np.random.SeedSequence([seed, epoch, *streams]).generate_state(chains.stop)[chains.start :].astype(np.uint32)


@dataclass
class _Block:
    """The chains of one call. The last block is filled up with copies of its chains."""

    chains: range
    keys: NDArray[np.uint32]
    states: Any
    best: Any = None


@dataclass(kw_only=True)
class _Epoch:
    """One fresh attempt of an island's chains."""

    number: int
    blocks: list[_Block]
    schedule: Schedule
    search: Any
    """The schedule's, on the device."""
    pace: float
    seconds: float
    """The time that was left for it."""
    began: float = field(default_factory=time.monotonic)
    is_from_start: bool
    pool_number: int
    done: int = 0

    @property
    def time_spent(self) -> float:
        return (time.monotonic() - self.began) / self.seconds

    @property
    def clock(self) -> Clock:
        return Clock.after(self.done, self.schedule.round_length, self.pace)

    @property
    def next_meeting(self) -> float:
        """The first round only measures, so nobody meets after it."""
        between = self.schedule.meeting_steps
        return (max(self.done, self.schedule.round_length) // between + 1) * between if between else math.inf


class Island:
    """Runs in a thread of its own. It reads `run`, and hands layouts to `report`."""

    def __init__(
        self,
        plan: Plan,
        share: Share,
        program: Program,
        shared_pool: SharedPool,
        run: Run,
        report: Callable[[Candidate], None],
    ) -> None:
        self.plan, self.share, self.program, self.run, self.report = plan, share, program, run, report
        self.shared_pool = shared_pool
        # The best cost of each attempt that shared no layout with another, by its epoch and its first chain.
        self.attempts: dict[tuple[int, int], float] = {}
        self.steps = self.reported_steps = 0
        self.abandoned = False
        self._space = jax.device_put(plan.encoding.space, share.device)
        self._reported = np.full(len(share.chains), np.inf, dtype=np.float32)
        self._reported_at = -math.inf
        self._chunk = 1
        self._shortest_call = math.inf

    @property
    def least_cost(self) -> float:
        return float(self._reported.min())

    def work(self) -> None:
        if (iterations := self.run.options.iterations) is not None:
            self._counted(self.plan.search.steps_of(iterations))
            return
        horizon = float(self.plan.search.first_epoch(self.plan.size))
        epoch, is_last, warm = 0, False, True
        while not self._should_stop():
            began, steps_before = time.monotonic(), self.steps
            finished = self._timed(epoch, horizon, warm, is_last)
            epoch, warm = epoch + 1, warm and not finished
            stalled = epoch >= LEAST_EPOCHS and self.run.elapsed >= STALL_FACTOR * self.run.improved_at
            if self.run.stops_on_stall and finished and stalled and self.run.best is not None:
                self.run.stop(StopReason.STALLED)
            speed = (self.steps - steps_before) / max(time.monotonic() - began, 1e-6)
            affordable = speed * self.run.remaining
            is_last = not finished or affordable < horizon * EPOCH_GROWTH * (1 + EPOCH_GROWTH)
            horizon = max(1.0, affordable) if is_last else horizon * EPOCH_GROWTH

    def _should_stop(self) -> bool:
        return self.abandoned or self.run.should_stop()

    def _counted(self, iterations: int) -> None:
        """One epoch of so many steps. It reports at fixed steps only, so that the host's view is reproducible."""
        epoch = self._begin(0, iterations, warm=True)
        milestone, late = min(self.plan.size, iterations), False
        while True:
            if self._advance(epoch, milestone) and epoch.done < iterations:
                self._meet(epoch)
            ended = self._should_stop() or epoch.done >= iterations
            if ended or epoch.done >= milestone:
                self._report(epoch)
                milestone = min(4 * epoch.done, epoch.done + max(iterations // 32, 2**16), iterations)
            if ended:
                return
            # Steps that won't fit in the time give way to a schedule that does.
            if late := late or epoch.time_spent > 0.1 + epoch.done / iterations:
                epoch.pace = max(epoch.time_spent / epoch.done, 1 / iterations)

    def _timed(self, number: int, horizon: float, warm: bool, is_last: bool) -> bool:
        """One epoch, of `horizon` steps or else of all the time left. False if it proves too long to finish."""
        epoch = self._begin(number, horizon, warm, is_last)
        while True:
            if self._advance(epoch, math.inf if is_last else horizon):
                self._meet(epoch)
            finished = not is_last and epoch.done >= horizon
            spent = epoch.time_spent
            too_long = not is_last and spent > TRIAL_SHARE and spent * horizon > epoch.done * EARLY_EPOCH_SHARE
            ended = finished or too_long or self._should_stop()
            # Checking a large layout takes the host a while, and its core is needed here.
            if ended or spent >= 1 or time.monotonic() - self._reported_at > HOST_REST * self.run.offer_seconds:
                self._report(epoch)
            if ended:
                if self.plan.encoding.is_rough and not (too_long or epoch.is_from_start):
                    self._hand_in(epoch)
                return finished
            if is_last:
                epoch.pace = spent / epoch.done

    def _begin(self, number: int, horizon: float, warm: bool, is_last: bool = False) -> _Epoch:
        start = self.plan.encoding.start if warm else None
        keys = chain_keys(self.run.options.seed, number, self.share.chains)
        genome = self.program.blank_genome if start is None else start
        schedule = self.plan.search.schedule(self.plan.size, horizon, self.shared_pool.chains)
        search = jax.device_put(schedule.search, self.share.device)
        self._chunk = 1
        blocks: list[_Block] = []
        width = self.share.width
        for first in range(0, len(keys), width):
            if blocks and self._should_stop():
                break
            some = np.resize(keys[first : first + width], width)
            states = self.program.begin(search, self._space, some, genome, np.bool_(start is not None))
            blocks.append(_Block(self.share.chains[first : first + width], some, jax.block_until_ready(states)))
        return _Epoch(
            number=number,
            blocks=blocks,
            schedule=schedule,
            search=search,
            is_from_start=start is not None,
            pool_number=LAST_POOL if is_last else number,
            pace=1 / max(horizon, 1),
            seconds=max(self.run.remaining * SCHEDULE_SHARE, 1e-6),
        )

    def _advance(self, epoch: _Epoch, until: float) -> bool:
        """Runs one chunk, which ends at step `until` at the latest. True if it is time for a meeting."""
        meeting, clock, began = epoch.next_meeting, epoch.clock, time.monotonic()
        chunk = self._chunk
        if self.share.lockstep and chunk > STRETCH:
            chunk -= (epoch.done + chunk) % STRETCH
        steps = int(min(chunk, min(until, meeting) - epoch.done))
        for block in epoch.blocks:
            # A search that is stopped before its first step still has the layouts that it began with.
            if self._should_stop() and (block.best is not None or block is not epoch.blocks[0]):
                return False
            steps *= not self._should_stop()
            block.states, block.best = self.program.advance(
                epoch.search, self._space, block.keys, block.states, clock, np.int32(steps)
            )
            block.best.cost.block_until_ready()
        self._resize_chunk(steps, steps == chunk, (time.monotonic() - began) / len(epoch.blocks), len(epoch.blocks))
        epoch.done += steps
        self.steps += steps
        return epoch.done == meeting

    def _resize_chunk(self, steps: int, was_whole: bool, call_seconds: float, calls: int) -> None:
        self._shortest_call = min(self._shortest_call, call_seconds)
        wanted = max(CHUNK_SECONDS / calls, min(CALL_FACTOR * self._shortest_call, LONGEST_CALL_SECONDS))
        if was_whole or call_seconds > wanted:
            fitting = steps * wanted / max(call_seconds, 1e-6)
            self._chunk = int(np.clip(fitting, 1, min(16 * steps + 1, MAX_CHUNK_STEPS)))

    def _meet(self, epoch: _Epoch) -> None:
        """Under an iteration budget the islands wait for each other, so that the pool is the same in every run."""
        search = epoch.schedule.search
        assert isinstance(search, SharingSearch)
        brought = [search.brought(block.states, len(block.chains)) for block in epoch.blocks]
        if self.run.options.iterations is None:
            pool = self.shared_pool.visit(epoch.pool_number, search, brought, epoch.clock)
        else:
            pool = self.shared_pool.gather(self.share.chains.start, search, brought, epoch.clock, self._should_stop)
        if pool is not None:
            draws = chain_keys(self.run.options.seed, epoch.number, self.share.chains, epoch.done)
            for number, block in enumerate(epoch.blocks):
                some = np.resize(draws[number * self.share.width :], self.share.width)
                block.states = search.dealt(block.states, pool, some)

    def _hand_in(self, epoch: _Epoch) -> None:
        """Reports the epoch's best, even if an earlier one was better."""
        bests = [block.best for block in epoch.blocks if block.best is not None]
        if best := min(bests, key=lambda each: np.min(np.asarray(each.cost)), default=None):
            genome = np.asarray(best.genome)[np.argmin(np.asarray(best.cost))].copy()
            first = self.share.chains.start
            attempt = (epoch.pool_number, -1) if epoch.schedule.meeting_steps else (epoch.number, first)
            self.report(Candidate(genome, float(np.min(np.asarray(best.cost))), (self.steps, first), attempt))

    def _report(self, epoch: _Epoch) -> None:
        costs = np.full_like(self._reported, np.inf)
        for block in epoch.blocks:
            if block.best is not None:
                first, count = block.chains.start - self.share.chains.start, len(block.chains)
                costs[first : first + count] = np.asarray(block.best.cost)[:count]
                if shortlist := self.run.shortlist:
                    members = self.plan.search.members(block.states) or block.best
                    shortlist.add_population(self.plan.encoding.decode, *members)
                if networks := self.plan.search.networks(block.states):
                    self.run.networks[epoch.number, block.chains.start] = networks
        if not epoch.is_from_start and epoch.schedule.meeting_steps:
            self.attempts[epoch.pool_number, -1] = float(costs.min())
        elif not epoch.is_from_start:
            self.attempts.update(
                zip(((epoch.number, chain) for chain in self.share.chains), costs.tolist(), strict=True)
            )
        improved = costs < self._reported
        self._reported = np.minimum(self._reported, costs)
        least = self._reported.min()
        # Under an iteration budget, a rough plan must not be dropped for sharing an island with a better one.
        takes_all = self.plan.encoding.is_rough and self.run.options.iterations is not None
        close = np.flatnonzero(improved & (takes_all | (costs <= least + CLOSE_COST * abs(least))))
        for chain in close[np.argsort(costs[close], kind="stable")][:MAX_CANDIDATES]:
            self._reported_at = time.monotonic()
            number, place = divmod(int(chain), self.share.width)
            genome = np.asarray(epoch.blocks[number].best.genome)[place].copy()
            self.report(Candidate(genome, float(costs[chain]), (self.steps, self.share.chains[chain])))
        self.reported_steps = self.steps
