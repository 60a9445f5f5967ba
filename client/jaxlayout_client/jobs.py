"""A job as the clients show it, and the requests about jobs."""

import time
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any

from google.longrunning import operations_pb2

from jaxlayout.errors import JaxlayoutError
from jaxlayout.formats.messages import solution_from_message
from jaxlayout.model import checks
from jaxlayout.model.base import Problem
from jaxlayout.model.options import SolveArguments
from jaxlayout.model.solution import Solution
from jaxlayout.service.limits import OPERATION_PREFIX
from jaxlayout.v1 import jobs_pb2 as pb
from jaxlayout_client import calls
from jaxlayout_client.errors import exception_of

WAIT_SECONDS = 30.0
# A server that is shutting down answers a wait at once.
WAIT_PAUSE_SECONDS = 0.2
# One wait may take this much longer than it asks for.
WAIT_MARGIN_SECONDS = 30.0


class JobState(StrEnum):
    """Where a job stands. What is known about its layout is the solution's status."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(frozen=True, kw_only=True)
class Job:
    """A job at one moment. `solution` is its result or its best so far, and `error` is why it failed."""

    id: str
    name: str
    state: JobState
    solution: Solution | None
    error: JaxlayoutError | None
    request_id: str
    create_time: datetime
    end_time: datetime | None
    expire_time: datetime | None
    restarts: int

    @property
    def done(self) -> bool:
        return self.end_time is not None


def job_from(operation: Any, address: str) -> Job:
    operation.metadata.Unpack(metadata := pb.JobMetadata())
    operation.response.Unpack(response := pb.SubmitJobResponse())
    state = JobState[pb.JobState.Name(metadata.state).removeprefix("JOB_STATE_")]
    best = response.solution if response.HasField("solution") else metadata.best
    return Job(
        id=operation.name.removeprefix(OPERATION_PREFIX),
        name=metadata.name,
        state=state,
        solution=solution_from_message(best) if best.status else None,
        error=exception_of(operation.error, address) if state is JobState.FAILED else None,
        request_id=metadata.request_id,
        create_time=metadata.create_time.ToDatetime(UTC),
        end_time=metadata.end_time.ToDatetime(UTC) if operation.done else None,
        expire_time=metadata.expire_time.ToDatetime(UTC) if operation.done else None,
        restarts=metadata.restarts,
    )


def submit_request(problem: Problem, request_id: str | None, arguments: SolveArguments) -> pb.SubmitJobRequest:
    """It always has an id, which makes sending it again harmless."""
    request = calls.solve_request(pb.SubmitJobRequest, problem, arguments)
    request.request_id = _sendable("request_id", request_id or uuid.uuid4().hex)
    return request


def _sendable(field: str, text: str) -> str:
    return checks.instance(field, text, str).encode(errors="backslashreplace").decode()


def request_about(verb: str, job: Job | str) -> Any:
    """The request of GetOperation, CancelOperation and so on."""
    name = job.id if isinstance(job, Job) else _sendable("job", job).removeprefix(OPERATION_PREFIX)
    return getattr(operations_pb2, f"{verb}OperationRequest")(name=OPERATION_PREFIX + name)


def list_request(state: JobState | str | None) -> Any:
    condition = "" if state is None else f"state={checks.choice('state', state, JobState)}"
    return operations_pb2.ListOperationsRequest(name="operations", filter=condition)


class Waiting:
    """Cuts a wait of any length into calls of WaitOperation."""

    def __init__(self, job: Job | str, seconds: float | None) -> None:
        self._job = job
        self._end = time.monotonic() + (checks.LARGEST_VALUE if seconds is None else checks.number("timeout", seconds))

    @property
    def is_over(self) -> bool:
        return time.monotonic() >= self._end

    def next_call(self) -> tuple[Any, float]:
        """Its request and its timeout."""
        seconds = min(max(self._end - time.monotonic(), 0), WAIT_SECONDS)
        request = request_about("Wait", self._job)
        request.timeout.FromTimedelta(timedelta(seconds=seconds))
        return request, seconds + WAIT_MARGIN_SECONDS
