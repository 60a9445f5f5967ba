"""The search behind `auto`: a pool of local optima, whose children are improved by short annealings.

In a round, each chain makes one child. All chains share the pool: see pool.py. Each member remembers the temperature
that made it and passes it on, so the pool finds the heat that suits the problem. When the budget is small for the size,
a chain's children continue each other and cool as one long annealing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxlayout.engine.plan import Encoding, Guesses
from jaxlayout.engine.search import AnySpace, Best, Clock, Schedule, SharingSearch, geometric
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, either, pytree, static, when, when_due
from jaxlayout.kernels.form import STRETCH
from jaxlayout.kernels.padding import real
from jaxlayout.methods.pool import Members, Pool, admit, admit_all, best_strangers, hands
from jaxlayout.methods.tuning import MEMETIC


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
class MemeticSearch(SharingSearch[Chain]):
    effort: Array
    ruggedness: Array
    haste: Array
    guesses: Guesses | None
    sharers: Array
    """How many chains feed the pool."""
    places: int = static()
    """Of a chain's own pool."""
    lockstep: bool = static()
    """Whether its rounds and steps are cut for a GPU. A CPU can run those too."""

    @classmethod
    def suited_to(cls, encoding: Encoding) -> Self:
        return cls(
            effort=real(encoding.space.tuning.effort * MEMETIC.rugged_effort**encoding.ruggedness),
            ruggedness=real(encoding.ruggedness),
            haste=real(encoding.space.tuning.haste),
            guesses=encoding.guesses,
            sharers=real(1),
            places=MEMETIC.pool_size,
            lockstep=False,
        )

    def shaped(self, chains: int, lockstep: bool) -> Self:
        places = int(np.clip(MEMETIC.all_places >> (chains - 1).bit_length(), MEMETIC.least_places, MEMETIC.pool_size))
        return replace(self, places=places, lockstep=lockstep or self.lockstep)

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> Chain:
        if self.guesses is not None:
            # A guess counts as a start: a hurried chain keeps its outline.
            start = jnp.where(~warm & (self.guesses.used > 0), self.guesses.genomes[0], start)
            warm |= self.guesses.used > 0
        walker, zero = space.walker(start), jnp.float32(0)
        best = Best(start, walker.cost)
        genomes = jnp.broadcast_to(start, (self.places, *start.shape))
        members = Members(genomes, jnp.full(self.places, NEVER, jnp.float32), jnp.zeros(self.places, jnp.float32))
        return Chain(Pool(members, zero), walker, best, jnp.float32(space.tuning.heats[1]), zero, best, warm, zero)

    def begin_round(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        # Round 0 descends from the start, with the barrier still at 0.
        return when_due(clock.round > 0, lambda chain: self._next_child(space, key, chain, clock), state)

    def _wanted_members(self, space: AnySpace, clock: Clock, places: int) -> Array:
        children = self.sharers / (clock.pace * jnp.float32(clock.round_length))
        return jnp.clip(children / space.tuning.generations, 2, places).astype(jnp.int32)

    def _next_child(self, space: AnySpace, key: Array, chain: Chain, clock: Clock) -> Chain:
        measuring, first, second, crossing, drifting, refining = randomness.split(key, 6)
        barrier = when(chain.barrier == 0, lambda _: space.barrier(measuring, chain.walker), chain.barrier)
        wanted = self._wanted_members(space, clock, self.places)
        # The running cost has drifted, and a child that is a copy must tie with its original.
        child = Best(chain.child.genome, space.cost(chain.child.genome))
        pool = admit(space, chain.pool, wanted, child, chain.heat, clock.progress)
        members, filled = pool.members, pool.members.filled

        one = randomness.below(first, filled)
        other = (one + 1 + randomness.below(second, filled - 1)) % jnp.maximum(filled, 1)
        founding = filled < wanted
        genome = either(
            founding,
            lambda: space.random(crossing),
            lambda: space.recombine(crossing, at(members.genomes, one), at(members.genomes, other)),
        )
        least, most = (jnp.float32(heat) for heat in space.tuning.heats)
        draw = randomness.uniform(drifting)
        inherited = jnp.clip(at(members.heats, one) * jnp.exp(MEMETIC.heat_drift * (2 * draw - 1)), least, most)
        heat = jnp.where(founding, geometric(most, least, draw / 2), inherited)
        if self.guesses is not None:
            guess = randomness.below(second, 2 * len(self.guesses.genomes))
            guessed = at(self.guesses.genomes, guess), geometric(most, least, (1 + draw) / 2)
            genome, heat = choose(founding & (guess < self.guesses.used), guessed, (genome, heat))
        cooling = geometric(jnp.where(chain.warm, least, most), least, clock.progress)
        refines = ~founding & (randomness.uniform(refining) < space.tuning.refining * clock.progress**6)
        applied = jnp.where(refines, least * MEMETIC.refining_range**draw, heat)
        is_hurried = (self.sharers == 1) & (MEMETIC.pool_sweeps * space.size.astype(jnp.float32) ** 2 * clock.pace > 1)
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
        items = space.tuning.lockstep_items if self.lockstep else 1
        temperature = state.temperature * jnp.exp(math.log(space.tuning.cooling) * clock.round_progress)
        descending = clock.round_length - clock.step <= MEMETIC.descent_sweeps * space.size // math.isqrt(items)
        temperature = jnp.where(descending, 0, temperature)
        if not self.lockstep:
            walker = space.stride_on(key, state.walker, clock.step // space.stride, temperature)
        else:
            # Each sweep shifts by one, so that every item has its turn at being weighed first.
            passed = clock.step * items
            walker = space.wander_among(key, state.walker, (passed + passed // space.size) % space.size, temperature)
        counts = (2 * clock.step >= clock.round_length) | (clock.round == 0)
        child = when(counts & (walker.cost < state.child.cost), lambda _: Best(walker.genome, walker.cost), state.child)
        return state._replace(walker=walker, child=child)

    def stride(self, space: AnySpace) -> int:
        return 1 if self.lockstep else space.stride

    def members(self, states: Chain) -> tuple[Array, Array]:
        return states.pool.members.genomes, states.pool.members.costs

    def _steps(self, size: int, sweeps: float) -> int:
        steps = size * int(np.clip(sweeps, MEMETIC.least_sweeps, MEMETIC.most_sweeps))
        return steps + -steps % (STRETCH if self.lockstep else 1)

    def round_length(self, size: int, horizon: float) -> int:
        return self._steps(size, float(self.effort) * math.sqrt(horizon / size))

    def schedule(self, size: int, horizon: float, chains: int) -> Schedule:
        alone, sweeps = self.round_length(size, horizon), horizon / size
        longer = min(float(self.effort) * math.sqrt(sweeps * chains / 2), sweeps / MEMETIC.shared_rounds)
        length = max(alone, self._steps(size, longer))
        haste = 1 if self.lockstep else float(self.haste)
        apart = max(
            min(haste * MEMETIC.steps_apart, horizon / MEMETIC.wanted_meetings),
            haste * MEMETIC.least_steps_apart / chains,
        )
        between = length * max(round(apart / length), 1)
        # Where parents have little in common, more chains don't make up for short annealings, unless steps do more.
        pairs = (chains / 2) ** (1 if self.lockstep else 1 - float(self.ruggedness))
        if chains == 1 or sweeps * pairs < MEMETIC.pool_sweeps * size or horizon < MEMETIC.least_meetings * between:
            return Schedule(self, alone)
        return Schedule(replace(self, sharers=real(chains)), length, between)

    def first_epoch(self, size: int) -> int:
        return 500 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return moves_per_item

    def empty_pool(self, genome: Any) -> Pool:
        return Pool(Members.none(MEMETIC.pool_size, genome), real(0))

    def brought(self, states: Chain, count: int) -> Members:
        """Their members, and the children that they have just made."""
        held, children = jax.tree.map(np.asarray, (states.pool.members, (*states.child, states.heat)))
        both = (
            np.concatenate([old[:count], new[:count, None]], axis=1) for old, new in zip(held, children, strict=True)
        )
        return Members(*(each.reshape(-1, *each.shape[2:]) for each in both))

    def newcomers(self, pool: Pool, brought: Sequence[Members]) -> Members:
        return best_strangers(pool.members, brought)

    def merged(self, space: AnySpace, pool: Pool, newcomers: Members, clock: Clock) -> Pool:
        return admit_all(space, pool, self._wanted_members(space, clock, MEMETIC.pool_size), newcomers, clock.progress)

    def dealt(self, states: Chain, pool: Pool, draws: NDArray[np.uint32]) -> Chain:
        return states._replace(pool=hands(pool, self.places, draws))
