"""Slicing trees as arrays of tokens in prefix order: a cut, then its first subtree, then its second.

A leaf's token is its number. A cut's is −1 less its direction, which is 2 · side + axis: the cut divides that axis,
and the first subtree lies on that side. So a subtree is a stretch of the array, and turns or mirrors in place. Entries
past the tree are 0. Only `shape_of` writes by index, so all else can run under `vmap` in one CPU kernel.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, either, first_true, inverse, put, ranks, repeat, slots, take

REGRAFT, SWAP, LEND = range(3)
# Keeps a division by the area or side of an empty cell finite.
TINY = 1e-12


class TreeMove(NamedTuple):
    """What happens to one subtree. While moves are weighed, each field has an entry for each."""

    kind: Array
    """REGRAFT it beside the target, SWAP it with the target, or as a leaf LEND the target some spare floor."""
    target: Array
    direction: Array
    """Of the new cut of a regraft. The subtree is its first."""
    symmetry: Array
    """Bit 0 exchanges the subtree's axes, and bits 1 and 2 mirror it along x and y."""
    amount: Array


class TreeGeometry(NamedTuple):
    """What a tree's tokens come to. Lines 0 to 3 are the sides of the floor, and each cut adds the next."""

    ends: Array  # [node]
    """One past the node's subtree."""
    areas: Array  # [node]
    parents: Array  # [node]
    sides: Array  # [node, 2 · side + axis]
    """The lines around the node's cell."""
    lines: Array  # [line]
    cuts: Array  # [line]
    """The node that draws it."""
    nodes: Array  # [leaf]


