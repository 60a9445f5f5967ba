"""The blocks and lines that a slicing tree with aisles comes to. Its tokens are those of slicing/trees.py.

Lines 0 to 3 are the sides of the floor, and each cut adds the next. A cell reaches to the middle of the aisles around
it, so its area depends on its shape. The first pass takes each block for a square, and the second mends that.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.site import Blocks, between, larger
from jaxlayout.kernels.arrays import at, prefix_sums, put, repeat, slots, take

# A cut that is an aisle has so much more in its direction.
AISLE = 4
# The numbers of the four lines around a cell are the bytes of one integer.
FLOOR_SIDES = 0x03020100
TINY = 1e-6


class Cells(NamedTuple):
    ends: Array  # [node]
    """One past the node's subtree."""
    nodes: Array  # [leaf]
    lines: Array  # [line]
    directions: Array  # [line]
    around: Array  # [line]
    """The lines around the cell that it cuts."""
    is_aisle: Array  # [line]
    blocks: Blocks  # [leaf]
    is_open: tuple[Array, ...]  # [side][leaf]
    """Whether that side lies on an aisle."""
    too_wide: Array


def line_on(around: Array, side: Array | int) -> Array:
    return (around >> (8 * side)) & 255


def _structure(tokens: Array, size: Array, leaves: int) -> tuple[Array, Array, Array, Array]:
    """[node] the ends, [leaf] the nodes, [line] the nodes that cut, and [node] the lines around each cell."""
    count = 2 * size - 1

    def from_the_back(done: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        (ends, places, line), node = state, count - 1 - done
        token = at(tokens, node)
        end = jnp.where(token < 0, at(ends, at(ends, node + 1)), node + 1)
        return put(ends, node, end), put(places, jnp.where(token < 0, leaves + line, token), node), line - (token < 0)

    blank = jnp.zeros_like(tokens), jnp.zeros(2 * leaves + 4, jnp.int32), size + 2
    ends, places, _ = repeat(count, from_the_back, blank, most=len(tokens))
    cuts = places[leaves:]

    def divide(line: Array, around: Array) -> Array:
        node = at(cuts, line)
        own, side = at(around, node), 8 * ((-1 - at(tokens, node)) & 3)
        first, second = ((own & ~(255 << each)) | (line << each) for each in (side ^ 16, side))
        return put(put(around, node + 1, first), at(ends, node + 1), second)

    around = repeat(size + 3, divide, jnp.full_like(tokens, FLOOR_SIDES), 4, most=leaves)
    return ends, places[:leaves], cuts, around


def cells_of(tokens: Array, size: Array, areas: Array, bounds: Array, height_share: Array, margins: Array) -> Cells:
    """The floor lies in the middle of `bounds`, with that share of their height, and as wide as it needs to be."""
    ends, nodes, cuts, around = _structure(tokens, size, len(areas))
    line, directions, cut_sides = slots(len(cuts)), -1 - take(tokens, cuts), take(around, cuts)
    is_aisle = (line >= 4) & (line < size + 3) & (directions & AISLE != 0)
    sides = [line_on(take(around, nodes), side) for side in range(4)]
    is_open = tuple(take(is_aisle, each) for each in sides)
    free = [jnp.where(each, margins[1], margins[0]) for each in is_open]
    across, up = free[0] + free[2], free[1] + free[3]
    near, far = (line_on(cut_sides, directions & 3 ^ flip) for flip in (0, 2))
    middles, lasts = take(ends, cuts + 1) - 1, take(ends, cuts) - 1
    middle, room = bounds.mean(0), bounds[1] - bounds[0]

    def settle(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        lines, proportions = state
        width = jnp.sqrt(areas * proportions) + TINY
        cell_areas = take((width + across) * (areas / width + up), larger(tokens, 0))
        sums = prefix_sums(jnp.where((tokens >= 0) & (slots(len(tokens)) < 2 * size - 1), cell_areas, 0))
        before = take(sums, cuts)
        shares = (take(sums, middles) - before) / (take(sums, lasts) - before)

        def draw(number: Array, lines: Array) -> Array:
            low, high = at(lines, at(near, number)), at(lines, at(far, number))
            return put(lines, number, low + (high - low) * at(shares, number))

        halves = jnp.stack([sums[-1] / (room[1] * height_share), room[1] * height_share]) / 2
        lines = lax.dynamic_update_slice(lines, jnp.concatenate([middle - halves, middle + halves]), (0,))
        lines = repeat(size + 3, draw, lines, 4, most=len(areas))
        left, bottom, right, top = (take(lines, each) for each in sides)
        return lines, jnp.clip(larger(right - left - across, TINY) / larger(top - bottom - up, TINY), 1 / 16, 16)

    lines = repeat(2, settle, (jnp.zeros(len(cuts), jnp.float32), jnp.ones_like(areas)))[0]
    blocks = between(*(take(lines, sides[side]) + free[side] * (1 if side < 2 else -1) for side in range(4)))
    too_wide = larger(lines[2] - lines[0] - room[0], 0)
    return Cells(ends, nodes, lines, directions, cut_sides, is_aisle, blocks, is_open, too_wide)
