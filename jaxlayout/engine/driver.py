"""Runs a plan on all workers, while the calling thread checks their layouts and watches the clock."""

import math
import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from jaxlayout.engine.devices import Share, share_out, workers
from jaxlayout.engine.inbox import Inbox
from jaxlayout.engine.island import Candidate, Island
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.programs import PROGRAMS, Program
from jaxlayout.engine.run import Run
from jaxlayout.engine.shared_pool import SharedPool
from jaxlayout.engine.threads import Threads
from jaxlayout.model.solution import StopReason

POLL_SECONDS = 0.02
# How long a stopped search waits for the chunks under way. It doesn't wait for a compilation.
GRACE_SECONDS = 0.06
# After that, how long it goes on checking the layouts that are waiting. A large one takes a good part of this.
CHECKING_SECONDS = 0.2
# The same, where it has no valid layout yet.
FIRST_LAYOUT_SECONDS = 0.5
# Two float32 costs of one layout may differ by this share.
SAME_COST = 2e-6


def run_plan(plan: Plan, run: Run) -> None:
    """Searches until `run` stops, or the iteration budget is spent."""
    shares = share_out(plan, run.options)
    run.device = shares[0].device.device_kind
    threads = Threads(len(workers()))
    try:
        programs = _programs(plan, shares, run, threads)
        if programs and shares[0].lockstep and run.options.chains is None:
            # Only the compiler knows what a chain takes.
            shares = share_out(plan, run.options, -(-programs[0].peak_bytes // shares[0].width))
            programs = _programs(plan, shares, run, threads)
        if programs:
            _search(shaped(plan, shares), shares, programs, run, threads)
    finally:
        threads.shutdown(wait=False)
    if run.best is None and plan.encoding.fallback and (layout := plan.encoding.fallback()):
        run.offer(layout)


def shaped(plan: Plan, shares: list[Share]) -> Plan:
    return plan.shaped(shares[-1].chains.stop, shares[0].lockstep)


def _programs(plan: Plan, shares: list[Share], run: Run, threads: Threads) -> list[Program]:
    """Each share's program, or nothing if the run ends while they compile."""
    if run.should_stop():
        return []
    search = shaped(plan, shares).search
    wanted = [(search, plan.encoding.space, each.width, each.device, each.lockstep) for each in shares]
    ready = [program for each in wanted if (program := PROGRAMS.find(*each))]
    if len(ready) == len(wanted):
        return ready

    def compile_all() -> list[Program]:
        programs = [program for each in wanted if (program := PROGRAMS.get_unless(run.should_stop, *each))]
        return programs if len(programs) == len(wanted) else []

    run.begin_compiling()
    try:
        compiling = threads.submit(compile_all)
        while not run.should_stop():
            try:
                return compiling.result(POLL_SECONDS)
            except TimeoutError:
                continue
        return []
    finally:
        run.end_compiling()


def _search(plan: Plan, shares: list[Share], programs: list[Program], run: Run, threads: Threads) -> None:
    events: queue.SimpleQueue[Candidate | Future[None]] = queue.SimpleQueue()
    run.chains = shares[-1].chains.stop
    shared_pool = SharedPool(plan, programs[0], len(shares), run.chains)
    islands = [Island(plan, *each, shared_pool, run, events.put) for each in zip(shares, programs, strict=True)]
    iterations, evaluations, best_before = run.iterations, run.evaluations, run.best

    def count() -> None:
        made = plan.search.iterations_of(max(island.steps for island in islands))
        run.iterations = iterations + min(made, run.options.iterations or made)
        steps = sum(island.steps * len(island.share.chains) for island in islands)
        run.evaluations = evaluations + steps * plan.evaluations_per_step

    try:
        for island in islands:
            threads.submit(island.work).add_done_callback(events.put)
        judged = _collect(plan, run, events, islands, count)
    finally:
        for island in islands:
            island.abandoned = True
    count()
    if plan.encoding.is_rough:
        run.count_attempts(judged)
    elif run.best is not best_before:
        run.attempts = _attempts(islands)
    run.stop(StopReason.ITERATION_LIMIT)


def _attempts(islands: Sequence[Island]) -> tuple[int, int]:
    """How many there were, and how many of them reached the least cost."""
    costs: dict[tuple[int, int], float] = {}
    for island in islands:
        for attempt, cost in island.attempts.copy().items():
            costs[attempt] = min(cost, costs.get(attempt, cost))
    least = min(island.least_cost for island in islands)
    return len(costs), sum(cost <= least + SAME_COST * abs(least) for cost in costs.values())


def _collect(
    plan: Plan, run: Run, events: queue.SimpleQueue[Any], islands: Sequence[Island], count: Callable[[], None]
) -> list[float]:
    """Returns the host's cost of each attempt that was handed in."""
    working, leave_at, is_idle = len(islands), None, True
    inbox = Inbox(islands, is_rough=plan.encoding.is_rough, is_counted=run.options.iterations is not None)
    judged: dict[tuple[int, int], float] = {}
    has_looked = False
    while working or inbox:
        inbox.expect()
        for event in _arrived(events, POLL_SECONDS * (is_idle and working > 0)):
            if isinstance(event, Future):
                event.result()
                working -= 1
            else:
                inbox.add(event)
        count()
        now = time.monotonic()
        if leave_at is None and run.should_stop():
            leave_at = now + GRACE_SECONDS
        if leave_at is not None and working and now < leave_at:
            # The last reports are the best, so they are waited for.
            is_idle = True
            continue
        if leave_at is not None:
            allowed = CHECKING_SECONDS if run.best else FIRST_LAYOUT_SECONDS
            is_late = now + run.offer_seconds > leave_at + allowed
            if not inbox or (is_late and (has_looked or (run.best and run.is_cancelled))):
                break
            has_looked = True
        chosen = inbox.take(is_ending=not working, is_hurried=leave_at is not None)
        is_idle = not chosen
        for candidate in chosen:
            began = time.monotonic()
            layout = plan.encoding.decode(candidate.genome)
            cost = run.offer(layout, candidate.rank) if layout else math.inf
            if candidate.attempt:
                judged[candidate.attempt] = min(cost, judged.get(candidate.attempt, cost))
            run.offer_seconds = time.monotonic() - began
    return list(judged.values())


def _arrived(events: queue.SimpleQueue[Any], seconds: float) -> list[Any]:
    """All that has come, after waiting up to so long for the first."""
    arrived = []
    with suppress(queue.Empty):
        arrived.append(events.get(timeout=seconds))
        while True:
            arrived.append(events.get_nowait())
    return arrived