def shape_of(tokens: Array, count: Array, leaf_areas: Array, floor: Array) -> TreeGeometry:
    def add_up(done: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
        (ends, areas), node = sums, count - 1 - done
        token, second = at(tokens, node), at(ends, node + 1)
        area = jnp.where(token < 0, at(areas, node + 1) + at(areas, second), at(leaf_areas, jnp.maximum(token, 0)))
        return put(ends, node, jnp.where(token < 0, at(ends, second), node + 1)), put(areas, node, area)

    ends, areas = repeat(count, add_up, (jnp.zeros_like(tokens), jnp.zeros(len(tokens), jnp.float32)), most=len(tokens))

    def divide(node: Array, state: tuple[TreeGeometry, Array]) -> tuple[TreeGeometry, Array]:
        shape, line = state
        token, sides = at(tokens, node), at(shape.sides, node)

        def cut() -> TreeGeometry:
            direction, second = -1 - token, at(ends, node + 1)
            near, far = at(shape.lines, at(sides, direction)), at(shape.lines, at(sides, direction ^ 2))
            both = put(shape.sides, node + 1, jnp.where(slots(4) == direction ^ 2, line, sides))
            return shape._replace(
                parents=put(put(shape.parents, node + 1, node), second, node),
                sides=put(both, second, jnp.where(slots(4) == direction, line, sides)),
                lines=put(shape.lines, line, near + (far - near) * at(areas, node + 1) / (at(areas, node) + TINY)),
                cuts=put(shape.cuts, line, node),
            )

        return either(token < 0, cut, lambda: shape._replace(nodes=put(shape.nodes, token, node))), line + (token < 0)

    leaves = len(leaf_areas)
    blank = TreeGeometry(
        ends,
        areas,
        parents=jnp.zeros_like(tokens),
        sides=jnp.broadcast_to(slots(4), (len(tokens), 4)),
        lines=jnp.pad(floor.reshape(4), (0, leaves)),
        cuts=jnp.zeros(leaves + 4, jnp.int32),
        nodes=jnp.zeros(leaves, jnp.int32),
    )
    return repeat(count, divide, (blank, jnp.int32(4)), most=len(tokens))[0]


def turned(direction: Array, symmetry: Array) -> Array:
    axis = (direction ^ symmetry) & 1
    return ((direction & 6) ^ ((symmetry >> axis) & 2)) | axis


def running_sums(values: Array) -> Array:
    index = slots(len(values))
    return jnp.where(index[:, None] <= index[None, :], values[:, None], 0).sum(0, dtype=jnp.int32)


class Balance(NamedTuple):
    """Leaves less cuts, before each node and with it. A subtree is the shortest stretch that adds one."""

    before: Array  # [node]
    after: Array  # [node]

    @classmethod
    def of(cls, tokens: Array) -> "Balance":
        steps = jnp.where(tokens < 0, -1, 1)
        sums = running_sums(steps)
        return cls(sums - steps, sums)

    def end(self, node: Array) -> Array:
        return first_true((slots(len(self.after)) >= node) & (self.after > at(self.before, node))) + 1

    def parent(self, node: Array) -> Array:
        index = slots(len(self.before))
        return jnp.where((index < node) & (self.before >= at(self.before, node)), index, 0).max()


def moved(tokens: Array, node: Array, end: Array, parent: Array, move: TreeMove, target_end: Array) -> Array:
    """The tokens after a regraft or a swap of the subtree from `node` to `end`."""
    k, length, target = slots(len(tokens)), end - node, move.target

    place = target - (target > parent) - length * (target > node)
    rest = jnp.where(k < place, k, k - length - 1)
    rest += rest >= parent
    rest += length * (rest >= node)
    regrafted = jnp.where((k > place) & (k <= place + length), node + k - place - 1, rest)

    early, late = jnp.minimum(node, target), jnp.maximum(node, target)
    early_end, late_end = jnp.minimum(end, target_end), jnp.maximum(end, target_end)
    between, last = early + late_end - late, late_end - (early_end - early)
    exchanged = jnp.where(k < between, late + k - early, jnp.where(k < last, early_end + k - between, early + k - last))
    swapped = jnp.where((k < early) | (k >= late_end), k, exchanged)

    source = jnp.clip(jnp.where(move.kind == SWAP, swapped, regrafted), 0, len(tokens) - 1)
    new = take(tokens, source)
    new = jnp.where((new < 0) & (source >= node) & (source < end), -1 - turned(-1 - new, move.symmetry), new)
    new = jnp.where((move.kind == REGRAFT) & (k == place), -1 - move.direction, new)
    return jnp.where(move.kind == LEND, tokens, new)


def random_tree(key: Array, leaves: Array, count: Array, length: int) -> Array:
    """A balanced tree of the first `count` of `leaves`, in random order.

    Half of the trees are parallel bays, which good plans often resemble. The others have random cuts.
    """
    shuffling, cutting, styling, sizing = randomness.split(key, 4)
    index, k = slots(len(leaves)), slots(length)
    draws = jnp.where(index < count, randomness.uniform(randomness.split(shuffling, len(leaves))), 2)
    shuffled = take(leaves, inverse(ranks(draws)))

    def descend(_: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        """Each position walks down from the root: the node, its first leaf and its number of leaves."""
        node, first, size = state
        half = size // 2
        in_second, arrived = k >= node + 2 * half, (k == node) | (size == 1)
        step = (
            node + jnp.where(in_second, 2 * half, 1),
            first + half * in_second,
            jnp.where(in_second, size - half, half),
        )
        return jnp.where(arrived, node, step[0]), jnp.where(arrived, first, step[1]), jnp.where(arrived, size, step[2])

    _, first, size = repeat(length.bit_length(), descend, (0 * k, 0 * k, 0 * k + count))
    style, bay = (
        randomness.below(styling, 4),
        jnp.sqrt(count.astype(jnp.float32)) * (1 + 2 * randomness.uniform(sizing)),
    )
    directions = jnp.where(style < 2, style ^ (size > bay), randomness.below(randomness.split(cutting, length), 4))
    tokens = jnp.where(size > 1, -1 - directions, take(shuffled, first))
    return jnp.where(k < 2 * count - 1, tokens, 0)


def crossed(key: Array, donor: Array, host: Array, count: Array) -> Array:
    """A subtree of `donor` takes the place of one of its own leaves in `host`, which loses the others."""
    first, second, choosing = randomness.split(key, 3)
    k, balance = slots(len(host)), Balance.of(donor)
    # The larger of two subtrees, since most are tiny.
    nodes = [1 + randomness.below(each, count - 1) for each in (first, second)]
    nodes = [jnp.where((above := balance.parent(each)) > 0, above, each) for each in nodes]
    node = jnp.where(balance.end(nodes[0]) - nodes[0] > balance.end(nodes[1]) - nodes[1], nodes[0], nodes[1])
    length = balance.end(node) - node

    given = jnp.where((k >= node) & (k < node + length), donor, -1)
    is_leaf = (host >= 0) & (k < count)
    taken = is_leaf & (given[:, None] == host[None, :]).any(0)
    draws = jnp.where(taken, randomness.uniform(randomness.split(choosing, len(host))), 2)
    anchor = first_true(draws == draws.min())
    stays = (is_leaf & ~taken) | (k == anchor)
    # A cut stays if both of its subtrees keep a leaf.
    own = Balance.of(host)
    closes = (k[:, None] >= k[None, :]) & (own.after[:, None] > own.before[None, :])
    lasts = jnp.where(closes, k[:, None], len(host) - 1).min(0)
    kept = running_sums(stays.astype(jnp.int32))
    by_middle = take(kept, take(lasts, jnp.minimum(k + 1, len(host) - 1)))
    stays |= (host < 0) & (by_middle > kept) & (take(kept, lasts) > by_middle)

    positions = running_sums(stays.astype(jnp.int32)) - 1
    place = at(positions, anchor)
    positions += (length - 1) * (k > anchor)
    rest = jnp.where(stays[:, None] & (positions[:, None] == k[None, :]), host[:, None], 0).sum(0, dtype=jnp.int32)
    grafted = take(donor, jnp.clip(node + k - place, 0, len(host) - 1))
    return jnp.where((k >= place) & (k < place + length), grafted, rest)
