"""The blocking client."""

import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from copy import copy
from typing import Any, Self, Unpack

import grpc

from jaxlayout.batch.items import BatchResult, Item, items_of
from jaxlayout.engine.run import OnProgress
from jaxlayout.errors import InvalidInputError, JaxlayoutError
from jaxlayout.formats.messages import solution_from_message
from jaxlayout.formats.mirror import from_message
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveArguments
from jaxlayout.model.solution import Solution
from jaxlayout.model.tradeoffs import Sweep, Tradeoff
from jaxlayout.service.limits import ServerInfo
from jaxlayout.v1 import options_pb2
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout_client import calls, jobs
from jaxlayout_client.batches import BatchSender
from jaxlayout_client.connection import DEFAULT_ADDRESS, Tls
from jaxlayout_client.errors import ServerError
from jaxlayout_client.jobs import Job, JobState
from jaxlayout_client.retries import DEFAULT_RETRIES, Tries
from jaxlayout_client.support import Support, names_its_version, suits_every_server

CANCEL_POLL_SECONDS = 0.05


class Client(calls.Connected):
    """A connection to a server at "host:port". Threads may share it.

    Each call takes a `timeout` in seconds, its gRPC deadline. A solve returns its best layout before then.
    `token` is sent as a bearer token. A call is made again up to `retries` times, where that is safe.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        super().__init__(grpc, address, tls, token, retries)
        # On the wire it is the same call, and as a stream it can be cancelled like the others.
        self._info_as_stream = self._channel.unary_stream(
            "/jaxlayout.v1.LayoutService/GetServerInfo",
            pb.GetServerInfoRequest.SerializeToString,
            pb.GetServerInfoResponse.FromString,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def _call(self, method: Any, request: Any, timeout: float | None, *, repeatable: bool = True) -> Any:
        return self._exchange(method, request, self._tries(timeout, repeatable))[0]

    def _exchange(self, method: Any, request: Any, tries: Tries) -> tuple[Any, Any]:
        """The response, and the call that gave it."""
        while True:
            try:
                response, call = method.with_call(request, timeout=tries.timeout, metadata=self._headers)
                return response, call
            except grpc.RpcError as error:
                time.sleep(tries.pause_after(error))

    def _info(self, tries: Tries, cancel: threading.Event | None = None) -> pb.ServerInfo:
        """Empty if `cancel` is set first."""
        if cancel is None:
            info: pb.ServerInfo = self._exchange(self._layouts.GetServerInfo, pb.GetServerInfoRequest(), tries)[0].info
            return info
        responses = list(self._stream(self._info_as_stream, pb.GetServerInfoRequest, copy(tries), cancel))
        return responses[0].info if responses else pb.ServerInfo()

    def _support_for(self, request: Any, tries: Tries, cancel: threading.Event | None = None) -> Support | None:
        """Refuses a request that the server wouldn't understand. None for one that every server does."""
        if suits_every_server(request):
            return None
        support = Support.of(self._info(tries, cancel))
        if not (cancel and cancel.is_set()):
            support.require(request)
        return support

    def _support_behind(self, call: Any, expected: Support, tries: Tries) -> Support:
        """That of the server which has answered: another may have taken the address since it was asked."""
        return expected if names_its_version(call.initial_metadata()) else expected.confirmed_by(self._info(tries))

    def _understood(
        self, method: Any, request: Any, tries: Tries, undo: Callable[[Any], None] = lambda response: None
    ) -> Any:
        """The response of a server that knows all that the request uses."""
        support = self._support_for(request, tries)
        response, call = self._exchange(method, request, tries)
        try:
            if support:
                self._support_behind(call, support, tries).require(request)
        except InvalidInputError:
            with suppress(JaxlayoutError):
                undo(response)
            raise
        return response

    def _stream(
        self,
        method: Any,
        request: Callable[[], Any],
        tries: Tries,
        cancel: threading.Event | None,
        on_open: Callable[[Any], None] = lambda call: None,
    ) -> Generator[Any, None, None]:
        """The responses of a call, which ends when `cancel` is set or the generator is closed.

        `on_open` gets the call when its first response has come, and may refuse it.
        """
        while True:
            call = method(request(), timeout=tries.timeout, metadata=self._headers)
            if cancel:
                threading.Thread(target=_cancel_on, args=(cancel, call), daemon=True).start()
            try:
                for number, response in enumerate(call):
                    if number == 0:
                        on_open(call)
                    tries.forbid()
                    yield response
                return
            except grpc.RpcError as error:
                cancel = cancel or threading.Event()
                if cancel.is_set() or cancel.wait(tries.pause_after(error)):
                    return
            finally:
                call.cancel()

    def solve(
        self,
        problem: Problem,
        *,
        on_progress: OnProgress | None = None,
        cancel: threading.Event | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Solution:
        """As `jaxlayout.solve`, on the server."""
        if on_progress is None and cancel is None:
            request = calls.solve_request(pb.SolveRequest, problem, options)
            response = self._understood(self._layouts.Solve, request, self._tries(timeout, False))
            return solution_from_message(response.solution, problem)
        best = None
        with closing(self._solutions(problem, options, timeout, cancel)) as solutions:
            for best in solutions:
                if best.stop_reason is None and on_progress:
                    on_progress(best)
        return best if best and best.stop_reason else calls.cut_short(problem, best)

    def solve_stream(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SolveArguments]
    ) -> Generator[Solution, None, None]:
        """Yields each better solution, and last the result. Closing the generator stops the server's work."""
        return self._solutions(problem, options, timeout, None)

    def _solutions(
        self, problem: Problem, options: SolveArguments, timeout: float | None, cancel: threading.Event | None
    ) -> Generator[Solution, None, None]:
        request = calls.solve_request(pb.SolveStreamRequest, problem, options)
        tries = self._tries(timeout, False)
        support = self._support_for(request, tries, cancel)
        if support and cancel and cancel.is_set():
            return

        def on_open(call: Any) -> None:
            if support:
                self._support_behind(call, support, tries).require(request)

        with closing(self._stream(self._layouts.SolveStream, lambda: request, tries, cancel, on_open)) as responses:
            for response in responses:
                yield solution_from_message(response.solution, problem)

    def solve_batch(
        self,
        problems: Iterable[Problem],
        *,
        cancel: threading.Event | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Generator[BatchResult, None, None]:
        """As `jaxlayout.solve_batch`, on the server. `timeout` is for the whole batch."""
        return self._batch(items_of(problems), calls.options_message(options), timeout, cancel)

    def _batch(
        self,
        items: Iterable[Item],
        options: options_pb2.SolveOptions,
        timeout: float | None,
        cancel: threading.Event | None,
    ) -> Generator[BatchResult, None, None]:
        tries = self._tries(timeout, False)
        info = self._info(self._tries(timeout, True))
        (support := Support.of(info)).require(options)

        def on_open(call: Any) -> None:
            sender.admit(self._support_behind(call, support, tries))

        with (
            closing(BatchSender(items, options, info.limits.max_message_bytes)) as sender,
            closing(self._stream(self._layouts.SolveBatch, sender.requests, tries, cancel, on_open)) as responses,
        ):
            for response in responses:
                yield from sender.results(response)
            if not (cancel and cancel.is_set()):
                sender.raise_failure()

    def tradeoff(
        self,
        problem: Problem,
        over: str = "moves",
        *,
        points: int | None = None,
        cancel: threading.Event | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Tradeoff:
        """As `jaxlayout.tradeoff`, as one batch on the server.

        If `timeout` passes or the server goes away, it returns the points so far, and raises only if no result came.
        """
        sweep = Sweep(problem, over, points, options, timeout)
        try:
            with closing(self.solve_batch(sweep.variants, cancel=cancel, timeout=timeout, **sweep.options)) as results:
                for result in results:
                    sweep.add(result)
        except ServerError as error:
            return calls.broken_off(sweep, error)
        return sweep.curve()

    def evaluate(self, problem: Problem, layout: Layout | Solution, *, timeout: float | None = None) -> Solution:
        """As `jaxlayout.evaluate`, on the server."""
        request = calls.evaluate_request(problem, layout)
        response = self._understood(self._layouts.Evaluate, request, self._tries(timeout, True))
        return solution_from_message(response.solution, problem)

    def server_info(self, *, timeout: float | None = None) -> ServerInfo:
        """The server's version, devices, limits, methods and features."""
        return from_message(ServerInfo, self._info(self._tries(timeout, True)))

    def submit_job(
        self,
        problem: Problem,
        *,
        request_id: str | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Job:
        """Stores a solve on the server. The same request with the same `request_id` gives the same job."""
        request = jobs.submit_request(problem, request_id, options)
        tries = self._tries(timeout, True)
        operation = self._understood(
            self._jobs.SubmitJob, request, tries, lambda stored: self.delete_job(stored.name, timeout=tries.timeout)
        )
        return jobs.job_from(operation, self.address)

    def get_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """The job of this id as it is now, with its best layout so far."""
        operation = self._call(self._operations.GetOperation, jobs.request_about("Get", job), timeout)
        return jobs.job_from(operation, self.address)

    def list_jobs(self, *, state: JobState | str | None = None, timeout: float | None = None) -> list[Job]:
        """The server's jobs, or those in one state, oldest first."""
        request, found = jobs.list_request(state), list[Job]()
        while True:
            page = self._call(self._operations.ListOperations, request, timeout)
            found += [jobs.job_from(operation, self.address) for operation in page.operations]
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    def wait_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """The job once it is done, or as it is after `timeout` seconds."""
        waiting = jobs.Waiting(job, timeout)
        while True:
            operation = self._call(self._operations.WaitOperation, *waiting.next_call())
            if operation.done or waiting.is_over:
                return jobs.job_from(operation, self.address)
            time.sleep(jobs.WAIT_PAUSE_SECONDS)

    def cancel_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """Ends the job, and returns it with its best layout. A job that is done stays as it is."""
        self._call(self._operations.CancelOperation, jobs.request_about("Cancel", job), timeout)
        return self.get_job(job, timeout=timeout)

    def delete_job(self, job: Job | str, *, timeout: float | None = None) -> None:
        """Cancels the job and forgets it."""
        self._call(self._operations.DeleteOperation, jobs.request_about("Delete", job), timeout, repeatable=False)


def _cancel_on(cancel: threading.Event, call: Any) -> None:
    while call.is_active():
        if cancel.wait(CANCEL_POLL_SECONDS):
            call.cancel()
