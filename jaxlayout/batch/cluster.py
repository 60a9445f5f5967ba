"""Batches on a Ray cluster. Each actor solves parcels of a batch as one machine would."""

import functools
import logging
import socket
import threading
import time
import uuid
from collections import Counter, OrderedDict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import ray

from jaxlayout.batch.items import BatchResult, Entry, Parcels, name_of
from jaxlayout.batch.workers import POLL_SECONDS, Work, Workers
from jaxlayout.errors import ClusterError, InvalidInputError, JaxlayoutError
from jaxlayout.model.options import SolveOptions
from jaxlayout.service.policy import Policy

# Planning and checking hold the interpreter, so one process keeps only about this many cores busy.
CORES_PER_ACTOR = 2
# An actor has the next parcel at hand when it finishes one.
PARCELS_PER_ACTOR = 2
PARCEL_SECONDS = 0.5
MAX_PARCEL = 2048
# Ray sends a parcel again when its actor dies, this many times.
RETRIES = 3
ACTOR_THREADS = 64
CONNECT_SECONDS = 10
# A batch fails if an actor that holds one of its parcels is gone for this long.
PLACEMENT_SECONDS = 120
# While a batch runs, the cluster's nodes are counted this often.
COUNT_SECONDS = 2.0


class ActorResources(NamedTuple):
    """What an actor works with. One with a GPU has a core too, on which it solves if JAX can't use the GPU."""

    cores: int
    has_gpu: bool = False


class BatchActor:
    def __init__(self, shape: ActorResources) -> None:
        import jax

        from jaxlayout.engine.compile_cache import enable_compile_cache

        if not shape.has_gpu:
            # It would otherwise take the memory of a GPU that is another actor's.
            jax.config.update("jax_platforms", "cpu")
        enable_compile_cache()
        self._workers = shape.cores
        self._turn = threading.Lock()
        self._cancels: OrderedDict[str, threading.Event] = OrderedDict()

    def _cancel_of(self, batch: str) -> threading.Event:
        event = self._cancels.setdefault(batch, threading.Event())
        self._cancels.move_to_end(batch)
        if len(self._cancels) > 16 * ACTOR_THREADS:
            self._cancels.popitem(last=False)
        return event

    def solve(self, batch: str, entries: list[Entry], options: SolveOptions, policy: Policy) -> Any:
        """All results of a parcel at once, so that one that is sent again repeats none; and its seconds."""
        from jaxlayout.batch.local import solve_locally

        cancel = self._cancel_of(batch)
        options = replace(options, workers=min(options.workers or self._workers, self._workers))
        with self._turn:
            began = time.monotonic()
            results = [each for some in solve_locally(entries, options, policy, cancel) for each in some]
            return results, time.monotonic() - began

    def cancel(self, batch: str) -> None:
        self._cancel_of(batch).set()

    def ping(self) -> None:
        """Answers once the actor has a place and has started."""


def _connect(address: str) -> None:
    host, _, port = address.removeprefix("ray://").rpartition(":")
    if address != "auto" and not (host and port.isdecimal() and int(port) < 2**16):
        raise InvalidInputError("ray_address", f"must be auto or a running cluster's HOST:PORT, got {address!r}")
    try:
        if address != "auto":
            # Ray itself would try for many minutes.
            socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    except (OSError, RuntimeError, ValueError, ImportError) as error:
        raise ClusterError(f"can't reach a Ray cluster at {address}: {error}") from None


def missing_shapes(nodes: list[dict[str, float]], present: list[ActorResources]) -> list[ActorResources]:
    """The actors to add, so that each GPU has one and each group of the other cores too."""
    wanted: Counter[ActorResources] = Counter()
    for node in nodes:
        gpus = int(node.get("GPU", 0))
        wanted[ActorResources(1, has_gpu=True)] += gpus
        spare = int(node.get("CPU", 0)) - gpus
        wanted.update(ActorResources(min(CORES_PER_ACTOR, left)) for left in range(spare, 0, -CORES_PER_ACTOR))
    if not (wanted.total() or present):
        # An actor that waits for a place is what makes an autoscaler start a node.
        return [ActorResources(1)]
    # Any more than fit would make it start nodes without end.
    free = sum(each.cores for each in wanted.elements() if not each.has_gpu)
    free -= sum(each.cores for each in present if not each.has_gpu)
    missing = []
    for shape in sorted((wanted - Counter(present)).elements(), reverse=True):
        if shape.has_gpu:
            missing.append(shape)
        elif free > 0:
            missing.append(ActorResources(min(shape.cores, free)))
            free -= shape.cores
    return missing


