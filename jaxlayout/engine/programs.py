"""The device programs of a search, `begin`, `advance` and perhaps `merge`, and the bounded store of compiled ones."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.engine import executables
from jaxlayout.engine.devices import host_device
from jaxlayout.engine.search import AnySpace, Best, Clock, Search, SharingSearch
from jaxlayout.engine.threads import Threads, own_settings
from jaxlayout.kernels import native, randomness
from jaxlayout.kernels.arrays import repeat, slots, when_due
from jaxlayout.kernels.form import STRETCH, lockstep_form
from jaxlayout.kernels.space import Space

MAX_PROGRAMS = 128
POLL_SECONDS = 0.02
# A step that reads a genome and writes it anew needs a second buffer. With several in a turn, only the last one copies.
UNROLLED_STEPS = 4

Mapper = Callable[[Callable[..., Any], Any], Any]


def in_turn(function: Callable[..., Any], chains: Any) -> Any:
    """One chain after the other, so that a CPU core keeps a single chain's tables in its cache."""
    if jax.tree.leaves(chains)[0].shape[0] == 1:
        return jax.tree.map(lambda leaf: leaf[None], function(jax.tree.map(lambda leaf: leaf[0], chains)))
    return lax.map(function, chains)


def in_lockstep(function: Callable[..., Any], chains: Any) -> Any:
    """All chains at once, as a GPU needs it."""
    with lockstep_form():
        return jax.vmap(function)(chains)


def in_stretches(function: Callable[..., Any], chains: Any) -> Any:
    """`in_lockstep`, with the steps in loops of known count. On a CPU, those would only take longer to compile."""
    return in_lockstep(function, chains)


def begin(each: Mapper, search: Search[Any], space: AnySpace, keys: Array, start: Array, warm: Array) -> Any:
    """A fresh state for each key."""

    def one(key: Array) -> Any:
        drawing, rest = randomness.split(~key, 2)
        return search.init(space, rest, jnp.where(warm, start, space.random(drawing)), warm)

    return each(one, keys)


