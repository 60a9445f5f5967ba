"""Batches on a Ray cluster. Each actor solves parcels of a batch as one machine would."""

import functools
import logging
import socket
import threading
import time
import uuid
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import ray

from jaxlayout.batch.crew import POLL_SECONDS, Crew
from jaxlayout.batch.items import BatchResult, Entry, Parcels, name_of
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


class BatchActor:
    def __init__(self, workers: int) -> None:
        from jaxlayout.engine.compile_cache import enable_compile_cache

        enable_compile_cache()
        self._workers = workers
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


def _actor_shapes() -> list[dict[str, int]]:
    """One actor for each GPU. A cluster without any gets one for each group of cores."""
    nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    if gpus := sum(int(node.get("GPU", 0)) for node in nodes):
        return [{"num_gpus": 1, "num_cpus": 0}] * gpus
    shapes = [
        {"num_cpus": min(CORES_PER_ACTOR, left)}
        for node in nodes
        for left in range(int(node.get("CPU", 0)), 0, -CORES_PER_ACTOR)
    ]
    return sorted(shapes, key=lambda shape: -shape["num_cpus"])


class Cluster:
    """A connection with its actors, which any number of batches share."""

    def __init__(self, address: str) -> None:
        self._owns_connection = not ray.is_initialized()
        if self._owns_connection:
            _connect(address)
        actor: Any = ray.remote(BatchActor)
        self._actors = [
            actor.options(max_restarts=-1, max_task_retries=RETRIES, max_concurrency=ACTOR_THREADS, **shape).remote(
                shape["num_cpus"] or 1
            )
            for shape in _actor_shapes()
        ]
        if not self._actors:
            self.close()
            raise ClusterError(f"the Ray cluster at {address} has no CPU or GPU")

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
        senders = [functools.partial(batch.send_to, actor) for actor in self._actors * PARCELS_PER_ACTOR]
        try:
            yield from batch.crew.results(senders, cancel)
        finally:
            batch.crew.join()
            for actor in self._actors:
                actor.cancel.options(max_task_retries=0).remote(batch.id)


class _Batch:
    def __init__(self, entries: Iterable[Entry], options: SolveOptions, policy: Policy, actors: int) -> None:
        self.id = uuid.uuid4().hex
        self.crew = Crew(entries, MAX_PARCEL, actors)
        self._options, self._policy = options, policy

    def send_to(self, actor: Any) -> None:
        """Keeps one parcel under way, of a size that takes about PARCEL_SECONDS."""
        count = CORES_PER_ACTOR
        # An actor gets no parcel until it has a place, so a cluster that is partly in use still serves.
        ping = actor.ping.remote()
        while not self._is_ready(ping):
            if self.crew.stopped.is_set() or self.crew.feed.is_spent:
                return
        try:
            ray.get(ping)
        except ray.exceptions.RayError as error:
            raise ClusterError(f"the cluster can't start the solver: {error}") from None
        while entries := self.crew.feed.take(count):
            results, seconds = self._solved(actor, entries)
            self.crew.deliver(results)
            count = max(CORES_PER_ACTOR, min(int(len(entries) * PARCEL_SECONDS / seconds), 4 * count, MAX_PARCEL))

    @staticmethod
    def _is_ready(reference: Any) -> bool:
        return bool(ray.wait([reference], timeout=POLL_SECONDS)[0])

    def _solved(self, actor: Any, entries: list[Entry]) -> tuple[list[BatchResult], float]:
        parcel = actor.solve.remote(self.id, entries, self._options, self._policy)
        ping, asked = actor.ping.remote(), time.monotonic()
        while not self._is_ready(parcel):
            if self.crew.stopped.is_set():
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
