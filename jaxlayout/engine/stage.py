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

    def __init__(self, whole: Run, share: float) -> None:
        now = time.monotonic()
        options = replace(whole.options, start=None, target_cost=None, alternatives=0)
        super().__init__(whole.problem, options, deadline=now + share * (whole._deadline - now))
        self.whole, self.shortlist = whole, whole.shortlist
        self.time_limit = share * (whole.time_limit - whole.elapsed) if whole.time_limit < math.inf else math.inf

    def begin_compiling(self) -> None:
        self.whole.begin_compiling()
        super().begin_compiling()

    def end_compiling(self) -> None:
        self.whole.end_compiling()
        super().end_compiling()

    def should_stop(self) -> bool:
        return self.whole.should_stop() or super().should_stop()

    def count_attempts(self, costs: list[float]) -> None:
        self.whole.count_attempts(costs)

    def _keep(self, evaluation: Evaluation, rank: tuple[int, ...]) -> None:
        if evaluation.cost < self.best_cost:
            self.best, self.improved_at = evaluation, self.elapsed
        self.whole._keep(evaluation, rank)


def run_stage(plan: Plan, run: Run, share: float) -> None:
    """`run_plan`, but the run goes on afterwards. Under an iteration budget, each stage has all of it."""
    run_plan(plan, stage := Stage(run, share))
    run.evaluations += stage.evaluations
    run.chains, run.device = stage.chains, stage.device
