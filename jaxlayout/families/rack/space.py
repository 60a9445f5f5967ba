"""The rack as a space: a genome is an order, packed tightly at its best offset.

Gaps depend on the pair, so an insertion shifts every port. Pulls are still updated incrementally, which makes
a move O(n) in place of O(n²), and all moves of a machine are costed side by side.
"""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.rack.packing import Packing
from jaxlayout.kernels.arrays import NEVER, at, prefix_sums, pytree, slots, take
from jaxlayout.kernels.order import OrderSpace, PulledWalker, pulls_of, reinserted_with_pulls
from jaxlayout.kernels.padding import bucket_size, padded, real, unit_of, whole


@pytree
class RackSpace(OrderSpace[PulledWalker]):
    reversible: ClassVar[bool] = True
    heats: ClassVar[tuple[float, float]] = (0.2, 3.0)

    weight: Array  # [machine, machine]
    """The direct flow, both ways together. This and the next five are the fields of `Packing`."""
    stored: Array  # [machine]
    travel: Array  # [opening]
    gaps: Array  # [machine, machine]
    first: Array  # [machine]
    last: Array  # [machine]
    middle: Array
    penalty: Array
    """For each opening by which an order is too long. It is more than any order that fits can cost."""

    @property
    def bucket(self) -> int:
        return len(self.stored)

    def _costs(self, orders: Array, pulls: Array) -> Array:
        """The cost of each column of `orders`."""
        gaps = take(self.gaps.reshape(-1), orders[:-1] * self.bucket + orders[1:])
        steps = prefix_sums(jnp.pad(gaps, ((1, 0), (0, 0))))
        # Each pair's distance is the right one's opening less the left one's.
        direct = -(pulls * steps.astype(jnp.float32)).sum(0)
        low, high = take(self.first, orders[0]), take(self.last, at(orders, self.size - 1)) - steps[-1]
        stored = take(self.stored, orders)

        def via_storage(offsets: Array) -> Array:
            openings = jnp.minimum(steps + offsets[None, :], len(self.travel) - 1)
            costs = (stored * take(self.travel, openings)).sum(0)
            return jnp.where((offsets >= low) & (offsets <= jnp.maximum(low, high)), costs, NEVER)

        def slide(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            offsets, costs, _ = state
            left, right = via_storage(offsets - 1), via_storage(offsets + 1)
            least = jnp.minimum(left, right)
            moves = least < costs
            return (
                offsets + jnp.where(moves, jnp.where(left < right, -1, 1), 0),
                jnp.minimum(costs, least),
                moves.any(),
            )

        # The travel is nearly a parabola, so the best offset puts the centre of the stored flow near the middle.
        centres = (stored * steps.astype(jnp.float32)).sum(0) / jnp.maximum(self.stored.sum(), 1e-30)
        guess = jnp.maximum(low, jnp.minimum((self.middle - centres + 0.5).astype(jnp.int32), high))
        _, least, _ = lax.while_loop(lambda state: state[2], slide, (guess, via_storage(guess), jnp.bool_(True)))
        return direct + least + self.penalty * jnp.maximum(low - high, 0).astype(jnp.float32)

    def cost(self, genome: Array) -> Array:
        return self.walker(genome).cost

    def costs(self, genomes: Array) -> Array:
        return self._costs(genomes.T, jax.vmap(pulls_of, (None, 0), 1)(self.weight, genomes))

    def walker(self, genome: Array) -> PulledWalker:
        pulls = pulls_of(self.weight, genome)
        return PulledWalker(genome, self._costs(genome[:, None], pulls[:, None])[0], pulls)

    def changes(self, walker: PulledWalker, i: Array) -> Array:
        genome, cost, pulls = walker
        index, ties = slots(self.bucket), take(at(self.weight, at(genome, i)), genome)
        k, j = index[:, None], jnp.minimum(index, self.size - 1)[None, :]

        def by_target(values: Array, when_passed: Array | int, of_moved: Array) -> Array:
            """Column j has the values by position after the move (i, j)."""
            from_right = take(values + when_passed, jnp.minimum(index + 1, self.bucket - 1))[:, None]
            from_left = take(values - when_passed, jnp.maximum(index - 1, 0))[:, None]
            others = jnp.where((k >= i) & (k < j), from_right, values[:, None])
            return jnp.where(k == j, of_moved, jnp.where((k > j) & (k <= i), from_left, others))

        passed = jnp.where((k > i) & (k <= j), ties[:, None], jnp.where((k >= j) & (k < i), -ties[:, None], 0))
        orders = by_target(genome, 0, at(genome, i))
        costs = self._costs(orders, by_target(pulls, 2 * ties, at(pulls, i) - 2 * passed.sum(0)))
        return self.allowed(costs - cost, i)

    def apply(self, walker: PulledWalker, i: Array, j: Array, change: Array) -> PulledWalker:
        genome, pulls = reinserted_with_pulls(self.weight, walker, i, j)
        # A change that sheds a penalty has lost the cost's low digits.
        lossy = change < -self.penalty / 2
        cost = lax.cond(lossy, lambda: self._costs(genome[:, None], pulls[:, None])[0], lambda: walker.cost + change)
        return PulledWalker(genome, cost, pulls)


def rack_space(packing: Packing) -> tuple[RackSpace, float]:
    """The space, and the host cost of one unit of its cost."""
    size, bucket, openings = whole(packing.size), bucket_size(packing.size), packing.rack.openings
    travel = packing.travel - packing.travel.min()
    travel_unit = unit_of(travel)
    unit = unit_of(packing.weight, packing.stored * travel_unit)
    most = packing.weight.sum() / 2 * openings + packing.stored.sum() * travel.max()
    space = RackSpace(
        size=size,
        length=size,
        weight=padded(packing.weight / unit, bucket, bucket),
        stored=padded(packing.stored * travel_unit / unit, bucket),
        # A few long tables cover all racks, so that the number of openings seldom compiles anew.
        travel=padded(travel / travel_unit, next(length for length in (256, 2048, 16384) if length > openings)),
        gaps=padded(packing.gaps, bucket, bucket, dtype=np.int32),
        first=padded(packing.first, bucket, dtype=np.int32),
        last=padded(packing.last, bucket, dtype=np.int32),
        middle=real((openings + 1) / 2),
        penalty=real(most / unit + 1),
    )
    return space, unit
