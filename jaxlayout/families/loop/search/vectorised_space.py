"""A loop whose facilities are weighed 64 at a time, each in a column, by a CPU's vector instructions.

One pass along the order then needs no gather and no running sum across columns, which take most of a single step. All
64 draw a gap against the same order. They move in turn, and each stays put if those before it have spoilt its move.
"""

import math
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.loop.search.space import LoopSpace
from jaxlayout.families.loop.search.tuning import VECTORISED_LOOP
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, put, pytree, ranks, repeat, when
from jaxlayout.kernels.native import unfused
from jaxlayout.kernels.order import positions_of
from jaxlayout.kernels.padding import padded
from jaxlayout.kernels.space import PlainWalker
from jaxlayout.kernels.tuning import SpaceTuning
from jaxlayout.kernels.vectorised import COLUMNS

# A turn of a pass takes so many positions, which keeps its sums in registers. It divides every bucket.
UNROLLED = 4


def _window(values: Array, first: Array) -> Array:
    return lax.dynamic_slice(values, (first.astype(jnp.uint32),), (COLUMNS,))


def _after(one: Array, other: Array) -> Array:
    return (one > other).astype(jnp.int32)


_stored = unfused(lambda *arrays: arrays)


@pytree
class VectorisedLoopSpace(LoopSpace):
    """Gap g lies before position g. A strip is 64 facilities in a row, and the last overlaps the one before."""

    tuning: ClassVar[SpaceTuning] = VECTORISED_LOOP
    stride: ClassVar[int] = COLUMNS

    strips: Array  # [strip · facility, column]
    """What it costs the column's facility to pass that one from left to right."""

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """Whoever stands in one stretch of either parent takes their position from `second`."""
        placing, sizing = randomness.split(key, 2)
        ours, theirs = positions_of(first), positions_of(second)
        centre = randomness.uniform(placing) * self.size
        reach = (
            (
                VECTORISED_LOOP.shortest
                + (VECTORISED_LOOP.longest - VECTORISED_LOOP.shortest) * randomness.uniform(sizing)
            )
            * self.size
            / 2
        )
        is_inside = (jnp.abs(ours - centre) < reach) | (jnp.abs(theirs - centre) < reach)
        return positions_of(ranks(jnp.where(is_inside, theirs, ours)))

    def _passing(self, strip: Array, facility: Array) -> Array:
        return at(self.strips, strip * self.bucket + facility)

    def _drawn_gaps(self, key: Array, genome: Array, strip: Array, temperature: Array) -> Array:
        """[column] Each by its Boltzmann weight. The gap rides in the low bits of the noisy cost."""
        noise = temperature * randomness.gumbel(key, self.bucket + 2 * COLUMNS)
        gap_bits = 2 ** self.bucket.bit_length() - 1

        def marked(costs: Array, gap: Array) -> Array:
            bits = lax.bitcast_convert_type(costs - _window(noise, gap), jnp.int32)
            return lax.bitcast_convert_type((bits & ~gap_bits) | gap, jnp.float32)

        def advance(turn: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            costs, least = state
            for position in (turn * UNROLLED + k for k in range(UNROLLED)):
                costs += self._passing(strip, at(genome, position))
                here = marked(costs, position + 1)
                least = jnp.where(here < least, here, least)
            return costs, least

        zeros = jnp.zeros(COLUMNS, jnp.float32)
        _, least = repeat(-(-self.size // UNROLLED), advance, (zeros, marked(zeros, jnp.int32(0))))
        return jnp.minimum(lax.bitcast_convert_type(least, jnp.int32) & gap_bits, self.size)

    def _changes_alone(self, genome: Array, strip: Array, positions: Array, gaps: Array) -> Array:
        """[column] What each move would cost if no other were made."""
        begins, lengths = _stored(jnp.minimum(gaps, positions), jnp.abs(gaps - positions).astype(jnp.uint32))

        def add(turn: Array, total: Array) -> Array:
            for position in (turn * UNROLLED + k for k in range(UNROLLED)):
                is_passed = (position - begins).astype(jnp.uint32) < lengths
                total += jnp.where(is_passed, self._passing(strip, at(genome, position)), 0)
            return total

        total = repeat(-(-self.size // UNROLLED), add, jnp.zeros(COLUMNS, jnp.float32))
        return jnp.where(gaps > positions, total, -total)

    def stride_on(self, key: Array, walker: PlainWalker, turn: Array, temperature: Array) -> PlainWalker:
        strip = turn % -(-self.size // COLUMNS)
        first = jnp.minimum(strip * COLUMNS, jnp.maximum(self.size - COLUMNS, 0))
        everyone = positions_of(walker.genome)
        positions, gaps = _window(everyone, first), self._drawn_gaps(key, walker.genome, strip, temperature)

        # Marks sort into the new order. Those who go to one gap keep their old order there.
        def mark(half_steps: Array, positions: Array) -> Array:
            return half_steps * self.bucket + positions

        old = mark(2 * positions + 1, positions)
        new = jnp.where((gaps == positions) | (gaps == positions + 1), old, mark(2 * gaps, positions))
        old, new, changes = _stored(old, new, self._changes_alone(walker.genome, strip, positions, gaps))

        def in_turn(column: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            """`spoilt` is what the moves so far add to the cost of each column's."""
            was, goes = at(old, column), at(new, column)

            def move(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
                spoilt, marks, cost = state
                passes = _after(new, goes) - _after(old, goes) - _after(new, was) + _after(old, was)
                cost += at(changes, column) + at(spoilt, column)
                return spoilt + self._passing(strip, first + column) * passes, put(marks, column, goes), cost

            return when((was != goes) & (at(state[0], column) <= temperature), move, state)

        unspoilt = jnp.zeros(COLUMNS, jnp.float32)
        _, moved, cost = repeat(jnp.minimum(self.size, COLUMNS), in_turn, (unspoilt, old, walker.cost))
        marks = lax.dynamic_update_slice(mark(2 * everyone + 1, everyone), moved, (first.astype(jnp.uint32),))
        shifts = (_after(marks[None, :], moved[:, None]) - _after(marks[None, :], old[:, None])).sum(0)
        return PlainWalker(positions_of(marks // (2 * self.bucket) + shifts), cost)


def vectorised(space: LoopSpace) -> VectorisedLoopSpace:
    bucket = max(space.bucket, COLUMNS)
    net = padded(space.net, bucket, bucket)
    firsts = np.minimum(COLUMNS * np.arange(math.ceil(bucket / COLUMNS)), max(int(space.size) - COLUMNS, 0))
    strips = np.concatenate([net[first : first + COLUMNS].T for first in firsts])
    return VectorisedLoopSpace(size=space.size, length=space.length, net=net, strips=padded(strips, *strips.shape))
