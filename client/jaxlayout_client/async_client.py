"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, Awaitable, Callable, Iterable
from contextlib import aclosing, closing, suppress
from typing import Any, Self, Unpack

import grpc

from jaxlayout.batch.items import BatchResult, items_of
from jaxlayout.engine.run import OnProgress
from jaxlayout.errors import InvalidInputError, JaxlayoutError
from jaxlayout.formats.messages import solution_from_message
from jaxlayout.formats.mirror import from_message
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveArguments
from jaxlayout.model.solution import Solution
from jaxlayout.model.tradeoffs import Sweep, Tradeoff
from jaxlayout.service.limits import ServerInfo
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout_client import calls, jobs
from jaxlayout_client.batches import BatchSender, Bridge
from jaxlayout_client.connection import DEFAULT_ADDRESS, Tls
from jaxlayout_client.errors import ServerError
from jaxlayout_client.jobs import Job, JobState
from jaxlayout_client.retries import DEFAULT_RETRIES, Tries
from jaxlayout_client.support import Support, names_its_version, suits_every_server


class AsyncClient(calls.Connected):
    """`Client` for asyncio. Make it inside the running loop. Cancelling a task stops the server's work."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        super().__init__(grpc.aio, address, tls, token, retries)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def _call(self, method: Any, request: Any, timeout: float | None, *, repeatable: bool = True) -> Any:
        return (await self._exchange(method, request, self._tries(timeout, repeatable)))[0]

    async def _exchange(self, method: Any, request: Any, tries: Tries) -> tuple[Any, Any]:
        while True:
            call = method(request, timeout=tries.timeout, metadata=self._headers)
            try:
                return await call, call
            except grpc.RpcError as error:
                await asyncio.sleep(tries.pause_after(error))

    async def _info(self, tries: Tries) -> pb.ServerInfo:
        response, _ = await self._exchange(self._layouts.GetServerInfo, pb.GetServerInfoRequest(), tries)
        info: pb.ServerInfo = response.info
        return info

    async def _support_for(self, request: Any, tries: Tries) -> Support | None:
        if suits_every_server(request):
            return None
        (support := Support.of(await self._info(tries))).require(request)
        return support

    async def _support_behind(self, call: Any, expected: Support, tries: Tries) -> Support:
        if names_its_version(await call.initial_metadata()):
            return expected
        return expected.confirmed_by(await self._info(tries))

    async def _understood(
        self, method: Any, request: Any, tries: Tries, undo: Callable[[Any], Awaitable[None]] | None = None
    ) -> Any:
        support = await self._support_for(request, tries)
        response, call = await self._exchange(method, request, tries)
        try:
            if support:
                (await self._support_behind(call, support, tries)).require(request)
        except InvalidInputError:
            if undo:
                with suppress(JaxlayoutError):
                    await undo(response)
            raise
        return response

    async def _stream(
        self, method: Any, request: Callable[[], Any], tries: Tries, on_open: Callable[[Any], Awaitable[None]]
    ) -> AsyncGenerator[Any, None]:
        while True:
            call, is_open = method(request(), timeout=tries.timeout, metadata=self._headers), False
            try:
                async for response in call:
                    if not is_open:
                        await on_open(call)
                        is_open = True
                    tries.forbid()
                    yield response
                return
            except grpc.RpcError as error:
                await asyncio.sleep(tries.pause_after(error))
            finally:
                call.cancel()

    async def solve(
        self,
        problem: Problem,
        *,
        on_progress: OnProgress | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Solution:
        """As `jaxlayout.solve`, on the server."""
        if on_progress is None:
            request = calls.solve_request(pb.SolveRequest, problem, options)
            response = await self._understood(self._layouts.Solve, request, self._tries(timeout, False))
            return solution_from_message(response.solution, problem)
        async with aclosing(self.solve_stream(problem, timeout=timeout, **options)) as stream:
            async for best in stream:
                if best.stop_reason is None:
                    on_progress(best)
        return best

    async def solve_stream(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SolveArguments]
    ) -> AsyncGenerator[Solution, None]:
        """Yields each better solution, and last the result. Closing the generator stops the server's work."""
        request = calls.solve_request(pb.SolveStreamRequest, problem, options)
        tries = self._tries(timeout, False)
        support = await self._support_for(request, tries)

        async def on_open(call: Any) -> None:
            if support:
                (await self._support_behind(call, support, tries)).require(request)

        async with aclosing(self._stream(self._layouts.SolveStream, lambda: request, tries, on_open)) as responses:
            async for response in responses:
                yield solution_from_message(response.solution, problem)

    async def solve_batch(
        self,
        problems: Iterable[Problem] | AsyncIterable[Problem],
        *,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> AsyncGenerator[BatchResult, None]:
        """As `jaxlayout.solve_batch`, on the server. `timeout` is for the whole batch."""
        message, tries = calls.options_message(options), self._tries(timeout, False)
        items = Bridge(problems) if isinstance(problems, AsyncIterable) else items_of(problems)
        info = await self._info(self._tries(timeout, True))
        (support := Support.of(info)).require(message)

        async def on_open(call: Any) -> None:
            sender.admit(await self._support_behind(call, support, tries))

        with closing(BatchSender(items, message, info.limits.max_message_bytes)) as sender:
            responses = self._stream(self._layouts.SolveBatch, sender.async_requests, tries, on_open)
            async with aclosing(responses):
                async for response in responses:
                    for result in sender.results(response):
                        yield result
            sender.raise_failure()

    async def tradeoff(
        self,
        problem: Problem,
        over: str = "moves",
        *,
        points: int | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Tradeoff:
        """As `Client.tradeoff`."""
        sweep = Sweep(problem, over, points, options, timeout)
        try:
            async with aclosing(self.solve_batch(sweep.variants, timeout=timeout, **sweep.options)) as results:
                async for result in results:
                    sweep.add(result)
        except ServerError as error:
            return calls.broken_off(sweep, error)
        return sweep.curve()

    async def evaluate(self, problem: Problem, layout: Layout | Solution, *, timeout: float | None = None) -> Solution:
        """As `jaxlayout.evaluate`, on the server."""
        request = calls.evaluate_request(problem, layout)
        response = await self._understood(self._layouts.Evaluate, request, self._tries(timeout, True))
        return solution_from_message(response.solution, problem)

    async def server_info(self, *, timeout: float | None = None) -> ServerInfo:
        """The server's version, devices, limits, methods and features."""
        return from_message(ServerInfo, await self._info(self._tries(timeout, True)))

    async def submit_job(
        self,
        problem: Problem,
        *,
        request_id: str | None = None,
        timeout: float | None = None,
        **options: Unpack[SolveArguments],
    ) -> Job:
        """As `Client.submit_job`."""
        request = jobs.submit_request(problem, request_id, options)
        tries = self._tries(timeout, True)
        operation = await self._understood(
            self._jobs.SubmitJob, request, tries, lambda stored: self.delete_job(stored.name, timeout=tries.timeout)
        )
        return jobs.job_from(operation, self.address)

    async def get_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """As `Client.get_job`."""
        operation = await self._call(self._operations.GetOperation, jobs.request_about("Get", job), timeout)
        return jobs.job_from(operation, self.address)

    async def list_jobs(self, *, state: JobState | str | None = None, timeout: float | None = None) -> list[Job]:
        """As `Client.list_jobs`."""
        request, found = jobs.list_request(state), list[Job]()
        while True:
            page = await self._call(self._operations.ListOperations, request, timeout)
            found += [jobs.job_from(operation, self.address) for operation in page.operations]
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    async def wait_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """As `Client.wait_job`. Cancelling the task leaves the job running."""
        waiting = jobs.Waiting(job, timeout)
        while True:
            operation = await self._call(self._operations.WaitOperation, *waiting.next_call())
            if operation.done or waiting.is_over:
                return jobs.job_from(operation, self.address)
            await asyncio.sleep(jobs.WAIT_PAUSE_SECONDS)

    async def cancel_job(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """As `Client.cancel_job`."""
        await self._call(self._operations.CancelOperation, jobs.request_about("Cancel", job), timeout)
        return await self.get_job(job, timeout=timeout)

    async def delete_job(self, job: Job | str, *, timeout: float | None = None) -> None:
        """As `Client.delete_job`."""
        request = jobs.request_about("Delete", job)
        await self._call(self._operations.DeleteOperation, request, timeout, repeatable=False)
