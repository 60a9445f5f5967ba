"""What both codings know of a floor plan, as padded arrays, and the rules that both weigh in the same way.

Lengths are shares of the building's longer side, from its lower left corner. A box is [side, axis]: its low and its
high corner. Candidates are the moves that one step weighs side by side. The points are the
departments that can move, then the fixed ones, then the doors.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.kernels.arrays import NEVER, at, least_of, put, pytree, static
from jaxlayout.model.arrays import Floats
from jaxlayout.model.geometry import Metric

# XLA turns a loop over 32 values or fewer into scalar code.
CANDIDATES = 64
# A few long tables cover all problems, so that their lengths seldom compile anew.
WALL_PLACES, RULE_PLACES = 128, 2048
# Farther than any two blocks are apart.
FAR = 4.0


OUTDOORS = np.array([(-1, 0), (0, -1), (1, 0), (0, 1)])


def larger(one: Array, other: Array | float) -> Array:
    """One instruction on a CPU, where `jnp.maximum` takes three to pass NaN on."""
    return jnp.where(one > other, one, other)


def smaller(one: Array, other: Array | float) -> Array:
    return jnp.where(one < other, one, other)


class Blocks(NamedTuple):
    """Rectangles by their centres. Four plain arrays compile to vector code, where one array of four rows doesn't."""

    x: Array
    y: Array
    half_width: Array
    half_height: Array

    def row(self, number: Array) -> "Blocks":
        return Blocks(*(at(each, number) for each in self))

    def with_row(self, number: Array, blocks: "Blocks") -> "Blocks":
        return Blocks(*(put(each, number, new) for each, new in zip(self, blocks, strict=True)))

    def gaps(self, other: "Blocks") -> tuple[Array, Array]:
        """The room between them along x and along y, or minus how far they overlap."""
        return (
            jnp.abs(self.x - other.x) - self.half_width - other.half_width,
            jnp.abs(self.y - other.y) - self.half_height - other.half_height,
        )


def between(left: Array, bottom: Array, right: Array, top: Array) -> Blocks:
    return Blocks((left + right) / 2, (bottom + top) / 2, (right - left) / 2, (top - bottom) / 2)


def centred(boxes: Floats) -> Floats:
    """[box, side, axis] as [box, 4], in the order of `Blocks`."""
    return np.hstack([boxes[:, 0] + boxes[:, 1], boxes[:, 1] - boxes[:, 0]]) / 2


@pytree
class Site:
    movable: Array
    typical_side: Array
    typical_cost: Array
    """What it costs to shift a typical department by its own size. Temperatures are multiples of it."""
    walls: Array  # [wall, 6]
    """As `Blocks`, and then the step in x and y that leads outdoors."""
    wall_count: Array
    first_rule: Array  # [point + 1]
    """Each separation is listed under both of its departments."""
    rule_pairs: Array  # [rule, 2]
    """The department that it is listed under, and the other one."""
    ranges: Array  # [rule, 2]
    metric: Metric = static()

    def way(self, across: Array, along: Array) -> Array:
        """The distance that is so long in x and in y."""
        if self.metric is Metric.EUCLIDEAN:
            return jnp.sqrt(across * across + along * along)
        return larger(across, along) if self.metric is Metric.CHEBYSHEV else across + along

    def price(self, temperature: Array, when_hot: float, rise: float, most: float) -> Array:
        """Of a fault, against the flows' pull. It grows as the search cools."""
        return smaller(when_hot * (self.typical_cost / (temperature + 1e-20)) ** rise, most)

    def off_wall(self, blocks: Blocks) -> Array:
        """[candidate]: how far each block is from having a whole side on an outside wall."""

        def nearer(number: Array, least: Array) -> Array:
            x, y, half_width, half_height, across, up = at(self.walls, number)
            # The side that faces the wall must lie on it, and the block may not reach past its ends.
            off_x = jnp.abs(blocks.x + across * blocks.half_width - x) + (1 - jnp.abs(across)) * blocks.half_width
            off_y = jnp.abs(blocks.y + up * blocks.half_height - y) + (1 - jnp.abs(up)) * blocks.half_height
            return smaller(least, larger(off_x - half_width, 0) + larger(off_y - half_height, 0))

        return least_of(self.wall_count, nearer, jnp.full_like(blocks.x, NEVER), most=len(self.walls))

    def off_range(self, rule: Array, first: Blocks, second: Blocks) -> Array:
        """[candidate]: by how much the gap between two blocks breaks a separation."""
        gap, (least, most) = self.way(*(larger(each, 0) for each in first.gaps(second))), at(self.ranges, rule)
        return larger(least - gap, 0) + larger(gap - most, 0)
