"""Frames: rectangles of the floor to pack a line into. Any line in a small frame is a good one."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.transfer_line.search.kernels import boards
from jaxlayout.families.transfer_line.search.kernels.growth import Grower
from jaxlayout.families.transfer_line.search.space import LineSpace
from jaxlayout.families.transfer_line.search.tuning import BEAM
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, slots


class Frame(NamedTuple):
    finish: Array
    board: Array  # [word]
    """Its free cells."""
    reach: Array
    """For each element, a board of the cells after it from which the end can be reached inside the frame."""
    usable: Array


def draw_box(space: LineSpace, key: Array, core: Array, area: Array, near: Array, stays_near: Array) -> Array:
    """A roomy box of at most `area` around `core`, which if `stays_near` is much like the box `near`."""
    keys = randomness.split(key, 5 * BEAM.frame_candidates).reshape(5, BEAM.frame_candidates)
    columns, rows = space.window
    least_width, least_height = core[2] - core[0] + 1, core[3] - core[1] + 1
    narrowest = jnp.clip(area // rows, least_width, columns)
    widest = jnp.clip(area // least_height, narrowest, columns)
    anew = narrowest * ((widest + 1) / narrowest) ** randomness.uniform(keys[0])
    alike = near[2] - near[0] - 1 + randomness.below(keys[0], 5)
    width = jnp.clip(jnp.where(stays_near, alike, anew.astype(jnp.int32)), narrowest, widest)
    height = jnp.clip(area // width, least_height, rows)
    width = jnp.clip(area // height, least_width, columns)

    def place(axis: int, length: Array, limit: Array) -> Array:
        low, high = jnp.maximum(core[axis + 2] + 1 - length, 0), jnp.minimum(core[axis], limit - length)
        centred = (near[axis] + near[axis + 2] + 1 - length + randomness.below(keys[1 + axis], 6) - 2) // 2
        return jnp.where(
            stays_near, jnp.clip(centred, low, high), low + randomness.below(keys[1 + axis], high - low + 1)
        )

    left, top = place(0, width, columns), place(1, height, rows)
    right, bottom, before = left + width, top + height, space.free_before
    free = before[bottom, right] - before[top, right] - before[bottom, left] + before[top, left]
    # Cells along the edges are the hardest to use.
    room = (free - (width + height) / 2) * (1 + BEAM.room_noise * (2 * randomness.uniform(keys[3]) - 1))
    return at(jnp.stack([left, top, right - 1, bottom - 1], axis=1), jnp.argmax(room))


def frame_of(grower: Grower, finish: Array, box: Array) -> Frame:
    """The frame of a box that holds the finish's core."""
    x, y = slots(grower.pitch), slots(grower.cells // grower.pitch)

    def inside(sides: Array) -> Array:
        across = (x + sides[0] >= box[0]) & (x + sides[2] <= box[2])
        down = (y + sides[1] >= box[1]) & (y + sides[3] <= box[3])
        return (down[:, None] & across[None, :]).reshape(-1)

    def step_back(onward: Array, element: Array) -> tuple[Array, Array]:
        kind, ways = at(grower.kinds, element), at(grower.ways, element).astype(jnp.int32) >> finish
        reach = jnp.zeros_like(onward)
        for angle in range(4):
            fits = ((ways >> 4 * angle) & 1 == 1) & inside(at(grower.extents, 4 * kind + angle, axis=1))
            reach |= fits & jnp.roll(onward, -at(grower.moves, kind)[angle])
        return reach, boards.packed(onward)

    goal = slots(grower.cells) == at(grower.goals, finish)
    first, reach = lax.scan(step_back, goal, slots(grower.bucket), reverse=True)
    board = at(grower.vacant, finish) & boards.packed(inside(jnp.zeros(4, jnp.int32)))
    needed = grower.counts[grower.kinds].sum()
    return Frame(finish, board, reach, at(first, grower.start) & (boards.population(board) >= needed))
