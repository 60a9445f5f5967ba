"""The RPCs of LayoutService."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import grpc

import jaxlayout
from jaxlayout.api import solve_with
from jaxlayout.engine.devices import workers
from jaxlayout.errors import InvalidInputError, LimitExceededError, inside
from jaxlayout.families import methods_of
from jaxlayout.formats import messages
from jaxlayout.formats.mirror import to_message
from jaxlayout.problems import PROBLEM_TYPES
from jaxlayout.run import OnProgress
from jaxlayout.service import FamilyInfo, Limits, ServerInfo
from jaxlayout.solution import Solution
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout.v1 import service_pb2_grpc
from jaxlayout_server.status import reporting

# The search ends this long before the deadline, to leave time for checking and sending the result.
DEADLINE_MARGIN_SHARE = 0.1
LEAST_DEADLINE_MARGIN, MOST_DEADLINE_MARGIN = 0.2, 2.0


class LayoutService(service_pb2_grpc.LayoutServiceServicer):
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        # Listing the methods imports every family now, and not during a caller's deadline.
        self._info = ServerInfo(
            version=jaxlayout.__version__,
            devices=tuple(dict.fromkeys(map(str, workers()))),
            workers=len(workers()),
            limits=limits,
            families=tuple(
                FamilyInfo(name=name, methods=tuple(methods_of(name)), max_size=kind.max_size)
                for name, kind in PROBLEM_TYPES.items()
            ),
        )

    def Solve(self, request: pb.SolveRequest, context: grpc.ServicerContext) -> pb.SolveResponse:
        with reporting(context):
            solution = self._prepare(request, context)(None)
            return pb.SolveResponse(solution=messages.solution_to_message(solution))

    def SolveStream(
        self, request: pb.SolveStreamRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.SolveStreamResponse]:
        with reporting(context), ThreadPoolExecutor(1) as thread:
            # The search has its own thread, so that a slow reader doesn't hold it up.
            events: queue.SimpleQueue[Solution | Future[Solution]] = queue.SimpleQueue()
            thread.submit(self._prepare(request, context), events.put).add_done_callback(events.put)
            while isinstance(event := events.get(), Solution):
                yield pb.SolveStreamResponse(solution=messages.solution_to_message(event))
            yield pb.SolveStreamResponse(solution=messages.solution_to_message(event.result()))

    def Evaluate(self, request: pb.EvaluateRequest, context: grpc.ServicerContext) -> pb.EvaluateResponse:
        with reporting(context):
            problem = messages.problem_from_message(request.problem)
            with inside("layout"):
                if (layout := messages.layout_from_message(request.layout)) is None:
                    raise InvalidInputError("", "holds no layout")
            return pb.EvaluateResponse(
                solution=messages.solution_to_message(jaxlayout.evaluate(problem, layout))
            )

    def GetServerInfo(
        self, request: pb.GetServerInfoRequest, context: grpc.ServicerContext
    ) -> pb.GetServerInfoResponse:
        return pb.GetServerInfoResponse(info=to_message(self._info, pb.ServerInfo()))

    def _prepare(
        self, request: pb.SolveRequest | pb.SolveStreamRequest, context: grpc.ServicerContext
    ) -> Callable[[OnProgress | None], Solution]:
        """Checks a request, and returns the solve that ends with its call."""
        longest = self._limits.max_time_limit
        deadline = min(_deadline(context), time.monotonic() + longest)
        problem = messages.problem_from_message(request.problem)
        options = messages.options_from_message(request.options)
        if (options.time_limit or 0) > longest:
            raise LimitExceededError(
                "time_limit", f"{options.time_limit:g} is more than the limit of {longest:g}"
            )
        left = threading.Event()
        if not context.add_callback(left.set):
            left.set()
        return lambda on_progress: solve_with(
            problem, options, on_progress=on_progress, cancel=left, deadline=deadline
        )


def _deadline(context: grpc.ServicerContext) -> float:
    remaining = context.time_remaining()
    if remaining is None:
        return math.inf
    margin = min(max(DEADLINE_MARGIN_SHARE * remaining, LEAST_DEADLINE_MARGIN), MOST_DEADLINE_MARGIN)
    return time.monotonic() + remaining - min(margin, remaining / 2)
