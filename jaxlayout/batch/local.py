"""A batch on this machine. Each core or device has a thread, which takes the next group or lone problem."""

import functools
import logging
import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from jaxlayout.batch.group import GroupSearch, Member
from jaxlayout.batch.items import BatchResult, Entry, Item, Parcels, name_of
from jaxlayout.batch.vectorised import PLACES, VectorisedMember, VectorisedSearch
from jaxlayout.batch.workers import Workers
from jaxlayout.engine import devices
from jaxlayout.engine.plan import Plan, Procedure
from jaxlayout.engine.planning import carry_out, plan_for, vectorised_plan_for
from jaxlayout.engine.programs import MAX_PROGRAMS, shape_of
from jaxlayout.engine.run import Run
from jaxlayout.engine.starts import with_fit_start
from jaxlayout.engine.threads import own_settings
from jaxlayout.errors import InvalidInputError, JaxlayoutError
from jaxlayout.model.base import Problem, check_problem
from jaxlayout.model.options import MAX_SEARCH_BYTES, Device, SolveOptions
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import problem_pb2

# The most problems in a group, and the memory that they may take.
CPU_PLACES, CPU_GROUP_BYTES = PLACES, 2**24
LOCKSTEP_PLACES = 1024
# A CPU group weighs about this many moves at most, so that results keep coming and all cores have work.
CPU_EVALUATIONS = 50_000_000
# Each chain of a GPU's group weighs this many at most.
LOCKSTEP_EVALUATIONS = 5_000_000_000
# Without a budget, and on a GPU, a problem gets this many chains: on small ones, many short beat few long.
MANY_CHAINS = 16
# Without a budget, a chain gets this share of its search's first epoch, and more past the base size.
EPOCH_SHARE, BASE_SIZE = 0.2, 12
# Without a budget, `auto` proves only what it would prove under this time limit.
PROOF_SECONDS = 0.1
# Without a budget, a search that the host steers stops when it stalls, within this time.
PROCEDURE_SECONDS = 2.0
# A larger problem is solved as `solve` would on one worker.
MAX_SMALL_SIZE = 128

logger = logging.getLogger(__name__)

Task = Callable[[Any], list[BatchResult]]
"""Takes the worker's device."""


def default_iterations(plan: Plan) -> int:
    first_epoch = plan.search.iterations_of(plan.search.first_epoch(plan.size))
    return round(EPOCH_SHARE * first_epoch * max(plan.size / BASE_SIZE, 1))


def solve_locally(
    entries: Iterable[Entry],
    options: SolveOptions,
    policy: Policy,
    cancel: threading.Event,
    *,
    lockstep: bool | None = None,
) -> Parcels:
    """A `Solver`. `lockstep` makes a CPU run the groups as a GPU does."""
    # Together, small problems fill a GPU.
    with devices.choosing(options.device, math.inf):
        workers = devices.workers()[: options.workers]
    lockstep = workers[0].platform != "cpu" if lockstep is None else lockstep
    batch = _Batch(entries, options, policy, len(workers), lockstep)
    yield from batch.workers.results([functools.partial(batch.work, device) for device in workers], cancel)