class Cluster:
    """A connection with its actors, which any number of batches share."""

    def __init__(self, address: str) -> None:
        self._owns_connection = not ray.is_initialized()
        if self._owns_connection:
            _connect(address)
        self._actor_type: Any = ray.remote(BatchActor)
        self._actors: list[Any] = []
        self._shapes: list[ActorResources] = []
        self._growing = threading.Lock()
        self._counted_at = -COUNT_SECONDS
        self._grow()

    def _grow(self) -> None:
        with self._growing:
            if time.monotonic() - self._counted_at < COUNT_SECONDS:
                return
            self._counted_at = time.monotonic()
            try:
                nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
            except ray.exceptions.RayError as error:
                raise ClusterError(f"the Ray cluster doesn't answer: {error}") from None
            if not (self._actors or any(node.get("CPU") or node.get("GPU") for node in nodes)):
                logging.getLogger(__name__).warning("the Ray cluster has no CPU or GPU yet: batches wait for a node")
            for shape in missing_shapes(nodes, self._shapes):
                # A GPU's actor claims no core, so that other actors can't keep it off its node.
                claim = {"num_gpus": 1, "num_cpus": 0} if shape.has_gpu else {"num_cpus": shape.cores}
                lasting = {"max_restarts": -1, "max_task_retries": RETRIES, "max_concurrency": ACTOR_THREADS}
                self._actors.append(self._actor_type.options(**lasting, **claim).remote(shape))
                self._shapes.append(shape)

    def close(self) -> None:
        for actor in self._actors:
            ray.kill(actor)
        if self._owns_connection:
            ray.shutdown()

    def solve(
        self, entries: Iterable[Entry], options: SolveOptions, policy: Policy, cancel: threading.Event
    ) -> Parcels:
        """A `Solver`."""
        batch = _Batch(entries, options, policy, len(self._actors))
        employed: list[Any] = []

        def new_senders() -> list[Work]:
            self._grow()
            employed.extend(new := self._actors[len(employed) :])
            return [functools.partial(batch.send_to, actor) for actor in new * PARCELS_PER_ACTOR]

        try:
            yield from batch.workers.results(new_senders(), cancel, new_senders)
        finally:
            batch.workers.join()
            for actor in self._actors:
                actor.cancel.options(max_task_retries=0).remote(batch.id)


class _Batch:
    def __init__(self, entries: Iterable[Entry], options: SolveOptions, policy: Policy, actors: int) -> None:
        self.id = uuid.uuid4().hex
        self.workers = Workers(entries, MAX_PARCEL, actors)
        self._options, self._policy = options, policy

    def send_to(self, actor: Any) -> None:
        """Keeps one parcel under way, of a size that takes about PARCEL_SECONDS."""
        count = CORES_PER_ACTOR
        # An actor gets no parcel until it has a place, so a cluster that is partly in use still serves.
        ping = actor.ping.remote()
        while not self._is_ready(ping):
            if self.workers.stopped.is_set() or self.workers.feed.is_spent:
                return
        try:
            ray.get(ping)
        except ray.exceptions.RayError as error:
            raise ClusterError(f"the cluster can't start the solver: {error}") from None
        while entries := self.workers.feed.take(count):
            results, seconds = self._solved(actor, entries)
            self.workers.deliver(results)
            count = max(CORES_PER_ACTOR, min(int(len(entries) * PARCEL_SECONDS / seconds), 4 * count, MAX_PARCEL))

    @staticmethod
    def _is_ready(reference: Any) -> bool:
        return bool(ray.wait([reference], timeout=POLL_SECONDS)[0])

    def _solved(self, actor: Any, entries: list[Entry]) -> tuple[list[BatchResult], float]:
        parcel = actor.solve.remote(self.id, entries, self._options, self._policy)
        ping, asked = actor.ping.remote(), time.monotonic()
        while not self._is_ready(parcel):
            if self.workers.stopped.is_set():
                return [], PARCEL_SECONDS
            if time.monotonic() - asked > PLACEMENT_SECONDS:
                if not self._is_ready(ping):
                    raise ClusterError(f"the cluster has had no place for a lost actor for {PLACEMENT_SECONDS} s")
                ping, asked = actor.ping.remote(), time.monotonic()
        try:
            results, seconds = ray.get(parcel)
        except ray.exceptions.RayError as cause:
            logging.getLogger(__name__).error("a parcel of a batch failed: %s", cause)
            error = JaxlayoutError(f"its Ray worker failed: {type(cause).__name__}")
            return [BatchResult(index=index, name=name_of(item), error=error) for index, item in entries], 1e9
        return results, max(seconds, 1e-3)
