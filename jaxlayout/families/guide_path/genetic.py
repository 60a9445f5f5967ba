"""The genetic algorithm over loops. Breeding one is a walk, so a CPU makes the children in turn."""

from typing import Any

from jax import Array, lax

from jaxlayout.engine.search import AnySpace
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import pytree, when
from jaxlayout.methods.genetic import GeneticSearch


@pytree
class LoopGeneticSearch(GeneticSearch):
    def drawn(self, space: AnySpace, keys: Array) -> Array:
        genomes: Array = lax.map(space.random, keys)
        return genomes

    def children(self, space: Any, keys: Array, firsts: Array, seconds: Array) -> Array:
        def child(parents: tuple[Array, Array, Array]) -> Array:
            key, first, second = parents
            crossing, crossed, mutating, mutated = randomness.split(key, 4)
            crosses = randomness.uniform(crossing) < self.crossover_rate
            mutates = randomness.uniform(mutating) < self.mutation_rate
            genome = when(crosses, lambda genome: space.recombine(crossed, genome, second), first)
            return when(mutates, lambda genome: space.mutate(mutated, genome), genome)

        genomes: Array = lax.map(child, (keys, firsts, seconds))
        return genomes

    def member_work(self, space: Any) -> int:
        return int(2000 * space.site.bucket + 30 * space.site.bucket**2)

    def first_epoch(self, size: int) -> int:
        return 2 * size