class _Batch:
    def __init__(
        self, entries: Iterable[Entry], options: SolveOptions, policy: Policy, workers: int, lockstep: bool
    ) -> None:
        # Each problem has one worker, so no planner can let their number change a result.
        self._options = replace(options, workers=1)
        self._policy, self._workers, self._lockstep = policy, workers, lockstep
        self._search_bytes = policy.limits.max_search_bytes if policy.limits else MAX_SEARCH_BYTES
        self._longest = policy.limits.max_time_limit if policy.limits else math.inf
        self._places = LOCKSTEP_PLACES if lockstep else CPU_PLACES
        self._unbudgeted = options.iterations is None and options.time_limit is None
        many = lockstep or self._unbudgeted
        self._chains = options.chains or (MANY_CHAINS if many else devices.REPRODUCIBLE_CPU_CHAINS)
        self._tasks: deque[Task] = deque()
        self._searches: dict[Hashable, GroupSearch | None] = {}
        # The vectorised search has a budget and starts of its own.
        is_plain = replace(self._options, seed=0, device=Device.AUTO) == SolveOptions(workers=1)
        # Two workers that both run Python would only take the interpreter from each other.
        self._interpreting = threading.Lock()
        self._vectorised = VectorisedSearch(self._options, self._interpreting) if is_plain and not lockstep else None
        self._planning, self._heavy = threading.Lock(), threading.Lock()
        self.workers = Workers(entries, 2 * self._places, workers)

    def work(self, device: Any) -> None:
        with devices.allowing(devices.Allowance(self._search_bytes, device)), own_settings():
            while task := self._next_task():
                self.workers.deliver(task(device))

    def _next_task(self) -> Task | None:
        with self._planning:
            if not self._tasks:
                entries = self.workers.feed.take(self._places)
                with self._interpreting:
                    self._tasks.extend(self._tasks_for(entries))
            return self._tasks.popleft() if self._tasks and not self.workers.stopped.is_set() else None

    def _tasks_for(self, entries: list[Entry]) -> Iterator[Task]:
        groups: dict[GroupSearch, list[Member]] = defaultdict(list)
        vectorised: dict[Hashable, list[VectorisedMember]] = defaultdict(list)
        for index, item in entries:
            if self.workers.stopped.is_set():
                return
            try:
                problem = self._checked(item)
                if problem.size > MAX_SMALL_SIZE:
                    # A short message may stand for large matrices, too large to hold a parcel of.
                    yield functools.partial(self._solve_alone, index, item, self._options, None)
                    continue
                if self._vectorised and (small := vectorised_plan_for(problem)):
                    vectorised[shape_of(small.space)].append(VectorisedMember(index, problem, small))
                    continue
                options, _ = with_fit_start(problem, self._options)
                work = plan_for(problem, replace(options, time_limit=PROOF_SECONDS) if self._unbudgeted else options)
                if isinstance(work, Plan) and (search := self._group_for(work)):
                    groups[search].append(Member(index, problem, work, self._iterations(work), options))
                else:
                    yield functools.partial(self._solve_alone, index, problem, options, work)
            except Exception as error:
                yield functools.partial(lambda failed, _: [failed], _failure(index, name_of(item), error))
        for alike in vectorised.values():
            yield functools.partial(self._solve_together, self._vectorised, alike)
        for search, members in groups.items():
            count = search.places
            if not self._lockstep:
                most = max(each.iterations * each.plan.evaluations_per_step for each in members)
                count = min(count, CPU_EVALUATIONS // (most * search.chains + 1) + 1)
            for first in range(0, len(members), count):
                yield functools.partial(self._solve_together, search, members[first : first + count])

    def _checked(self, item: Item) -> Problem:
        if isinstance(item, InvalidInputError):
            raise item
        problem = self._policy.problem(item) if isinstance(item, problem_pb2.Problem) else item
        check_problem(problem)
        return problem

    def _iterations(self, plan: Plan) -> int:
        return default_iterations(plan) if self._options.iterations is None else self._options.iterations

    def _group_for(self, plan: Plan) -> GroupSearch | None:
        """None for a search that goes alone. No choice here may depend on the batch's other problems."""
        # A group watches no clock and no target, and a long search would gain nothing from one.
        if self._options.time_limit is not None or self._options.target_cost is not None:
            return None
        # Nor does it report a population, which alternatives come from.
        if self._options.alternatives:
            return None
        # A step that had to be cut up is too long to be made for many problems at once.
        if plan.search.steps_of(1) > 1:
            return None
        most = LOCKSTEP_EVALUATIONS if self._lockstep else CPU_EVALUATIONS
        if self._iterations(plan) * plan.evaluations_per_step > most:
            return None
        # A group's chains don't meet, and under `iterations` a problem gets the layout that `solve` gives it.
        if not self._unbudgeted and plan.search.schedule(plan.size, self._iterations(plan), self._chains).meeting_steps:
            return None
        shape = shape_of(plan.search, plan.encoding.space)
        if shape not in self._searches:
            if len(self._searches) > MAX_PROGRAMS:
                self._searches.clear()
            chains = self._chains
            room = min(devices.LOCKSTEP_BYTES if self._lockstep else CPU_GROUP_BYTES, self._search_bytes)
            places = min(self._places, room // (chains * plan.bytes_per_chain))
            self._searches[shape] = GroupSearch(self._options, places, chains, self._lockstep) if places > 1 else None
        return self._searches[shape]

    def _solve_together(self, search: Any, members: list[Any], device: Any) -> list[BatchResult]:
        try:
            solutions = search.solve(members, device, self.workers.stopped)
        except Exception as error:
            if len(members) == 1:
                return [_failure(members[0].index_in_batch, members[0].problem.name, error)]
            return [result for each in members for result in self._solve_together(search, [each], device)]
        return [
            BatchResult(index=member.index_in_batch, name=solution.name, solution=solution)
            for member, solution in zip(members, solutions, strict=False)
        ]

    def _solve_alone(
        self, index: int, item: Item, options: SolveOptions, work: Plan | Procedure | None, _: Any
    ) -> list[BatchResult]:
        try:
            problem = self._checked(item)
            if self._unbudgeted and isinstance(work, Plan):
                options = replace(options, iterations=default_iterations(work), chains=self._chains)
            if work is None:
                options, _ = with_fit_start(problem, options)
                work = plan_for(problem, options)
            needed = (options.chains or 2) * work.bytes_per_chain if isinstance(work, Plan) else 0
            # The workers together keep to about the memory of one search.
            with self._heavy if needed * self._workers > self._search_bytes else nullcontext():
                deadline = time.monotonic() + self._longest
                run = Run(problem, options, cancel=self.workers.stopped, deadline=deadline)
                if run.stops_on_stall and problem.size <= MAX_SMALL_SIZE and options.method.name != "exact":
                    run.time_limit = PROCEDURE_SECONDS
                carry_out(work, run)
        except Exception as error:
            return [_failure(index, name_of(item), error)]
        return [BatchResult(index=index, name=problem.name, solution=run.finish())]


def _failure(index: int, name: str, error: Exception) -> BatchResult:
    if isinstance(error, InvalidInputError):
        # Its traceback would keep the whole parcel alive.
        return BatchResult(index=index, name=name, error=error.with_traceback(None))
    logger.error("problem %d of a batch failed", index, exc_info=error)
    return BatchResult(index=index, name=name, error=JaxlayoutError("internal error; see the solver's log"))
