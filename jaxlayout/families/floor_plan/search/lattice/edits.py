"""The small changes that a shove begins with: to a block, to an aisle, or none but the choice of what goes."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.floor_plan.search.free.proposals import BESIDE, RESLICE
from jaxlayout.families.floor_plan.search.lattice.block_steps import partner_of
from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, Hall, turned_if
from jaxlayout.families.floor_plan.search.lattice.network import centre_line
from jaxlayout.families.floor_plan.search.site import FAR, Blocks, between, larger, smaller
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, near_min, slots


class Edit(NamedTuple):
    things: Blocks  # [thing]
    movers: Array  # [thing]
    """Those that the shove begins with."""
    is_along_y: Array
    distance: Array
    """How far they go. With 0, they only make room for themselves."""


def _signed(key: Array) -> Array:
    return 2 * randomness.uniform(key) - 1


def bit(key: Array, number: int) -> Array:
    return (key >> number) & 1 == 1


def _some_length(hall: Hall, key: Array) -> Array:
    """From one pitch to a block's side, evenly on a logarithmic scale."""
    return jnp.ceil((larger(hall.site.typical_side / hall.pitch, 2)) ** randomness.uniform(key) - 0.5) * hall.pitch


def with_thing(things: Blocks, number: Array, block: Blocks) -> Blocks:
    return choose(slots(len(things.x)) == number, block, things)


