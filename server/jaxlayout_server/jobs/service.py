"""The RPCs of JobService and google.longrunning.Operations."""

import re
import threading
from contextlib import suppress
from typing import Any

import grpc
from google.longrunning import operations_pb2, operations_pb2_grpc
from google.protobuf import empty_pb2
from google.protobuf.message import DecodeError

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks
from jaxlayout.service.limits import OPERATION_PREFIX, Limits
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import jobs_pb2 as pb
from jaxlayout.v1 import jobs_pb2_grpc, solution_pb2
from jaxlayout_server import errors, solving
from jaxlayout_server.jobs.runner import JobRunner
from jaxlayout_server.jobs.store import UNFINISHED, JobRow, State
from jaxlayout_server.scheduler import Scheduler, Ticket

MAX_REQUEST_ID = 128
PAGE_JOBS, PAGE_BYTES = 100, 2**21
# A wait holds a thread. It answers after this long at the latest, as the convention allows.
MAX_WAIT_SECONDS = 60.0
MAX_WAITERS = 128
DEADLINE_MARGIN_SHARE = 0.1


class JobService(jobs_pb2_grpc.JobServiceServicer, operations_pb2_grpc.OperationsServicer):  # type: ignore[misc]
    def __init__(self, runner: JobRunner, limits: Limits, policy: Policy, scheduler: Scheduler) -> None:
        self._runner, self._limits, self._policy, self._scheduler = runner, limits, policy, scheduler
        self._waiters = threading.BoundedSemaphore(MAX_WAITERS)

    def SubmitJob(self, request: pb.SubmitJobRequest, context: grpc.ServicerContext) -> Any:
        checks.within_limit("request_id", len(request.request_id), MAX_REQUEST_ID)
        if row := self._runner.earlier(request):
            return self._operation(row)
        with self._scheduler.turn(self._scheduler.tied(context, Ticket(request.ByteSize()))):
            options = self._policy.options(request.options)
            solving.check_solvable(self._policy.problem(request.problem), options, self._limits)
            return self._operation(self._runner.submit(request))

    def GetOperation(self, request: Any, context: grpc.ServicerContext) -> Any:
        return self._operation(self._runner.get(_id(request)))

    def WaitOperation(self, request: Any, context: grpc.ServicerContext) -> Any:
        seconds = MAX_WAIT_SECONDS
        if request.HasField("timeout"):
            seconds = min(seconds, request.timeout.seconds + request.timeout.nanos / 1e9)
        if (remaining := context.time_remaining()) is not None:
            seconds = min(seconds, remaining * (1 - DEADLINE_MARGIN_SHARE))
        if not self._waiters.acquire(blocking=False):
            raise errors.busy("calls that wait for a job", MAX_WAITERS, "fixed", 1.0)
        try:
            return self._operation(self._runner.wait(_id(request), seconds, lambda: not context.is_active()))
        finally:
            self._waiters.release()

    def CancelOperation(self, request: Any, context: grpc.ServicerContext) -> empty_pb2.Empty:
        self._runner.cancel(_id(request))
        return empty_pb2.Empty()

    def DeleteOperation(self, request: Any, context: grpc.ServicerContext) -> empty_pb2.Empty:
        self._runner.delete(_id(request))
        return empty_pb2.Empty()

    def ListOperations(self, request: Any, context: grpc.ServicerContext) -> Any:
        count = min(checks.integer("page_size", request.page_size) or PAGE_JOBS, PAGE_JOBS)
        if not re.fullmatch(r"[0-9]{0,18}", request.page_token):
            raise InvalidInputError("page_token", f"is not from this server: {checks.shown(request.page_token)}")
        rows = self._runner.store.page(_states(request.filter), int(request.page_token or 0), count + 1)
        response, size = operations_pb2.ListOperationsResponse(), 0
        for position, row in enumerate(rows):
            size += len(row.solution or b"") + len(row.name)
            if position == count or (position and size > PAGE_BYTES):
                response.next_page_token = str(rows[position - 1].number)
                break
            response.operations.append(self._operation(row))
        return response

    def _operation(self, row: JobRow) -> Any:
        try:
            return self._described(row)
        except (DecodeError, ValueError):
            pass
        # An unfinished job needs no saved layout to go on.
        with suppress(DecodeError, ValueError):
            if row.ended is None:
                return self._described(row._replace(solution=None, error=None))
        return self._described(row.as_damaged())

    def _described(self, row: JobRow) -> Any:
        operation = operations_pb2.Operation(name=OPERATION_PREFIX + row.id, done=row.ended is not None)
        metadata = pb.JobMetadata(
            name=row.name,
            state=pb.JobState.Value(f"JOB_STATE_{row.state.upper()}"),
            request_id=row.request_id or "",
            restarts=row.restarts,
        )
        metadata.create_time.FromMicroseconds(round(row.created * 1e6))
        if row.ended is not None:
            metadata.end_time.FromMicroseconds(round(row.ended * 1e6))
            metadata.expire_time.FromMicroseconds(round((row.ended + self._limits.job_retention) * 1e6))
        if row.error is not None:
            operation.error.MergeFromString(row.error)
        if row.solution is not None:
            solution = solution_pb2.Solution.FromString(row.solution)
            if not solution.status:
                raise DecodeError
            if row.state == State.CANCELLED:
                solution.stop_reason = solution_pb2.STOP_REASON_CANCELLED
            if row.state == State.SUCCEEDED:
                operation.response.Pack(pb.SubmitJobResponse(solution=solution))
            else:
                metadata.best.CopyFrom(solution)
        operation.metadata.Pack(metadata)
        return operation


def _id(request: Any) -> str:
    return str(request.name.removeprefix(OPERATION_PREFIX))


def _states(condition: str) -> list[State]:
    filters = {
        "": list(State),
        "done=false": list(UNFINISHED),
        "done=true": [state for state in State if state not in UNFINISHED],
        **{f"state={state}": [state] for state in State},
    }
    if (key := condition[:100].replace(" ", "").lower().replace("job_state_", "")) not in filters:
        known = ", ".join(filter(None, filters))
        raise InvalidInputError("filter", f"must be one of {known}, got {checks.shown(condition)}")
    return filters[key]
