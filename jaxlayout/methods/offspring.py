"""Breeds a large population a few offspring at a time, since a search can be stopped only between its steps."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.engine.devices import device_gain
from jaxlayout.engine.search import AnySpace, Best, Clock, Search
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import put, pytree, slots, static, take, when_due
from jaxlayout.methods.breeding import Breeding, fittest

# The work of one step on a core, in the operations of `Breeding.member_work`: about a tenth of a second.
STEP_WORK = 2**24


class PartialGeneration(NamedTuple):
    parents: Any
    genomes: Array  # [member, *genome]
    costs: Array  # [member]
    generation: Array
    """0 while the founders are drawn."""
    steps: Array
    """The steps that this generation has had."""
    key: Array

    @property
    def best(self) -> Best:
        best: Best = self.parents.best.or_better(fittest(self.genomes, self.costs))
        return best


@pytree
class OffspringInParts(Search[PartialGeneration]):
    """A step makes `per_step` founders or children. Selection waits until the generation is whole."""

    breeding: Breeding[Any]
    per_step: int = static()

    @property
    def steps_per_generation(self) -> int:
        return -(-self.breeding.population // self.per_step)

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> PartialGeneration:
        count = self.breeding.population
        genomes, costs = jnp.broadcast_to(start, (count, *start.shape)), jnp.full(count, space.cost(start))
        return PartialGeneration(self.breeding.founded(genomes, costs), genomes, costs, jnp.int32(0), jnp.int32(0), key)

    def step(self, space: AnySpace, key: Array, state: PartialGeneration, clock: Clock) -> PartialGeneration:
        breeding = self.breeding
        # The last part may overlap the one before, and then bears the same members again.
        first = jnp.minimum(state.steps * self.per_step, breeding.population - self.per_step)
        members = first + slots(self.per_step)
        mating, bearing, selecting = randomness.split(randomness.fold(state.key, state.generation), 3)
        keys = randomness.fold(bearing, members)

        def founders() -> Array:
            drawn = breeding.drawn(space, keys)
            return put(drawn, 0, jnp.where(first == 0, state.genomes[0], drawn[0]))

        def children() -> Array:
            stock, firsts, seconds = breeding.mates(mating, state.parents)
            return breeding.children(space, keys, *(take(stock, take(each, members)) for each in (firsts, seconds)))

        born = lax.cond(state.generation == 0, founders, children)

        def next_generation(state: PartialGeneration) -> PartialGeneration:
            generations = Clock(
                jnp.int32(0), state.generation - 1, jnp.int32(1), clock.pace * self.steps_per_generation
            )
            parents = lax.cond(
                state.generation == 0,
                lambda: breeding.founded(state.genomes, state.costs),
                lambda: breeding.selected(selecting, state.parents, state.genomes, state.costs, generations),
            )
            return state._replace(parents=parents, generation=state.generation + 1, steps=jnp.int32(0))

        state = state._replace(
            genomes=lax.dynamic_update_slice_in_dim(state.genomes, born, first, 0),
            costs=lax.dynamic_update_slice_in_dim(state.costs, space.costs(born), first, 0),
            steps=state.steps + 1,
        )
        return when_due(state.steps == self.steps_per_generation, next_generation, state)

    def members(self, states: PartialGeneration) -> tuple[Array, Array]:
        return self.breeding.members(states.parents)

    def steps_of(self, iterations: int) -> int:
        return (iterations + 1) * self.steps_per_generation

    def iterations_of(self, steps: int) -> int:
        return max(steps // self.steps_per_generation - 1, 0)

    def round_length(self, size: int, horizon: float) -> int:
        return self.breeding.round_length(size, horizon)

    def first_epoch(self, size: int) -> int:
        return self.steps_of(self.breeding.first_epoch(size))

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return self.per_step

    def working_entries(self, table_entries: int) -> int:
        return self.breeding.working_entries(table_entries)


def in_short_steps(breeding: Breeding[Any], space: AnySpace) -> Search[Any]:
    """The search itself if a whole generation is quick."""
    work = STEP_WORK * device_gain()
    per_step = max(1, work // breeding.member_work(space))
    return breeding if per_step >= breeding.population else OffspringInParts(breeding=breeding, per_step=per_step)
