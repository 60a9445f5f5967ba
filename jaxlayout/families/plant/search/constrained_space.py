"""A plant's space under hard rules.

Walls would cut the space apart: two facilities that must stay close can only move one at a time, and at `max_moves`
nothing else could move. So a walker may break a rule at a price, which rises for each facility while it does, as in
the breakout method (Morris, 1993). Prices only steer. In the cost, one broken rule outweighs any saving, so every
method ranks all valid layouts before all others.
"""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.search.assignment import Constraints
from jaxlayout.families.plant.search.space import PlantSpace, picked
from jaxlayout.families.plant.search.tuning import CONSTRAINED
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, first_true, near_min, put, pytree, repeat, slots, static, take, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.padding import padded, padded_permutation, real, whole
from jaxlayout.kernels.permutation import PermutationSpace, swapped
from jaxlayout.kernels.tuning import SpaceTuning

# Above every rank of a distance.
FAR = 2**30


class ConstrainedWalker(NamedTuple):
    plain: Any
    cost: Array
    clashes: Array  # [facility, location]
    """The rules that the facility would break there, with the others where they are."""
    own: Array  # [facility]
    """clashes[i, genome[i]]"""
    clashing: Array
    """The sum of `own`."""
    excess: Array
    """The moves past the limit. Negative while some are left."""
    prices: Array  # [facility]
    move_price: Array

    @property
    def genome(self) -> Array:
        genome: Array = self.plain.genome
        return genome

    @property
    def is_valid(self) -> Array:
        return (self.clashing == 0) & (self.excess <= 0)


