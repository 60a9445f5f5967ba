"""The RPCs of LayoutService."""

import math
import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

import grpc
import scipy.optimize  # noqa: F401 (slow to import, so not left to a caller's deadline)

import jaxlayout
from jaxlayout.batch.items import Solver, result_to_message
from jaxlayout.engine.asking import Asking
from jaxlayout.engine.devices import workers
from jaxlayout.engine.planning import methods_of
from jaxlayout.engine.run import OnProgress
from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.mirror import to_message
from jaxlayout.model.solution import Solution
from jaxlayout.registry import FAMILIES
from jaxlayout.service.features import own_features
from jaxlayout.service.limits import FamilyInfo, Limits, ServerInfo
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import batch_pb2, problem_pb2, service_pb2_grpc
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout_server import errors, metrics
from jaxlayout_server.batch_place import BatchPlace
from jaxlayout_server.call_solve import CallSolve
from jaxlayout_server.scheduler import EXPRESS_SECONDS, Scheduler, Ticket

# The search ends this long before the deadline, to leave time for checking and sending the result.
DEADLINE_MARGIN_SHARE = 0.1
LEAST_DEADLINE_MARGIN, MOST_DEADLINE_MARGIN = 0.2, 2.0
# A slow reader of a stream misses better layouts past this many, but never the result.
MAX_UNREAD = 256
# Well below the 4 MiB that a client takes by default.
BATCH_RESPONSE_BYTES = 2**20


class LayoutService(service_pb2_grpc.LayoutServiceServicer):
    def __init__(self, limits: Limits, policy: Policy, scheduler: Scheduler, batches: Solver) -> None:
        self._limits, self._policy, self._scheduler, self._batches = limits, policy, scheduler, batches
        self.out_of_time = threading.Event()
        """Set at the end of a shutdown: solves answer with their best so far."""
        # Listing the methods imports every family now, and not during a caller's deadline.
        self._info = ServerInfo(
            version=jaxlayout.__version__,
            devices=tuple(dict.fromkeys(map(str, workers()))),
            workers=len(workers()),
            limits=limits,
            families=tuple(
                FamilyInfo(
                    name=name,
                    methods=tuple(methods_of(name)),
                    max_size=policy.max_sizes.get(name, family.problem_type.max_size),
                )
                for name, family in FAMILIES.items()
            ),
            features=sorted(own_features()),
        )

    def Solve(self, request: pb.SolveRequest, context: grpc.ServicerContext) -> pb.SolveResponse:
        return pb.SolveResponse(solution=messages.solution_to_message(self._solve(request, context, None)))

    def SolveStream(
        self, request: pb.SolveStreamRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.SolveStreamResponse]:
        events: queue.SimpleQueue[Solution | Future[Solution]] = queue.SimpleQueue()

        def on_progress(best: Solution) -> None:
            if events.qsize() < MAX_UNREAD:
                events.put(best)

        # The search has its own thread, so that a slow reader doesn't hold it up.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(self._solve, request, context, on_progress).add_done_callback(events.put)
            while isinstance(event := events.get(), Solution):
                yield pb.SolveStreamResponse(solution=messages.solution_to_message(event))
            yield pb.SolveStreamResponse(solution=messages.solution_to_message(event.result()))

    def _solve(
        self,
        request: pb.SolveRequest | pb.SolveStreamRequest,
        context: grpc.ServicerContext,
        on_progress: OnProgress | None,
    ) -> Solution:
        deadline = _deadline(context)
        claims_long = request.options.time_limit > EXPRESS_SECONDS
        ticket = self._scheduler.tied(context, Ticket(request.ByteSize(), claims_long=claims_long))
        solve = CallSolve(self._scheduler, ticket, self.out_of_time, on_progress)
        return solve.carry_out(request, self._policy, self._limits, deadline)

    def SolveBatch(
        self, request_iterator: Iterator[batch_pb2.SolveBatchRequest], context: grpc.ServicerContext
    ) -> Iterator[batch_pb2.SolveBatchResponse]:
        if (first := next(request_iterator, None)) is None:
            return
        options = self._policy.options(first.options)
        ticket = self._scheduler.tied(context, Ticket(first.ByteSize(), may_be_short=False))
        place = BatchPlace(self._scheduler, ticket)

        def problems() -> Iterator[problem_pb2.Problem]:
            yield from first.problems
            for request in request_iterator:
                if request.HasField("options"):
                    raise InvalidInputError("options", "may stand only in the first message of a batch")
                place.expect(len(request.problems))
                yield from request.problems

        cancel = Asking(lambda: ticket.left.is_set() or self.out_of_time.is_set())
        with (
            self._scheduler.open_batch(),
            closing(place),
            closing(place.counting(self._batches(enumerate(problems()), options, self._policy, cancel))) as parcels,
        ):
            place.admit(len(first.problems))
            yield batch_pb2.SolveBatchResponse()
            for results in parcels:
                failed = sum(result.error is not None for result in results)
                metrics.BATCH_PROBLEMS.labels("error").inc(failed)
                metrics.BATCH_PROBLEMS.labels("solved").inc(len(results) - failed)
                yield from _responses(list(map(result_to_message, results)))
        if self.out_of_time.is_set():
            raise errors.stopping()

    def Evaluate(self, request: pb.EvaluateRequest, context: grpc.ServicerContext) -> pb.EvaluateResponse:
        with self._scheduler.turn(ticket := self._scheduler.tied(context, Ticket(request.ByteSize()))):
            problem = self._policy.problem(request.problem)
            ticket.require_caller()
            layout = self._policy.layout(request.layout)
            return pb.EvaluateResponse(solution=messages.solution_to_message(jaxlayout.evaluate(problem, layout)))

    def GetServerInfo(
        self, request: pb.GetServerInfoRequest, context: grpc.ServicerContext
    ) -> pb.GetServerInfoResponse:
        return pb.GetServerInfoResponse(info=to_message(self._info, pb.ServerInfo()))


def _responses(results: list[batch_pb2.BatchResult]) -> Iterator[batch_pb2.SolveBatchResponse]:
    response = batch_pb2.SolveBatchResponse(results=results)
    if len(results) > 1 and response.ByteSize() > BATCH_RESPONSE_BYTES:
        yield from _responses(results[: len(results) // 2])
        yield from _responses(results[len(results) // 2 :])
    elif results:
        yield response


def _deadline(context: grpc.ServicerContext) -> float:
    remaining = context.time_remaining()
    if remaining is None:
        return math.inf
    margin = min(max(DEADLINE_MARGIN_SHARE * remaining, LEAST_DEADLINE_MARGIN), MOST_DEADLINE_MARGIN)
    return time.monotonic() + remaining - min(margin, remaining / 2)
