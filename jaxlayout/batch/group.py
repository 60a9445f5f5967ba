"""Searches problems of one shape together, in the same two device programs."""

import functools
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.engine import programs
from jaxlayout.engine.island import CLOSE_COST, MAX_CANDIDATES, MAX_CHUNK_STEPS, chain_keys
from jaxlayout.engine.plan import Genome, Plan
from jaxlayout.engine.programs import Mapper, Program, ProgramStore
from jaxlayout.engine.run import Run
from jaxlayout.engine.search import AnySpace, Clock, Search
from jaxlayout.kernels.arrays import either
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Solution, StopReason

# Longer than a solve's, since a thread may wait milliseconds for the interpreter after each.
CHUNK_SECONDS = 0.1


def begin(
    each: Mapper, search: Search[Any], space: AnySpace, keys: Array, start: Array, warm: Array, used: Array
) -> Any:
    """`programs.begin` for each used place. All arguments but the keys have the places as first axis."""

    def one(place: Any) -> Any:
        search, space, start, warm, used = place
        fresh = functools.partial(programs.begin, each, search, space, keys, start, warm)
        shapes = jax.eval_shape(fresh)
        return either(used, fresh, lambda: jax.tree.map(jnp.zeros_like, shapes))

    return each(one, (search, space, start, warm, used))


def advance(
    each: Mapper, search: Search[Any], space: AnySpace, keys: Array, states: Any, clock: Clock, steps: Array
) -> Any:
    """`programs.advance` for each place, by its own clock and number of steps."""

    def one(place: Any) -> Any:
        search, space, states, clock, steps = place
        return programs.advance(each, search, space, keys, states, clock, steps)

    return each(one, (search, space, states, clock, steps))


def example_arguments(
    search: Search[Any], space: AnySpace, places: int, chains: int, lockstep: bool = True
) -> tuple[Any, Any]:
    """Arguments of the right shapes for `begin` and for `advance`, after the mapper."""
    beginning, advancing = programs.example_arguments(search, space, chains, lockstep)

    def per_place(arguments: Any) -> Any:
        search, space, _, *rest = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct((places, *leaf.shape), leaf.dtype), arguments
        )
        return search, space, arguments[2], *rest

    return per_place((*beginning, np.False_)), per_place(advancing)


def _compile(search: Search[Any], space: AnySpace, size: Any, device: Any, lockstep: bool) -> Program:
    beginning, advancing = example_arguments(search, space, size[0], size[1], lockstep)
    return Program(
        programs.compiled(begin, beginning, (), device, lockstep),
        programs.compiled(advance, advancing, (3,), device, lockstep),
        np.zeros(beginning[3].shape[1:], np.int32),
    )


GROUP_PROGRAMS = ProgramStore(_compile)


class Member(NamedTuple):
    index_in_batch: int
    problem: Problem
    plan: Plan
    iterations: int
    options: SolveOptions | None = None
    """In place of the group's, since a start is repaired for each problem."""


class SharedRun(Run):
    """Its clock shows its share of the group's time."""

    seconds = 0.0

    @property
    def elapsed(self) -> float:
        return self.seconds


class _Place:
    """The states of one place. Only a field that is read leaves the device."""

    def __init__(self, states: Any, place: int) -> None:
        self._states, self._place = states, place

    def __getattr__(self, name: str) -> Any:
        return jax.tree.map(lambda leaf: np.asarray(leaf)[self._place], getattr(self._states, name))


