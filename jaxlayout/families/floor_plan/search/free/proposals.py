"""New blocks for one department of the free coding, one for each candidate.

Every kind of move has one form: take a box of reference, pick a shape that suits it, line the block up with a corner,
a side or the middle of that box, and shake it a little.
"""

from typing import NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.site import CANDIDATES, Blocks, between, larger, smaller
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import choose, slots
from jaxlayout.kernels.native import unfused

NUDGE, JUMP, BESIDE, SWAP, RESLICE = range(5)
"""Their boxes of reference: the block itself, its zone, a partner, a partner again, and the box around the two.
In the last two kinds the partner moves as well."""


class BlockBounds(NamedTuple):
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

    def shaped(self, half_width: Array) -> tuple[Array, Array]:
        """The half sides that are nearest to a wish."""
        either = jnp.where(half_width * half_width > self.quarter_area, self.widest, self.narrowest)
        half_width = jnp.where(self.is_rigid > 0, either, smaller(larger(half_width, self.narrowest), self.widest))
        return half_width, self.quarter_area / half_width


class Bounds(Protocol):
    """What the proposals need of a block's bounds, in whichever coding."""

    @property
    def quarter_area(self) -> Array: ...
    @property
    def narrowest(self) -> Array: ...
    @property
    def widest(self) -> Array: ...
    @property
    def left(self) -> Array: ...
    @property
    def bottom(self) -> Array: ...
    @property
    def right(self) -> Array: ...
    @property
    def top(self) -> Array: ...
    def shaped(self, half_width: Array) -> tuple[Array, Array]: ...


def _reference(kind: Array, own: Blocks, other: Blocks, limits: Bounds) -> Blocks:
    both = between(
        smaller(own.x - own.half_width, other.x - other.half_width),
        smaller(own.y - own.half_height, other.y - other.half_height),
        larger(own.x + own.half_width, other.x + other.half_width),
        larger(own.y + own.half_height, other.y + other.half_height),
    )
    zone = between(limits.left, limits.bottom, limits.right, limits.top)
    return choose(kind == NUDGE, own, choose(kind == JUMP, zone, choose(kind == RESLICE, both, other)))


def _signed(bits: Array) -> Array:
    """From −1 to 1, by the lowest 10 bits."""
    return ((bits & 1023).astype(jnp.float32) - 511.5) / 512


def proposals(
    key: Array,
    kind: Array,
    turn: Array,
    own: Blocks,
    other: Blocks,
    gap: Array,
    limits: Bounds,
    home: Blocks,
    has_home: Array,
) -> Blocks:
    """Candidate 0 stays put. `turn` is 1 for the second department of a pair, which gets the same `key`."""

    @unfused
    def drawn(key: Array, turn: Array, kind: Array) -> tuple[Array, Array]:
        keys = [randomness.fold(key, 2 * turn * (kind != RESLICE)), randomness.fold(key, 2 * turn + 1)]
        first, second = (lax.bitcast_convert_type(randomness.split(each, CANDIDATES), jnp.int32) for each in keys)
        return first, second

    choices, shakes = drawn(key, turn, kind)
    box: Blocks = unfused(_reference)(kind, own, other, limits)
    candidate = slots(CANDIDATES)
    stays, goes_home = candidate == 0, (has_home > 0) & ((candidate >> (3 * turn)) & 7 == 1)
    # A shake is the block's size times a power of two.
    scale = lax.bitcast_convert_type((126 - ((choices >> 24) & 7)) << 23, jnp.float32)

    def shake(number: int) -> Array:
        return jnp.where((choices >> (20 + number)) & 1 == 0, 0, scale * _signed(shakes >> (10 * number))) * (
            kind == NUDGE
        )

    area, style = limits.quarter_area, jnp.where(kind == RESLICE, choices & 1, choices & 7)
    fitted = jnp.where(style & 1 == 0, box.half_width, area / box.half_height)
    by_lot = jnp.sqrt(area) * (1.2 + 0.8 * _signed(shakes >> 20))
    kept = jnp.where(style == 4, own.half_height, jnp.where(style == 5, by_lot, own.half_width))
    kept = jnp.where(style == 6, jnp.where(choices & 8 == 0, limits.narrowest, limits.widest), kept)
    wish = jnp.where((style < 4) & (kind != JUMP), fitted, kept) * (1 + shake(2))
    half_width, half_height = unfused(limits.shaped)(wish)

    def placed(axis: int, half: Array, low: Array, high: Array) -> Array:
        centre, reach, bits = box[axis], box[axis + 2], choices >> (4 + 3 * axis)
        # In a box that two share, they take opposite corners.
        end = (2 * ((bits ^ turn) & 1) - 1).astype(jnp.float32)
        is_loose = (kind != RESLICE) & (kind != NUDGE) & (bits & 6 < jnp.where(kind == JUMP, 6, 2))
        anchor = jnp.where(is_loose, _signed(shakes >> (10 * axis)), end)
        is_beside = (kind == BESIDE) & ((choices >> 10) & 1 == axis)
        spot = jnp.where(is_beside, end * (reach + gap + half), anchor * (reach - half)) + 2 * half * shake(axis)
        return smaller(larger(centre + spot, low + half), high - half)

    x, y = placed(0, half_width, limits.left, limits.right), placed(1, half_height, limits.bottom, limits.top)
    return choose(stays, own, choose(goes_home, home, Blocks(x, y, half_width, half_height)))
