"""Small plants side by side. Each column keeps the distances between its facilities."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.kernels.arrays import at, pytree, repeat
from jaxlayout.kernels.padding import padded, tamed, unit_of, whole
from jaxlayout.kernels.vectorised import VectorisedSpace, exchanged
from jaxlayout.model.arrays import Floats


class Tables(NamedTuple):
    """The bits of floats. Of the distances, only one triangle is kept up to date."""

    ways: Array  # [facility · facility, column]
    linear: Array | None  # [facility · facility, column]
    """What the first would cost at the location of the second."""


def _as_rows(table: Array) -> Array:
    return lax.bitcast_convert_type(table, jnp.int32).reshape(-1, table.shape[-1])


def _read(rows: Array, index: Array) -> Array:
    return lax.bitcast_convert_type(at(rows, index), jnp.float32)


@pytree
class VectorisedPlantSpace(VectorisedSpace):
    """Cost = Σ linear[i, p(i)] + ½ Σ weight[i, j] · distance[p(i), p(j)], with both matrices symmetric."""

    weight: Array  # [facility, facility, column]
    distance: Array  # [location, location, column]
    linear: Array | None  # [facility, location, column]

    @property
    def bucket(self) -> int:
        return len(self.weight)

    def tables(self) -> Tables:
        return Tables(_as_rows(self.distance), None if self.linear is None else _as_rows(self.linear))

    def _pairs(self, i: Array, j: Array, count: Array) -> tuple[Array, Array]:
        """The rows that pair i and j with a third facility, by its number among the others."""
        k = count + (count >= i) + (count + 1 >= j)
        return jnp.minimum(i, k) * self.bucket + jnp.maximum(i, k), jnp.minimum(j, k) * self.bucket + jnp.maximum(j, k)

    def change(self, tables: Tables, i: Array, j: Array) -> Array:
        weight, (ways, linear) = self.weight.reshape(tables.ways.shape), tables

        def add(count: Array, total: Array) -> Array:
            one, other = self._pairs(i, j, count)
            return total + (at(weight, one) - at(weight, other)) * (_read(ways, other) - _read(ways, one))

        own = jnp.zeros(weight.shape[-1], jnp.float32)
        if linear is not None:
            for row, old, new in ((i * self.bucket, i, j), (j * self.bucket, j, i)):
                own += _read(linear, row + new) - _read(linear, row + old)
        return repeat(self.bucket - 2, add, own)

    def swapped(self, tables: Tables, i: Array, j: Array, swaps: Array) -> Tables:
        def swap_ways(count: Array, ways: Array) -> Array:
            return exchanged(ways, *self._pairs(i, j, count), swaps)

        def swap_linear(k: Array, linear: Array) -> Array:
            return exchanged(linear, k * self.bucket + i, k * self.bucket + j, swaps)

        linear = None if tables.linear is None else repeat(self.bucket, swap_linear, tables.linear)
        return Tables(repeat(self.bucket - 2, swap_ways, tables.ways), linear)


def vectorised_plant_space(weight: Floats, distance: Floats, linear: Floats) -> VectorisedPlantSpace | None:
    """One plant, without the columns' axis. None if both matrices are asymmetric."""
    if (distance != distance.T).any() and (weight != weight.T).any():
        return None
    size, length = linear.shape
    bucket, has_linear = length + -length % 4, linear.any()
    weight, distance = tamed(weight + weight.T), distance + distance.T
    # What every layout pays alike would only use up float32's digits. The diagonal is never read.
    np.fill_diagonal(distance, distance[0, 1])
    distance = tamed(distance - distance.min())
    linear = tamed(linear - linear.min(axis=1, keepdims=True)) if has_linear else linear
    scale = unit_of(distance)
    unit = unit_of(weight * scale, linear)
    return VectorisedPlantSpace(
        size=whole(size),
        length=whole(length),
        weight=padded(weight * (scale / unit), bucket, bucket),
        distance=padded(distance / (2 * scale), bucket, bucket),
        linear=padded(linear / unit, bucket, bucket) if has_linear else None,
    )
