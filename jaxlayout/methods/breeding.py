"""What `genetic` and `saga` share: a population that is bred and costed all at once."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlayout.engine.search import AnySpace, Best, S, Search
from jaxlayout.errors import InvalidInputError
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, first_min, put, pytree, static
from jaxlayout.kernels.padding import real
from jaxlayout.kernels.permutation import PermutationSpace
from jaxlayout.model.method_options import Crossover, Genetic, Saga


@pytree
class Breeding(Search[S]):
    crossover_rate: Array
    mutation_rate: Array
    population: int = static()
    ordinal: bool = static()

    def founders(self, space: AnySpace, key: Array, start: Array) -> tuple[Array, Array]:
        """The start and random genomes, with their costs."""
        genomes = put(jax.vmap(space.random)(randomness.split(key, self.population)), 0, start)
        return genomes, space.costs(genomes)

    def children(self, space: Any, key: Array, firsts: Array, seconds: Array) -> tuple[Array, Array]:
        """One child of each pair of parents, with their costs."""
        recombine = space.recombine_ordinal if self.ordinal else space.recombine
        mutate = space.mutate_ordinal if self.ordinal else space.mutate

        def child(key: Array, first: Array, second: Array) -> Array:
            crossing, crossed, mutating, mutated = randomness.split(key, 4)
            crosses = randomness.uniform(crossing) < self.crossover_rate
            genome = jnp.where(crosses, recombine(crossed, first, second), first)
            return jnp.where(randomness.uniform(mutating) < self.mutation_rate, mutate(mutated, genome), genome)

        genomes = jax.vmap(child)(randomness.split(key, self.population), firsts, seconds)
        return genomes, space.costs(genomes)

    def draw(self, key: Array) -> Array:
        """As many random members as the population has."""
        return randomness.below(randomness.split(key, self.population), self.population)

    def round_length(self, size: int, horizon: float) -> int:
        return 1024

    def first_epoch(self, size: int) -> int:
        return 50 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return self.population

    def working_entries(self, table_entries: int) -> int:
        # A table per child while it is costed, and all pairs of parents and children while they are ranked.
        return self.population * (table_entries + 4 * self.population)


def breeding_fields(options: Genetic | Saga, space: AnySpace) -> dict[str, Any]:
    ordinal = options.crossover is Crossover.ORDINAL
    if ordinal and not isinstance(space, PermutationSpace):
        raise InvalidInputError(f"{options.name}.crossover", "ordinal coding needs layouts that are orders")
    return {
        "crossover_rate": real(options.crossover_rate),
        "mutation_rate": real(options.mutation_rate),
        "population": options.population,
        "ordinal": ordinal,
    }


def fittest(genomes: Array, costs: Array) -> Best:
    index = first_min(costs)
    return Best(at(genomes, index), at(costs, index))
