"""SAGA (Fujihara and Osaki, 1997, section 2.4): generations of a GA as the moves of an annealing.

As printed, the test compares the best of parents and children with the current layout, so it never fires.
Here it is put to the best child, the accepted layout breeds, and the best ever seen is reported.
"""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from jaxlayout.engine.search import AnySpace, Best, Clock, geometric
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, choose, inverse, pytree, ranks, slots, static, take
from jaxlayout.kernels.padding import real
from jaxlayout.methods.breeding import Breeding, breeding_fields, fittest
from jaxlayout.methods.tuning import SAGA
from jaxlayout.model.method_options import Cooling, Saga

# Eq. 11
PUBLISHED_TEMPERATURE = 10.0
PUBLISHED_RATIO = 0.9


class Population(NamedTuple):
    genomes: Array  # [member, *genome]
    costs: Array  # [member]
    accepted: Best
    best: Best
    spread: Array


@pytree
class SagaSearch(Breeding[Population]):
    published_temperature: Array
    published: bool = static()

    @classmethod
    def from_options(cls, options: Saga, space: AnySpace, unit: float) -> Self:
        return cls(
            **breeding_fields(options, space),
            published_temperature=real(min(PUBLISHED_TEMPERATURE / unit, NEVER / 1e6)),
            published=options.cooling is Cooling.PUBLISHED,
        )

    def founded(self, genomes: Array, costs: Array) -> Population:
        best = fittest(genomes, costs)
        valid = costs < NEVER / 2
        spread = jnp.where(valid, costs - best.cost, 0).sum() / jnp.maximum(valid.sum(dtype=jnp.float32), 1)
        return Population(genomes, costs, best, best, spread)

    def temperature(self, state: Population, clock: Clock) -> Array:
        if self.published:
            generation = jnp.float32(clock.round) * jnp.float32(clock.round_length) + jnp.float32(clock.step)
            return self.published_temperature * jnp.power(PUBLISHED_RATIO, generation)
        return geometric(SAGA.hot * state.spread, SAGA.cold * state.spread, clock.progress)

    def mates(self, key: Array, state: Population) -> tuple[Array, Array, Array]:
        first, second = randomness.split(key, 2)
        # The accepted layout stands behind the population, and is a parent of every second child.
        parents = jnp.concatenate([state.genomes, state.accepted.genome[None]])
        firsts = jnp.where(slots(self.population) % 2 == 0, self.population, self.draw(first))
        return parents, firsts, self.draw(second)

    def selected(self, key: Array, state: Population, children: Array, child_costs: Array, clock: Clock) -> Population:
        # A copy of the accepted layout or of the best one is no move.
        is_copy = (child_costs == state.accepted.cost) | (child_costs == state.best.cost)
        move = fittest(children, jnp.where(is_copy, NEVER, child_costs))
        passes = randomness.accepts(key, move.cost - state.accepted.cost, self.temperature(state, clock))

        genomes, costs = (
            jnp.concatenate([children, state.genomes]),
            jnp.concatenate([child_costs, state.costs]),
        )
        survivors = inverse(ranks(costs))[: self.population]
        return Population(
            take(genomes, survivors),
            take(costs, survivors),
            choose(passes & (move.cost < NEVER / 2), move, state.accepted),
            state.best.or_better(move),
            state.spread,
        )
