"""A plant whose flows and distances are both as good as random.

Its good layouts lie far apart, and an annealing that is cold enough to find one stays in it. So the walker never stays
put: it makes one of the best swaps of the whole table, and may not undo its last few.
"""

from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.families.plant.search.space import SwapTableSpace, SwapTableWalker
from jaxlayout.families.plant.search.tuning import RUGGED
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, near_min, pytree, repeat, slots
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.padding import VECTOR_WIDTH
from jaxlayout.kernels.tuning import SpaceTuning
from jaxlayout.model.arrays import Floats


def has_few_ties(matrix: Floats) -> bool:
    return bool(np.unique(matrix, return_counts=True)[1].max() <= RUGGED.most_ties * matrix.size)


class BarredWalker(NamedTuple):
    genome: Array  # [facility]
    cost: Array
    field: Array  # [facility, location]
    own: Array  # [facility]
    swaps: Array  # [facility, facility]
    partners: Array  # [facility]
    """Whom each has last swapped with."""
    barred_for: Array  # [facility]


@pytree
class RuggedSpace(SwapTableSpace):
    tuning: ClassVar[SpaceTuning] = RUGGED
    stride: ClassVar[int] = 8

    def walker(self, genome: Array) -> Any:
        walker: SwapTableWalker = super().walker(genome)
        return BarredWalker(*walker, slots(self.bucket), jnp.zeros(self.bucket, jnp.int32))

    def _cheapest(self, swaps: Array, barred: Array) -> Array:
        """[facility] The change of each one's best swap."""
        everyone = slots(self.bucket)

        def lower(turn: Array, least: Array) -> Array:
            # The table is symmetric, and a CPU takes the least of several rows faster than that along each.
            for k in (turn * VECTOR_WIDTH + row for row in range(VECTOR_WIDTH)):
                changes = jnp.where((barred != k) & (k < self.size), at(swaps, k), NEVER)
                least = jnp.where(changes < least, changes, least)
            return least

        if is_lockstep():
            least = jnp.where(everyone[None, :] == barred[:, None], NEVER, swaps).min(1)
        else:
            least = repeat(self.bucket // VECTOR_WIDTH, lower, jnp.full(self.bucket, NEVER, jnp.float32))
        return jnp.where(everyone < self.size, least, NEVER)

    def wander(self, key: Array, walker: Any, item: Array, temperature: Array) -> Any:
        everyone = slots(self.bucket)
        barred = jnp.where(walker.barred_for > 0, walker.partners, everyone)
        i = near_min(self._cheapest(walker.swaps, barred) - temperature * randomness.gumbel(key, self.bucket))
        changes = jnp.where(everyone == at(barred, i), NEVER, at(walker.swaps, i))
        j = near_min(changes)
        moved: SwapTableWalker = self.apply(SwapTableWalker(*walker[:5]), i, j, at(changes, j))
        has_moved = (everyone == i) | (everyone == j)
        partners = jnp.where(has_moved, i + j - everyone, walker.partners)
        return BarredWalker(*moved, partners, jnp.where(has_moved, RUGGED.tenure, walker.barred_for - 1))
