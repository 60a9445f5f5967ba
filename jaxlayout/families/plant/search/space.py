"""The plant as a space: genome[i] is the location of facility i, and a move swaps two facilities.

Spare locations hold facilities without flow. A walker keeps the dense table `field`, the cost of every
facility at every location. A row of swap costs is read from it in O(n), and a swap updates it by rank one.
In lock-step, every chain would rewrite its table at every step. There a walker has none, and the rows that a step needs
come from matrix products that all chains share.
"""

import functools
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.plant.search.tuning import PLANT
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, inverse, product, put, pytree, repeat, slots, static, take, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.padding import VECTOR_WIDTH, bucket_size, padded, tamed, unit_of, whole
from jaxlayout.kernels.permutation import PermutationSpace, swapped
from jaxlayout.kernels.tuning import SpaceTuning
from jaxlayout.model.arrays import Floats

# Updating a row on its own costs about this many rows of a whole update.
SPARSE_ROW_COST = 2
# Inside one kernel, a field of more products than this takes too long for a step that can't be interrupted.
MOST_NATIVE_PRODUCTS = 2**30


class PlantWalker(NamedTuple):
    genome: Array  # [facility]
    cost: Array
    field: Array  # [facility, location]
    """In lock-step, it is only the facility at each location."""
    own: Array  # [facility]
    """field[i, genome[i]]"""


def picked(table: Array, genome: Array) -> Array:
    return take(table.reshape(-1), slots(len(genome)) * len(genome) + genome)


