"""Runs the stored jobs in order, saves their progress, and deletes those that have expired."""

import hashlib
import logging
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

from google.rpc import code_pb2, status_pb2

from jaxlayout.engine.leftovers import Leftovers
from jaxlayout.errors import InvalidInputError
from jaxlayout.service.limits import Limits
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import jobs_pb2
from jaxlayout_server import errors, metrics
from jaxlayout_server.jobs.attempt import Attempt
from jaxlayout_server.jobs.store import DAMAGED, JobRow, JobStore, State
from jaxlayout_server.logs import log
from jaxlayout_server.status import status_of

SAVE_SECONDS = 0.25
STORAGE_SECONDS = 0.5
# A job under which the server has died this often may be the cause, and is not run again.
MAX_CRASHES = 5
# From this many on it runs alone, so that only the cause can reach that count.
SUSPECT_CRASHES = 2
RETRY_SECONDS = 5.0


class JobRunner:
    def __init__(self, store: JobStore, limits: Limits, policy: Policy, report_storage: Callable[[bool], None]) -> None:
        self.store, self._limits, self._policy = store, limits, policy
        self._report_storage, self._storage_works = report_storage, True
        self._changed = threading.Condition()
        self._attempts: dict[str, Attempt] = {}
        self._stopping = threading.Event()
        for row in store.unfinished(State.RUNNING):
            if row.ended is not None:
                self._end(row.id, State.FAILED, DAMAGED)
            elif row.crashes + 1 < MAX_CRASHES:
                store.update(row.id, state=State.QUEUED, restarts=row.restarts + 1, crashes=row.crashes + 1)
            else:
                message = f"the server died {MAX_CRASHES} times while it ran this job"
                self._end(row.id, State.FAILED, status_pb2.Status(code=code_pb2.ABORTED, message=message))
        self._expire()
        self._threads = [
            threading.Thread(target=self._repeat, args=(work,), name="jaxlayout-jobs", daemon=True)
            for work in (self._keep_house, self._watch_storage, *[self._run_next] * limits.max_running_jobs)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def earlier(self, request: jobs_pb2.SubmitJobRequest) -> JobRow | None:
        """The job that the same request has already made."""
        row = self.store.with_request_id(request.request_id) if request.request_id else None
        if row and row.digest != _digest(request):
            raise InvalidInputError("request_id", f"was already used for another request, by job {row.id}")
        return row

    def submit(self, request: jobs_pb2.SubmitJobRequest) -> JobRow:
        with self._changed:
            if row := self.earlier(request):
                return row
            limits = self._limits
            unfinished = self.store.count(State.QUEUED) + self.store.count(State.RUNNING)
            if unfinished >= limits.max_running_jobs + limits.max_queued_jobs:
                raise errors.busy("waiting jobs", limits.max_queued_jobs, "max_queued_jobs", RETRY_SECONDS)
            job = uuid.uuid4().hex
            self.store.add(
                request.SerializeToString(),
                id=job,
                request_id=request.request_id or None,
                digest=_digest(request),
                name=request.problem.name,
                state=State.QUEUED,
                created=time.time(),
            )
            self._announce(job, State.QUEUED)
            return self.get(job)

    def get(self, job: str) -> JobRow:
        if (row := self.store.find(job)) is None:
            message = f"there is no job {job[:64]!r}: it never was, was deleted or has expired"
            raise errors.RefusalError(code_pb2.NOT_FOUND, message)
        return row

    def wait(self, job: str, seconds: float, has_left: Callable[[], bool]) -> JobRow:
        """The job once it has ended, or as it is after `seconds`."""
        end = time.monotonic() + seconds
        with self._changed:
            while (row := self.get(job)).ended is None and not (has_left() or self._stopping.is_set()):
                if (left := end - time.monotonic()) <= 0:
                    break
                self._changed.wait(min(left, 0.5))
        return row

    def cancel(self, job: str) -> None:
        with self._changed:
            if self.get(job).ended is None:
                attempt = self._attempts.get(job)
                status = status_pb2.Status(code=code_pb2.CANCELLED, message="the job was cancelled")
                self._end(job, State.CANCELLED, status, **(attempt.progress() if attempt else {}))
                if attempt:
                    attempt.cancel.set()

    def delete(self, job: str) -> None:
        with self._changed:
            self.cancel(job)
            self.store.delete(job)

    def stop(self) -> None:
        """Saves the running jobs and queues them again, for the next start."""
        with self._changed:
            self._stopping.set()
            for job, attempt in self._attempts.items():
                attempt.cancel.set()
                restarts = attempt.row.restarts + 1
                try:
                    self.store.update(job, state=State.QUEUED, restarts=restarts, **attempt.progress())
                except errors.RefusalError as error:
                    # It resumes from its last save, as after a crash.
                    log("failure", logging.ERROR, job=job, cause=str(error))
            self._changed.notify_all()

    def _end(self, job: str, state: State, error: status_pb2.Status | None, **progress: Any) -> None:
        self.store.update(job, state=state, ended=time.time(), error=error and error.SerializeToString(), **progress)
        metrics.JOBS_ENDED.labels(state).inc()
        self._announce(job, state)

    def _announce(self, job: str, state: State) -> None:
        log("job", job=job, state=state)
        with self._changed:
            self._changed.notify_all()

    def _repeat(self, work: Callable[[], None]) -> None:
        while not self._stopping.is_set():
            self._despite_the_disk(work)

    def _despite_the_disk(self, work: Callable[[], None]) -> None:
        """Tries until it works, since a full disk may be cleared."""
        while not self._stopping.is_set():
            try:
                return work()
            except errors.RefusalError as error:
                log("failure", logging.ERROR, cause=str(error))
                self._stopping.wait(RETRY_SECONDS)
        return None

    def _run_next(self) -> None:
        with self._changed:
            if self._stopping.is_set():
                return
            if not (rows := self.store.unfinished(State.QUEUED, 1)) or not self._may_start(rows[0]):
                self._changed.wait()
                return
            job = rows[0].id
            if rows[0].ended is not None:
                self._end(job, State.FAILED, DAMAGED)
                return
            attempt = Attempt(rows[0], self.store.request(job))
            self.store.update(job, state=State.RUNNING)
            self._attempts[job] = attempt
            self._announce(job, State.RUNNING)
        result, error, leftovers = None, None, Leftovers()
        try:
            with leftovers.watching():
                result = attempt.solve(self._policy, self._limits)
        except Exception as failure:
            error = status_of(failure, job=job)

        def finish() -> None:
            with self._changed:
                if not attempt.cancel.is_set():
                    self._end(job, State.FAILED if error else State.SUCCEEDED, error, **attempt.progress(result))
                del self._attempts[job]
                self._changed.notify_all()

        self._despite_the_disk(finish)
        leftovers.wait()

    def _may_start(self, row: JobRow) -> bool:
        together = [row, *(attempt.row for attempt in self._attempts.values())]
        return len(together) == 1 or all(each.crashes < SUSPECT_CRASHES for each in together)

    def _watch_storage(self) -> None:
        if not self._stopping.wait(STORAGE_SECONDS) and (works := self.store.takes_jobs()) != self._storage_works:
            self._storage_works = works
            log("job storage", logging.INFO if works else logging.ERROR, works=works)
            self._report_storage(works)

    def _keep_house(self) -> None:
        self._stopping.wait(SAVE_SECONDS)
        with self._changed:
            if self._stopping.is_set():
                return
            for job, attempt in self._attempts.items():
                if attempt.wants_saving and (progress := attempt.progress()):
                    self.store.update(job, **progress)
            self._expire()

    def _expire(self) -> None:
        self.store.delete_ended_before(time.time() - self._limits.job_retention)


def _digest(request: jobs_pb2.SubmitJobRequest) -> bytes:
    return hashlib.sha256(request.SerializeToString(deterministic=True)).digest()
