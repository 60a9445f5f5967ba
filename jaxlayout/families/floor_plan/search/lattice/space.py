"""Blocks on a lattice, and the aisles between them, as one space.

As in the free coding, things may overlap or break rules at a price that rises as the search cools. But every place and
shape is one that a plan may have, so a genome without faults needs no sizing. A genome is [4, thing], the bits of
`Blocks`. A step is a whole sweep: new blocks for each department (block_steps.py), and then some shoves (shoves.py).
"""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.free.space import blocks_in, genome_of
from jaxlayout.families.floor_plan.search.lattice.block_steps import block_step
from jaxlayout.families.floor_plan.search.lattice.hall import Hall
from jaxlayout.families.floor_plan.search.lattice.network import Survey, driving, survey
from jaxlayout.families.floor_plan.search.lattice.shoves import shoved
from jaxlayout.families.floor_plan.search.site import Blocks, Site, larger
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, choose, pytree, repeat, slots, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.space import PlainWalker, Space
from jaxlayout.kernels.tuning import SpaceTuning


@pytree
class LatticeSpace(Space[PlainWalker]):
    tuning: ClassVar[SpaceTuning] = LATTICE
    has_wide_vectors: ClassVar[bool] = True
    breeds_in_turn: ClassVar[bool] = True

    hall: Hall
    seeds: Array  # [seed, 4, thing]
    """The genomes that fresh ones are drawn from."""
    seed_count: Array
    warmth: Array
    """Scales the temperatures. It is low where the seeds are good plans, which are only to be refined."""
    shoves: Array
    """In a sweep."""

    @property
    def site(self) -> Site:
        return self.hall.site

    def _weighed(self, things: Blocks) -> tuple[Array, Array]:
        count = self.hall.count(things)
        cost, fault = self.hall.weighed(things, count)
        trips, unserved = driving(self.hall, things, count) if self.hall.is_driven else (0, 0)
        return cost + trips, fault + unserved

    def _merit(self, cost: Array, fault: Array) -> Array:
        """A plan with any fault ranks below nearly all without."""
        return (
            cost
            + LATTICE.final_price * fault
            + jnp.where(fault > 0, LATTICE.any_fault * self.site.typical_cost * self.site.movable, 0)
        )

    def cost(self, genome: Array) -> Array:
        return self._merit(*self._weighed(blocks_in(genome)))

    def costs(self, genomes: Array) -> Array:
        return super().costs(genomes) if is_lockstep() else jnp.asarray(lax.map(self.cost, genomes))

    def walker(self, genome: Array) -> PlainWalker:
        return PlainWalker(genome, self.cost(genome))

    def _swept(
        self, key: Array, genome: Array, steps: Array, shoves: Array, temperature: Array, price: Array
    ) -> PlainWalker:
        hall, things = self.hall, blocks_in(genome)
        count, (starting, stepping, shoving) = hall.count(things), randomness.split(key, 3)

        def step(number: Array, state: tuple[Blocks, Survey | None]) -> tuple[Blocks, Survey | None]:
            item = (randomness.below(starting, self.site.movable) + number) % self.site.movable
            return block_step(
                hall, randomness.fold(stepping, number), state[0], count, state[1], item, temperature, price
            )

        def shove(number: Array, state: tuple[Blocks, Array, Array]) -> tuple[Blocks, Array, Array]:
            """The first only costs the plan."""
            drawing, accepting = randomness.split(randomness.fold(shoving, number), 2)
            things = when(number > 0, lambda things: shoved(hall, drawing, things), state[0])

            def judged(state: tuple[Blocks, Array, Array]) -> tuple[Blocks, Array, Array]:
                cost, fault = self._weighed(things)
                change = cost - state[1] + price * (fault - state[2])
                return choose(
                    (number == 0) | randomness.accepts(accepting, change, LATTICE.shove_heat * temperature),
                    (things, cost, fault),
                    state,
                )

            return when((number == 0) | (genome_of(things) != genome_of(state[0])).any(), judged, state)

        known = survey(hall, things, count)[0] if hall.is_driven else None
        things = repeat(steps, step, (things, known), most=hall.bucket)[0]
        things, cost, fault = repeat(shoves + 1, shove, (things, jnp.float32(0), jnp.float32(0)), most=hall.bucket)
        return PlainWalker(genome_of(things), self._merit(cost, fault))

    def wander(self, key: Array, walker: PlainWalker, item: Array, temperature: Array) -> PlainWalker:
        price = self.site.price(temperature, LATTICE.price, LATTICE.price_rise, LATTICE.highest_price)
        return self._swept(key, walker.genome, self.site.movable, self.shoves, temperature, price)

    def barrier(self, key: Array, walker: PlainWalker) -> Array:
        return self.warmth * self.site.typical_cost

    def random(self, key: Array) -> Array:
        return at(self.seeds, randomness.below(key, self.seed_count))

    def mutate(self, key: Array, genome: Array) -> Array:
        """A few steps downhill. A blind move would nearly always overlap."""
        steps, shoves = map(jnp.int32, LATTICE.mutating_steps)
        return self._swept(key, genome, steps, shoves, jnp.float32(0), jnp.float32(LATTICE.mutating_price)).genome

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """The departments that `second` has near some spot take their blocks from it. The aisles are the first's."""
        centre, edge = (randomness.below(each, self.site.movable) for each in randomness.split(key, 2))
        things = blocks_in(second)
        away = larger(jnp.abs(things.x - at(things.x, centre)), jnp.abs(things.y - at(things.y, centre)))
        is_taken = (away < LATTICE.crossing_reach * at(away, edge)) & (slots(self.hall.bucket) < self.site.movable)
        return jnp.where(is_taken[None, :], second, first)

    def distance(self, first: Array, second: Array) -> Array:
        return self.hall.distance(blocks_in(first), blocks_in(second))
