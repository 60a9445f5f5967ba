"""The plant as a space: genome[i] is the location of facility i, and a move swaps two facilities.

Spare locations hold facilities without flow. A walker keeps the dense table `field`, the cost of every
facility at every location. A row of swap costs is read from it in O(n), and a swap updates it by rank one.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, product, put, pytree, repeat, slots, take
from jaxlayout.kernels.padding import bucket_size, padded, unit_of, whole
from jaxlayout.kernels.permutation import PermutationSpace, swapped
from jaxlayout.problems.assignment import Assignment


class PlantWalker(NamedTuple):
    genome: Array
    cost: Array
    field: Array
    own: Array
    """field[i, genome[i]]"""


def _picked(table: Array, genome: Array) -> Array:
    return take(table.reshape(-1), slots(len(genome)) * len(genome) + genome)


def _product(left: Array, right: Array) -> Array:
    def by_rows(left: Array, right: Array) -> Array:
        # Inside one CPU kernel a dot is a plain triple loop, ten times slower than these vector sums.
        def row(weights: Array) -> Array:
            return repeat(len(right), lambda j, total: total + at(weights, j) * at(right, j), weights * 0)

        return jnp.asarray(lax.map(row, left))

    return jnp.asarray(lax.platform_dependent(left, right, cpu=by_rows, default=product))


@pytree
class PlantSpace(PermutationSpace[PlantWalker]):
    """Cost = Σ linear[i, p(i)] + ½ Σ weights[t][i, j] · distances[t][p(i), p(j)].

    Term 0 is symmetric. Term 1 is antisymmetric, and exists only when flow and distance are both asymmetric.
    """

    weights: tuple[Array, ...]
    distances: tuple[Array, ...]
    linear: Array

    @property
    def bucket(self) -> int:
        return len(self.linear)

    def cost(self, genome: Array) -> Array:
        pairs = genome[:, None] * self.bucket + genome[None, :]
        products = jnp.zeros_like(self.linear)
        for weight, distance in zip(self.weights, self.distances, strict=True):
            products += weight * take(distance.reshape(-1), pairs)
        return (products.sum(0) / 2 + _picked(self.linear, genome)).sum()

    def costs(self, genomes: Array) -> Array:
        def by_pairs(genomes: Array) -> Array:
            # With the population along the vector lanes, each pair of facilities is looked up once.
            places = genomes.T

            def add_facility(i: Array, totals: Array) -> Array:
                rows = at(places, i) * self.bucket

                def add_pair(j: Array, totals: Array) -> Array:
                    for weight, distance in zip(self.weights, self.distances, strict=True):
                        totals += at(at(weight, i), j) * take(distance.reshape(-1), rows + at(places, j))
                    return totals

                return totals + repeat(i, add_pair, take(at(self.linear, i), at(places, i)))

            return repeat(self.size, add_facility, jnp.zeros(len(genomes), jnp.float32))

        return jnp.asarray(lax.platform_dependent(genomes, cpu=by_pairs, default=super().costs))

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """Copies a region of the floor from `first` into `second`, so that neighbours stay together."""
        centre, edge, ties = randomness.split(key, 3)
        away = take(at(self.distances[0], randomness.below(centre, self.length)), first)
        away += 1e-4 * randomness.uniform(randomness.split(ties, self.bucket))
        inside = away <= at(away, randomness.below(edge, self.length))

        def copy(i: Array, child: Array) -> Array:
            wanted = jnp.where(at(inside, i), at(first, i), at(child, i))
            return jnp.where(slots(self.bucket) == i, wanted, jnp.where(child == wanted, at(child, i), child))

        return repeat(self.size, copy, second)

    def distance(self, first: Array, second: Array) -> Array:
        differs = (first != second) & (slots(self.bucket) < self.size)
        return differs.sum(dtype=jnp.float32) / self.size.astype(jnp.float32)

    def walker(self, genome: Array) -> PlantWalker:
        field = self.linear
        for sign, weight, distance in zip((1, -1), self.weights, self.distances, strict=False):
            field += sign * _product(weight, take(distance, genome))
        own = _picked(field, genome)
        return PlantWalker(genome, (own + _picked(self.linear, genome)).sum() / 2, field, own)

    def changes(self, walker: PlantWalker, i: Array) -> Array:
        genome, _, field, own = walker
        here = at(genome, i)
        # The field counts the pair itself as moving to distance 0; the last term puts that back.
        moved = take(at(field, i), genome) + at(field, here, axis=1) - own - at(own, i)
        change = moved + 2 * at(self.weights[0], i) * take(at(self.distances[0], here), genome)
        j = slots(self.bucket)
        return jnp.where((j != i) & (j < self.length), change, NEVER)

    def apply(self, walker: PlantWalker, i: Array, j: Array, change: Array) -> PlantWalker:
        genome, cost, field, _ = walker
        here, there = at(genome, i), at(genome, j)
        for weight, distance in zip(self.weights, self.distances, strict=True):
            by_facility, by_location = at(weight, i) - at(weight, j), at(distance, there) - at(distance, here)
            field += by_facility[:, None] * by_location[None, :]
        genome = swapped(genome, i, j)
        return PlantWalker(genome, cost + change, field, _picked(field, genome))

    def relaxed_gradient(self, shares: Array) -> Array:
        pairs = zip(self.weights, self.distances, strict=True)
        return sum((product(weight, shares, distance.T) for weight, distance in pairs), self.linear)

    def genome_of(self, places: Array) -> Array:
        return places

    def for_whole_table(self) -> "SwapTableSpace":
        return SwapTableSpace(**vars(self))


class SwapTableWalker(NamedTuple):
    genome: Array
    cost: Array
    field: Array
    own: Array
    swaps: Array


@pytree
class SwapTableSpace(PlantSpace):
    """Also keeps the cost of every swap, by rank-1 updates, for methods that read them all at each step."""

    def walker(self, genome: Array) -> Any:
        walker = super().walker(genome)
        return SwapTableWalker(
            *walker, lax.map(lambda i: PlantSpace.changes(self, walker, i), slots(self.bucket))
        )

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
            swaps = put(put(swaps, facility, fresh), facility, fresh, axis=1)
        return SwapTableWalker(*moved, swaps)


def plant_space(assignment: Assignment) -> tuple[PlantSpace, float]:
    """The space, and the host cost of one unit of its cost."""
    weight, distance = assignment.weight, assignment.distance
    size, length = assignment.linear.shape
    bucket = bucket_size(length)
    # What every layout pays alike would only use up float32's digits.
    apart = ~np.eye(length, dtype=bool)
    distance = np.where(apart, distance - distance.min(where=apart, initial=distance.max()), 0)
    linear = assignment.linear - assignment.linear.min(axis=1, keepdims=True)

    terms = [(weight + weight.T, (distance + distance.T) / 2)]
    if not (np.array_equal(weight, weight.T) or np.array_equal(distance, distance.T)):
        terms.append((weight - weight.T, (distance - distance.T) / 2))
    distance_unit = unit_of(distance)
    unit = unit_of(weight * distance_unit, linear)
    space = PlantSpace(
        size=whole(size),
        length=whole(length),
        weights=tuple(padded(each * distance_unit / unit, bucket, bucket) for each, _ in terms),
        distances=tuple(padded(each / distance_unit, bucket, bucket) for _, each in terms),
        linear=padded(linear / unit, bucket, bucket),
    )
    return space, unit
