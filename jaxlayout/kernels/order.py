"""What loops, rows and racks share: genome[k] is the item at position k, and a move reinserts one item."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, inverse, prefix_sums, put, pytree, ranks, repeat, slots, take
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.permutation import PermutationSpace
from jaxlayout.kernels.space import W
from jaxlayout.kernels.tuning import ORDER, SpaceTuning


def reinserted(values: Array, i: Array, j: Array) -> Array:
    """`values` with the entry at position i taken out and put in at position j."""
    k = slots(len(values))
    closed = jnp.where((k >= i) & (k < j), jnp.roll(values, -1), values)
    return jnp.where(k == j, at(values, i), jnp.where((k > j) & (k <= i), jnp.roll(values, 1), closed))


def reinserted_in_place(values: Array, i: Array, j: Array) -> Array:
    """`reinserted` for a walker. Most moves are short, so a CPU shifts just the entries between."""
    if is_lockstep():
        return reinserted(values, i, j)
    way = jnp.sign(j - i)

    def shift(count: Array, values: Array) -> Array:
        return put(values, i + way * count, at(values, i + way * (count + 1)))

    return put(repeat(jnp.abs(j - i), shift, values), j, at(values, i))


class PulledWalker(NamedTuple):
    genome: Array  # [position]
    cost: Array
    pulls: Array  # [position]
    """See `pulls_of`. Their running sum is the flow that crosses each gap."""


def positions_of(genome: Array) -> Array:
    """The inverse in linear time. Under `vmap` it is a scatter, so breeding uses `inverse`."""
    if is_lockstep():
        return inverse(genome)
    return repeat(len(genome), lambda k, positions: put(positions, at(genome, k), k), genome)


@pytree
class OrderSpace(PermutationSpace[W]):
    reversible: ClassVar[bool] = False
    """Whether an order and its mirror image cost about the same."""
    tuning: ClassVar[SpaceTuning] = ORDER

    def mutate(self, key: Array, genome: Array) -> Array:
        return reinserted(genome, *self.random_move(key))

    def _aligned(self, first: Array, second: Array) -> Array:
        """The positions `second`, or their mirror image if that is nearer to the positions `first`."""
        if not self.reversible:
            return second
        mirrored = jnp.where(second < self.size, self.size - 1 - second, second)
        return jnp.where(jnp.abs(first - mirrored).sum() < jnp.abs(first - second).sum(), mirrored, second)

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """Up to half of the items take their position from `second`, and the rest keep theirs in `first`."""
        sharing, picking = randomness.split(key, 2)
        ours = inverse(first)
        theirs = self._aligned(ours, inverse(second))
        kept = randomness.uniform(randomness.split(picking, self.bucket)) > 0.1 + 0.4 * randomness.uniform(sharing)
        return inverse(ranks(jnp.where(kept, ours, theirs)))

    def distance(self, first: Array, second: Array) -> Array:
        """Spearman's footrule, as a share of its mean between random orders."""
        ours = positions_of(first)
        total = jnp.abs(ours - self._aligned(ours, positions_of(second))).sum(dtype=jnp.float32)
        return 3 * total / self.size.astype(jnp.float32) ** 2

    def remember(self, memory: Array, genome: Array, i: Array, j: Array, until: Array) -> Array:
        """The item rests, and so does the one that it displaced, which could undo a short move."""
        for position in (i, j):
            memory = put(memory, at(genome, position), jnp.full(self.bucket, until))
        return memory

    def allowed(self, changes: Array, i: Array) -> Array:
        j = slots(self.bucket)
        return jnp.where((j != i) & (j < self.size), changes, NEVER)

    def accumulated(self, passings: Array, i: Array) -> Array:
        """Row i of the table, given what it costs the item at i to pass each other one from left to right."""
        sums = prefix_sums(passings)
        return self.allowed(sums - jnp.where(slots(self.bucket) < i, passings, 0) - at(sums, i), i)


def pulls_of(weight: Array, genome: Array) -> Array:
    """By position, the item's flow with those to its right, less that with those to its left."""
    positions = inverse(genome)
    return take((weight * jnp.sign(positions[:, None] - positions[None, :]).astype(jnp.float32)).sum(0), genome)


def reinserted_with_pulls(weight: Array, walker: PulledWalker, i: Array, j: Array) -> tuple[Array, Array]:
    """The genome and the pulls after the move (i, j)."""
    genome, _, pulls = walker
    k, ties = slots(len(pulls)), take(at(weight, at(genome, i)), genome)
    passed = jnp.where((k > i) & (k <= j), ties, jnp.where((k >= j) & (k < i), -ties, 0))
    pulls += 2 * jnp.where(k == i, -passed.sum(), passed)
    return reinserted_in_place(genome, i, j), reinserted_in_place(pulls, i, j)
