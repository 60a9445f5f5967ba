"""Counter-based random numbers for search steps.

A step takes about 100 ns, less than one split of a `jax.random` key. Here a key is one uint32, and a
draw is a few multiplications. Use a key for one draw only, and `fold` it to get others.
"""

import functools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.typing import NDArray

from jaxlayout.kernels.arrays import Index

GOLDEN_RATIO = np.uint32(0x9E3779B9)
# Windows of noise start anywhere in this many values, which stay in the first-level cache.
NOISE_OFFSETS = 4096


def _scramble(bits: Any) -> Any:
    """The finaliser of MurmurHash3: every input bit reaches every output bit."""
    bits = (bits ^ (bits >> 16)) * np.uint32(0x85EBCA6B)
    bits = (bits ^ (bits >> 13)) * np.uint32(0xC2B2AE35)
    return bits ^ (bits >> 16)


def fold(key: Array, index: Index) -> Array:
    """The key of stream `index` under `key`."""
    keys: Array = _scramble(key + (jnp.asarray(index).astype(jnp.uint32) + 1) * GOLDEN_RATIO)
    return keys


def split(key: Array, count: int) -> Array:
    return fold(key, jnp.arange(count, dtype=jnp.uint32))


def host_split(keys: NDArray[np.uint32], count: int) -> NDArray[np.uint32]:
    """[key, count]: `split` in NumPy."""
    return np.asarray(_scramble(keys[:, None] + np.arange(1, count + 1, dtype=np.uint32) * GOLDEN_RATIO))


def uniform(key: Array) -> Array:
    """A float strictly between 0 and 1 for each key."""
    return ((key >> 9).astype(jnp.float32) + 0.5) * 2.0**-23


def below(key: Array, limit: Index) -> Array:
    """An integer from 0 to limit − 1 for each key."""
    return (key % jnp.maximum(limit, 1).astype(jnp.uint32)).astype(jnp.int32)


def accepts(key: Array, change: Array, temperature: Array) -> Array:
    """The Metropolis test."""
    return change <= -temperature * jnp.log(uniform(key))


def gumbel(key: Array, count: int) -> Array:
    """Gumbel noise: the least of `change − temperature · noise` is a draw by Boltzmann weight."""
    return lax.dynamic_slice(_gumbel_table(count), (key % NOISE_OFFSETS,), (count,))


@functools.cache
def _gumbel_table(count: int) -> NDArray[np.float32]:
    return np.random.default_rng(0).gumbel(size=NOISE_OFFSETS + count).astype(np.float32)
