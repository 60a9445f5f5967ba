"""A genetic algorithm (Holland, 1975). Each member mates with the winner of a tournament, and its child
takes its place unless it is worse. That keeps the population varied without any sorting.
"""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from jaxlayout.engine.search import AnySpace, Best, Clock
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import pytree, slots, take
from jaxlayout.methods.breeding import Breeding, breeding_fields, fittest
from jaxlayout.model.method_options import Genetic


class Population(NamedTuple):
    genomes: Array  # [member, *genome]
    costs: Array  # [member]

    @property
    def best(self) -> Best:
        return fittest(self.genomes, self.costs)


@pytree
class GeneticSearch(Breeding[Population]):
    @classmethod
    def from_options(cls, options: Genetic, space: AnySpace) -> Self:
        return cls(**breeding_fields(options, space))

    def founded(self, genomes: Array, costs: Array) -> Population:
        return Population(genomes, costs)

    def mates(self, key: Array, state: Population) -> tuple[Array, Array, Array]:
        one, other = map(self.draw, randomness.split(key, 2))
        winners = jnp.where(take(state.costs, one) <= take(state.costs, other), one, other)
        return state.genomes, slots(self.population), winners

    def selected(self, key: Array, state: Population, children: Array, child_costs: Array, clock: Clock) -> Population:
        genomes, costs = state
        replaces = child_costs <= costs
        per_gene = replaces.reshape(-1, *[1] * (genomes.ndim - 1))
        return Population(jnp.where(per_gene, children, genomes), jnp.where(replaces, child_costs, costs))
