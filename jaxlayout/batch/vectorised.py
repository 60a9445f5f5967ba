"""Searches a group of the smallest problems on a CPU, side by side in the columns of its arrays."""

import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.batch.group import SharedRun, offer_best
from jaxlayout.engine import programs
from jaxlayout.engine.island import chain_keys
from jaxlayout.engine.plan import VectorisedPlan
from jaxlayout.engine.programs import Mapper, Program, ProgramStore
from jaxlayout.kernels.vectorised import COLUMNS, VectorisedSpace
from jaxlayout.methods import vectorised_annealing
from jaxlayout.methods.vectorised_annealing import CHAINS
from jaxlayout.model.base import Problem
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Solution, StopReason

# The problems that fill the columns, and the most of one call.
SIDE_BY_SIDE, PLACES = COLUMNS // CHAINS, 64


def anneal(_: Mapper, spaces: VectorisedSpace, keys: Array, count: Array) -> tuple[Array, Array]:
    """The genomes [turn, slot, column] and their costs. `spaces` is [turn, problem, ...], and has `count` problems."""
    draws = vectorised_annealing.draws_of(keys)

    def in_columns(leaf: Array) -> Array:
        return jnp.repeat(jnp.moveaxis(leaf, 0, -1), CHAINS, axis=-1)

    def turn(inputs: tuple[VectorisedSpace, Array]) -> tuple[Array, Array]:
        best = vectorised_annealing.anneal(jax.tree.map(in_columns, inputs[0]), draws, inputs[1] < count)
        return best.genome, best.cost

    found: tuple[Array, Array] = lax.map(turn, (spaces, jnp.arange(0, PLACES, SIDE_BY_SIDE)))
    return found


def _stacked(spaces: Sequence[VectorisedSpace]) -> Any:
    def stack(*leaves: Any) -> Any:
        rows = np.zeros((PLACES, *leaves[0].shape), leaves[0].dtype)
        rows[: len(leaves)] = leaves
        return rows.reshape(-1, SIDE_BY_SIDE, *rows.shape[1:])

    return jax.tree.map(stack, *spaces)


def _compile(_: None, space: VectorisedSpace, places: int, device: Any, lockstep: bool) -> Program:
    arguments = _stacked([space]), np.zeros(COLUMNS, np.uint32), np.int32(0)
    whole_search = programs.compiled(anneal, arguments, (), device, lockstep)
    return Program(whole_search, whole_search, None)


VECTORISED_PROGRAMS = ProgramStore(_compile)


class VectorisedMember(NamedTuple):
    index_in_batch: int
    problem: Problem
    plan: VectorisedPlan


class VectorisedSearch:
    """Like `GroupSearch`, for members of one shape. A whole group takes one short call."""

    def __init__(self, options: SolveOptions, interpreting: threading.Lock) -> None:
        self.options, self._interpreting = options, interpreting
        self._keys = np.tile(chain_keys(options.seed, 0, range(CHAINS)), SIDE_BY_SIDE)

    def solve(self, members: Sequence[VectorisedMember], device: Any, stopped: threading.Event) -> list[Solution]:
        runs = [SharedRun(member.problem, self.options) for member in members]
        spaces = [member.plan.space for member in members]
        wanted: Any = (None, spaces[0], PLACES, device, False)
        if not (program := VECTORISED_PROGRAMS.find(*wanted)):
            runs[0].begin_compiling()
            program = VECTORISED_PROGRAMS.get_unless(stopped.is_set, *wanted)
            runs[0].end_compiling()
        if program is None:
            return []
        began, bucket = time.monotonic(), spaces[0].bucket
        genomes, costs = map(np.asarray, program.advance(_stacked(spaces), self._keys, np.int32(len(members))))
        genomes, costs = genomes.transpose(0, 2, 1).reshape(PLACES, CHAINS, bucket), costs.reshape(PLACES, CHAINS)
        seconds = (time.monotonic() - began) / len(members)
        steps = vectorised_annealing.sweeps(bucket) * bucket * (bucket - 1) // 2
        with self._interpreting:
            for member, run, genome, cost in zip(members, runs, genomes, costs.tolist(), strict=False):
                run.seconds, run.device, run.chains = seconds, device.device_kind, CHAINS
                run.iterations, run.evaluations = steps, steps * CHAINS
                offer_best(member.plan.decode, run, genome, cost)
                run.stop(StopReason.ITERATION_LIMIT)
            return [run.finish() for run in runs]
