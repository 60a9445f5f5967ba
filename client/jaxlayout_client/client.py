"""The blocking client."""

import threading
from collections.abc import Generator
from typing import Any, Self, Unpack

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

CANCEL_POLL_SECONDS = 0.05


class Client:
    """A connection to a server at "host:port". Threads may share it.

    Each call takes a `timeout` in seconds, its gRPC deadline. A solve returns its best layout before then.
    """

    def __init__(self, address: str = calls.DEFAULT_ADDRESS) -> None:
        self.address = address
        self._channel = grpc.insecure_channel(address, calls.channel_options(address))
        self._stub = LayoutServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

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
            with translating(self.address):
                return solution_from_message(self._stub.Solve(request, timeout=timeout).solution)
        best = None
        for best in self._stream(problem, options, timeout, cancel):
            if best.stop_reason is None and on_progress:
                on_progress(best)
        return best if best and best.stop_reason else calls.cut_short(problem, best)

    def solve_stream(
        self, problem: Problem, *, timeout: float | None = None, **options: Unpack[SolveArguments]
    ) -> Generator[Solution, None, None]:
        """Yields each better solution, and last the result. Closing the generator stops the server's work."""
        return self._stream(problem, options, timeout, None)

    def _stream(
        self, problem: Problem, options: SolveArguments, timeout: float | None, cancel: threading.Event | None
    ) -> Generator[Solution, None, None]:
        call = self._stub.SolveStream(
            calls.solve_request(pb.SolveStreamRequest, problem, options), timeout=timeout
        )
        if cancel:
            threading.Thread(target=_cancel_on, args=(cancel, call), daemon=True).start()
        with translating(self.address):
            try:
                for response in call:
                    yield solution_from_message(response.solution)
            except grpc.RpcError:
                if not (cancel and cancel.is_set()):
                    raise
            finally:
                call.cancel()

    def evaluate(
        self, problem: Problem, layout: Layout | Solution, *, timeout: float | None = None
    ) -> Solution:
        """As `jaxlayout.evaluate`, on the server."""
        request = calls.evaluate_request(problem, layout)
        with translating(self.address):
            return solution_from_message(self._stub.Evaluate(request, timeout=timeout).solution)

    def server_info(self, *, timeout: float | None = None) -> ServerInfo:
        """The server's version, devices, limits and methods."""
        with translating(self.address):
            return from_message(
                ServerInfo, self._stub.GetServerInfo(pb.GetServerInfoRequest(), timeout=timeout).info
            )


def _cancel_on(cancel: threading.Event, call: Any) -> None:
    while call.is_active():
        if cancel.wait(CANCEL_POLL_SECONDS):
            call.cancel()
