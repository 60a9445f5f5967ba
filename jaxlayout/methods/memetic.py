"""The search behind `auto`: a pool of local optima, whose children are improved by short annealings.

A round makes one child. Members must keep a distance from each other that shrinks to nothing as the budget
runs out (after Segura and others' replacement with explicit diversity), so the pool converges just in time.
Each member remembers the temperature that made it and passes it on, so the pool finds the heat that suits
the problem. When the budget is small for the size, the children continue each other and cool as one long annealing.
"""

import math
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.engine.search import AnySpace, Best, Clock, Search, geometric
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, first_min, put, pytree, repeat, slots, when
from jaxlayout.kernels.padding import real

POOL = 64
# With fewer sweeps in all than this many per item, one annealing beats a pool.
POOL_SWEEPS = 3
# The distance that members keep at first, as a share of that between unrelated local optima.
RADIUS = 0.5
# The logarithm of a child's heat differs from its parent's by up to this.
HEAT_DRIFT = 0.15
# A refining child's heat lies between the space's least and this share of it.
REFINING_RANGE = 0.01
# Where parents have little in common, a few long annealings beat many short ones.
RUGGED_EFFORT = 16
LEAST_SWEEPS, MOST_SWEEPS = 10, 10_000
# A child's last sweeps descend.
DESCENT_SWEEPS = 3


class Pool(NamedTuple):
    genomes: Array  # [member, *genome]
    costs: Array  # [member]
    heats: Array  # [member]
    spread: Array
    """How far apart unrelated local optima lie."""

    @property
    def filled(self) -> Array:
        return (self.costs < NEVER).sum(dtype=jnp.int32)


class Chain(NamedTuple):
    pool: Pool
    walker: Any
    child: Best
    heat: Array
    barrier: Array
    best_before: Best
    warm: Array
    temperature: Array

    @property
    def best(self) -> Best:
        return self.best_before.or_better(self.child)


@pytree
class MemeticSearch(Search[Chain]):
    effort: Array

    @classmethod
    def suited_to(cls, space: AnySpace, ruggedness: float) -> Self:
        return cls(effort=real(space.effort * RUGGED_EFFORT**ruggedness))

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> Chain:
        walker, zero = space.walker(start), jnp.float32(0)
        best = Best(start, walker.cost)
        genomes = jnp.broadcast_to(start, (POOL, *start.shape))
        pool = Pool(genomes, jnp.full(POOL, NEVER, jnp.float32), jnp.zeros(POOL, jnp.float32), zero)
        return Chain(pool, walker, best, jnp.float32(space.heats[1]), zero, best, warm, zero)

    def begin_round(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        # Round 0 descends from the start, with the barrier still at 0.
        return when(clock.round > 0, lambda chain: self._next_child(space, key, chain, clock), state)

    def _next_child(self, space: AnySpace, key: Array, chain: Chain, clock: Clock) -> Chain:
        measuring, first, second, crossing, drifting, refining = randomness.split(key, 6)
        barrier = when(chain.barrier == 0, lambda _: space.barrier(measuring, chain.walker), chain.barrier)
        children = 1 / (clock.pace * jnp.float32(clock.round_length))
        members = jnp.clip(children / space.generations, 2, POOL).astype(jnp.int32)
        # The running cost has drifted, and a child that is a copy must tie with its original.
        child = Best(chain.child.genome, space.cost(chain.child.genome))
        pool = _admit(space, chain.pool, members, child, chain.heat, clock.progress)

        one = randomness.below(first, pool.filled)
        other = (one + 1 + randomness.below(second, pool.filled - 1)) % jnp.maximum(pool.filled, 1)
        founding = pool.filled < members
        genome = lax.cond(
            founding,
            lambda: space.random(crossing),
            lambda: space.recombine(crossing, at(pool.genomes, one), at(pool.genomes, other)),
        )
        least, most = (jnp.float32(heat) for heat in space.heats)
        draw = randomness.uniform(drifting)
        inherited = jnp.clip(at(pool.heats, one) * jnp.exp(HEAT_DRIFT * (2 * draw - 1)), least, most)
        heat = jnp.where(founding, geometric(most, least, draw / 2), inherited)
        cooling = geometric(jnp.where(chain.warm, least, most), least, clock.progress)
        refines = ~founding & (randomness.uniform(refining) < space.refining * clock.progress**6)
        applied = jnp.where(refines, least * REFINING_RANGE**draw, heat)
        is_hurried = POOL_SWEEPS * space.size.astype(jnp.float32) ** 2 * clock.pace > 1
        genome, applied = choose(is_hurried, (child.genome, cooling), (genome, applied))
        return chain._replace(
            pool=pool,
            walker=space.walker(genome),
            # The child's own start doesn't count: it may be a copy of a parent.
            child=Best(genome, jnp.float32(NEVER)),
            heat=heat,
            barrier=barrier,
            best_before=chain.best_before.or_better(child),
            temperature=barrier * applied,
        )

    def step(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        temperature = state.temperature * jnp.exp(math.log(space.cooling) * clock.round_progress)
        descending = clock.round_length - clock.step <= DESCENT_SWEEPS * space.size
        item = clock.step % space.size
        walker = space.wander(key, state.walker, item, jnp.where(descending, 0, temperature))
        counts = (2 * clock.step >= clock.round_length) | (clock.round == 0)
        child = when(counts & (walker.cost < state.child.cost), lambda _: Best(walker.genome, walker.cost), state.child)
        return state._replace(walker=walker, child=child)

    def members(self, states: Chain) -> tuple[Array, Array]:
        return states.pool.genomes, states.pool.costs

    def round_length(self, size: int, horizon: float) -> int:
        sweeps = horizon / size
        return size * int(np.clip(float(self.effort) * math.sqrt(sweeps), LEAST_SWEEPS, MOST_SWEEPS))

    def first_epoch(self, size: int) -> int:
        return 500 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return moves_per_item


def _admit(space: AnySpace, pool: Pool, members: Array, child: Best, heat: Array, progress: Array) -> Pool:
    """The child competes with the members that are near it, or else with the worst member."""

    def measure(k: Array, distances: Array) -> Array:
        return put(distances, k, space.distance(at(pool.genomes, k), child.genome))

    distances = repeat(pool.filled, measure, jnp.zeros_like(pool.heats))
    mean = distances.sum() / jnp.maximum(pool.filled, 1).astype(jnp.float32)
    # Only founders are unrelated.
    spread = jnp.where(pool.spread > 0, 0.8 * pool.spread + 0.2 * mean, mean)
    pool = pool._replace(spread=jnp.where(pool.filled < members, spread, pool.spread))

    near = (slots(POOL) < pool.filled) & (distances <= RADIUS * pool.spread * (1 - progress))
    rivals = jnp.where(near.any(), near, slots(POOL) < jnp.maximum(pool.filled, members))
    place = first_min(jnp.where(rivals, -pool.costs, NEVER))
    to_beat = jnp.minimum(jnp.where(near, pool.costs, NEVER).min(), at(pool.costs, place))

    def enter(pool: Pool) -> Pool:
        return Pool(
            put(pool.genomes, place, child.genome),
            put(pool.costs, place, child.cost),
            put(pool.heats, place, heat),
            pool.spread,
        )

    return when(child.cost < to_beat, enter, pool)
