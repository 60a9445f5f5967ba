"""The loop as a space. A row of insertion costs is one running sum of net flows."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxlayout.families.loop.search.tuning import LOOP
from jaxlayout.kernels.arrays import at, inverse, product, pytree, slots, take
from jaxlayout.kernels.order import OrderSpace, reinserted_in_place
from jaxlayout.kernels.padding import bucket_size, padded, tamed, unit_of, whole
from jaxlayout.kernels.space import PlainWalker
from jaxlayout.kernels.tuning import SpaceTuning
from jaxlayout.model.arrays import Floats

# Above this size, running sums are faster than products with a triangular matrix.
SUMMING_BUCKET = 512


@pytree
class LoopSpace(OrderSpace[PlainWalker]):
    tuning: ClassVar[SpaceTuning] = LOOP

    net: Array  # [facility, facility]
    """flow[i, j] − flow[j, i]. What goes both ways costs the same in any order."""

    @property
    def bucket(self) -> int:
        return len(self.net)

    def cost(self, genome: Array) -> Array:
        positions = inverse(genome)
        return jnp.where(positions[:, None] > positions[None, :], jnp.maximum(self.net, 0), 0).sum(0).sum()

    def walker(self, genome: Array) -> PlainWalker:
        return PlainWalker(genome, self.cost(genome))

    def changes(self, walker: PlainWalker, i: Array) -> Array:
        return self.accumulated(take(at(self.net, at(walker.genome, i)), walker.genome), i)

    def apply(self, walker: PlainWalker, i: Array, j: Array, change: Array) -> PlainWalker:
        return PlainWalker(reinserted_in_place(walker.genome, i, j), walker.cost + change)

    def relaxed_gradient(self, shares: Array) -> Array:
        flow = jnp.maximum(self.net, 0)
        if self.bucket > SUMMING_BUCKET:
            sums = jnp.cumsum(shares, axis=1)
            return product(flow, sums - shares) + product(flow.T, sums[:, -1:] - sums)
        after = (slots(self.bucket)[:, None] > slots(self.bucket)[None, :]).astype(jnp.float32)
        return product(flow, shares, after.T) + product(flow.T, shares, after)

    def genome_of(self, places: Array) -> Array:
        return inverse(places)


def loop_space(chart: Floats) -> tuple[LoopSpace, float]:
    """The space, and the host cost of one unit of its cost."""
    net = tamed(chart - chart.T)
    size, bucket, unit = whole(len(net)), bucket_size(len(net)), unit_of(net)
    return LoopSpace(size=size, length=size, net=padded(net / unit, bucket, bucket)), unit