class GroupSearch:
    """Solves groups of one shape, of up to `places` members. No member's search depends on the others."""

    def __init__(self, options: SolveOptions, places: int, chains: int, lockstep: bool) -> None:
        self.options, self.places, self.chains, self.lockstep = options, places, chains, lockstep
        self._keys = chain_keys(options.seed, 0, range(chains))
        # The steps of all members that fit in a chunk. Each group learns from the one before.
        self._chunk = 1

    def solve(self, members: Sequence[Member], device: Any, stopped: threading.Event) -> list[Solution]:
        """A solution for each member, or none at all if `stopped` is set on the way."""
        runs = [SharedRun(member.problem, member.options or self.options) for member in members]
        first = members[0].plan.shaped(self.chains, self.lockstep)
        wanted = (first.search, first.encoding.space, (self.places, self.chains), device, self.lockstep)
        if not (program := GROUP_PROGRAMS.find(*wanted)):
            runs[0].begin_compiling()
            program = GROUP_PROGRAMS.get_unless(stopped.is_set, *wanted)
            runs[0].end_compiling()
        began = time.monotonic()
        if program is None or (ended := self._search(members, program, device, stopped)) is None:
            return []
        states, (genomes, costs) = ended
        seconds = (time.monotonic() - began) / len(members)
        for place, (member, run) in enumerate(zip(members, runs, strict=True)):
            run.seconds, run.device, run.chains = seconds, device.device_kind, self.chains
            run.iterations = member.iterations
            run.evaluations = member.iterations * self.chains * member.plan.evaluations_per_step
            if networks := member.plan.search.networks(_Place(states, place)):
                run.networks[0, 0] = networks
            encoding = member.plan.encoding
            offer_best(encoding.decode, run, genomes[place], costs[place].tolist())
            if run.best is None and encoding.fallback and (layout := encoding.fallback()):
                run.offer(layout)
            run.stop(StopReason.ITERATION_LIMIT)
        return [run.finish() for run in runs]

    def _search(self, members: Sequence[Member], program: Program, device: Any, stopped: threading.Event) -> Any:
        """The last states and each chain's best, or None if it was stopped."""
        plans = [member.plan.shaped(self.chains, self.lockstep) for member in members]
        starts = [plan.encoding.start for plan in plans]
        data = self._stacked([(plan.search, plan.encoding.space) for plan in plans])
        if device.platform != "cpu":
            data = jax.device_put(data, device)
        beginnings = [(program.blank_genome if each is None else each, each is not None, True) for each in starts]
        states = program.begin(*data, self._keys, *self._stacked(beginnings))
        budgets = [member.iterations for member in members]
        lengths = [plan.search.round_length(plan.size, steps) for plan, steps in zip(plans, budgets, strict=True)]
        done, longest = 0, max(budgets)
        while not stopped.is_set():
            chunk = min(max(self._chunk // len(members), 1), longest - done)
            stretches = [
                (Clock.after(done, length, 1 / max(steps, 1)), np.int32(min(max(steps - done, 0), chunk)))
                for length, steps in zip(lengths, budgets, strict=True)
            ]
            began = time.monotonic()
            states, best = program.advance(*data, self._keys, states, *self._stacked(stretches))
            costs = np.asarray(best.cost)
            self._resize_chunk(chunk * len(members), time.monotonic() - began)
            if (done := done + chunk) >= longest:
                return states, (np.asarray(best.genome), costs)
        return None

    def _resize_chunk(self, steps: int, seconds: float) -> None:
        fitting = int(steps * CHUNK_SECONDS / max(seconds, 1e-6))
        if fitting > self._chunk or seconds > CHUNK_SECONDS:
            self._chunk = min(fitting, max(16 * steps, self._chunk), MAX_CHUNK_STEPS)

    def _stacked(self, trees: Sequence[Any]) -> Any:
        """One tree whose leaves have a row for each place. Unused places hold zeros, and make no step."""

        def stack(*leaves: Any) -> Any:
            rows = np.array(leaves)
            return np.concatenate([rows, np.zeros((self.places - len(rows), *rows.shape[1:]), rows.dtype)])

        return jax.tree.map(stack, *trees)


def offer_best(decode: Callable[[Genome], Layout | None], run: Run, genomes: Any, costs: list[float]) -> None:
    """Checks on the host each genome that float32 can't tell from the best valid one."""
    seen: set[bytes] = set()
    least = None
    for chain in sorted(range(len(costs)), key=costs.__getitem__)[:MAX_CANDIDATES]:
        if least is not None and costs[chain] > least + CLOSE_COST * abs(least):
            break
        genome = genomes[chain]
        if genome.tobytes() not in seen and (layout := decode(genome)):
            seen.add(genome.tobytes())
            least = costs[chain] if least is None else least
            run.offer(layout, (chain,))
