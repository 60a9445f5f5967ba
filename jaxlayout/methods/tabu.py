"""Robust tabu search (Taillard, 1991): always the best move of the whole table that undoes no recent one."""

from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxlayout.engine.search import Best, Clock, Search
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, first_min, near_min, pytree, repeat, slots, when, when_due
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.padding import whole
from jaxlayout.kernels.space import TableSpace
from jaxlayout.methods.tuning import TABU
from jaxlayout.model.method_options import Tabu

# Barred moves rank behind all others, but one is made if nothing else is left.
BARRED = NEVER / 1e6


class Chain(NamedTuple):
    walker: Any
    best: Best
    memory: Array  # [value, slot]


@pytree
class TabuSearch(Search[Chain]):
    tenure: Array

    @classmethod
    def from_options(cls, options: Tabu, size: int) -> Self:
        return cls(tenure=whole(options.tenure or max(3, size // 4)))

    def init(self, space: TableSpace[Any], key: Array, start: Array, warm: Array) -> Chain:
        walker = space.walker(start)
        return Chain(walker, Best(start, walker.cost), jnp.zeros((len(start), len(start)), jnp.int32))

    def begin_round(self, space: TableSpace[Any], key: Array, state: Chain, clock: Clock) -> Chain:
        def restart(chain: Chain) -> Chain:
            strength, shakes = randomness.split(key, 2)
            count = 2 + (TABU.shake * randomness.uniform(strength) * jnp.float32(space.size)).astype(jnp.int32)
            best = chain.best.genome
            shaken = repeat(count, lambda k, genome: space.mutate(randomness.fold(shakes, k), genome), best)
            return Chain(space.walker(shaken), Best(best, space.cost(best)), jnp.zeros_like(chain.memory))

        return when_due(clock.round > 0, restart, state)

    def step(self, space: TableSpace[Any], key: Array, state: Chain, clock: Clock) -> Chain:
        walker, best, memory = state
        # A barred move is allowed if it beats the best by more than rounding could explain.
        aspiration = best.cost - walker.cost - 1e-6 * jnp.abs(best.cost)
        first_row = randomness.below(randomness.fold(key, 0), space.size)

        def best_of_row(count: Array) -> tuple[Array, ...]:
            i = (first_row + count) % space.size
            changes = space.changes(walker, i)
            barred = space.barred(memory, walker.genome, i, clock.step) & (changes >= aspiration)
            # Moves that change nothing would fill every step on a plateau.
            scores = jnp.where(barred | (changes == 0), changes + BARRED, changes)
            j = near_min(scores)
            return at(scores, j), at(changes, j), i, j

        def scan_row(count: Array, chosen: tuple[Array, ...]) -> tuple[Array, ...]:
            move = best_of_row(count)
            return choose(move[0] < chosen[0], move, chosen)

        if is_lockstep():
            moves = jax.vmap(best_of_row)(slots(len(walker.genome)))
            score, change, i, j = (at(each, first_min(moves[0])) for each in moves)
        else:
            nothing: tuple[Array, ...] = (jnp.float32(NEVER / 2), jnp.float32(0), jnp.int32(0), jnp.int32(0))
            score, change, i, j = repeat(space.size, scan_row, nothing)
        until = clock.step + 2 + randomness.below(randomness.fold(key, 1), 2 * self.tenure - 1)
        memory = space.remember(memory, walker.genome, i, j, until)
        walker = when(score < NEVER / 2, lambda walker: space.apply(walker, i, j, change), walker)
        return Chain(walker, best.or_better(walker), memory)

    def round_length(self, size: int, horizon: float) -> int:
        return TABU.round_sweeps * size

    def first_epoch(self, size: int) -> int:
        return 5 * TABU.round_sweeps * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return size * moves_per_item
