"""Genomes that are permutations, and their ordinal coding (Fujihara and Osaki, 1997, section 2.3)."""

from abc import abstractmethod

import jax.numpy as jnp
from jax import Array

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, pytree, repeat, slots
from jaxlayout.kernels.space import TableSpace, W


def to_ordinal(genome: Array) -> Array:
    """Each entry's rank among those not yet listed. Any such code is a valid permutation."""
    index = slots(len(genome))
    later_and_smaller = (index[:, None] > index[None, :]) & (genome[:, None] < genome[None, :])
    return later_and_smaller.sum(0, dtype=jnp.int32)


def from_ordinal(code: Array) -> Array:
    index = slots(len(code))

    def make_room(done: Array, genome: Array) -> Array:
        slot = len(code) - 1 - done
        return genome + ((index > slot) & (genome >= at(code, slot))).astype(jnp.int32)

    return repeat(len(code), make_room, code)


def swapped(genome: Array, i: Array, j: Array) -> Array:
    index = slots(len(genome))
    return jnp.where(index == i, at(genome, j), jnp.where(index == j, at(genome, i), genome))


@pytree
class PermutationSpace(TableSpace[W]):
    """The first `length` entries of a genome are a permutation, and the padding stays in place."""

    length: Array

    @property
    @abstractmethod
    def bucket(self) -> int:
        """The padded length."""

    def _random_code(self, key: Array) -> Array:
        return randomness.below(randomness.split(key, self.bucket), self.length - slots(self.bucket))

    def random(self, key: Array) -> Array:
        return from_ordinal(self._random_code(key))

    def random_move(self, key: Array) -> tuple[Array, Array]:
        first, second = randomness.split(key, 2)
        i = randomness.below(first, self.size)
        return i, (i + 1 + randomness.below(second, self.length - 1)) % self.length

    def mutate(self, key: Array, genome: Array) -> Array:
        return swapped(genome, *self.random_move(key))

    def recombine_ordinal(self, key: Array, first: Array, second: Array) -> Array:
        """One cut through the two codes."""
        cut = 1 + randomness.below(key, self.size - 1)
        return from_ordinal(jnp.where(slots(self.bucket) < cut, to_ordinal(first), to_ordinal(second)))

    def mutate_ordinal(self, key: Array, genome: Array) -> Array:
        """Redraws one entry of the code."""
        where, what = randomness.split(key, 2)
        redrawn = slots(self.bucket) == randomness.below(where, self.size)
        return from_ordinal(jnp.where(redrawn, self._random_code(what), to_ordinal(genome)))
