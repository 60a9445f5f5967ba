"""The solve of one call, over its one or two turns."""

import math
import threading
import time
from dataclasses import replace

from jaxlayout.engine.asking import Asking
from jaxlayout.engine.run import OnProgress, Run
from jaxlayout.engine.starts import begin_run
from jaxlayout.model.solution import Solution, StopReason
from jaxlayout.service.limits import Limits
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout_server import solving
from jaxlayout_server.errors import RefusalError
from jaxlayout_server.scheduler import Scheduler, Ticket


class CallSolve:
    """A search that outstays its express place begins again at its next turn, so a seed keeps its result."""

    def __init__(
        self,
        scheduler: Scheduler,
        ticket: Ticket,
        out_of_time: threading.Event,
        on_progress: OnProgress | None,
    ) -> None:
        self._scheduler, self._ticket, self._out_of_time = scheduler, ticket, out_of_time
        self._on_progress = on_progress
        self._reported = math.inf
        self._run: Run | None = None
        self._evicted = False

    def carry_out(
        self,
        request: pb.SolveRequest | pb.SolveStreamRequest,
        policy: Policy,
        limits: Limits,
        deadline: float,
    ) -> Solution:
        def turn(give_up: float) -> Solution:
            with self._scheduler.turn(self._ticket, give_up):
                self._evicted = False
                options = policy.options(request.options)
                problem = policy.problem(request.problem)
                self._ticket.require_caller()
                self._run = begin_run(
                    problem,
                    options,
                    on_progress=self._on_progress and self._report,
                    cancel=Asking(self._is_cancelled),
                    deadline=min(deadline, time.monotonic() + limits.max_time_limit),
                )
                return solving.solve(self._run, limits)

        trial = turn(math.inf)
        if not (self._evicted and trial.stop_reason is StopReason.CANCELLED):
            return trial
        self._run = None
        try:
            result = turn(deadline)
        except RefusalError:
            if time.monotonic() < deadline:
                raise
            return replace(trial, stop_reason=StopReason.DEADLINE)
        is_reproducible = result.stop_reason in (StopReason.ITERATION_LIMIT, StopReason.COMPLETED)
        if not is_reproducible and trial.cost is not None and (result.cost is None or trial.cost < result.cost):
            return replace(trial, stop_reason=result.stop_reason, statistics=result.statistics)
        return result

    def _is_cancelled(self) -> bool:
        if self._ticket.left.is_set() or self._out_of_time.is_set():
            return True
        if self._run and not self._scheduler.may_go_on(self._ticket, self._run.elapsed):
            self._evicted = True
        return self._evicted

    def _report(self, best: Solution) -> None:
        if self._on_progress and best.cost is not None and best.cost < self._reported:
            self._reported = best.cost
            self._on_progress(best)
