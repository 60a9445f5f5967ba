"""A floor plan as the padded arrays of the lattice coding, and what its rules cost.

The things are the departments that can move, the fixed ones, the doors, and then the aisles. An aisle is the rectangle
that a vehicle sweeps along one straight line. Lengths are scaled so that the lattice's pitch is a power of two, which
makes every sum of them exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlayout.families.floor_plan.search.free.space import EXTRA_MOVE
from jaxlayout.families.floor_plan.search.site import FAR, Blocks, Site, larger, smaller
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels.arrays import at, pytree, slots, static, summed, when

# A set of aisles is the bits of one integer.
MOST_AISLES = 32
# A fault shorter than this is the rounding of what lies off the lattice.
ROUNDING = 4e-7


class LatticeBounds(NamedTuple):
    """What a block keeps to at all times."""

    quarter_area: Array
    narrowest: Array
    """Half widths. A rigid block has one of these two, and no other."""
    widest: Array
    is_rigid: Array
    left: Array
    bottom: Array
    right: Array
    top: Array
    half_pitch: Array
    lowest: Array
    """The least half height of a soft block."""

    def shaped(self, half_width: Array) -> tuple[Array, Array]:
        """The least sides on the lattice that hold the area, with about this width."""
        unit, is_wide = self.half_pitch, half_width * half_width > self.quarter_area
        width = smaller(larger(jnp.ceil(half_width / unit - 1e-3) * unit, self.narrowest), self.widest)
        height = jnp.floor(self.quarter_area / width / unit) * unit
        height = larger(height + jnp.where(width * height < self.quarter_area, unit, 0), self.lowest)
        rigid = jnp.where(is_wide, self.widest, self.narrowest)
        return jnp.where(self.is_rigid > 0, rigid, width), jnp.where(
            self.is_rigid > 0, self.quarter_area / rigid, height
        )

    def placed(self, blocks: Blocks) -> Blocks:
        """With the lower left corner on the lattice, and within the bounds."""
        pitch = 2 * self.half_pitch

        def snapped(centre: Array, half: Array, low: Array, high: Array) -> Array:
            last = jnp.floor((high - 2 * half + ROUNDING) / pitch)
            return larger(smaller(jnp.floor((centre - half) / pitch + 0.5), last) * pitch, low) + half

        x, y, half_width, half_height = blocks
        return Blocks(
            snapped(x, half_width, self.left, self.right),
            snapped(y, half_height, self.bottom, self.top),
            half_width,
            half_height,
        )


def differ(one: Blocks, other: Blocks) -> Array:
    return (one.x != other.x) | (one.y != other.y) | (one.half_width != other.half_width)


def turned_if(condition: Array, blocks: Blocks) -> Blocks:
    """With x and y exchanged, so that code for one axis serves both."""
    return Blocks(*(jnp.where(condition, blocks[k ^ 1], blocks[k]) for k in range(4)))


@pytree
class Hall:
    site: Site
    blocks: Array
    """The number of departments."""
    points: Array
    """The number of departments and doors."""
    pitch: Array
    half_aisle: Array
    reach: Array
    clearance: Array
    wall_slack: Array
    """A block that is so near a wall counts as on it, since the host can close that gap."""
    flows: Array  # [thing, thing]
    """What a unit of driven way costs."""
    partners: Array  # [thing, thing]
    """First those that each has flow with, in rising order."""
    partner_counts: Array  # [thing]
    pulls: Array  # [thing, thing]
    """What a unit of straight distance costs."""
    needs_way: Array  # [thing]
    frontage: Array  # [thing]
    """How far from a block's corner its stop must be."""
    forces: Array  # [thing]
    bounds: LatticeBounds  # [thing]
    on_wall: Array  # [thing]
    homes: Blocks  # [thing]
    """Today's blocks, and the main aisles."""
    pinned: Array
    """So many of the first aisles are main ones, which may only grow."""
    has_home: Array  # [thing]
    """Whether it has a current block that it may keep."""
    is_held: Array  # [thing]
    """Whether leaving that block counts."""
    move_costs: Array  # [thing]
    max_moves: Array
    voids: Blocks  # [void]
    """What nothing may cover; then the main aisles, which bar only blocks; then the columns, which spare soft ones."""
    void_ends: Array
    """Where each of those three groups ends."""
    void_force: Array
    door_places: int = static()
    is_driven: bool = static()

    @property
    def bucket(self) -> int:
        return len(self.forces)

    def count(self, things: Blocks) -> Array:
        """The places past the last aisle have no size."""
        return self.points + ((slots(self.bucket) >= self.points) & (things.half_width > 0)).sum(dtype=jnp.int32)

    def bounds_of(self, thing: Array) -> LatticeBounds:
        return LatticeBounds(*(at(each, thing) for each in self.bounds))

    def spacing(self, one: Array, other: Array) -> Array:
        """The gap that two things must keep. Far below zero where they may overlap: doors, and aisles that cross."""
        low, high = smaller(one, other), larger(one, other)
        gap = jnp.where(high < self.blocks, self.clearance, 0)
        return jnp.where(
            (low < self.blocks) & (low != high) & ((high < self.blocks) | (high >= self.points)), gap, -FAR
        )

    def bars(self, void: Array, thing: Array, is_rigid: Array) -> Array:
        is_block, is_aisle = thing < self.site.movable, thing >= self.points
        is_main_aisle, is_column = void >= self.void_ends[0], void >= self.void_ends[1]
        return jnp.where(is_column, is_aisle | (is_block & is_rigid), is_block | (is_aisle & ~is_main_aisle)) & (
            void < self.void_ends[2]
        )

    def overlap(self, one: Blocks, other: Blocks, spacing: Array | float = 0.0) -> Array:
        across, up = (larger(spacing - ROUNDING - gap, 0) for gap in one.gaps(other))
        margin = larger(jnp.asarray(spacing), 0)
        width = smaller(across, margin + 2 * smaller(one.half_width, other.half_width))
        height = smaller(up, margin + 2 * smaller(one.half_height, other.half_height))
        # The shared area spreads the blocks evenly, and the depth drives a small one out of a large one.
        return LATTICE.area_share / self.site.typical_side * width * height + LATTICE.depth_share * smaller(across, up)

    def straight(self, one: Blocks, other: Blocks) -> Array:
        return self.site.way(jnp.abs(one.x - other.x), jnp.abs(one.y - other.y))

    def off_wall(self, blocks: Blocks) -> Array:
        return larger(self.site.off_wall(blocks) - self.wall_slack, 0)

    def off_range(self, rule: Array, first: Blocks, second: Blocks) -> Array:
        return larger(self.site.off_range(rule, first, second) - ROUNDING, 0)

    def over_rules(self, item: Array, add: Callable[[Array, Array], Array], total: Array) -> Array:
        first, last = at(self.site.first_rule, item), at(self.site.first_rule, item + 1)
        return summed(last, add, total, first, most=self.bucket)

    def have_left(self, things: Blocks) -> Array:
        """1 for each that has left its home, where that counts."""
        return differ(things, self.homes) * self.is_held

    def distance(self, one: Blocks, other: Blocks) -> Array:
        """Between two plans. A mirror image is the same plan, or a pool would fill with the images of its best."""
        whole, counts = self.bounds_of(jnp.int32(self.bucket - 1)), slots(self.bucket) < self.site.movable

        def along(axis: int, mirror: Array) -> Array:
            offsets = (one[axis] - other[axis], one[axis] + other[axis] - mirror)
            return smaller(*(jnp.where(counts, jnp.abs(each), 0).sum() for each in offsets))

        return (along(0, whole.left + whole.right) + along(1, whole.bottom + whole.top)) / self.site.movable

    def aisle_cost(self, things: Blocks, count: Array) -> Array:
        """It makes a plan of few and short aisles."""
        index, lengths = slots(self.bucket), 2 * larger(things.half_width, things.half_height)
        return jnp.where(
            (index >= self.points) & (index < count),
            LATTICE.aisle_price * self.site.typical_side + LATTICE.length_price * lengths,
            0,
        ).sum()

    def weighed(self, things: Blocks, count: Array) -> tuple[Array, Array]:
        """The cost and the faults of all but the driving."""
        index, site, none = slots(self.bucket), self.site, jnp.zeros(self.bucket, jnp.float32)

        def add_pairs(item: Array, totals: tuple[Array, Array]) -> tuple[Array, Array]:
            block, is_later = things.row(item), (index > item) & (index < count)
            overlap = (at(self.forces, item) + self.forces) / 2 * self.overlap(block, things, self.spacing(item, index))
            pull = at(self.pulls, item) * self.straight(block, things)
            return totals[0] + jnp.where(is_later, pull, 0), totals[1] + jnp.where(is_later, overlap, 0)

        def add_void(void: Array, total: Array) -> Array:
            counts = self.bars(void, index, self.bounds.is_rigid > 0) & (index < count)
            return total + jnp.where(
                counts, (self.void_force + self.forces) / 2 * self.overlap(self.voids.row(void), things), 0
            )

        def add_rule(rule: Array, total: Array) -> Array:
            own, other = at(site.rule_pairs, rule)
            return total + at(self.forces, own) / 2 * self.off_range(rule, things.row(own), things.row(other))

        cost, fault = summed(self.blocks, add_pairs, (none, none), most=self.bucket)
        fault = summed(self.void_ends[2], add_void, fault, most=len(self.voids.x))
        fault = when(
            self.on_wall.max() > 0, lambda fault: fault + self.on_wall * self.forces * self.off_wall(things), fault
        )
        left = self.have_left(things)
        cost += self.move_costs * left
        extra = EXTRA_MOVE * larger(left.sum() - self.max_moves, 0)
        return cost.sum() + extra + self.aisle_cost(things, count), summed(
            site.first_rule[-1], add_rule, fault.sum(), most=len(site.rule_pairs)
        )
