"""One solve in progress: its budgets, its best checked layout, and what has been proved."""

import importlib
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from types import ModuleType

from jaxlayout.engine.shortlist import Shortlist
from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model.base import Evaluation, Layout, Problem, check_layout
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Improvement, NetworkStatistics, Solution, Statistics, Status, StopReason, evaluated

DEFAULT_TIME_LIMIT = 10.0
HISTORY_POINTS = 256
# Two sums of the same products may differ by this share, through rounding alone.
ROUNDING = 1e-12
# Two finishings of one rough layout may differ in cost by this share.
SAME_FINISH = 1e-4
# Choosing alternatives may go on this long after the clock has ended a search, and this long past a deadline.
CHOOSING_SECONDS, LATE_SECONDS = 0.6, 0.02

OnProgress = Callable[[Solution], None]

# `sys.modules` also lists a module that another thread is still importing.
_LOADED: dict[str, ModuleType] = {}


class Run:
    """Methods offer layouts to it and ask it when to stop.

    Only the thread that called `solve` may offer. Any thread may read the clock and the stop reason.
    `deadline` is a moment of `time.monotonic`; unlike the time limit, it counts compiling.
    """

    def __init__(
        self,
        problem: Problem,
        options: SolveOptions,
        *,
        on_progress: OnProgress | None = None,
        cancel: threading.Event | None = None,
        deadline: float = math.inf,
    ) -> None:
        self.problem = problem
        self.options = options
        self.stops_on_stall = options.time_limit is None and options.iterations is None
        self.time_limit = DEFAULT_TIME_LIMIT if self.stops_on_stall else options.time_limit or math.inf
        self.best: Evaluation | None = None
        self.improved_at = 0.0
        self.offer_seconds = 0.0
        """How long the host took to decode and check a search's last genome."""
        self.iterations = 0
        self.evaluations = 0
        self.chains = 0
        self.attempts = 0, 0
        self._attempt_costs: list[float] = []
        """The independent ones of the search that found the best layout, and those that reached its cost."""
        self.device = "cpu"
        # Workers put their latest figures here, by epoch and first chain.
        self.networks: dict[tuple[int, int], NetworkStatistics] = {}
        self.shortlist = Shortlist(problem, options.alternatives) if options.alternatives else None
        self._on_progress = on_progress
        self._cancel = cancel or threading.Event()
        self._deadline = deadline
        self._began = time.monotonic()
        self._compile_seconds = 0.0
        self._compiling_since: float | None = None
        self._stop_reason: StopReason | None = None
        self._stopped_at = math.inf
        self._best_rank: tuple[int, ...] = ()
        self._history: list[Improvement] = []
        self._lower_bound: float | None = None
        self._proved: Status | None = None
        self._message = ""
        self._notes: list[str] = []
        self.begin_at(options)

    def begin_at(self, options: SolveOptions, start: Evaluation | None = None) -> None:
        """Takes options from `with_fit_start`, and their start unless that is rough. `start` spares checking it."""
        self.options = options
        if options.start_note:
            self.note(options.start_note)
        if start is None and options.start is not None:
            with suppress(InvalidInputError) if options.start_note else inside("start"):
                start = check_layout(self.problem, options.start)
        if start:
            self._keep(start, ())

    @property
    def best_cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    @property
    def elapsed(self) -> float:
        """Seconds of search so far."""
        return (self._compiling_since or time.monotonic()) - self._began - self._compile_seconds

    @property
    def remaining(self) -> float:
        """Seconds until the time limit or the deadline, whichever comes first."""
        return min(self.time_limit - self.elapsed, self._deadline - time.monotonic())

    @property
    def is_cancelled(self) -> bool:
        return self._cancel.is_set()

    def begin_compiling(self) -> None:
        """Holds the search's clock until `end_compiling`."""
        self._compiling_since = time.monotonic()

    def end_compiling(self) -> None:
        if self._compiling_since is not None:
            self._compile_seconds += time.monotonic() - self._compiling_since
            self._compiling_since = None

    def load(self, name: str) -> ModuleType:
        """A module that is too slow to import for every solve. Importing it counts as compiling."""
        if name not in _LOADED:
            self.begin_compiling()
        try:
            return _LOADED.setdefault(name, importlib.import_module(name))
        finally:
            self.end_compiling()

    def stop(self, reason: StopReason) -> None:
        """Ends the run. The first reason given stands."""
        if self._stop_reason is None:
            self._stop_reason, self._stopped_at = reason, time.monotonic()

    def end_with(self, stage: "Run") -> None:
        """Ends the run for the reason that its last stage ended, unless it has one of its own."""
        self.iterations = stage.iterations
        if not self.should_stop():
            self.stop(stage._stop_reason or StopReason.COMPLETED)

    def should_stop(self) -> bool:
        """Whether the run has ended. The iteration budget is each method's own to count."""
        if self._cancel.is_set():
            self.stop(StopReason.CANCELLED)
        elif self.elapsed >= self.time_limit:
            self.stop(StopReason.TIME_LIMIT)
        elif time.monotonic() >= self._deadline:
            self.stop(StopReason.DEADLINE)
        return self._stop_reason is not None

    def offer(self, layout: Layout, rank: tuple[int, ...] = ()) -> float:
        """Checks a layout, keeps it if it is the best, and returns its cost.

        Among equal costs the lowest `rank` wins, so the result doesn't depend on which thread was first.
        """
        try:
            evaluation = check_layout(self.problem, layout)
        except InvalidInputError as error:
            raise AssertionError(f"the solver made an invalid layout: {error}") from error
        self._keep(evaluation, rank)
        return evaluation.cost

    def _keep(self, evaluation: Evaluation, rank: tuple[int, ...]) -> None:
        if self.shortlist:
            self.shortlist.add(evaluation)
        if (evaluation.cost, rank) >= (self.best_cost, self._best_rank):
            return
        improved = evaluation.cost < self.best_cost
        self.best, self._best_rank = evaluation, rank
        if not improved:
            return
        self.improved_at, self.attempts = self.elapsed, (0, 0)
        if len(self._history) == HISTORY_POINTS:
            del self._history[1::2]
        self._history.append(Improvement(self.improved_at, evaluation.cost))
        if self._on_progress:
            self._on_progress(self._solution(None))
        target = self.options.target_cost
        if target is not None and evaluation.cost <= target + ROUNDING * abs(target):
            self.stop(StopReason.TARGET_REACHED)

    def count_attempts(self, costs: list[float]) -> None:
        """Adds attempts whose layouts were offered, or that found none and cost infinity."""
        self._attempt_costs += costs
        reach = self.best_cost + SAME_FINISH * abs(self.best_cost)
        self.attempts = len(self._attempt_costs), sum(cost < math.inf and cost <= reach for cost in self._attempt_costs)

    def raise_lower_bound(self, bound: float) -> None:
        self._lower_bound = bound if self._lower_bound is None else max(bound, self._lower_bound)

    def prove_optimal(self) -> None:
        """The method has shown that nothing costs less than the best layout offered."""
        self._proved = Status.OPTIMAL
        self.stop(StopReason.COMPLETED)

    def prove_infeasible(self, reason: str) -> None:
        """The method has shown that there is no layout. `reason` says why, and what would help."""
        self._proved, self._message = Status.INFEASIBLE, reason
        self.stop(StopReason.COMPLETED)

    def explain(self, message: str) -> None:
        """Says why no layout was found, where the method knows more than that."""
        self._message = message

    def note(self, text: str) -> None:
        """Adds a sentence to the solution's notes, once."""
        if text not in self._notes:
            self._notes.append(text)

    def finish(self) -> Solution:
        self.stop(StopReason.COMPLETED)
        solution = self._solution(self._stop_reason)
        if not (self.shortlist and self.best):
            return solution
        is_hurried = self._stop_reason not in (StopReason.COMPLETED, StopReason.ITERATION_LIMIT)
        ended = min(self._stopped_at, time.monotonic() + self.time_limit - self.elapsed)
        until = min(ended + (CHOOSING_SECONDS if is_hurried else math.inf), self._deadline + LATE_SECONDS)
        others, is_cut_short = self.shortlist.choose(self.best, until, self.offer_seconds)
        if len(others) < self.shortlist.count:
            why = "the search met no other layouts that really differ"
            if is_cut_short:
                why = "the time to check more ran out. With `iterations` as the only budget, all are checked"
            elif is_hurried:
                why += " before it was stopped"
            note = f"Found {len(others)} of the {self.shortlist.count} alternatives asked for: {why}."
            solution = replace(solution, notes=(*solution.notes, note))
        return replace(solution, alternatives=tuple(evaluated(self.problem, each) for each in others))

    def _all_networks(self) -> NetworkStatistics | None:
        parts = [part for _, part in sorted(self.networks.copy().items())]
        if not parts:
            return None
        count = sum(part.count for part in parts)
        converged = sum(part.count * part.converged_share for part in parts)
        return NetworkStatistics(count, converged / count, parts[0].energies)

    def _solution(self, stop_reason: StopReason | None) -> Solution:
        statistics = Statistics(
            method=self.options.method.name,
            seed=self.options.seed,
            iterations=self.iterations,
            evaluations=self.evaluations,
            chains=self.chains,
            search_seconds=self.elapsed,
            compile_seconds=self._compile_seconds,
            device=self.device,
            history=tuple(self._history),
            networks=self._all_networks(),
            attempts=self.attempts[0],
            attempts_at_best=self.attempts[1],
        )
        if self.best is None:
            return Solution(
                name=self.problem.name,
                status=Status.INFEASIBLE if self._proved is Status.INFEASIBLE else Status.NOT_FOUND,
                stop_reason=stop_reason,
                lower_bound=self._lower_bound,
                statistics=statistics,
                message=self._message or "No valid layout was found. One may exist: try a larger budget.",
                notes=tuple(self._notes),
            )
        optimal = self._proved is Status.OPTIMAL
        bound = self.best.cost if optimal else self._lower_bound
        return Solution(
            name=self.problem.name,
            status=Status.OPTIMAL if optimal else Status.FEASIBLE,
            stop_reason=stop_reason,
            cost=self.best.cost,
            lower_bound=None if bound is None else min(bound, self.best.cost),
            layout=self.best.layout,
            breakdown=self.best.breakdown,
            notes=(*self.problem._notes(), *self._notes),
            statistics=statistics,
        )