def _shift(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    """One thing goes: alone, with its neighbours, or with all that lies to one side of it."""
    picking, sizing, bits = randomness.split(key, 3)
    index, aisles = slots(hall.bucket), count - hall.points
    is_aisle = bit(bits, 0) & (aisles > 0)
    number = jnp.where(
        is_aisle, hall.points + randomness.below(picking, aisles), randomness.below(picking, hall.site.movable)
    )
    thing = things.row(number)
    is_along_y = jnp.where(is_aisle, thing.half_width > thing.half_height, bit(bits, 1))
    ahead = jnp.where(bit(bits, 2), 1, -1) * jnp.where(is_along_y, things.y - thing.y, things.x - thing.x)
    is_near = larger(*thing.gaps(things)) <= hall.reach + hall.clearance
    group = jnp.where(bit(bits, 3), is_near, ahead >= jnp.where(bit(bits, 4) & bit(bits, 5), -FAR, 0))
    distance = jnp.where(bit(bits, 6) & bit(bits, 7) & bit(bits, 9), 0, _some_length(hall, sizing))
    return Edit(things, (index == number) | (group & bit(bits, 8)), is_along_y, distance)


def _reshape(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    """A block takes another shape, and keeps one corner."""
    picking, sizing, bits = randomness.split(key, 3)
    item = randomness.below(picking, hall.site.movable)
    own, bounds = things.row(item), hall.bounds_of(item)
    wish = own.half_width * jnp.exp(_signed(sizing) * jnp.where(bit(bits, 0), 0.1, 0.8))
    half_width, half_height = bounds.shaped(wish)
    x = own.x + jnp.where(bit(bits, 1), 1, -1) * (half_width - own.half_width)
    y = own.y + jnp.where(bit(bits, 2), 1, -1) * (half_height - own.half_height)
    new = bounds.placed(Blocks(x, y, half_width, half_height))
    return Edit(
        with_thing(things, item, new), slots(hall.bucket) == item, half_height > own.half_height, jnp.float32(0)
    )


def _insert(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    """A block goes into the row of another, at the same depth."""
    picking, pairing, bits = randomness.split(key, 3)
    item = randomness.below(picking, hall.site.movable)
    bounds, is_along_y = hall.bounds_of(item), bit(bits, 0)
    other = things.row(partner_of(hall, pairing, things, hall.blocks, item, jnp.where(bit(bits, 3), RESLICE, BESIDE)))
    halves = bounds.shaped(
        jnp.where(is_along_y, other.half_width, bounds.quarter_area / larger(other.half_height, hall.pitch))
    )
    other, (_, _, along, deep) = turned_if(is_along_y, other), turned_if(is_along_y, Blocks(*halves, *halves))
    x = other.x + jnp.where(bit(bits, 1), 1, -1) * other.half_width
    y = other.y + jnp.where(bit(bits, 2), 1, -1) * (other.half_height - deep)
    new = bounds.placed(turned_if(is_along_y, Blocks(x, y, along, deep)))
    return Edit(with_thing(things, item, new), slots(hall.bucket) == item, is_along_y, jnp.float32(0))


def _swept(hall: Hall, line: Blocks) -> Blocks:
    """The aisle along a centre line, kept within the building's bounds."""
    half, bounds = hall.half_aisle, hall.bounds_of(jnp.int32(hall.bucket - 1))
    left, right = (
        jnp.clip(line.x + way * jnp.abs(line.half_width), bounds.left + half, bounds.right - half) for way in (-1, 1)
    )
    bottom, top = (
        jnp.clip(line.y + way * jnp.abs(line.half_height), bounds.bottom + half, bounds.top - half) for way in (-1, 1)
    )
    x, y, half_width, half_height = between(left, bottom, right, top)
    return Blocks(x, y, half_width + half, half_height + half)


def _move_end(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    """An aisle grows or shrinks a little, or up to a thing near its end."""
    picking, sizing, aiming, bits = randomness.split(key, 4)
    number, index = hall.points + randomness.below(picking, count - hall.points), slots(hall.bucket)
    line = centre_line(hall, things.row(number))
    is_along_y = jnp.where(line.half_width == line.half_height, bit(bits, 0), line.half_height > line.half_width)
    line, others, way = turned_if(is_along_y, line), turned_if(is_along_y, things), jnp.where(bit(bits, 1), 1, -1)
    end, kept = line.x + way * line.half_width, line.x - way * line.half_width
    gap = larger(jnp.abs(others.y - line.y) - others.half_height - hall.half_aisle, 0)
    distances = (4 * gap + jnp.abs(others.x - end)) / hall.site.typical_side - randomness.gumbel(aiming, hall.bucket)
    target = others.row(aim := near_min(jnp.where((index < count) & (index != number), distances, NEVER)))
    back = jnp.where(
        bit(bits, 3), target.half_width + hall.half_aisle, larger(target.half_width - at(hall.frontage, aim), 0)
    )
    aimed = target.x - way * jnp.where(bit(bits, 2) & (aim < hall.blocks), back, 0)
    end = jnp.where(
        bit(bits, 4) | bit(bits, 6), aimed, end + jnp.where(bit(bits, 5), 1, -1) * _some_length(hall, sizing)
    )
    new = _swept(hall, turned_if(is_along_y, between(kept, line.y, end, line.y)))
    return Edit(with_thing(things, number, new), (index == number) & bit(bits, 7), ~is_along_y, jnp.float32(0))


def _add_aisle(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    """It branches off an aisle, and runs along a side of some block or up to a door, or on to the next aisle."""
    picking, joining, bits = randomness.split(key, 3)
    index, item = slots(hall.bucket), randomness.below(picking, hall.points)
    gaps = larger(larger(*things.row(item).gaps(things)), 0) / hall.site.typical_side - randomness.gumbel(
        joining, hall.bucket
    )
    is_aisle = (index >= hall.points) & (index < count)
    trunk = near_min(jnp.where(is_aisle, gaps, NEVER))
    is_along_y = at(things.half_width, trunk) > at(things.half_height, trunk)
    turned = turned_if(is_along_y, things)
    block, line = turned.row(item), centre_line(hall, turned.row(trunk))
    y = block.y + jnp.where(bit(bits, 0), 1, -1) * (block.half_height + hall.half_aisle) * (item < hall.blocks)
    beyond = jnp.sign(block.x - line.x) * (turned.x - line.x)
    crosses = (
        is_aisle
        & (beyond > 0)
        & (turned.half_height > turned.half_width)
        & (jnp.abs(turned.y - y) <= turned.half_height - hall.half_aisle)
    )
    end = jnp.where(crosses.any() & bit(bits, 1), at(turned.x, near_min(jnp.where(crosses, beyond, NEVER))), block.x)
    new = _swept(hall, turned_if(is_along_y, between(line.x, y, end, y)))
    y = turned_if(is_along_y, new).y
    longer = between(line.x, smaller(line.y - line.half_height, y), line.x, larger(line.y + line.half_height, y))
    changed = with_thing(with_thing(things, trunk, _swept(hall, turned_if(is_along_y, longer))), count, new)
    has_room = (count < smaller(hall.points + MOST_AISLES, hall.bucket - 1)) & (count > hall.points)
    return Edit(choose(has_room, changed, things), (index == count) & has_room, ~is_along_y, jnp.float32(0))


def _drop_aisle(hall: Hall, key: Array, things: Blocks, count: Array) -> Edit:
    number, none = hall.points + randomness.below(key, count - hall.points), jnp.float32(0)
    fewer = with_thing(with_thing(things, number, things.row(count - 1)), count - 1, Blocks(none, none, none, none))
    return Edit(choose(count > hall.points + 1, fewer, things), jnp.zeros(hall.bucket, bool), jnp.bool_(False), none)


def random_edit(hall: Hall, key: Array, things: Blocks) -> Edit:
    choosing, editing = randomness.split(key, 2)
    edits = [_shift, _reshape, _insert, *[_move_end, _add_aisle, _drop_aisle] * hall.is_driven]
    shares = np.cumsum(LATTICE.shove_shares[: len(edits)], dtype=np.float32)
    kind = (randomness.uniform(choosing) * shares[-1] > shares[:-1]).sum(dtype=jnp.int32)
    count = hall.count(things)
    edit: Edit = lax.switch(kind, [functools.partial(each, hall, editing, things, count) for each in edits])
    return edit
