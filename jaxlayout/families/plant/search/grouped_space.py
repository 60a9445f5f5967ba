"""A plant whose locations form groups within groups, which their distances don't show as on a floor.

Where distances break the triangle inequality, the locations near one are no region. Those that see the others alike
are. Swaps within such a group cost so little that groups only take shape far above the usual heat, and once they have,
no swap can move one. So children are annealed from higher up, and some first have two groups exchanged.
"""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.families.plant.search.space import PlantSpace
from jaxlayout.families.plant.search.tuning import GROUPED
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, inverse, pytree, ranks, slots, take, when
from jaxlayout.kernels.padding import padded
from jaxlayout.kernels.tuning import SpaceTuning
from jaxlayout.model.arrays import Floats


def is_unlike_a_floor(matrix: Floats) -> bool:
    some = np.linspace(0, len(matrix) - 1, GROUPED.sample_size).astype(int)
    ways = matrix[np.ix_(some, some)]
    ways = ways + ways.T
    return bool((ways[:, :, None] > 1.001 * (ways[:, None, :] + ways[None, :, :])).mean() > GROUPED.shortcuts)


@pytree
class GroupedSpace(PlantSpace):
    tuning: ClassVar[SpaceTuning] = GROUPED

    unlikeness: Array  # [location, location]
    """How differently two see the others, as a share of the mean."""

    def remoteness(self, location: Array) -> Array:
        return at(self.unlikeness, location)

    def distance(self, first: Array, second: Array) -> Array:
        """A move within a group counts for less, so the pool keeps several arrangements of the groups."""
        moves = take(self.unlikeness.reshape(-1), first * self.bucket + second)
        return (moves**GROUPED.move_power).sum() / self.size

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        crossing, choosing, one, other, width = randomness.split(key, 5)
        is_real = slots(self.bucket) < self.length

        def group(key: Array) -> tuple[Array, Array]:
            """The rank of each location, and how many belong."""
            unlike = jnp.where(is_real, self.remoteness(randomness.below(key, self.length)), NEVER)
            reach = GROUPED.narrowest * (GROUPED.widest / GROUPED.narrowest) ** randomness.uniform(width)
            return ranks(unlike), (unlike <= reach).sum(dtype=jnp.int32)

        def exchange(child: Array) -> Array:
            (ours, our_count), (theirs, their_count) = group(one), group(other)
            leaves, arrives = (each < jnp.minimum(our_count, their_count) for each in (ours, theirs))
            there, back = take(inverse(theirs), ours), take(inverse(ours), theirs)
            moved = take(jnp.where(leaves, there, jnp.where(arrives, back, slots(self.bucket))), child)
            return jnp.where((leaves & arrives).any(), child, moved)

        child = super().recombine(crossing, first, second)
        return when(randomness.uniform(choosing) < GROUPED.exchanging_share, lambda _: exchange(first), child)


def grouped(space: PlantSpace) -> GroupedSpace:
    length = int(space.length)
    distance = np.asarray(space.distances[0], np.float64)[:length, :length]
    products = distance @ distance.T
    squares = np.maximum(products.diagonal()[:, None] + products.diagonal() - 2 * products, 0)
    return GroupedSpace(**vars(space), unlikeness=padded(squares / squares.mean(), space.bucket, space.bucket))
