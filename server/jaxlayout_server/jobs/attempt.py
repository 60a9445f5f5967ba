"""One stretch of a job's search, from its last saved best and with the budget that is left."""

import threading
import time
from dataclasses import replace
from typing import Any

from google.protobuf.message import DecodeError

from jaxlayout.engine.run import Run
from jaxlayout.engine.starts import begin_run
from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.model.base import Problem, check_layout
from jaxlayout.model.options import Construction, SolveOptions
from jaxlayout.model.solution import Solution
from jaxlayout.service.limits import Limits
from jaxlayout.service.policy import Policy
from jaxlayout.service.unknown_fields import check_own_fields
from jaxlayout.v1 import jobs_pb2, solution_pb2
from jaxlayout_server import solving
from jaxlayout_server.errors import RefusalError
from jaxlayout_server.jobs.store import DAMAGED, JobRow

# A job whose time was all but spent still has to check its layout and report.
LEAST_SECONDS = 0.01
# Without a better layout, the spent budget is saved this often.
BUDGET_SAVE_SECONDS = 2.0


class Attempt:
    def __init__(self, row: JobRow, request: bytes | None) -> None:
        self.row = row
        self.cancel = threading.Event()
        self._request = request
        self._run: Run | None = None
        self._best: Solution | None = None
        self._saved: Solution | None = None
        self._saved_at = time.monotonic()

    def solve(self, policy: Policy, limits: Limits) -> Solution:
        try:
            request = jobs_pb2.SubmitJobRequest.FromString(self._request or b"")
        except DecodeError:
            request = jobs_pb2.SubmitJobRequest()
        if not request.HasField("problem"):
            raise RefusalError(DAMAGED.code, DAMAGED.message)
        check_own_fields(request)
        problem = policy.problem(request.problem)
        self._run = begin_run(
            problem,
            self._resumed(problem, policy.options(request.options)),
            on_progress=self._note,
            cancel=self.cancel,
            deadline=time.monotonic() + limits.max_time_limit - self.row.seconds,
        )
        return solving.solve(self._run, limits)

    def _resumed(self, problem: Problem, options: SolveOptions) -> SolveOptions:
        """Without a saved layout, or with a damaged one, the job begins afresh."""
        try:
            start = messages.layout_from_message(solution_pb2.Solution.FromString(self.row.solution or b""))
            if start is not None:
                check_layout(problem, start)
        except (DecodeError, InvalidInputError):
            start = None
        if start is None:
            return options
        seconds, iterations = options.time_limit, options.iterations
        return replace(
            options,
            start=start,
            construction=Construction.RANDOM,
            time_limit=seconds and max(seconds - self.row.seconds, LEAST_SECONDS),
            iterations=iterations and max(iterations - self.row.iterations, 0),
        )

    def _note(self, best: Solution) -> None:
        self._best = best

    @property
    def wants_saving(self) -> bool:
        is_due = self._best is not None and time.monotonic() - self._saved_at > BUDGET_SAVE_SECONDS
        return is_due or self._best is not self._saved

    def progress(self, result: Solution | None = None) -> dict[str, Any]:
        """The columns that save the best so far, or the result. The statistics count earlier attempts too."""
        self._saved, self._saved_at = self._best, time.monotonic()
        if not ((best := result or self._saved) and self._run):
            return {}
        seconds, iterations = self.row.seconds + self._run.elapsed, self.row.iterations + self._run.iterations
        message = messages.solution_to_message(best)
        message.statistics.search_seconds, message.statistics.iterations = seconds, iterations
        for point in message.statistics.history:
            point.seconds += self.row.seconds
        return {"solution": message.SerializeToString(), "seconds": seconds, "iterations": iterations}
