"""The rack as a space: a genome is an order, packed tightly at its best offset.

Gaps depend on the pair, so an insertion shifts every port, and the exact cost of a move takes O(n). But the travel to
storage is nearly a parabola, and with a parabola running sums cost a move in O(1). So an annealing step draws by that
estimate, and then costs the one move exactly and tests it again (delayed acceptance: Christen and Fox, 2005).
"""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.rack.search.packing import Packing
from jaxlayout.families.rack.search.tuning import RACK
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, near_min, prefix_sums, pytree, slots, take, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.order import OrderSpace, PulledWalker, pulls_of, reinserted_with_pulls
from jaxlayout.kernels.padding import bucket_size, padded, real, unit_of, whole
from jaxlayout.kernels.tuning import SpaceTuning

# In lock-step, so many offsets on each side of the guess are tried at once.
OFFSET_REACH = 8


@pytree
class RackSpace(OrderSpace[PulledWalker]):
    reversible: ClassVar[bool] = True
    tuning: ClassVar[SpaceTuning] = RACK

    weight: Array  # [machine, machine]
    """The direct flow, both ways together. This and the next five are the fields of `Packing`."""
    stored: Array  # [machine]
    travel: Array  # [opening]
    gaps: Array  # [machine, machine]
    first: Array  # [machine]
    last: Array  # [machine]
    middle: Array
    curvature: Array
    """Of the parabola that fits `travel` best."""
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
        if is_lockstep():
            shifts = slots(2 * OFFSET_REACH + 1) - OFFSET_REACH
            least = jax.vmap(lambda shift: via_storage(guess + shift))(shifts).min(0)
        else:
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
        cost = when(lossy, lambda _: self._costs(genome[:, None], pulls[:, None])[0], walker.cost + change)
        return PulledWalker(genome, cost, pulls)

    def estimates(self, walker: PulledWalker, i: Array) -> Array:
        """`changes`, were the travel a parabola. It is 0 at j = i."""
        genome, _, pulls = walker
        k, count, item = slots(self.bucket), self.size - 1, at(genome, i)

        # The order without the machine. Place j lies between the others j − 1 and j.
        source, previous = jnp.minimum(k + (k >= i), self.bucket - 1), jnp.maximum(k - 1 + (k > i), 0)
        lefts, rights, pulls, is_other = take(genome, previous), take(genome, source), take(pulls, source), k < count

        def gaps(left: Array, right: Array, is_first: Array | bool, is_last: Array | bool) -> Array:
            """The rack's ends count as neighbours, so all gaps of an order add up to its overflow."""
            inner = take(self.gaps.reshape(-1), left * self.bucket + right)
            between = jnp.where(is_first, take(self.first, right), jnp.where(is_last, -take(self.last, left), inner))
            return between.astype(jnp.float32)

        closed = jnp.where(k <= count, gaps(lefts, rights, k == 0, k == count), 0)
        before, after = gaps(lefts, item, k == 0, False), gaps(item, rights, False, k == count)
        widening, ports = before + after - closed, prefix_sums(closed) - self.middle
        port, overflow = ports - closed + before, ports[-1] + self.middle + widening
        ties = jnp.where(is_other, take(at(self.weight, item), rights), 0)
        stored, own = jnp.where(is_other, take(self.stored, rights), 0), at(self.stored, item)
        pulls = jnp.where(is_other, pulls + jnp.where(k >= i, ties, -ties), 0)

        def onward(values: Array) -> tuple[Array, Array]:
            """The sums from each place on, and of all."""
            sums = prefix_sums(values)
            return sums[-1] - sums + values, sums[-1]

        (pulled, _), (tied, all_tied), (tied_at, _) = map(onward, (pulls, ties, ties * ports))
        (held, all_held), (held_at, all_held_at) = map(onward, (stored, stored * ports))
        direct = widening * (tied - pulled) + port * (all_tied - 2 * tied) + 2 * tied_at
        weight, moment = jnp.maximum(all_held + own, 1e-30), all_held_at + widening * held + own * port
        offset = jnp.maximum(jnp.minimum(jnp.floor(0.5 - moment / weight), -overflow), 0)
        squares = widening * (2 * held_at + widening * held) + own * port**2 + offset * (2 * moment + offset * weight)
        costs, excess = direct + self.curvature * squares, jnp.maximum(overflow, 0)
        return jnp.where(k <= count, costs - at(costs, i) + self.penalty * (excess - at(excess, i)), NEVER)

    def wander(self, key: Array, walker: PulledWalker, item: Array, temperature: Array) -> PulledWalker:
        estimates = self.estimates(walker, item)
        j = near_min(estimates - temperature * randomness.gumbel(key, self.bucket))

        def attempt(walker: PulledWalker) -> PulledWalker:
            genome, pulls = reinserted_with_pulls(self.weight, walker, item, j)
            cost = self._costs(genome[:, None], pulls[:, None])[0]
            surprise = cost - walker.cost - jnp.maximum(at(estimates, j), 0)
            accepted = randomness.accepts(randomness.fold(key, 0), surprise, temperature)
            return choose(accepted, PulledWalker(genome, cost, pulls), walker)

        return when(j != item, attempt, walker)


def rack_space(packing: Packing) -> tuple[RackSpace, float]:
    """The space, and the host cost of one unit of its cost."""
    size, bucket, openings = whole(packing.size), bucket_size(packing.size), packing.rack.openings
    travel = packing.travel - packing.travel.min()
    travel_unit = unit_of(travel)
    unit = unit_of(packing.weight, packing.stored * travel_unit)
    most = packing.weight.sum() / 2 * openings + packing.stored.sum() * travel.max()
    squares = (np.arange(1, openings + 1) - (openings + 1) / 2) ** 2
    squares -= squares.mean()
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
        curvature=real(squares @ travel[1:] / travel_unit / max(squares @ squares, 1)),
        penalty=real(most / unit + 1),
    )
    return space, unit
