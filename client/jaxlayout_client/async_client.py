"""The asyncio client."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Self, Unpack

import grpc

from jaxlayout.formats.messages import solution_from_message
from jaxlayout.formats.mirror import from_message
from jaxlayout.options import SolveArguments
from jaxlayout.problems.base import Layout, Problem
from jaxlayout.run import OnProgress
from jaxlayout.service import ServerInfo
from jaxlayout.solution import Solution
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout.v1.service_pb2_grpc import LayoutServiceStub
from jaxlayout_client import calls
from jaxlayout_client.errors import translating


class AsyncClient:
    """`Client` for asyncio. Make it inside the running loop. Cancelling a task stops the server's work."""

    def __init__(self, address: str = calls.DEFAULT_ADDRESS) -> None:
        self.address = address
        self._channel = grpc.aio.insecure_channel(address, calls.channel_options(address))
        self._stub = LayoutServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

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
            with translating(self.address):
                return solution_from_message((await self._stub.Solve(request, timeout=timeout)).solution)
        async with aclosing(self.solve_stream(problem, timeout=timeout, **options)) as stream:
            async for best in stream:
                if best.stop_reason is None:
                    on_progress(best)
        return best

    async def solve_stream(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SolveArguments]
    ) -> AsyncGenerator[Solution, None]:
        """Yields each better solution, and last the result. Closing the generator stops the server's work."""
        call = self._stub.SolveStream(
            calls.solve_request(pb.SolveStreamRequest, problem, options), timeout=timeout
        )
        try:
            with translating(self.address):
                async for response in call:
                    yield solution_from_message(response.solution)
        finally:
            call.cancel()

    async def evaluate(
        self, problem: Problem, layout: Layout | Solution, *, timeout: float | None = None
    ) -> Solution:
        """As `jaxlayout.evaluate`, on the server."""
        request = calls.evaluate_request(problem, layout)
        with translating(self.address):
            return solution_from_message((await self._stub.Evaluate(request, timeout=timeout)).solution)

    async def server_info(self, *, timeout: float | None = None) -> ServerInfo:
        """The server's version, devices, limits and methods."""
        with translating(self.address):
            response = await self._stub.GetServerInfo(pb.GetServerInfoRequest(), timeout=timeout)
        return from_message(ServerInfo, response.info)