def advance(
    each: Mapper, search: Search[Any], space: AnySpace, keys: Array, states: Any, clock: Clock, steps: Array
) -> tuple[Any, Best]:
    """Makes `steps` steps from `clock` on. How a run is cut into such calls doesn't change its course."""
    stride = search.stride(space)

    def one(chain: tuple[Array, Any]) -> tuple[Any, Best]:
        key, state = chain

        def rest_of_round(carry: tuple[Any, Clock, Array]) -> tuple[Any, Clock, Array]:
            state, clock, left = carry
            round_key = randomness.fold(key, clock.round)
            state = when_due(clock.step == 0, lambda old: search.begin_round(space, ~round_key, old, clock), state)
            count = jnp.minimum(left, clock.round_length - clock.step)

            def step(index: Array, state: Any) -> Any:
                return search.step(space, randomness.fold(round_key, index), state, clock._replace(step=index))

            def stretch(number: Array, state: Any) -> Any:
                indices = clock.step + number * STRETCH + slots(STRETCH)
                keys = randomness.fold(round_key, indices)

                def turn(state: Any, inputs: tuple[Array, Array]) -> tuple[Any, None]:
                    return search.step(space, inputs[0], state, clock._replace(step=inputs[1])), None

                # `make gpu-check` finds the loop by this name.
                with jax.named_scope("stretch"):
                    return lax.scan(turn, state, (keys, indices), unroll=UNROLLED_STEPS)[0]

            # A GPU waits for the host once in a stretch, and at each of the few steps that are left over.
            stretches = count // STRETCH if each is in_stretches else 0
            state = repeat(stretches, stretch, state) if each is in_stretches else state
            first, last = (-(-index // stride) for index in (clock.step + stretches * STRETCH, clock.step + count))
            state = repeat(last, lambda turn, state: step(turn * stride, state), state, first=first)
            return state, clock._replace(round=clock.round + 1, step=jnp.int32(0)), left - count

        state, _, _ = lax.while_loop(lambda carry: carry[2] > 0, rest_of_round, (state, clock, steps))
        return state, state.best

    result: tuple[Any, Best] = each(one, (keys, states))
    return result


def merge(_: Mapper, search: SharingSearch[Any], space: AnySpace, pool: Any, newcomers: Any, clock: Clock) -> Any:
    return search.merged(space, pool, newcomers, clock)


def genome_like(space: AnySpace) -> Any:
    return jax.eval_shape(lambda space, key: space.random(key), space, np.uint32(0))


def example_arguments(search: Search[Any], space: AnySpace, chains: int, lockstep: bool = True) -> tuple[Any, Any]:
    """Arguments of the right shapes for `begin` and for `advance`, after the mapper."""
    keys = np.zeros(chains, np.uint32)
    beginning = (search, space, keys, genome_like(space), np.False_)
    states = jax.eval_shape(functools.partial(begin, in_lockstep if lockstep else in_turn), *beginning)
    clock = Clock.after(0, 1, 0)
    return beginning, (search, space, keys, states, clock, np.int32(0))


class Program(NamedTuple):
    begin: Callable[..., Any]
    advance: Callable[..., Any]
    blank_genome: Any
    merge: Callable[..., Any] | None = None
    peak_bytes: int = 0
    """The most memory that `advance` takes, by XLA's own analysis."""


@dataclass(frozen=True)
class Compiled:
    executable: Any
    one_kernel: bool

    def __call__(self, *arguments: Any) -> Any:
        result = self.executable(*arguments)
        return result[0] if self.one_kernel else result

    @property
    def peak_bytes(self) -> int:
        memory = self.executable.memory_analysis()
        held = memory.argument_size_in_bytes + memory.output_size_in_bytes - memory.alias_size_in_bytes
        return int(held + memory.temp_size_in_bytes)


def compiled(
    function: Callable[..., Any],
    arguments: Any,
    donated: tuple[int, ...],
    device: Any,
    lockstep: bool,
    actual: Callable[[], Any] | None = None,
) -> Compiled:
    """`function` for one device. It takes a mapper and then `arguments`.

    Or it takes those that `actual` makes from them, which is only called if the program is not on disk.
    """
    one_kernel = not lockstep and all(getattr(each, "native", True) for each in arguments)
    placed = jax.sharding.SingleDeviceSharding(device)

    def program(*values: Any) -> Any:
        each = in_turn if not lockstep else in_lockstep if device.platform == "cpu" else in_stretches
        mapped = functools.partial(function, each)
        return (native.as_one_kernel(mapped) if one_kernel else mapped)(*values)

    def compile_it() -> Any:
        program.__name__ = f"{function.__name__}_{executables.release()}"
        is_wide = any(isinstance(each, Space) and each.has_wide_vectors for each in arguments)
        options = native.COMPILER_OPTIONS | (native.WIDE_VECTORS if is_wide else {}) if one_kernel else None
        jitted = jax.jit(
            program, in_shardings=placed, out_shardings=placed, donate_argnums=donated, compiler_options=options
        )
        return jitted.lower(*(actual() if actual else arguments)).compile()

    name = repr((function.__module__, function.__name__, donated, lockstep, shape_of(*arguments)))
    return Compiled(executables.kept(name, device, compile_it), one_kernel)


def _compile(search: Search[Any], space: AnySpace, chains: int, device: Any, lockstep: bool) -> Program:
    blank = np.zeros(genome_like(space).shape, np.int32)
    beginning = search, space, np.zeros(chains, np.uint32), blank, np.False_

    def compile_merge() -> Compiled | None:
        if not isinstance(search, SharingSearch):
            return None
        pool = search.empty_pool(blank)
        arguments = search, space, pool, search.newcomers(pool, []), Clock.after(0, 1, 0)
        return compiled(merge, arguments, (), host_device(), False)

    # XLA compiles a program on one core, so the short ones go beside the long one.
    with Threads(1) as thread:
        first, third = thread.submit(compiled, begin, beginning, (), device, lockstep), thread.submit(compile_merge)
        second = compiled(
            advance, beginning, (3,), device, lockstep, lambda: example_arguments(search, space, chains, lockstep)[1]
        )
    return Program(first.result(), second, blank, third.result(), second.peak_bytes if lockstep else 0)


def shape_of(*trees: Any) -> tuple[Hashable, Hashable]:
    """Equal for searches that can share a program."""
    leaves, structure = jax.tree.flatten(trees)
    return structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)


class ProgramStore:
    """Compiled programs by shape. The least recently used go, since JAX's own cache has no bound."""

    def __init__(self, build: Callable[..., Program]) -> None:
        self._build = build
        self._programs: OrderedDict[Hashable, Program] = OrderedDict()
        self._lock = threading.Lock()
        self._compiling = threading.RLock()

    @staticmethod
    def _key(search: Search[Any], space: AnySpace, settings: Hashable) -> Hashable:
        return *shape_of(search, space), settings

    def find(
        self, search: Search[Any], space: AnySpace, chains: Hashable, device: Any, lockstep: bool
    ) -> Program | None:
        key = self._key(search, space, (chains, device, lockstep))
        with self._lock:
            if key in self._programs:
                self._programs.move_to_end(key)
            return self._programs.get(key)

    def get(self, search: Search[Any], space: AnySpace, chains: Hashable, device: Any, lockstep: bool) -> Program:
        """Compiles the program if need be. Callers that want the same one wait for the first."""
        if program := self.find(search, space, chains, device, lockstep):
            return program
        with self._compiling, own_settings():
            program = self.find(search, space, chains, device, lockstep)
            program = program or self._build(search, space, chains, device, lockstep)
            with self._lock:
                self._programs[self._key(search, space, (chains, device, lockstep))] = program
                if len(self._programs) > MAX_PROGRAMS:
                    self._programs.popitem(last=False)
        return program

    def get_unless(self, has_left: Callable[[], bool], *wanted: Any) -> Program | None:
        """As `get`, but a caller that has left doesn't stay in line, so such callers can't pile up."""
        while not self._compiling.acquire(timeout=POLL_SECONDS):
            if (program := self.find(*wanted)) or has_left():
                return program
        try:
            return self.get(*wanted)
        finally:
            self._compiling.release()


PROGRAMS = ProgramStore(_compile)
