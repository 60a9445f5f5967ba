"""The row as a space. With each facility's pull kept up to date, an insertion is costed in O(1)."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxlayout.families.row.problem import Row
from jaxlayout.families.row.tuning import ROW
from jaxlayout.kernels.arrays import at, prefix_sums, pytree, slots, take
from jaxlayout.kernels.order import OrderSpace, PulledWalker, pulls_of, reinserted_with_pulls
from jaxlayout.kernels.padding import bucket_size, padded, tamed, unit_of, whole
from jaxlayout.kernels.tuning import SpaceTuning


@pytree
class RowSpace(OrderSpace[PulledWalker]):
    reversible: ClassVar[bool] = True
    tuning: ClassVar[SpaceTuning] = ROW

    weight: Array  # [facility, facility]
    """The from-to chart plus its transpose."""
    spans: Array  # [facility]
    """A facility's length and one clearance."""

    @property
    def bucket(self) -> int:
        return len(self.spans)

    def cost(self, genome: Array) -> Array:
        return self.walker(genome).cost

    def walker(self, genome: Array) -> PulledWalker:
        pulls = pulls_of(self.weight, genome)
        # Each half of a facility is crossed by the flow through the gap on that side.
        return PulledWalker(genome, (take(self.spans, genome) * (prefix_sums(pulls) - pulls / 2)).sum(), pulls)

    def changes(self, walker: PulledWalker, i: Array) -> Array:
        genome, _, pulls = walker
        k, spans = slots(self.bucket), take(self.spans, genome)
        ties = take(at(self.weight, at(genome, i)), genome)
        sums = prefix_sums(ties)
        # As two pass, each moves by the other's span against its pull. Their own distance stays.
        its_pull = sums[-1] - 2 * sums + ties
        their_pulls = pulls + jnp.where(k > i, ties, -ties)
        return self.accumulated(jnp.where(k == i, 0, at(spans, i) * their_pulls - spans * its_pull), i)

    def apply(self, walker: PulledWalker, i: Array, j: Array, change: Array) -> PulledWalker:
        genome, pulls = reinserted_with_pulls(self.weight, walker, i, j)
        return PulledWalker(genome, walker.cost + change, pulls)


def row_space(row: Row) -> tuple[RowSpace, float]:
    """The space, and the host cost of one unit of its cost."""
    weight, size, bucket = tamed(row._weights()), whole(row.size), bucket_size(row.size)
    flow_unit, length_unit = unit_of(weight), unit_of(row._spans)
    space = RowSpace(
        size=size,
        length=size,
        weight=padded(weight / flow_unit, bucket, bucket),
        spans=padded(row._spans / length_unit, bucket),
    )
    return space, flow_unit * length_unit
