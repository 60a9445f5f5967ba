"""The kernels' estimate of the driven ways: along the plan's own aisles, and no other floor.

The nearest point of an aisle lies on a shortest rectilinear path to all of that aisle. So the way from a block to a
junction of an aisle that serves it is their plain distance, and only the ways between junctions need a search.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, ROUNDING, Hall
from jaxlayout.families.floor_plan.search.site import Blocks, larger, smaller
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels.arrays import at, choose, first_true, least_of, near_min, put, repeat, slots, summed
from jaxlayout.kernels.form import is_lockstep

# Longer than any way.
NO_WAY = 64.0
# A block that more aisles serve is as good as surrounded.
MOST_GATES = 6


class Junctions(NamedTuple):
    x: Array  # [junction]
    y: Array  # [junction]
    aisles: Array  # [junction]
    """The two that meet, as bits."""
    used: Array


class Approach(NamedTuple):
    """How each of some blocks gets on to the aisles."""

    x: Array
    y: Array
    aisles: Array
    """Those that serve it, as bits. If none does, the nearest."""
    miss: Array
    """How far it is from being served."""


class Survey(NamedTuple):
    junctions: Junctions
    between: Array  # [junction, junction]
    approach: Approach  # [thing]
    """A door that opens into a block, and has no aisle, has that block's."""
    leads: Array  # [thing]
    """The way from such a door to the block's centre."""
    hosts: Array  # [thing]
    """The block that a door opens into, or −1."""
    to_things: Array  # [junction, thing]


def centre_line(hall: Hall, aisle: Blocks) -> Blocks:
    return Blocks(aisle.x, aisle.y, aisle.half_width - hall.half_aisle, aisle.half_height - hall.half_aisle)


def _lowest_bit(bits: Array) -> Array:
    return lax.population_count((bits & -bits) - 1)


def _each_row(count: Array, change: Callable[[Array, Array], Array], table: Array) -> Array:
    if is_lockstep():
        return jax.vmap(change)(slots(len(table)), table)
    return repeat(count, lambda row, table: put(table, row, change(row, at(table, row))), table)


def _junctions(hall: Hall, things: Blocks, count: Array) -> Junctions:
    lines, index, most = centre_line(hall, things), slots(hall.bucket), 48 if hall.bucket <= 96 else 128

    def add_meetings(aisle: Array, bits: Array) -> Array:
        meets = (larger(*lines.row(aisle).gaps(lines)) <= ROUNDING) & (index >= hall.points) & (index < aisle)
        return bits + jnp.where(meets, 1 << (aisle - hall.points), 0)

    def add_next(number: Array, state: tuple[Junctions, Array]) -> tuple[Junctions, Array]:
        found, left = state
        first = first_true(left != 0)
        second = _lowest_bit(at(left, first))
        one, other = lines.row(first), lines.row(hall.points + second)
        x = larger(one.x - one.half_width, other.x - other.half_width)
        y = larger(one.y - one.half_height, other.y - other.half_height)
        both = (1 << (first - hall.points)) | (1 << second)
        found = Junctions(put(found.x, number, x), put(found.y, number, y), put(found.aisles, number, both), found.used)
        return found, jnp.where(index == first, left & (left - 1), left)

    meetings = summed(count, add_meetings, jnp.zeros(hall.bucket, jnp.int32), hall.points, most=MOST_AISLES)
    used = smaller(lax.population_count(meetings).sum(), most)
    none = Junctions(jnp.zeros(most, jnp.float32), jnp.zeros(most, jnp.float32), jnp.zeros(most, jnp.int32), used)
    return repeat(used, add_next, (none, meetings), most=most)[0]


