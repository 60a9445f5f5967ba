"""A slicing tree in which any cut may be an aisle: the coding that gives an empty hall its structure.

Its cuts share the floor out anew after every move, so an aisle can come or go however tight the plan is. The lattice
then refines the best trees. A cut's token has 4 more in its direction if it is an aisle. A genome is [6, node]: the
tokens, the floor's height, and then the plan as a genome of the lattice, which only the host reads.

Most moves fail on a rough cost that needs no network. Only the rest are costed along their aisles.
"""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.aisle_tree.cells import AISLE, Cells, cells_of, line_on
from jaxlayout.families.floor_plan.search.aisle_tree.moves import HEIGHTS, Tree, changed
from jaxlayout.families.floor_plan.search.free.space import blocks_in, genome_of
from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, Hall, turned_if
from jaxlayout.families.floor_plan.search.lattice.network import driving
from jaxlayout.families.floor_plan.search.site import FAR, Blocks, Site, larger, smaller
from jaxlayout.families.floor_plan.search.slicing import trees
from jaxlayout.families.floor_plan.search.tuning import AISLE_TREE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import (
    at,
    either,
    pytree,
    repeat,
    slots,
    static,
    summed,
    when,
)
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.native import unfused
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.tuning import SpaceTuning


class AisleTreeWalker(NamedTuple):
    genome: Array  # [6, node]
    cost: Array
    handling: Array
    fault: Array
    rough_handling: Array
    rough_fault: Array
    ends: Array  # [node]
    nodes: Array  # [leaf]


