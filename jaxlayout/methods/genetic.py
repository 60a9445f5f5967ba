"""A genetic algorithm (Holland, 1975). Each member mates with the winner of a tournament, and its child
takes its place unless it is worse. That keeps the population varied without any sorting.
"""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from jaxlayout.engine.search import AnySpace, Best, Clock
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import pytree, take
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

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> Population:
        return Population(*self.founders(space, key, start))

    def step(self, space: AnySpace, key: Array, state: Population, clock: Clock) -> Population:
        genomes, costs = state
        first, second, breeding = randomness.split(key, 3)
        one, other = self.draw(first), self.draw(second)
        mates = take(genomes, jnp.where(take(costs, one) <= take(costs, other), one, other))
        children, child_costs = self.children(space, breeding, genomes, mates)
        replaces = child_costs <= costs
        per_gene = replaces.reshape(-1, *[1] * (genomes.ndim - 1))
        return Population(jnp.where(per_gene, children, genomes), jnp.where(replaces, child_costs, costs))
