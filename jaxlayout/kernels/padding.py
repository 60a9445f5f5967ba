"""Size buckets, and host arrays made ready for them."""

import math
from typing import Any, cast

import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxlayout.model.arrays import Floats, Indices

VECTOR_WIDTH = 8
WIDEST_JUMP = 1e4


def bucket_size(size: int) -> int:
    """The padded size: a multiple of 8, with eight buckets per doubling. Each bucket compiles once."""
    step = max(VECTOR_WIDTH, 2 ** (max(size - 1, 1).bit_length() - 4))
    return max(1, math.ceil(size / step)) * step


def whole(value: int) -> Array:
    """A traced integer. Like `real` and `padded`, it stays a NumPy value until the engine places it."""
    return cast(Array, np.int32(value))


def real(value: float) -> Array:
    return cast(Array, np.float32(value))


def padded(values: ArrayLike, *shape: int, dtype: type = np.float32) -> Array:
    """`values` in the corner of an array of zeros."""
    given = np.asarray(values)
    result: Any = np.zeros(shape, dtype=dtype)
    result[tuple(map(slice, given.shape))] = given
    return cast(Array, result)


def padded_permutation(first: Indices, bucket: int) -> NDArray[np.int32]:
    """`first`, then the values that it lacks in rising order."""
    return np.concatenate([first, np.delete(np.arange(bucket), first)]).astype(np.int32)


def tamed(values: Floats) -> Floats:
    """Shrinks a tier of huge entries, such as 1e9 for "forbidden", that would leave the rest no digits.

    The tier keeps its proportions and still outweighs all below it. Only the search sees this.
    """
    sizes = np.abs(values)
    if sizes.max(initial=0) <= WIDEST_JUMP * sizes.min(where=sizes > 0, initial=np.inf):
        return values
    rising = np.sort(sizes[sizes > 0])
    # Below the jump there must be more than a few stray crumbs.
    rising = rising[len(rising) // 10 :]
    jumps = rising[1:] / rising[:-1]
    if jumps.max(initial=0) <= WIDEST_JUMP:
        return values
    return np.where(sizes > rising[jumps.argmax()], values * (WIDEST_JUMP / jumps.max()), values)


def unit_of(*arrays: ArrayLike) -> float:
    """A power of two near the largest magnitude. Dividing by it fits float32's range and loses no digit."""
    largest = max(float(np.abs(np.asarray(array)).max(initial=0)) for array in arrays)
    # The floor keeps a product of two units above zero.
    return math.ldexp(1, max(math.frexp(largest)[1], -500))