@pytree
class PlantSpace(PermutationSpace[PlantWalker]):
    """Cost = Σ linear[i, p(i)] + ½ Σ weights[t][i, j] · distances[t][p(i), p(j)].

    The first terms are symmetric. An antisymmetric one follows only when flow and distance are both asymmetric.
    """

    tuning: ClassVar[SpaceTuning] = PLANT

    weights: tuple[Array, ...]  # [term][facility, facility]
    distances: tuple[Array, ...]  # [term][location, location]
    linear: Array  # [facility, location]
    partners: Array  # [facility, partner]
    """Row i begins with the degrees[i] facilities that i has any weight with."""
    degrees: Array  # [facility]
    symmetric: int = static()
    """How many of the terms are."""
    native: bool = static()  # type: ignore[misc]

    @property
    def bucket(self) -> int:
        return len(self.linear)

    def cost(self, genome: Array) -> Array:
        pairs = genome[:, None] * self.bucket + genome[None, :]
        products = jnp.zeros_like(self.linear)
        for weight, distance in zip(self.weights, self.distances, strict=True):
            products += weight * take(distance.reshape(-1), pairs)
        return (products.sum(0) / 2 + picked(self.linear, genome)).sum()

    def costs(self, genomes: Array) -> Array:
        if is_lockstep() or not self.native:
            return super().costs(genomes)

        def by_pairs(genomes: Array) -> Array:
            # With the population along the last axis, each pair of facilities is looked up once.
            places = genomes.T

            def add_facility(i: Array, totals: Array) -> Array:
                rows, partners = at(places, i) * self.bucket, at(self.partners, i)
                earlier = ((partners < i) & (slots(self.bucket) < at(self.degrees, i))).sum(dtype=jnp.int32)

                def add_pair(k: Array, totals: Array) -> Array:
                    j = at(partners, k)
                    for weight, distance in zip(self.weights, self.distances, strict=True):
                        totals += at(at(weight, i), j) * take(distance.reshape(-1), rows + at(places, j))
                    return totals

                return totals + repeat(earlier, add_pair, take(at(self.linear, i), at(places, i)))

            return repeat(self.size, add_facility, jnp.zeros(len(genomes), jnp.float32))

        return by_pairs(genomes)

    def remoteness(self, location: Array) -> Array:
        """[location] The least of these make a region around `location`."""
        return at(self.distances[0], location)

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """Copies a region of the floor from `first` into `second`, so that neighbours stay together."""
        centre, edge, ties = randomness.split(key, 3)
        away = take(self.remoteness(randomness.below(centre, self.length)), first)
        away += 1e-4 * randomness.uniform(randomness.split(ties, self.bucket))
        inside = away <= at(away, randomness.below(edge, self.length))

        def copy(i: Array, child: Array) -> Array:
            wanted = jnp.where(at(inside, i), at(first, i), at(child, i))
            return jnp.where(slots(self.bucket) == i, wanted, jnp.where(child == wanted, at(child, i), child))

        return repeat(self.size, copy, second, most=self.bucket)

    def distance(self, first: Array, second: Array) -> Array:
        differs = (first != second) & (slots(self.bucket) < self.size)
        return differs.sum(dtype=jnp.float32) / self.size.astype(jnp.float32)

    def walker(self, genome: Array) -> PlantWalker:
        # Row j says how far each location is from facility j. The sign turns the antisymmetric term around.
        ways = [(1 if t < self.symmetric else -1) * take(each, genome) for t, each in enumerate(self.distances)]

        def by_partners() -> Array:
            # Inside one CPU kernel a dot is a plain triple loop, ten times slower than these vector sums.
            def row(i: Array) -> Array:
                def add(k: Array, total: Array) -> Array:
                    j = at(at(self.partners, i), k)
                    terms = zip(self.weights, ways, strict=True)
                    return sum((at(at(weight, i), j) * at(way, j) for weight, way in terms), total)

                return repeat(at(self.degrees, i), add, at(self.linear, i))

            return jnp.asarray(lax.map(row, slots(self.bucket)))

        def by_products() -> Array:
            return sum(map(product, self.weights, ways), self.linear)

        field = by_partners() if self.native and not is_lockstep() else by_products()
        own = picked(field, genome)
        cost = (own + picked(self.linear, genome)).sum() / 2
        return PlantWalker(genome, cost, inverse(genome) if is_lockstep() else field, own)

    def _cross(self, walker: PlantWalker, i: Array) -> tuple[Array, Array]:
        """[facility] What i would cost at the location of each, and what each would cost at that of i."""
        genome, _, field, _ = walker
        here = at(genome, i)
        if not is_lockstep():
            return take(at(field, i), genome), at(field, here, axis=1)
        row, column = take(at(self.linear, i), genome), at(self.linear, here, axis=1)
        for weight, distance in zip(self.weights, self.distances, strict=True):
            row += take(product(take(at(weight, i), field), distance.T), genome)
            # XLA would make a sum part of the product, and first write out the other term.
            column -= product(take(at(distance, here), genome), -weight.T)
        return row, column

    def _entry(self, walker: PlantWalker, i: Array, place: Array) -> Array:
        """field[i, place]"""
        if not is_lockstep():
            return at(at(walker.field, i), place)
        terms = zip(self.weights, self.distances, strict=True)
        products = (at(weight, i) * take(at(distance, place), walker.genome) for weight, distance in terms)
        return at(at(self.linear, i), place) + jnp.asarray(sum(products)).sum()

    def changes(self, walker: PlantWalker, i: Array) -> Array:
        genome, _, _, own = walker
        here, (row, column) = at(genome, i), self._cross(walker, i)
        # The field counts the pair itself as moving to distance 0; the last term puts that back.
        change = row + column - own - at(own, i)
        for t in range(self.symmetric):
            change += 2 * at(self.weights[t], i) * take(at(self.distances[t], here), genome)
        j = slots(self.bucket)
        return jnp.where((j != i) & (j < self.length), change, NEVER)

    def change(self, walker: PlantWalker, i: Array, j: Array) -> Array:
        """One entry of `changes`."""
        genome, _, _, own = walker
        here, there = at(genome, i), at(genome, j)
        change = self._entry(walker, i, there) + self._entry(walker, j, here) - at(own, j) - at(own, i)
        for t in range(self.symmetric):
            change += 2 * at(at(self.weights[t], i), j) * at(at(self.distances[t], here), there)
        return change

    def apply(self, walker: PlantWalker, i: Array, j: Array, change: Array) -> PlantWalker:
        genome, cost, field, _ = walker
        here, there = at(genome, i), at(genome, j)
        shifts = [at(distance, there) - at(distance, here) for distance in self.distances]
        if is_lockstep():
            moved = PlantWalker(swapped(genome, i, j), cost + change, swapped(field, here, there), walker.own)
            terms, k = zip(self.weights, shifts, strict=True), slots(self.bucket)
            own = sum(((at(weight, i) - at(weight, j)) * take(shift, genome) for weight, shift in terms), walker.own)
            own = jnp.where(k == i, self._entry(moved, i, there), jnp.where(k == j, self._entry(moved, j, here), own))
            return moved._replace(own=own)

        def all_rows(field: Array) -> Array:
            terms = zip(self.weights, shifts, strict=True)
            return sum(((at(weight, i) - at(weight, j))[:, None] * shift[None, :] for weight, shift in terms), field)

        def fewest_rows(field: Array) -> Array:
            # Real plants are sparse, and only the rows of the two facilities' partners change.
            of_i, of_j = at(self.degrees, i), at(self.degrees, j)
            sparse = SPARSE_ROW_COST * (of_i + of_j) < self.bucket

            def add_row(k: Array, field: Array) -> Array:
                moved, sign = jnp.where(k < of_i, i, j), jnp.where(k < of_i, 1.0, -1.0)
                row = at(at(self.partners, moved), jnp.where(k < of_i, k, k - of_i))
                terms = zip(self.weights, shifts, strict=True)
                added = (sign * at(at(weight, moved), row) * shift for weight, shift in terms)
                return put(field, row, sum(added, at(field, row)))

            return when(~sparse, all_rows, repeat(jnp.where(sparse, of_i + of_j, 0), add_row, field))

        field = fewest_rows(field)
        genome = swapped(genome, i, j)
        return PlantWalker(genome, cost + change, field, picked(field, genome))

    def relaxed_gradient(self, shares: Array) -> Array:
        pairs = zip(self.weights, self.distances, strict=True)
        return sum((product(weight, shares, distance.T) for weight, distance in pairs), self.linear)

    def genome_of(self, places: Array) -> Array:
        return places

    def for_whole_table(self) -> "SwapTableSpace":
        return SwapTableSpace(**vars(self))