@pytree
class AisleTreeSpace(Space[AisleTreeWalker]):
    tuning: ClassVar[SpaceTuning] = AISLE_TREE
    has_wide_vectors: ClassVar[bool] = True
    breeds_in_turn: ClassVar[bool] = True

    hall: Hall
    floor: Array  # [side, axis]
    areas: Array  # [leaf]
    least_sides: Array  # [2 · turn + axis, leaf]
    margins: Array
    """What a block keeps free on a side without an aisle, and on one with."""
    doors: Blocks  # [thing]
    has_rules: Array
    length: int = static()
    """Of the tokens."""

    @property
    def site(self) -> Site:
        return self.hall.site

    @property
    def nodes(self) -> Array:
        return 2 * self.size - 1

    def _cut(self, tokens: Array, height: Array) -> Cells:
        share = height.astype(jnp.float32) / HEIGHTS
        return cells_of(tokens, self.size, self.areas, self.floor, share, self.margins)

    def _points(self, values: Array, others: Array | float = 0.0) -> Array:
        padded = jnp.pad(values, (0, self.hall.bucket - len(values)))
        return jnp.where(slots(self.hall.bucket) < self.size, padded, others)

    def _rough(self, cut: Cells) -> tuple[Array, Array]:
        """A trip leaves each block by its best side on an aisle, and goes straight between."""
        hall, blocks, index = self.hall, cut.blocks, slots(len(self.areas))
        is_leaf, forces = index < self.size, hall.forces[: len(index)]
        outs = unfused(
            lambda blocks, is_open: [
                jnp.where(each, blocks[2 + side % 2] + hall.half_aisle, FAR) for side, each in enumerate(is_open)
            ]
        )(blocks, cut.is_open)

        def detour(outs: list[Array], across: Array, up: Array) -> Array:
            return larger(smaller(smaller(outs[0] + across, outs[2] - across), smaller(outs[1] + up, outs[3] - up)), 0)

        def add_trips(leaf: Array, total: Array) -> Array:
            across, up = blocks.x - at(blocks.x, leaf), blocks.y - at(blocks.y, leaf)
            longer = larger(detour([at(each, leaf) for each in outs], across, up), detour(outs, -across, -up))
            ways = jnp.abs(across) + jnp.abs(up) + 2 * smaller(longer, hall.site.typical_side)
            return total + jnp.where(index < leaf, at(hall.flows, leaf)[: len(index)] * ways, 0)

        handling = summed(self.size, add_trips, jnp.zeros(len(index), jnp.float32), 1, most=len(index)).sum()
        least = self.least_sides
        short = smaller(
            *(
                larger(least[k] - 2 * blocks.half_width, 0) + larger(least[k + 1] - 2 * blocks.half_height, 0)
                for k in (0, 2)
            )
        )
        is_shut = ~(cut.is_open[0] | cut.is_open[1] | cut.is_open[2] | cut.is_open[3])
        shut_in = (forces + 1) * is_shut * AISLE_TREE.shut_in * hall.site.typical_side
        fault = jnp.where(is_leaf, (forces + AISLE_TREE.least_force) * short + shut_in, 0).sum()
        return handling, fault + AISLE_TREE.too_wide * cut.too_wide * self.size

    def _things(self, cut: Cells) -> tuple[Blocks, Array]:
        """The plan as the lattice has it, and the aisles that it has no place for."""
        hall = self.hall
        last = smaller(hall.points + MOST_AISLES, hall.bucket - 1)

        def add_aisle(line: Array, state: tuple[Blocks, Array]) -> tuple[Blocks, Array]:
            def add(state: tuple[Blocks, Array]) -> tuple[Blocks, Array]:
                things, count = state
                axis = at(cut.directions, line) & 1
                ends = [line_on(at(cut.around, line), side - axis) for side in (1, 3)]
                low, high = (
                    at(cut.lines, end) + way * hall.half_aisle * at(cut.is_aisle, end)
                    for end, way in zip(ends, (-1, 1), strict=True)
                )
                aisle = Blocks(
                    at(cut.lines, line), (low + high) / 2, hall.half_aisle, larger((high - low) / 2, hall.half_aisle)
                )
                return things.with_row(smaller(count, last - 1), turned_if(axis == 1, aisle)), count + 1

            return when(at(cut.is_aisle, line), add, state)

        things = Blocks(*(self._points(own, door) for own, door in zip(cut.blocks, self.doors, strict=True)))
        things, count = repeat(self.size + 3, add_aisle, (things, hall.points), 4, most=len(self.areas))
        return things, larger(count - last, 0)

    def _walker(self, genome: Array, cut: Cells, rough: tuple[Array, Array]) -> AisleTreeWalker:
        hall = self.hall
        things, too_many = self._things(cut)
        count = hall.count(things)
        handling, fault = driving(hall, things, count)
        # Polishing can mend a block's shape, but neither the network nor a plan that the hall can't hold.
        is_broken = (fault > 0) | (cut.too_wide > AISLE_TREE.mendable_width) | (too_many > 0)
        rest = either(
            self.has_rules > 0,
            lambda: hall.weighed(things, count),
            lambda: (hall.aisle_cost(things, count), jnp.float32(0)),
        )
        handling, fault = (
            handling + rest[0],
            AISLE_TREE.network_share * (fault + rest[1]) + rough[1] + too_many * hall.site.typical_side,
        )
        genome = jnp.concatenate([genome[:2], jnp.pad(genome_of(things), ((0, 0), (0, genome.shape[1] - hall.bucket)))])
        return AisleTreeWalker(
            genome,
            handling * jnp.where(is_broken, AISLE_TREE.broken_factor, 1) + AISLE_TREE.final_price * fault,
            handling,
            fault,
            *rough,
            cut.ends,
            cut.nodes,
        )

    def walker(self, genome: Array) -> AisleTreeWalker:
        cut = self._cut(genome[0, : self.length], genome[1, 0])
        return self._walker(genome, cut, self._rough(cut))

    def cost(self, genome: Array) -> Array:
        return self.walker(genome).cost

    def costs(self, genomes: Array) -> Array:
        return super().costs(genomes) if is_lockstep() else jnp.asarray(lax.map(self.cost, genomes))

    def _genome(self, tokens: Array, height: Array) -> Array:
        width = max(self.length, self.hall.bucket)
        return jnp.concatenate(
            [
                jnp.pad(tokens, (0, width - self.length))[None],
                jnp.full((1, width), height),
                jnp.zeros((4, width), jnp.int32),
            ]
        )

    def _changed(self, key: Array, walker: AisleTreeWalker, leaf: Array) -> tuple[Array, Array]:
        tree = Tree(walker.genome[0, : self.length], walker.genome[1, 0], walker.ends, walker.nodes, self.size)
        return changed(self.hall, key, tree, leaf)

    def wander(self, key: Array, walker: AisleTreeWalker, item: Array, temperature: Array) -> AisleTreeWalker:
        changing, accepting = randomness.split(key, 2)
        tokens, height = self._changed(changing, walker, item)
        cut = self._cut(tokens, height)
        rough = self._rough(cut)
        price = self.site.price(temperature, AISLE_TREE.price, AISLE_TREE.price_rise, AISLE_TREE.highest_price)
        allowed = -temperature * jnp.log(randomness.uniform(accepting))

        def judged(walker: AisleTreeWalker) -> AisleTreeWalker:
            new = self._walker(self._genome(tokens, height), cut, rough)
            return when(
                new.handling - walker.handling + price * (new.fault - walker.fault) <= allowed, lambda _: new, walker
            )

        # The network may do better than the rough cost shows, and all the more if it has faults now.
        hope = AISLE_TREE.hope * self.site.typical_cost + price * (walker.fault - walker.rough_fault)
        gains_aisle = (tokens < -AISLE).sum() > (walker.genome[0, : self.length] < -AISLE).sum()
        hope += gains_aisle * AISLE_TREE.aisle_hope * walker.handling
        change = rough[0] - walker.rough_handling + price * (rough[1] - walker.rough_fault)
        is_new = (tokens != walker.genome[0, : self.length]).any() | (height != walker.genome[1, 0])
        return when(is_new & (change <= allowed + hope), judged, walker)

    def barrier(self, key: Array, walker: AisleTreeWalker) -> Array:
        return self.site.typical_cost

    def random(self, key: Array) -> Array:
        growing, opening = randomness.split(key, 2)
        tokens = trees.random_tree(growing, slots(len(self.areas)), self.size, self.length)
        is_aisle = (tokens < 0) & (randomness.uniform(randomness.split(opening, self.length)) < AISLE_TREE.first_aisles)
        return self._genome(tokens - AISLE * is_aisle, jnp.int32(HEIGHTS))

    def mutate(self, key: Array, genome: Array) -> Array:
        picking, changing = randomness.split(key, 2)
        return self._genome(*self._changed(changing, self.walker(genome), randomness.below(picking, self.size)))

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        crossed = trees.crossed(key, second[0, : self.length], first[0, : self.length], self.nodes)
        return self._genome(
            jnp.where(randomness.uniform(~key) < AISLE_TREE.crossing_share, crossed, first[0, : self.length]),
            first[1, 0],
        )

    def distance(self, first: Array, second: Array) -> Array:
        return self.hall.distance(*(blocks_in(each[2:, : self.hall.bucket]) for each in (first, second)))
