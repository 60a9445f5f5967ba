"""Moves that change the aisles, or many things at once. The whole plan is costed anew after each.

Each is an edit and then a shove, in which things push what lies ahead of them along one axis. So a row closes up or
makes room in one move, and an aisle takes its blocks along. The code is written for a shove towards greater x, and
the plan is turned and mirrored to suit.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.lattice.edits import Edit, bit, random_edit, with_thing
from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, ROUNDING, Hall, turned_if
from jaxlayout.families.floor_plan.search.lattice.network import centre_line
from jaxlayout.families.floor_plan.search.site import Blocks, larger, smaller
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, least_of, near_min, repeat, slots, when
from jaxlayout.kernels.form import is_lockstep


def _room_ahead(hall: Hall, things: Blocks, seen: Blocks, is_along_y: Array, way: Array) -> Array:
    """[thing]: how far each can go before it meets its bounds or a void. Those that stay have none."""
    index, bounds = slots(hall.bucket), hall.bounds
    high, low = (jnp.where(is_along_y, *pair) for pair in ((bounds.top, bounds.right), (bounds.bottom, bounds.left)))

    def nearer(number: Array, least: Array) -> Array:
        void = turned_if(is_along_y, hall.voids.row(number))
        across, up = seen.gaps(void._replace(x=way * void.x))
        is_ahead = (
            (up < -ROUNDING) & (across > up) & (way * void.x > seen.x) & hall.bars(number, index, bounds.is_rigid > 0)
        )
        return jnp.where(is_ahead, smaller(least, across), least)

    room = least_of(
        hall.void_ends[2], nearer, jnp.where(way > 0, high, -low) - seen.x - seen.half_width, most=len(hall.voids.x)
    )
    stays = ((index >= hall.site.movable) & (index < hall.points + hall.pinned)) | (
        hall.is_held > hall.have_left(things)
    )
    return jnp.where(stays, 0, jnp.floor((larger(room, 0) + ROUNDING) / hall.pitch) * hall.pitch)


def _shoved(hall: Hall, edit: Edit, way: Array) -> Blocks:
    """Where something jams, all go so much less far."""
    things, index = edit.things, slots(hall.bucket)
    count, seen = hall.count(things), turned_if(edit.is_along_y, things)
    seen = seen._replace(x=way * seen.x)
    is_lengthwise = (index >= hall.points) & (seen.half_width > seen.half_height)
    takes_part, room = (index < count) & ~is_lengthwise, _room_ahead(hall, things, seen, edit.is_along_y, way)

    def push(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        """The hindmost that has yet to push does so."""
        shifts, waiting, number = state
        pusher, spacing = seen.row(number), hall.spacing(number, index)
        across, up = (gap - spacing for gap in pusher.gaps(seen))
        is_ahead = takes_part & (up < -ROUNDING) & (across > up) & (seen.x > pusher.x)
        pushed = jnp.where(is_ahead, jnp.ceil((at(shifts, number) - across - ROUNDING) / hall.pitch) * hall.pitch, 0)
        waiting = (waiting | (pushed > shifts)) & (index != number)
        return larger(shifts, pushed), waiting, hindmost(waiting)

    def hindmost(waiting: Array) -> Array:
        number = near_min(jnp.where(waiting, seen.x + 4, NEVER))
        return jnp.where(at(waiting, number), number, -1)

    # What can't move is left out of a group, or it would hold all of it back.
    movers = edit.movers & takes_part & ((room > 0) | (edit.distance == 0))
    state = jnp.where(movers, edit.distance, 0), movers, hindmost(movers)
    if is_lockstep():
        shifts = repeat(hall.bucket, lambda _, state: when(state[2] >= 0, push, state), state)[0]
    else:
        shifts = lax.while_loop(lambda state: state[2] >= 0, push, state)[0]
    jam = larger(at(shifts - room, near_min(room - shifts)), 0)
    shifts = larger(shifts - jam, 0)

    def stretch(number: Array, moved: Blocks) -> Blocks:
        """Each end of a lengthwise aisle follows what is nearest to it."""
        line = centre_line(hall, seen.row(number))

        def followed(end: Array) -> Array:
            gaps = larger(jnp.abs(seen.x - end) - seen.half_width, jnp.abs(seen.y - line.y) - seen.half_height)
            return at(shifts, near_min(jnp.where(takes_part, gaps + 1, NEVER)))

        def stretched(moved: Blocks) -> Blocks:
            low, high = followed(line.x - line.half_width), followed(line.x + line.half_width)
            high = larger(smaller(high, at(room, number)), low - 2 * line.half_width)
            return with_thing(
                moved,
                number,
                seen.row(number)._replace(
                    x=line.x + (low + high) / 2, half_width=at(seen.half_width, number) + (high - low) / 2
                ),
            )

        return when(line.half_width > line.half_height, stretched, moved)

    moved = seen._replace(x=seen.x + shifts)
    if hall.is_driven:
        moved = repeat(count, stretch, moved, hall.points, most=MOST_AISLES)
    return turned_if(edit.is_along_y, moved._replace(x=way * moved.x))


def shoved(hall: Hall, key: Array, things: Blocks) -> Blocks:
    editing, bits = randomness.split(key, 2)
    edit = random_edit(hall, editing, things)

    def shove(turn: Array, things: Blocks) -> Blocks:
        return _shoved(hall, edit._replace(things=things), jnp.where(bit(bits, 0) ^ (turn == 1), 1.0, -1.0))

    # Room is made on both sides.
    new = repeat(edit.movers.any() * (1 + (edit.distance == 0)), shove, edit.things, most=2)
    index, homes = slots(hall.bucket), hall.homes
    bare = larger(
        jnp.abs(new.x - homes.x) + homes.half_width - new.half_width,
        jnp.abs(new.y - homes.y) + homes.half_height - new.half_height,
    )
    return choose((index >= hall.points) & (index < hall.points + hall.pinned) & (bare > ROUNDING), things, new)