def approach_of(hall: Hall, things: Blocks, count: Array, blocks: Blocks, frontage: Array, reach: Array) -> Approach:
    """A stop is `frontage` from the block's corners, or at the middle of a shorter side, and within `reach`."""
    ahead = hall.half_aisle + reach + ROUNDING
    along_x, along_y = (larger(half - frontage, 0) + ROUNDING for half in blocks[2:])

    def miss_of(aisle: Array) -> Array:
        line = centre_line(hall, things.row(aisle))
        across, up = jnp.abs(blocks.x - line.x) - line.half_width, jnp.abs(blocks.y - line.y) - line.half_height
        above = larger(across - along_x, 0) + larger(up - blocks.half_height - ahead, 0)
        return smaller(above, larger(up - along_y, 0) + larger(across - blocks.half_width - ahead, 0))

    def add(aisle: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        (bits, least), miss, bit = state, miss_of(aisle), 1 << (aisle - hall.points)
        return jnp.where(miss < least, bit, jnp.where(miss == 0, bits | bit, bits)), smaller(miss, least)

    none = jnp.zeros(blocks.x.shape, jnp.int32), jnp.full(blocks.x.shape, 2.0, jnp.float32)
    return Approach(blocks.x, blocks.y, *repeat(count, add, none, hall.points, most=MOST_AISLES))


def to_junctions(junctions: Junctions, approach: Approach) -> Array:
    """[junction, block]: the way along one aisle."""

    def row(number: Array, _: Array) -> Array:
        way = jnp.abs(approach.x - at(junctions.x, number)) + jnp.abs(approach.y - at(junctions.y, number))
        return jnp.where(approach.aisles & at(junctions.aisles, number) != 0, way, NO_WAY)

    return _each_row(junctions.used, row, jnp.full((len(junctions.x), len(approach.x)), NO_WAY, jnp.float32))


def touch(door: Blocks, blocks: Blocks) -> Array:
    """How far a door is from lying on each block's side."""
    across, up = door.gaps(blocks)
    return larger(larger(across, 0) + larger(up, 0) - smaller(larger(across, up), 0) - ROUNDING, 0)


def _with_doors(hall: Hall, things: Blocks, approach: Approach) -> tuple[Approach, Array, Array]:
    index = slots(hall.bucket)

    def open_door(door: Array, state: tuple[Approach, Array, Array]) -> tuple[Approach, Array, Array]:
        new, leads, hosts = state
        spot = things.row(door)
        off = jnp.where((at(hall.flows, door) > 0) & (index < hall.blocks), touch(spot, things), NO_WAY)
        host, miss = near_min(off), at(approach.miss, door)
        its = Approach(*(at(each, host) for each in approach))._replace(miss=at(off, host))
        is_led = (index == door) & (its.miss < miss)
        lead = jnp.abs(spot.x - its.x) + jnp.abs(spot.y - its.y)
        opens = (index == door) & ((its.miss < miss) | (its.miss == 0))
        return choose(is_led, its, new), jnp.where(is_led, lead, leads), jnp.where(opens, host, hosts)

    none = approach, jnp.zeros(hall.bucket, jnp.float32), jnp.full(hall.bucket, -1, jnp.int32)
    return repeat(hall.points, open_door, none, hall.blocks, most=hall.door_places)


def survey(hall: Hall, things: Blocks, count: Array) -> tuple[Survey, Array]:
    """The survey, and [junction, thing] the ways along one aisle."""
    junctions, is_door = _junctions(hall, things, count), slots(hall.bucket) >= hall.blocks
    # A door is served if the vehicle's square contains it.
    frontage, reach = jnp.where(is_door, -hall.half_aisle, hall.frontage), jnp.where(is_door, 0, hall.reach)
    approach, leads, hosts = _with_doors(hall, things, approach_of(hall, things, count, things, frontage, reach))
    most = len(junctions.x)
    x, y, aisles = (jnp.concatenate(pair) for pair in zip(junctions[:3], approach[:3], strict=True))
    everyone = Approach(x, y, aisles, approach.miss)
    along = to_junctions(junctions, everyone)

    def by_way_of(middle: Array, table: Array) -> Array:
        onward = at(table, middle)
        return _each_row(junctions.used, lambda row, ways: smaller(ways, at(onward, row) + onward), table)

    # Floyd and Warshall, with the things as further columns.
    table = repeat(junctions.used, by_way_of, along, most=most)
    return Survey(junctions, table[:, :most], approach, leads, hosts, table[:, most:]), along[:, most:]


def ways_to(hall: Hall, things: Blocks, known: Survey, point: Array, approach: Approach, along: Array) -> Array:
    """[block]: the way from a point of the survey to each of some blocks."""
    (x, y, aisles), onward = (at(each, point) for each in known.approach[:3]), known.to_things.reshape(-1)

    def by_junction(number: Array, least: Array) -> Array:
        # Four in one pass. The rows past the last junction hold no way.
        for row in (4 * number + each for each in range(4)):
            least = smaller(least, at(along, row) + at(onward, row * hall.bucket + point))
        return least

    def by_aisle(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        left, least = state
        line = centre_line(hall, things.row(hall.points + _lowest_bit(left)))
        stop_x = jnp.clip(x, line.x - line.half_width, line.x + line.half_width)
        stop_y = jnp.clip(y, line.y - line.half_height, line.y + line.half_height)
        way = jnp.abs(approach.x - stop_x) + jnp.abs(approach.y - stop_y) + (jnp.abs(x - stop_x) + jnp.abs(y - stop_y))
        return left & (left - 1), smaller(least, jnp.where(approach.aisles & left & -left != 0, way, NO_WAY))

    least = least_of(
        (known.junctions.used + 3) // 4, by_junction, jnp.full_like(approach.x, NO_WAY), most=len(along) // 4
    )
    least = repeat(smaller(lax.population_count(aisles), MOST_GATES), by_aisle, (aisles, least), most=MOST_GATES)[1]
    # A trip without a way is a fault of its own. Here it only must not be a saving.
    around = 2 * (jnp.abs(approach.x - x) + jnp.abs(approach.y - y) + hall.site.typical_side)
    return jnp.where(least < NO_WAY, least, around) + at(known.leads, point)


def driving(hall: Hall, things: Blocks, count: Array) -> tuple[Array, Array]:
    """The cost of all trips, and the faults: what no aisle serves, and aisles that don't meet the others."""
    (known, along), index = survey(hall, things, count), slots(hall.bucket)

    def add_trips(point: Array, total: Array) -> Array:
        ways = ways_to(hall, things, known, point, known.approach, along) + known.leads
        spot = things.row(point)
        ways = jnp.where(index == at(known.hosts, point), jnp.abs(things.x - spot.x) + jnp.abs(things.y - spot.y), ways)
        return total + jnp.where(index < point, at(hall.flows, point) * ways, 0)

    cost = summed(hall.points, add_trips, jnp.zeros(hall.bucket, jnp.float32), 1, most=hall.bucket).sum()
    junctions = known.junctions
    is_joined = (known.between[0] < NO_WAY) & (slots(len(junctions.x)) < junctions.used)
    joined = lax.reduce(jnp.where(is_joined, junctions.aisles, 0), jnp.int32(0), lax.bitwise_or, (0,))
    apart = count - hall.points - larger(lax.population_count(joined), 1)
    fault = (hall.needs_way * hall.forces * known.approach.miss).sum()
    return cost, LATTICE.miss_share * fault + hall.void_force * hall.site.typical_side * larger(apart, 0)