@pytree
class ConstrainedSpace(PermutationSpace[ConstrainedWalker]):
    """Distances and their limits are ranks, so that the device and the host agree on each rule exactly."""

    tuning: ClassVar[SpaceTuning] = CONSTRAINED

    plant: PlantSpace
    forbidden: Array  # [facility, location]
    near: Array  # [location, location]
    far: Array  # [location, location]
    """The shorter and the longer of the two ways. The diagonals break no rule."""
    least: Array  # [facility, facility]
    most: Array  # [facility, facility]
    partners: Array  # [facility, partner]
    """Row i begins with the degrees[i] facilities that i has a separation with."""
    degrees: Array  # [facility]
    homes: Array  # [facility]
    least_staying: Array
    anchor: Array  # [facility]
    first_price: Array
    fine: Array
    """More than any two layouts differ by."""
    native: bool = static()  # type: ignore[misc]

    @property
    def bucket(self) -> int:
        return self.plant.bucket

    def _outside(self, i: Array, k: Array, place: Array) -> Array:
        """[location] Whether i would break the separation from its k-th partner, which stands at `place`."""
        j = at(at(self.partners, i), k)
        least, most = at(at(self.least, i), j), at(at(self.most, i), j)
        return ((at(self.near, place) < least) | (at(self.far, place) > most)).astype(jnp.float32)

    def _excess(self, genome: Array) -> Array:
        return (self.least_staying - (genome == self.homes).sum(dtype=jnp.int32)).astype(jnp.float32)

    def _fines(self, genome: Array) -> Array:
        def add_facility(i: Array, count: Array) -> Array:
            def add_rule(k: Array, count: Array) -> Array:
                j = at(at(self.partners, i), k)
                pair = at(genome, i) * self.bucket + at(genome, j)
                near, far = (take(each.reshape(-1), pair) for each in (self.near, self.far))
                return count + ((near < at(at(self.least, i), j)) | (far > at(at(self.most, i), j))).astype(jnp.float32)

            return repeat(at(self.degrees, i), add_rule, count)

        clashing = repeat(self.size, add_facility, picked(self.forbidden, genome).sum())
        return self.fine * (clashing + jnp.maximum(self._excess(genome), 0))

    def cost(self, genome: Array) -> Array:
        return self.plant.cost(genome) + self._fines(genome)

    def costs(self, genomes: Array) -> Array:
        return self.plant.costs(genomes) + jax.vmap(self._fines)(genomes)

    def random(self, key: Array) -> Array:
        """Keeps the allowed locations and the limit on moves."""

        def shuffle(count: Array, genome: Array) -> Array:
            i, j = self.random_move(randomness.fold(key, count))
            trial = swapped(genome, i, j)
            barred = take(self.forbidden.reshape(-1), jnp.stack([i, j]) * self.bucket + take(trial, jnp.stack([i, j])))
            return jnp.where((barred.sum() == 0) & (self._excess(trial) <= 0), trial, genome)

        return repeat(CONSTRAINED.shuffles * self.size, shuffle, self.anchor)

    def mutate(self, key: Array, genome: Array) -> Array:
        """A swap. If that is a move too many, up to two moved facilities go home."""

        def send_home(count: Array, genome: Array) -> Array:
            away = (self.homes != NOWHERE) & (genome != self.homes)
            i = near_min(jnp.where(away, -randomness.gumbel(randomness.fold(returning, count), self.bucket), NEVER))
            j = first_true(genome == at(self.homes, i))
            return jnp.where(self._excess(genome) > 0, swapped(genome, i, j), genome)

        swapping, returning = randomness.split(key, 2)
        return repeat(jnp.where(self.least_staying > 0, 2, 0), send_home, super().mutate(swapping, genome))

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        return self.plant.recombine(key, first, second)

    def distance(self, first: Array, second: Array) -> Array:
        return self.plant.distance(first, second)

    def walker(self, genome: Array) -> ConstrainedWalker:
        def row(i: Array) -> Array:
            def add(k: Array, total: Array) -> Array:
                return total + self._outside(i, k, at(genome, at(at(self.partners, i), k)))

            return repeat(at(self.degrees, i), add, at(self.forbidden, i))

        prices = jnp.full(self.bucket, self.first_price)
        return self._walker(self.plant.walker(genome), lax.map(row, slots(self.bucket)), prices, self.first_price)

    def _walker(self, plain: Any, clashes: Array, prices: Array, move_price: Array) -> ConstrainedWalker:
        own, excess = picked(clashes, plain.genome), self._excess(plain.genome)
        cost = plain.cost + self.fine * (own.sum() + jnp.maximum(excess, 0))
        return ConstrainedWalker(plain, cost, clashes, own, own.sum(), excess, prices, move_price)

    def changes(self, walker: ConstrainedWalker, i: Array) -> Array:
        """The changes of the plain cost, with the prices of the rules that a move breaks or mends."""
        return self.plant.changes(walker.plain, i) + self._tolls(walker, i)

    def _tolls(self, walker: ConstrainedWalker, i: Array) -> Array:
        genome, own, prices = walker.genome, walker.own, walker.prices
        here, home = at(genome, i), at(self.homes, i)

        def broken_pairs(_: Array) -> Array:
            near, far = take(at(self.near, here), genome), take(at(self.far, here), genome)
            return ((near < at(self.least, i)) | (far > at(self.most, i))).astype(jnp.float32)

        # Two that break their separation still do so after they swap, which the table doesn't show.
        still = when(at(own, i) > 0, broken_pairs, jnp.zeros_like(own))
        mine = take(at(walker.clashes, i), genome) - at(own, i) + still
        theirs = at(walker.clashes, here, axis=1) - own + still
        leaving = (here == home).astype(jnp.float32) + (genome == self.homes).astype(jnp.float32)
        arriving = (genome == home).astype(jnp.float32) + (here == self.homes).astype(jnp.float32)
        excess = jnp.maximum(walker.excess + leaving - arriving, 0) - jnp.maximum(walker.excess, 0)
        return at(prices, i) * mine + prices * theirs + walker.move_price * excess

    def apply(self, walker: ConstrainedWalker, i: Array, j: Array, change: Array) -> ConstrainedWalker:
        return self._repriced(
            self._swapped(walker, i, j, self.plant.change(walker.plain, i, j)), real(CONSTRAINED.table_step)
        )

    def _swapped(self, walker: ConstrainedWalker, i: Array, j: Array, plain_change: Array) -> ConstrainedWalker:
        here, there = at(walker.genome, i), at(walker.genome, j)
        of_i = at(self.degrees, i)

        def shift(count: Array, clashes: Array) -> Array:
            is_i = count < of_i
            moved, k = jnp.where(is_i, i, j), jnp.where(is_i, count, count - of_i)
            shifted = jnp.where(is_i, 1.0, -1.0) * (self._outside(moved, k, there) - self._outside(moved, k, here))
            row = at(at(self.partners, moved), k)
            return put(clashes, row, at(clashes, row) + shifted)

        def outside(moved: Array, place: Array) -> Array:
            """[facility, location]: `_outside` for all facilities. Those without a separation are never outside."""
            too_near = at(self.near, place)[None, :] < at(self.least, moved)[:, None]
            return (too_near | (at(self.far, place)[None, :] > at(self.most, moved)[:, None])).astype(jnp.float32)

        if is_lockstep():
            clashes = walker.clashes + outside(i, there) - outside(i, here) + outside(j, here) - outside(j, there)
        else:
            clashes = repeat(of_i + at(self.degrees, j), shift, walker.clashes)
        plain = self.plant.apply(walker.plain, i, j, plain_change)
        return self._walker(plain, clashes, walker.prices, walker.move_price)

    def wander(self, key: Array, walker: ConstrainedWalker, item: Array, temperature: Array) -> ConstrainedWalker:
        # A descent keeps a valid layout valid.
        tolls = self._tolls(walker, item)
        tolls = jnp.where((temperature == 0) & walker.is_valid & (tolls > 0), NEVER, tolls)
        # Warmth lets a facility at fault roam, where no single move would mend its rules.
        temperature += jnp.where(at(walker.own, item) > 0, CONSTRAINED.warmth * at(walker.prices, item), 0)
        plain = self.plant.changes(walker.plain, item)
        with_staying = jnp.where(slots(self.bucket) == item, 0, plain + tolls)
        j = near_min(with_staying - temperature * randomness.gumbel(key, self.bucket))
        change = at(plain, j)
        walker = when(j != item, lambda walker: self._swapped(walker, item, j, change), walker)
        return self._repriced(walker, 1 / self.size.astype(jnp.float32))

    def _repriced(self, walker: ConstrainedWalker, sweeps: Array) -> ConstrainedWalker:
        # Prices fall only while all rules are kept, and so slowly that this is much of the time.
        fall = jnp.where(walker.clashing == 0, CONSTRAINED.rise / self.size.astype(jnp.float32), 0)
        prices = walker.prices * (1 + sweeps * jnp.where(walker.own > 0, CONSTRAINED.rise, -fall))
        # This one settles at the worth of the last move, so that one move can give way to another.
        move_price = walker.move_price * (
            1 + sweeps * jnp.where(walker.excess > 0, CONSTRAINED.rise, -CONSTRAINED.rise)
        )
        low, high = self.first_price / CONSTRAINED.price_range, self.first_price * CONSTRAINED.price_range
        return walker._replace(prices=jnp.clip(prices, low, high), move_price=jnp.clip(move_price, low, high))

    def barrier(self, key: Array, walker: ConstrainedWalker) -> Array:
        return self.plant.barrier(key, walker.plain)

    def relaxed_gradient(self, shares: Array) -> Array:
        """Barred locations repel, and under a limit on moves today's attract."""
        stays = (self.homes[:, None] == slots(self.bucket)[None, :]) * self.least_staying.astype(jnp.float32)
        pull = self.forbidden - stays / self.size.astype(jnp.float32)
        return self.plant.relaxed_gradient(shares) + self.first_price * pull

    def genome_of(self, places: Array) -> Array:
        """Descends until the rules are kept, since a network only leans towards them."""

        def goes_on(state: tuple[Array, ConstrainedWalker]) -> Array:
            return ~state[1].is_valid & (state[0] < CONSTRAINED.repair_sweeps * self.size)

        def descend(state: tuple[Array, ConstrainedWalker]) -> tuple[Array, ConstrainedWalker]:
            step, walker = state
            return step + 1, self.wander(randomness.fold(key, step), walker, step % self.size, jnp.float32(0))

        key = randomness.fold(places.astype(jnp.uint32), slots(self.bucket)).sum()
        return lax.while_loop(goes_on, descend, (jnp.int32(0), self.walker(places)))[1].genome


