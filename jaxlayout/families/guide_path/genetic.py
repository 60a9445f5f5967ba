"""The genetic algorithm over loops. Breeding one is a walk, so a CPU makes the children in turn."""

from typing import Any

from jax import Array, lax

from jaxlayout.engine.search import AnySpace
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import put, pytree, when
from jaxlayout.methods.genetic import GeneticSearch


@pytree
class LoopGeneticSearch(GeneticSearch):
    def founders(self, space: AnySpace, key: Array, start: Array) -> tuple[Array, Array]:
        genomes = put(lax.map(space.random, randomness.split(key, self.population)), 0, start)
        return genomes, space.costs(genomes)

    def children(self, space: Any, key: Array, firsts: Array, seconds: Array) -> tuple[Array, Array]:
        def child(parents: tuple[Array, Array, Array]) -> Array:
            key, first, second = parents
            crossing, crossed, mutating, mutated = randomness.split(key, 4)
            crosses = randomness.uniform(crossing) < self.crossover_rate
            mutates = randomness.uniform(mutating) < self.mutation_rate
            genome = when(crosses, lambda genome: space.recombine(crossed, genome, second), first)
            return when(mutates, lambda genome: space.mutate(mutated, genome), genome)

        genomes = lax.map(child, (randomness.split(key, self.population), firsts, seconds))
        return genomes, space.costs(genomes)

    def first_epoch(self, size: int) -> int:
        return 2 * size
