"""Runs a kernel on many rows: in short batched calls, on all workers, until the run stops."""

import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from itertools import cycle
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.engine.run import Run
from jaxlayout.engine.threads import Threads
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays
from jaxlayout.kernels import native
from jaxlayout.kernels.arrays import at, put, repeat
from jaxlayout.kernels.form import lockstep_form

MAX_PROGRAMS = 64
POLL_SECONDS = 0.02


class Kernel(NamedTuple):
    """function(site, shared, row), and the rows of one call on a GPU."""

    function: Callable[[FloorArrays, Any, Any], Any]
    rows: int
    work: Callable[[int], float]
    """About how many operations a row takes in a bucket. It keeps a CPU's calls short."""


def in_lockstep(function: Callable[..., Any], site: FloorArrays, shared: Any, rows: Any, count: Array) -> Any:
    with lockstep_form():
        return jax.vmap(lambda row: function(site, shared, row))(rows)


def in_turn(function: Callable[..., Any], site: FloorArrays, shared: Any, rows: Any, count: Array) -> Any:
    """Skips the padding past `count`."""

    def one(index: Array, results: Any) -> Any:
        result = function(site, shared, jax.tree.map(lambda leaf: at(leaf, index), rows))
        return jax.tree.map(lambda leaf, value: put(leaf, index, value), results, result)

    length = len(jax.tree.leaves(rows)[0])
    shapes = jax.eval_shape(function, site, shared, jax.tree.map(lambda leaf: leaf[0], rows))
    return repeat(count, one, jax.tree.map(lambda leaf: jnp.zeros((length, *leaf.shape), leaf.dtype), shapes))


_compiling = threading.Lock()


@functools.lru_cache(MAX_PROGRAMS)
def _shelf(*key: Any) -> list[Callable[..., Any]]:
    """The place of one compiled program, which is empty at first. The least recently used go."""
    return []


def _compile(shelf: list[Callable[..., Any]], function: Any, arguments: Any, device: Any) -> None:
    on_cpu, placed = device.platform == "cpu", jax.sharding.SingleDeviceSharding(device)
    batched = functools.partial(in_turn if on_cpu else in_lockstep, function)
    with _compiling:
        if not shelf:
            jitted = jax.jit(
                native.as_one_kernel(batched) if on_cpu else lambda *values: (batched(*values),),
                in_shardings=placed,
                out_shardings=placed,
                compiler_options=native.COMPILER_OPTIONS if on_cpu else None,
            )
            shelf.append(jitted.lower(*arguments).compile())


class Batches:
    """The calls of one run. How rows are shared out doesn't change their results."""

    CALL_WORK = 1e7

    def __init__(self, site: FloorArrays, run: Run, devices: Sequence[Any]) -> None:
        self.site, self.run, self.devices = site, run, devices
        self._sites = {device: jax.device_put(site, device) for device in devices}
        self._threads = Threads(len(devices))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def each(self, kernel: Kernel, shared: Any, rows: Any) -> Iterator[tuple[slice, Any]]:
        """The results, piece by piece in the order of the rows. They end early if the run does."""
        total = len(jax.tree.leaves(rows)[0])
        step = kernel.rows
        if self.devices[0].platform == "cpu":
            step = int(np.clip(self.CALL_WORK / kernel.work(self.site.bucket), 1, step))

        def arguments(piece: slice) -> Any:
            filled = jax.tree.map(lambda leaf: np.resize(leaf[piece], (kernel.rows, *leaf.shape[1:])), rows)
            return shared, filled, np.int32(piece.stop - piece.start)

        def call(device: Any, piece: slice) -> tuple[slice, Any]:
            results = programs[device](self._sites[device], *arguments(piece))[0]
            return piece, jax.tree.map(lambda leaf: np.asarray(leaf)[: piece.stop - piece.start], results)

        if not total or not (programs := self._programs(kernel, (self.site, *arguments(slice(0, 1))))):
            return
        self.run.device = self.devices[0].device_kind
        pieces = (slice(first, min(first + step, total)) for first in range(0, total, step))
        calls = (self._threads.submit(call, *each) for each in zip(cycle(self.devices), pieces))
        under_way = deque(future for _, future in zip(self.devices, calls, strict=False))
        while under_way and self._finishes(under_way[0]):
            if following := next(calls, None):
                under_way.append(following)
            piece, results = under_way.popleft().result()
            self.run.evaluations += piece.stop - piece.start
            yield piece, results

    def _finishes(self, future: Future[Any]) -> bool:
        while not self.run.should_stop():
            if wait([future], POLL_SECONDS).done:
                return True
        return False

    def _programs(self, kernel: Kernel, arguments: Any) -> dict[Any, Callable[..., Any]]:
        """Each device's program, or nothing if the run ends while they compile."""
        leaves, structure = jax.tree.flatten(arguments)
        shapes = structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        programs = {}
        for device in self._sites:
            if self.run.should_stop():
                return {}
            if not (shelf := _shelf(kernel.function, shapes, device)):
                self.run.begin_compiling()
                try:
                    compiling = self._threads.submit(_compile, shelf, kernel.function, arguments, device)
                    if not self._finishes(compiling):
                        return {}
                    compiling.result()
                finally:
                    self.run.end_compiling()
            programs[device] = shelf[0]
        return programs