class SwapTableWalker(NamedTuple):
    genome: Array  # [facility]
    cost: Array
    field: Array  # [facility, location]
    own: Array  # [facility]
    swaps: Array  # [facility, facility]


@pytree
class SwapTableSpace(PlantSpace):
    """Also keeps the cost of every swap, by rank-1 updates, for methods that read them all at each step."""

    def walker(self, genome: Array) -> Any:
        walker = super().walker(genome)
        row, rows = functools.partial(PlantSpace.changes, self, walker), slots(self.bucket)
        return SwapTableWalker(*walker, jax.vmap(row)(rows) if is_lockstep() else lax.map(row, rows))

    def changes(self, walker: Any, i: Array) -> Array:
        return at(walker.swaps, i)

    def table(self, walker: Any) -> Array:
        return jnp.where(slots(self.bucket)[:, None] < self.size, walker.swaps, NEVER)

    def apply(self, walker: Any, i: Array, j: Array, change: Array) -> Any:
        swaps, here, there = walker.swaps, at(walker.genome, i), at(walker.genome, j)
        moved = super().apply(PlantWalker(*walker[:4]), i, j, change)
        for weight, distance in zip(self.weights, self.distances, strict=True):
            flows = at(weight, i) - at(weight, j)
            ways = take(at(distance, there) - at(distance, here), moved.genome)
            swaps -= (flows[:, None] - flows[None, :]) * (ways[:, None] - ways[None, :])
        # The update holds for every pair but those with a moved facility.
        for facility in (i, j):
            fresh = super().changes(moved, facility)
            if is_lockstep():
                # One pass over the table then makes all of the update.
                is_moved = slots(self.bucket) == facility
                swaps = jnp.where(
                    is_moved[:, None], fresh[None, :], jnp.where(is_moved[None, :], fresh[:, None], swaps)
                )
            else:
                swaps = put(put(swaps, facility, fresh), facility, fresh, axis=1)
        return SwapTableWalker(*moved, swaps)


def _transposed(matrix: Floats) -> Floats:
    """A copy, made in strips: a whole column of a large matrix would not stay in the cache."""
    result = np.empty_like(matrix, order="C")
    for first in range(0, len(matrix), VECTOR_WIDTH):
        result[:, first : first + VECTOR_WIDTH] = matrix[first : first + VECTOR_WIDTH].T
    return result


def plant_space(terms: Sequence[tuple[Floats, Floats]], linear: Floats) -> tuple[PlantSpace, float]:
    """The space of an Assignment's matrices, and the host cost of one unit of its cost."""
    size, length = linear.shape
    bucket = bucket_size(length)
    # A column of a table whose rows are a multiple of 1 KiB would land in a few sets of the cache.
    bucket += VECTOR_WIDTH * (bucket % 256 == 0)
    # What every layout pays alike would only use up float32's digits.
    apart = ~np.eye(length, dtype=bool)
    linear = tamed(linear - linear.min(axis=1, keepdims=True)) if linear.any() else linear

    symmetric, antisymmetric, largest = [], [], []
    linked = np.zeros((size, size), dtype=bool)
    for weight, distance in terms:
        weight = tamed(weight)
        distance = tamed(np.where(apart, distance - distance.min(where=apart, initial=distance.max()), 0))
        distance_unit = unit_of(distance)
        largest.append(np.abs(weight).max() * distance_unit)
        back, way_back = _transposed(weight), _transposed(distance)
        symmetric.append((weight + back, distance + way_back, distance_unit))
        if not (np.array_equal(weight, back) or np.array_equal(distance, way_back)):
            antisymmetric.append((weight - back, distance - way_back, distance_unit))
        linked |= (weight != 0) | (back != 0)
    parts, unit = symmetric + antisymmetric, unit_of(largest, linear)
    space = PlantSpace(
        size=whole(size),
        length=whole(length),
        weights=tuple(padded(each * (scale / unit), bucket, bucket) for each, _, scale in parts),
        distances=tuple(padded(each / (2 * scale), bucket, bucket) for _, each, scale in parts),
        linear=padded(linear / unit, bucket, bucket),
        partners=padded(np.argsort(~linked, axis=1, kind="stable"), bucket, bucket, dtype=np.int32),
        degrees=padded(linked.sum(axis=1), bucket, dtype=np.int32),
        symmetric=len(symmetric),
        native=bool(len(parts) * linked.sum() * bucket <= MOST_NATIVE_PRODUCTS),
    )
    return space, unit
