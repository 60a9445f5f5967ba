"""The sending side of a batch, for both clients."""

import asyncio
import threading
from collections.abc import AsyncIterable, AsyncIterator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, starmap

from jaxlayout.batch.feed import Feed
from jaxlayout.batch.items import BatchResult, Item, name_of, result_from_message
from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats import messages
from jaxlayout.model.base import Problem
from jaxlayout.v1 import batch_pb2 as pb
from jaxlayout.v1 import options_pb2, problem_pb2
from jaxlayout_client.support import Support

# A message costs as much as several small problems do.
REQUEST_PROBLEMS, REQUEST_BYTES = 64, 2**20
# The tag and the length of a problem within a request.
FRAME_BYTES = 8
# The most problems without an answer. It keeps a GPU or a small cluster busy.
WINDOW = 8192


class BatchSender:
    """Reads and packs the problems. One that can't be sent goes as an empty one, which keeps its index."""

    def __init__(self, items: Iterable[Item], options: options_pb2.SolveOptions, max_message_bytes: int) -> None:
        self._opening = pb.SolveBatchRequest(options=options)
        self._most_bytes = max_message_bytes
        self._unsent: dict[int, BatchResult] = {}
        self._unanswered = 0
        self._tries = 0
        self._support: Support | None = None
        self._sent = 0
        self._changed = threading.Condition()
        self._feed = Feed(starmap(self._message, enumerate(items)), 2 * REQUEST_PROBLEMS, _framed_bytes)

    def _message(self, index: int, item: Item) -> problem_pb2.Problem:
        try:
            if isinstance(item, InvalidInputError):
                raise item
            message = item if isinstance(item, problem_pb2.Problem) else messages.problem_to_message(item)
            if (size := _framed_bytes(message)) > self._most_bytes:
                fault = f"its {size} bytes are more than the limit of {self._most_bytes} (max_message_bytes)"
                raise LimitExceededError("problem", fault)
        except InvalidInputError as error:
            return self._withheld(index, item, error)
        return message

    def _withheld(self, index: int, item: Item, error: InvalidInputError) -> problem_pb2.Problem:
        self._unsent[index] = BatchResult(index=index, name=name_of(item), error=error.with_traceback(None))
        return problem_pb2.Problem()

    def admit(self, support: Support) -> None:
        """The server has given the batch its turn, and understands so much."""
        support.require(self._opening)
        with self._changed:
            self._support = support
            self._changed.notify_all()

    def requests(self) -> Iterator[pb.SolveBatchRequest]:
        """The requests of a new try. No problem goes before `admit`."""
        with self._changed:
            self._tries += 1
            self._changed.notify_all()
        number = self._tries
        return chain([self._opening], iter(lambda: self._next_request(number), None))

    async def async_requests(self) -> AsyncIterator[pb.SolveBatchRequest]:
        requests = self.requests()
        # Not the loop's own pool, which a few waiting batches would fill.
        thread = ThreadPoolExecutor(1)
        try:
            while request := await asyncio.wrap_future(thread.submit(next, requests, None)):
                yield request
        finally:
            thread.shutdown(wait=False)

    def _next_request(self, number: int) -> pb.SolveBatchRequest | None:
        with self._changed:
            self._changed.wait_for(lambda: self._tries != number or (self._support and self._unanswered < WINDOW))
            if self._tries != number or not (support := self._support):
                return None
        problems = self._feed.take(REQUEST_PROBLEMS, min(REQUEST_BYTES, self._most_bytes))
        for row, problem in enumerate(problems):
            try:
                support.require(problem)
            except InvalidInputError as error:
                problems[row] = self._withheld(self._sent + row, problem, error)
        with self._changed:
            self._sent += len(problems)
            self._unanswered += len(problems)
        return pb.SolveBatchRequest(problems=problems) if problems else None

    def results(self, response: pb.SolveBatchResponse) -> list[BatchResult]:
        with self._changed:
            self._unanswered -= len(response.results)
            self._changed.notify_all()
        return [self._unsent.pop(each.index, result_from_message(each)) for each in response.results]

    def raise_failure(self) -> None:
        self._feed.raise_failure()

    def close(self) -> None:
        self._feed.close()
        with self._changed:
            self._tries += 1
            self._changed.notify_all()


class Bridge(Iterator[Problem]):
    """Lets the reading thread take problems from an asynchronous source of the running loop."""

    def __init__(self, problems: AsyncIterable[Problem]) -> None:
        self._problems, self._loop = aiter(problems), asyncio.get_running_loop()

    def __next__(self) -> Problem:
        try:
            return asyncio.run_coroutine_threadsafe(self._next(), self._loop).result()
        except StopAsyncIteration:
            raise StopIteration from None

    async def _next(self) -> Problem:
        return await anext(self._problems)


def _framed_bytes(message: problem_pb2.Problem) -> int:
    return message.ByteSize() + FRAME_BYTES
