"""A set of enclosed cells, with counts that tell whether its boundary is a feasible loop.

Flipping a cell, into the set or out of it, changes the counts by what lies around that cell alone.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlayout.families.guide_path.search.kernels.site import FloorArrays, traced_once
from jaxlayout.families.guide_path.search.tuning import REGION
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, repeat, slots, when


class Tally(NamedTuple):
    """A region's counts, or their changes."""

    length: Array
    faults: Array
    """Served cells that the boundary misses, and barred arcs on it."""
    pinches: Array
    euler: Array
    """Pieces less holes."""

    def plus(self, change: "Tally") -> "Tally":
        total: Tally = jax.tree.map(jnp.add, self, change)
        return total

    @property
    def defects(self) -> Array:
        """0 for a feasible loop. Also 0 for several pieces with one hole fewer, which tracing tells apart."""
        return self.faults + self.pinches + jnp.abs(self.euler - 1)

    @property
    def keeps_shape(self) -> Array:
        """Whether this change, by one flip, leaves a simple cycle simple."""
        return (self.pinches == 0) & (self.euler == 0)


class Region(NamedTuple):
    inside: Array  # [cell]
    contact: Array  # [cell]
    """How many of each cell's arcs are on the boundary."""
    tally: Tally


def empty(site: FloorArrays) -> Region:
    nothing, zero = jnp.zeros(site.bucket, jnp.int32), jnp.int32(0)
    return Region(nothing, nothing, Tally(jnp.float32(0), site.served.sum(dtype=jnp.int32), zero, zero))


@traced_once
def effect(site: FloorArrays, region: Region, cell: Array) -> Tally:
    """What flipping the cell would change."""
    inside, contact = region.inside, region.contact
    own = at(inside, cell)

    def visit(edge: Array, total: Tally) -> Tally:
        neighbour = at(site.across, edge)
        here, beyond = at(inside, neighbour), at(inside, at(site.diagonal, edge))
        ahead = at(inside, at(site.across, at(site.following, edge)))
        # 1 where the arc joins the boundary, and -1 where it leaves.
        joins = 1 - 2 * (here ^ own)
        shared, before = at(site.shared, edge), at(contact, neighbour)
        missed = jnp.int32(before + joins * shared == 0) - jnp.int32(before == 0)
        chequered = (here == ahead) & (here != beyond)
        return total.plus(
            Tally(
                joins.astype(jnp.float32) * at(site.length, edge),
                missed + joins * at(site.barred, edge),
                jnp.where(chequered, joins, 0),
                here - (here | beyond | ahead),
            )
        )

    touching, degree = at(contact, cell), at(site.first_edge, cell + 1) - at(site.first_edge, cell)
    missed = at(site.served, cell) * (jnp.int32(touching == degree) - jnp.int32(touching == 0))
    # A new cell adds a face, and takes away what it shares with the others: their vertices less their arcs.
    change = site.around(cell, visit, Tally(jnp.float32(0), missed, jnp.int32(0), jnp.int32(1)))
    return change._replace(euler=change.euler * (1 - 2 * own))


def flipped(site: FloorArrays, region: Region, cell: Array, change: Tally) -> Region:
    inside, contact, tally = region
    itself = slots(site.bucket) == cell
    degree = at(site.first_edge, cell + 1) - at(site.first_edge, cell)
    joins = 1 - 2 * (inside ^ at(inside, cell))
    contact = jnp.where(itself, degree - contact, contact + joins * at(site.arc_counts, cell))
    return Region(inside ^ jnp.int32(itself), contact, tally.plus(change))


def flip(site: FloorArrays, region: Region, cell: Array) -> Region:
    return flipped(site, region, cell, effect(site, region, cell))


def region_of(site: FloorArrays, inside: Array) -> Region:
    def add(cell: Array, region: Region) -> Region:
        return when(at(inside, cell) == 1, lambda region: flip(site, region, cell), region)

    return repeat(site.size, add, empty(site))


def reshaped(site: FloorArrays, key: Array, region: Region, sweeps: Array | int, heat: Array | float) -> Region:
    """Anneals a simple cycle towards a short one without faults. `heat` is a share of a cell's perimeter."""
    steps = sweeps * site.size

    def step(index: Array, region: Region) -> Region:
        choosing, testing = randomness.split(randomness.fold(key, index), 2)
        cell = randomness.below(choosing, site.size)
        progress = index.astype(jnp.float32) / jnp.float32(steps)
        price = REGION.first_price + (REGION.last_price - REGION.first_price) * progress**4
        change = effect(site, region, cell)
        worse = change.length / site.cell_length + price * change.faults.astype(jnp.float32)
        accepted = change.keeps_shape & randomness.accepts(testing, worse, heat * (1 - progress))
        return when(accepted, lambda region: flipped(site, region, cell, change), region)

    return repeat(steps, step, region)


def nearby(site: FloorArrays, key: Array, cell: Array) -> Array:
    """A random neighbour of the cell, or the cell itself in place of the outside."""
    first = at(site.first_edge, cell)
    neighbour = at(site.across, first + randomness.below(key, at(site.first_edge, cell + 1) - first))
    return jnp.where(neighbour == site.size, cell, neighbour)


def mended(site: FloorArrays, key: Array, region: Region, cell: Array, tries: int) -> Region:
    """Flips the cell, and then others while that leaves defects. Some may remain."""

    def unfinished(carry: tuple[Array, Region, Array]) -> Array:
        attempt, region, _ = carry
        return (attempt == 0) | ((attempt <= tries) & (region.tally.defects > 0))

    def another(carry: tuple[Array, Region, Array]) -> tuple[Array, Region, Array]:
        attempt, region, last = carry
        first, second, anywhere, tossing = randomness.split(randomness.fold(key, attempt), 4)
        other = nearby(site, first, last)
        other = jnp.where(tossing & 1 == 0, other, nearby(site, second, other))
        # A ring that was closed here, or a branch that was cut, can be put right far away.
        far = (region.tally.euler != 1) & (tossing & 6 != 0)
        other = jnp.where(attempt == 0, cell, jnp.where(far, randomness.below(anywhere, site.size), other))
        change = effect(site, region, other)
        helps = region.tally.plus(change).defects <= region.tally.defects - jnp.int32(far)
        taken = (attempt == 0) | (helps & (other != cell) & (other != last))
        region = when(taken, lambda region: flipped(site, region, other, change), region)
        return attempt + 1, region, jnp.where(taken, other, last)

    result: Region = jax.lax.while_loop(unfinished, another, (jnp.int32(0), region, cell))[1]
    return result
