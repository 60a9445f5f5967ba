"""A slicing tree together with a rectangular loop and its stations.

Two empty leaves mark the loop: it is the box around their cells. A station is a point on its block's side, so the
cost is that of the guide path paper's approximation, with two points for a cell. Where every block touches the loop
and none crosses it, that is an upper bound on the true cost. Any other block pays for a detour.

The second half of a genome's second row has a gene for each leaf. A department's has six bits for its pickup and then
six for its delivery: the side of the loop that it prefers, and how far along its contact it stands. The first
marker's has the direction of travel.
"""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.site import CANDIDATES, Blocks, larger, smaller
from jaxlayout.families.floor_plan.search.slicing.cells import resting
from jaxlayout.families.floor_plan.search.slicing.space import SlicingSpace, TreeWalker
from jaxlayout.families.floor_plan.search.slicing.trees import TINY
from jaxlayout.families.floor_plan.search.tuning import JOINT_SPACE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, near_min, pytree, repeat, slots
from jaxlayout.kernels.native import unfused

STATION_BITS = 6
GENES = 1 << 2 * STATION_BITS
# A department begins with its pickup at the end of its contact, and its delivery at the start.
FIRST_GENE = 0b111100
# Among the sides that a block touches, each step from the preferred one counts as this much of a miss.
PREFERENCE = 1e-4
UNROLLED = 4


def _clipped(xp: Any, value: Any, least: Any, most: Any) -> Any:
    value = xp.where(value > least, value, least)
    return xp.where(value < most, value, most)


def loop_between(xp: Any, one: Blocks, other: Blocks, least_half: Any, floor: Any) -> Blocks:
    """The box around two cells. `xp` is NumPy or its twin in JAX, so that the host repeats this exactly."""
    centres, halves = [], []
    for axis in range(2):
        low = xp.minimum(one[axis] - one[axis + 2], other[axis] - other[axis + 2])
        high = xp.maximum(one[axis] + one[axis + 2], other[axis] + other[axis + 2])
        halves.append(half := xp.maximum((high - low) / 2, least_half))
        centres.append(_clipped(xp, (low + high) / 2, floor[0, axis] + half, floor[1, axis] - half))
    return Blocks(*centres, *halves)


def block_in(xp: Any, cell: Blocks, loop: Blocks, area: Any, least: Any) -> Blocks:
    """A department's block, as near to the loop as its cell allows. `least` is [2 · turn + axis]."""
    across, up = 2 * cell.half_width + TINY, 2 * cell.half_height + TINY
    straight, turned = (xp.maximum(least[k] - across, 0) + xp.maximum(least[k + 1] - up, 0) for k in (0, 2))
    narrowest, lowest = (xp.where(turned < straight, least[k + 2], least[k]) for k in range(2))
    width = _clipped(xp, _clipped(xp, xp.sqrt(area * across / up), narrowest, area / lowest), area / up, across)
    halves = width / 2, xp.minimum(area / width, up) / 2
    is_inside = (xp.abs(cell.x - loop.x) < loop.half_width) & (xp.abs(cell.y - loop.y) < loop.half_height)
    centres = []
    for axis in range(2):
        room, toward = cell[axis + 2] - halves[axis], loop[axis] - cell[axis]
        outward = xp.where(toward > 0, -room, room)
        centres.append(cell[axis] + xp.where(is_inside, outward, _clipped(xp, toward, -room, room)))
    return Blocks(centres[0], centres[1], *halves)


def _depth(one: Blocks, other: Blocks) -> Array:
    """How far they overlap."""
    return larger(-larger(*one.gaps(other)), 0)


