"""The search behind `auto`: a pool of local optima, whose children are improved by short annealings.

A round makes one child. Members must keep a distance from each other that shrinks to nothing as the budget
runs out (after Segura and others' replacement with explicit diversity), so the pool converges just in time.
Each member remembers the temperature that made it and passes it on, so the pool finds the heat that suits
the problem.
"""

import math
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, first_min, put, pytree, repeat, slots, when
from jaxlayout.kernels.padding import real
from jaxlayout.methods.search import AnySpace, Best, Clock, Search

POOL = 64
# The pool has a place for every so many children that the budget allows.
CHILDREN_PER_MEMBER = 25
# The distance that members keep at first, as a share of that between unrelated local optima.
RADIUS = 0.5
# The logarithm of a child's heat differs from its parent's by up to this.
HEAT_DRIFT = 0.15
# A child's last sweeps descend.
DESCENT_SWEEPS = 3
# A child gets this many sweeps, times the root of the sweeps that the budget allows in all.
# Where parents have little in common, a few long annealings beat many short ones.
LEAST_EFFORT, MOST_EFFORT = 0.12, 2.0


class Pool(NamedTuple):
    genomes: Array
    costs: Array
    heats: Array
    spread: Array


class Chain(NamedTuple):
    pool: Pool
    walker: Any
    child: Best
    heat: Array
    barrier: Array
    best_before: Best

    @property
    def best(self) -> Best:
        return self.best_before.or_better(self.child)


@pytree
class MemeticSearch(Search[Chain]):
    effort: Array

    @classmethod
    def suited_to(cls, ruggedness: float) -> Self:
        return cls(effort=real(LEAST_EFFORT * (MOST_EFFORT / LEAST_EFFORT) ** ruggedness))

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> Chain:
        walker = space.walker(start)
        best = Best(start, walker.cost)
        pool = Pool(
            jnp.stack([start] * POOL),
            jnp.full(POOL, NEVER, jnp.float32),
            jnp.zeros(POOL, jnp.float32),
            jnp.float32(0),
        )
        return Chain(pool, walker, best, jnp.float32(space.heats[1]), jnp.float32(0), best)

    def begin_round(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        # Round 0 descends from the start, with the barrier still at 0.
        return when(clock.round > 0, lambda chain: self._next_child(space, key, chain, clock), state)

    def _next_child(self, space: AnySpace, key: Array, chain: Chain, clock: Clock) -> Chain:
        measuring, first, second, crossing, drifting = randomness.split(key, 5)
        barrier = when(chain.barrier == 0, lambda _: space.barrier(measuring, chain.walker), chain.barrier)
        children = 1 / (clock.pace * jnp.float32(clock.round_length))
        members = jnp.clip(children / CHILDREN_PER_MEMBER, 2, POOL).astype(jnp.int32)
        # The running cost has drifted, and a child that is a copy must tie with its original.
        child = Best(chain.child.genome, space.cost(chain.child.genome))
        pool = _admit(space, chain.pool, members, child, chain.heat, clock.progress)

        filled = (pool.costs < NEVER).sum(dtype=jnp.int32)
        one = randomness.below(first, filled)
        other = (one + 1 + randomness.below(second, filled - 1)) % jnp.maximum(filled, 1)
        founding = filled < members
        genome = jax.lax.cond(
            founding,
            lambda: space.random(crossing),
            lambda: space.recombine(crossing, at(pool.genomes, one), at(pool.genomes, other)),
        )
        least, most = space.heats
        draw = randomness.uniform(drifting)
        inherited = at(pool.heats, one) * jnp.exp(HEAT_DRIFT * (2 * draw - 1))
        heat = jnp.where(founding, most * (least / most) ** (draw / 2), inherited)
        walker = space.walker(genome)
        # The child's own start doesn't count: it may be a copy of a parent.
        unborn = Best(genome, jnp.float32(NEVER))
        heat = jnp.clip(heat, least, most)
        return Chain(pool, walker, unborn, heat, barrier, chain.best_before.or_better(child))

    def step(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        temperature = state.barrier * state.heat * jnp.exp(math.log(space.cooling) * clock.round_progress)
        descending = clock.round_length - clock.step <= DESCENT_SWEEPS * space.size
        item = clock.step % space.size
        walker = space.wander(key, state.walker, item, jnp.where(descending, 0, temperature))
        counts = (2 * clock.step >= clock.round_length) | (clock.round == 0)
        child = when(
            counts & (walker.cost < state.child.cost), lambda _: Best(walker.genome, walker.cost), state.child
        )
        return state._replace(walker=walker, child=child)

    def round_length(self, size: int, horizon: float) -> int:
        sweeps = horizon / size
        return size * int(np.clip(float(self.effort) * math.sqrt(sweeps), 10, 10_000))

    def first_epoch(self, size: int) -> int:
        return 500 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return moves_per_item


def _admit(space: AnySpace, pool: Pool, members: Array, child: Best, heat: Array, progress: Array) -> Pool:
    """The child competes with the members that are near it, or else with the worst member."""
    filled = pool.costs < NEVER
    count = filled.sum(dtype=jnp.int32)
    distances = repeat(
        count,
        lambda k, found: put(found, k, space.distance(at(pool.genomes, k), child.genome)),
        0 * pool.heats,
    )
    # While the pool is being founded, it learns how far apart unrelated local optima lie.
    spread = jnp.where(count < members, distances.sum() / jnp.maximum(count, 1).astype(jnp.float32), 0)
    pool = pool._replace(
        spread=jnp.where(
            spread > 0, jnp.where(pool.spread > 0, 0.8 * pool.spread + 0.2 * spread, spread), pool.spread
        )
    )
    near = filled & (distances <= RADIUS * pool.spread * (1 - progress))
    rivals = jnp.where(near.any(), near, filled | (slots(POOL) < members))
    to_beat = jnp.where(near, pool.costs, NEVER).min()
    place = first_min(jnp.where(rivals, -pool.costs, NEVER))

    def enter(pool: Pool) -> Pool:
        entries = zip(pool[:3], (child.genome, child.cost, heat), strict=True)
        genomes, costs, heats = (put(old, place, new) for old, new in entries)
        return Pool(genomes, costs, heats, pool.spread)

    return when(child.cost < jnp.minimum(to_beat, at(pool.costs, place)), enter, pool)
