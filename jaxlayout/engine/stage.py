"""A part of a run, for a method that makes one search after another."""

import math
import time
from dataclasses import replace

from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.run import Run
from jaxlayout.model.base import Evaluation


class Stage(Run):
    """It ends with its share of the time that is left, or with the whole. Its layouts are the whole run's too."""

    def __init__(
        self, whole: Run, share: float, iterations: int | None = None, *, ends_with_a_layout: bool = False
    ) -> None:
        """Under an iteration budget it has all of that, unless it is given `iterations` of its own."""
        now = time.monotonic()
        options = replace(whole.options, start=None, target_cost=None, alternatives=0)
        options = replace(options, iterations=iterations or options.iterations)
        super().__init__(whole.problem, options, deadline=now + share * (whole._deadline - now))
        self.whole, self.shortlist, self._ends_with_a_layout = whole, whole.shortlist, ends_with_a_layout
        self.time_limit = share * (whole.time_limit - whole.elapsed) if whole.time_limit < math.inf else math.inf

    def carry_out(self, plan: Plan) -> None:
        """`run_plan`, but the whole run goes on afterwards."""
        run_plan(plan, self)
        self.whole.evaluations += self.evaluations
        self.whole.chains, self.whole.device = self.chains or self.whole.chains, self.device

    @property
    def is_cancelled(self) -> bool:
        return self.whole.is_cancelled

    def begin_compiling(self) -> None:
        self.whole.begin_compiling()
        super().begin_compiling()

    def end_compiling(self) -> None:
        self.whole.end_compiling()
        super().end_compiling()

    def should_stop(self) -> bool:
        if self._ends_with_a_layout and self.whole.best:
            return True
        return self.whole.should_stop() or super().should_stop()

    def count_attempts(self, costs: list[float]) -> None:
        self.whole.count_attempts(costs)

    def _keep(self, evaluation: Evaluation, rank: tuple[int, ...]) -> None:
        if evaluation.cost < self.best_cost:
            self.best, self.improved_at = evaluation, self.elapsed
        self.whole._keep(evaluation, rank)