@pytree
class JointSpace(SlicingSpace):
    marker: Array
    """The first of the two leaves."""
    least_half: Array
    """Of the loop's sides."""
    least_contact: Array
    detour_price: Array
    steep_length: Array
    """Up to this length a detour's price rises steeply."""
    standing: Array  # [box, 4]
    """As `Blocks`: the voids, and then the fixed blocks."""
    void_count: Array
    standing_count: Array
    trips: Array  # [trip, 2]
    trip_loads: Array  # [trip]
    trip_count: Array
    totals: Array  # [side, leaf]
    """The loads that each department sends, and those that it gets."""
    genes: Array  # [leaf]
    """Those of the genome at hand, which the tree's own steps don't pass on."""

    def _given(self, genome: Array) -> "JointSpace":
        return replace(self, genes=genome[1, self.bucket :])

    def _placed(self, cells: Blocks) -> tuple[Blocks, Blocks]:
        """The blocks, the fixed ones included, and the loop."""
        markers = cells.row(self.marker), cells.row(self.marker + 1)
        loop = unfused(lambda *values: loop_between(jnp, *values))(*markers, self.least_half, self.floor)
        fitted = unfused(lambda *values: block_in(jnp, *values))

        def place(leaf: Array, blocks: Blocks) -> Blocks:
            return blocks.with_row(
                leaf, fitted(cells.row(leaf), loop, at(self.areas, leaf), at(self.least_sides, leaf))
            )

        def stand(leaf: Array, blocks: Blocks) -> Blocks:
            return blocks.with_row(leaf, Blocks(*(jnp.zeros_like(loop.x) + each for each in at(self.doors, leaf))))

        return repeat(self.points, stand, repeat(self.site.movable, place, cells), first=self.site.movable), loop

    def _contact(self, block: Blocks, loop: Blocks, gene: Array, turn: Array) -> tuple[Array, Array, Array]:
        """How far along the loop the two stations are, and by how much the block misses the loop."""
        width, height = 2 * loop.half_width, 2 * loop.half_height
        left, bottom = (block[axis] - block[axis + 2] - loop[axis] + loop[axis + 2] for axis in range(2))
        right, top = left + 2 * block.half_width, bottom + 2 * block.half_height
        x0, x1, y0, y1 = larger(left, 0), smaller(right, width), larger(bottom, 0), smaller(top, height)

        def miss(low: Array, high: Array, line: Array | float, contact: Array) -> Array:
            return smaller(jnp.abs(low - line), jnp.abs(high - line)) + larger(self.least_contact - contact, 0)

        # Anticlockwise from the lower left corner: each side's miss, where its contact begins, and its length.
        sides = (
            (miss(bottom, top, 0, x1 - x0), smaller(x0, width), x1 - x0),
            (miss(left, right, width, y1 - y0), width + smaller(y0, height), y1 - y0),
            (miss(bottom, top, height, x1 - x0), 2 * width + height - larger(x1, 0), x1 - x0),
            (miss(left, right, 0, y1 - y0), 2 * (width + height) - larger(y1, 0), y1 - y0),
        )

        def station(bits: Array) -> Array:
            share = 0.5 + turn * (((bits >> 2) & 15).astype(jnp.float32) - 7.5) / 16
            least, place = jnp.full_like(left, jnp.inf), left
            for side, (off, start, length) in enumerate(sides):
                off += PREFERENCE * ((side - bits) & 3).astype(jnp.float32)
                least, place = smaller(off, least), jnp.where(off < least, start + share * larger(length, 0), place)
            return turn * place

        nearest = smaller(smaller(sides[0][0], sides[1][0]), smaller(sides[2][0], sides[3][0]))
        return station(gene), station(gene >> STATION_BITS), nearest

    def _load(self, pickups: Array, deliveries: Array) -> Array:
        """The peak, with a little of the mean. The load where the loop begins is that of the trips that lap it."""
        none = jnp.zeros_like(pickups[0])

        def add_trip(trip: Array, total: Array) -> Array:
            source, target = at(self.trips, trip)
            return total + jnp.where(at(deliveries, target) < at(pickups, source), at(self.trip_loads, trip), 0)

        lapping = repeat(self.trip_count, add_trip, none)

        # On a tie the pickup comes first, or blocks that miss the loop would meet at its corners for nothing.
        def after_pickup(leaf: Array, loads: tuple[Array, Array]) -> tuple[Array, Array]:
            def add_cells(group: Array, load: Array) -> Array:
                for other in (UNROLLED * group + each for each in range(UNROLLED)):
                    load += jnp.where(at(pickups, other) <= at(pickups, leaf), at(self.totals[0], other), 0)
                    load -= jnp.where(at(deliveries, other) < at(pickups, leaf), at(self.totals[1], other), 0)
                return load

            load = repeat((self.points + UNROLLED - 1) // UNROLLED, add_cells, lapping)
            return larger(loads[0], load), loads[1] + load

        peak, total = repeat(self.points, after_pickup, (none, none))
        return (1 - JOINT_SPACE.tilt) * peak + JOINT_SPACE.tilt * total / self.points.astype(jnp.float32)

    def _travel(self, blocks: Blocks, loop: Blocks, item: Array, genes: Array) -> Array:
        """The cost of the loop, when `item` has `genes` in place of its own."""
        turn = (1 - 2 * (at(self.genes, self.marker) & 1)).astype(jnp.float32)

        def priced(length: Array) -> Array:
            return length + smaller(JOINT_SPACE.steepness * length, self.steep_length)

        @unfused
        def weigh(block: Blocks, loop: Blocks, gene: Array, turn: Array, is_served: Array) -> tuple[Array, ...]:
            pickup, delivery, miss = self._contact(block, loop, gene, turn)
            out = [larger(jnp.abs(block[k] - loop[k]) + block[k + 2] - loop[k + 2], 0) for k in range(2)]
            return pickup, delivery, priced(larger(miss * is_served, smaller(_depth(block, loop), out[0] + out[1])))

        def add_block(leaf: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            gene, is_served = jnp.where(leaf == item, genes, at(self.genes, leaf)), at(self.totals.sum(0), leaf) > 0
            pickup, delivery, detour = weigh(blocks.row(leaf), loop, gene, turn, is_served)
            put = lax.dynamic_update_index_in_dim
            return put(state[0], pickup, leaf, 0), put(state[1], delivery, leaf, 0), state[2] + detour

        def add_void(void: Array, total: Array) -> Array:
            return total + priced(_depth(loop, Blocks(*at(self.standing, void))))

        pickups, deliveries, detours = repeat(self.points, add_block, (blocks.x, blocks.y, jnp.zeros_like(loop.x)))
        detours = repeat(self.void_count, add_void, detours)
        return 4 * (loop.half_width + loop.half_height) * self._load(pickups, deliveries) + self.detour_price * detours

    def _weighed(self, cells: Blocks) -> tuple[Array, Array]:
        blocks, loop = self._placed(cells)

        def add_box(box: Array, total: Array) -> Array:
            def add_block(leaf: Array, total: Array) -> Array:
                return total + at(self.forces, leaf) * _depth(blocks.row(leaf), Blocks(*at(self.standing, box)))

            return repeat(self.site.movable, add_block, total)

        fault = repeat(self.standing_count, add_box, SlicingSpace._weighed(self, blocks)[1])
        return self._travel(blocks, loop, jnp.int32(-1), jnp.int32(0)), fault

    def walker(self, genome: Array) -> TreeWalker:
        return SlicingSpace.walker(self._given(genome), genome)

    def _with_gene(self, genome: Array, leaf: Array, gene: Array) -> Array:
        return jnp.where((slots(2) == 1)[:, None] & (slots(2 * self.bucket) == self.bucket + leaf)[None], gene, genome)

    def _restationed(self, key: Array, walker: TreeWalker, temperature: Array) -> TreeWalker:
        """Weighs new stations for one department: a third of the candidates keep its pickup, a third its delivery."""
        picking, drawing, noise = randomness.split(key, 3)
        leaf, candidates = randomness.below(picking, self.points), slots(CANDIDATES)
        one = (1 << STATION_BITS) - 1
        kept = jnp.where(candidates % 3 == 1, one, jnp.where(candidates % 3 == 2, one << STATION_BITS, 0))
        kept = jnp.where(candidates == 0, GENES - 1, kept)
        genes = (at(self.genes, leaf) & kept) | (randomness.below(randomness.split(drawing, CANDIDATES), GENES) & ~kept)
        blocks, loop = self._placed(resting(walker.shape, walker.shape.nodes))
        blocks, loop = (
            Blocks(*(jnp.repeat(each[..., None], CANDIDATES, -1) for each in part)) for part in (blocks, loop)
        )
        travel = self._travel(blocks, loop, leaf, genes)
        candidate = near_min(travel - travel[0] - temperature * randomness.gumbel(noise, CANDIDATES))
        genome, handling = self._with_gene(walker.genome, leaf, at(genes, candidate)), at(travel, candidate)
        return walker._replace(genome=genome, cost=self._merit(handling, walker.fault), handling=handling)

    def wander(self, key: Array, walker: TreeWalker, item: Array, temperature: Array) -> TreeWalker:
        choosing, stepping = randomness.split(key, 2)
        space = self._given(walker.genome)
        result: TreeWalker = lax.cond(
            randomness.below(choosing, JOINT_SPACE.station_turn) == 0,
            lambda: space._restationed(stepping, walker, temperature),
            lambda: SlicingSpace.wander(space, stepping, walker, item, temperature),
        )
        return result

    def random(self, key: Array) -> Array:
        growing, turning = randomness.split(key, 2)
        genes = jnp.where(slots(self.bucket) == self.marker, randomness.below(turning, 2), FIRST_GENE)
        return SlicingSpace.random(self, growing) + jnp.pad(genes[None], ((1, 0), (self.bucket, 0)))

    def mutate(self, key: Array, genome: Array) -> Array:
        moving, picking, drawing = randomness.split(key, 3)
        genome = SlicingSpace.mutate(self, moving, genome)
        # Half of the time the leaf is no department, and its gene is never read.
        leaf = randomness.below(picking, 2 * self.points)
        return self._with_gene(
            genome, jnp.where(leaf < self.points, leaf, self.marker + 1), randomness.below(drawing, GENES)
        )
