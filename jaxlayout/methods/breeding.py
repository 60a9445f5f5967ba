"""What `genetic` and `saga` share: a population that is bred and costed all at once."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import jax
from jax import Array, lax

from jaxlayout.engine.search import AnySpace, Best, Clock, S, Search
from jaxlayout.errors import InvalidInputError
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, first_min, put, pytree, static, take, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.padding import real
from jaxlayout.kernels.permutation import PermutationSpace
from jaxlayout.model.method_options import Crossover, Genetic, Saga


@pytree
class Breeding(Search[S]):
    """A step is a generation. Its parts are apart so that offspring.py can spread them over many steps."""

    crossover_rate: Array
    mutation_rate: Array
    population: int = static()
    ordinal: bool = static()

    @abstractmethod
    def founded(self, genomes: Array, costs: Array) -> S:
        """The state of a first population."""

    @abstractmethod
    def mates(self, key: Array, state: S) -> tuple[Array, Array, Array]:
        """The genomes that may breed, and for each child the indices of its first and its second parent."""

    @abstractmethod
    def selected(self, key: Array, state: S, children: Array, child_costs: Array, clock: Clock) -> S:
        """The next generation."""

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> S:
        genomes = put(self.drawn(space, randomness.split(key, self.population)), 0, start)
        return self.founded(genomes, space.costs(genomes))

    def step(self, space: AnySpace, key: Array, state: S, clock: Clock) -> S:
        # `mates` has the streams 0 and 1.
        keys = randomness.split(randomness.fold(key, 2), self.population)
        stock, firsts, seconds = self.mates(key, state)
        children = self.children(space, keys, take(stock, firsts), take(stock, seconds))
        return self.selected(randomness.fold(key, 3), state, children, space.costs(children), clock)

    def drawn(self, space: AnySpace, keys: Array) -> Array:
        """A random genome for each key."""
        return _for_each(space, space.random, keys)

    def children(self, space: Any, keys: Array, firsts: Array, seconds: Array) -> Array:
        """One child of each pair of parents."""
        recombine = space.recombine_ordinal if self.ordinal else space.recombine
        mutate = space.mutate_ordinal if self.ordinal else space.mutate

        def child(key: Array, first: Array, second: Array) -> Array:
            crossing, crossed, mutating, mutated = randomness.split(key, 4)
            crosses = randomness.uniform(crossing) < self.crossover_rate
            genome = when(crosses, lambda genome: recombine(crossed, genome, second), first)
            return when(
                randomness.uniform(mutating) < self.mutation_rate, lambda genome: mutate(mutated, genome), genome
            )

        return _for_each(space, child, keys, firsts, seconds)

    def member_work(self, space: Any) -> int:
        """About how many operations it takes to make and cost one member."""
        return max(int(leaf.size) for leaf in jax.tree.leaves(space))

    def draw(self, key: Array) -> Array:
        """As many random members as the population has."""
        return randomness.below(randomness.split(key, self.population), self.population)

    def members(self, states: Any) -> tuple[Array, Array]:
        return states.genomes, states.costs

    def round_length(self, size: int, horizon: float) -> int:
        return 1024

    def first_epoch(self, size: int) -> int:
        return 50 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return self.population

    def working_entries(self, table_entries: int) -> int:
        # A table per child while it is costed, and all pairs of parents and children while they are ranked.
        return self.population * (table_entries + 4 * self.population)


def _for_each(space: AnySpace, make: Callable[..., Array], *arguments: Array) -> Array:
    """One genome for each row of the arguments."""
    if is_lockstep() or not space.breeds_in_turn:
        return jax.vmap(make)(*arguments)
    genomes: Array = lax.map(lambda row: make(*row), arguments)
    return genomes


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