def constrained_space(plant: PlantSpace, limits: Constraints) -> ConstrainedSpace:
    bucket, pairs = plant.bucket, limits.separations
    least, most = np.zeros((bucket, bucket), np.int32), np.full((bucket, bucket), FAR, np.int32)
    ranks = np.zeros(limits.ways.shape, np.int32)
    if pairs:
        # The least distance that is too far counts as a limit, so that one comparison serves both ends.
        beyond = np.nextafter(pairs.most, np.inf)
        steps = np.unique([pairs.least, beyond])
        ranks = np.searchsorted(steps, limits.ways, side="right").astype(np.int32)
        for ends in ((pairs.firsts, pairs.seconds), (pairs.seconds, pairs.firsts)):
            least[ends], most[ends] = np.searchsorted(steps, pairs.least) + 1, np.searchsorted(steps, beyond)
    near, far = np.minimum(ranks, ranks.T), np.maximum(ranks, ranks.T)
    np.fill_diagonal(near, FAR)
    np.fill_diagonal(far, 0)
    homes = np.full(bucket, NOWHERE, np.int32)
    homes[: len(limits.homes)] = limits.homes
    usual, widest = _swings(plant)
    return ConstrainedSpace(
        size=plant.size,
        length=plant.length,
        plant=plant,
        native=plant.native,
        forbidden=padded(~limits.allowed, bucket, bucket),
        near=padded(near, bucket, bucket, dtype=np.int32),
        far=padded(far, bucket, bucket, dtype=np.int32),
        least=padded(least, bucket, bucket, dtype=np.int32),
        most=padded(most, bucket, bucket, dtype=np.int32),
        partners=padded(np.argsort(most == FAR, axis=1, kind="stable"), bucket, bucket, dtype=np.int32),
        degrees=padded((most < FAR).sum(axis=1), bucket, dtype=np.int32),
        homes=padded(homes, bucket, dtype=np.int32),
        least_staying=whole(limits.least_staying),
        anchor=padded(padded_permutation(limits.anchor, bucket), bucket, dtype=np.int32),
        first_price=real(CONSTRAINED.first_price * usual or 1),
        fine=real(2 * widest or 1),
    )


def _swings(plant: PlantSpace) -> tuple[float, float]:
    """What a facility's cost usually varies by over the locations, and the most that two layouts can differ by."""
    size, length = int(plant.size), int(plant.length)
    linear = np.asarray(plant.linear)[:size, :length]
    usual, widest = linear.std(axis=1).mean(), linear.max(axis=1).sum()
    for weights, distances in zip(plant.weights, plant.distances, strict=True):
        weight, distance = np.abs(np.asarray(weights)[:size]), np.asarray(distances)[:length, :length]
        usual += np.linalg.norm(weight, axis=1).mean() * distance.std()
        widest += weight.sum() * np.abs(distance).max()
    return float(usual), float(widest)
