"""One random move of a slicing tree with aisles. Most are aimed: at a partner by flow, or at a place near by."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.families.floor_plan.search.aisle_tree.cells import AISLE
from jaxlayout.families.floor_plan.search.lattice.hall import Hall
from jaxlayout.families.floor_plan.search.site import larger
from jaxlayout.families.floor_plan.search.slicing import trees
from jaxlayout.families.floor_plan.search.slicing.trees import REGRAFT, SWAP, TreeMove
from jaxlayout.families.floor_plan.search.tuning import AISLE_TREE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, slots

SWAP_LEAVES, JOIN_PARTNER, REGRAFT_NEAR, SWAP_SUBTREES, TURN, TOGGLE_AISLE, CHANGE_HEIGHT = range(7)
# The floor's height is counted in so many parts of the building's.
HEIGHTS = 1024


class Tree(NamedTuple):
    tokens: Array  # [node]
    height: Array
    ends: Array  # [node]
    nodes: Array  # [leaf]
    size: Array

    def parent(self, node: Array) -> Array:
        index = slots(len(self.ends))
        return jnp.where((index < node) & (self.ends > node), index, 0).max()

    def lifted(self, node: Array, goes_up: Array) -> Array:
        return jnp.where(goes_up & (self.parent(node) > 0), self.parent(node), node)

    def any_node(self, key: Array) -> Array:
        return 1 + randomness.below(key, 2 * self.size - 2)

    def near(self, key: Array, node: Array, reach: int) -> Array:
        """What is near in the array is near on the floor."""
        return jnp.clip(node - reach + randomness.below(key, 2 * reach + 1), 1, 2 * self.size - 2)


def _partner(hall: Hall, key: Array, leaf: Array, size: Array) -> Array:
    """Mostly the heavier of two that it has flow with, and otherwise any department."""
    first, second, choosing = randomness.split(key, 3)
    count, flows = at(hall.partner_counts, leaf), at(hall.flows, leaf)
    one, other = (at(at(hall.partners, leaf), randomness.below(each, count)) for each in (first, second))
    heavier = jnp.where(at(flows, one) > at(flows, other), one, other)
    return jnp.where((heavier < size) & (count > 0) & (choosing & 3 != 0), heavier, randomness.below(first, size))


def _by_kind(kind: Array, choices: dict[int, Array], otherwise: Array) -> Array:
    for each, choice in choices.items():
        otherwise = jnp.where(kind == each, choice, otherwise)
    return otherwise


def _moved(tree: Tree, kind: Array, node: Array, target: Array, bits: Array) -> Array:
    """A target within the subtree stands for its own place, and one above it takes a regraft."""
    end, parent = at(tree.ends, node), tree.parent(node)
    within = ((target >= node) & (target < end)) | (kind == TURN)
    above = (target < node) & (at(tree.ends, target) > node)
    is_first = node == parent + 1
    # The parent's own cut is taken away, so its place is its other subtree's.
    target = jnp.where(within | (target == parent), jnp.where(is_first, end, parent + 1), target)
    swaps = ((kind == SWAP_LEAVES) | (kind == SWAP_SUBTREES)) & ~within & ~above
    own_direction = (-1 - at(tree.tokens, parent)) ^ jnp.where(is_first, 0, 2)
    direction = jnp.where(within, own_direction ^ jnp.where(bits & 1 == 0, 2, (bits >> 1) & 1), (bits >> 1) & 7)
    symmetry = ((bits >> 4) & 7) * (bits & 128 == 0)
    move = TreeMove(jnp.where(swaps, SWAP, REGRAFT), target, direction, symmetry, jnp.int32(0))
    return trees.moved(tree.tokens, node, end, parent, move, at(tree.ends, target))


def _toggled(tree: Tree, one: Array, other: Array, may_trade: Array) -> Array:
    """In a full hall an aisle can only come if another goes, so two cuts may also trade their roles."""
    index, directions = slots(len(tree.tokens)), -1 - tree.tokens
    trades = may_trade & ((at(directions, one) ^ at(directions, other)) & AISLE != 0)
    return jnp.where((index == one) | (trades & (index == other)), -1 - (directions ^ AISLE), tree.tokens)


def changed(hall: Hall, key: Array, tree: Tree, leaf: Array) -> tuple[Array, Array]:
    """The new tokens and the new height."""
    choosing, pairing, picking, aiming, drawing = randomness.split(key, 5)
    kind = (randomness.uniform(choosing) > np.cumsum(AISLE_TREE.kind_shares[:-1], dtype=np.float32)).sum(
        dtype=jnp.int32
    )
    bits = (drawing >> 1).astype(jnp.int32)
    own, partner = at(tree.nodes, leaf), at(tree.nodes, _partner(hall, pairing, leaf, tree.size))
    aimed = {
        SWAP_LEAVES: own,
        JOIN_PARTNER: tree.lifted(own, bits & 3 == 0),
        REGRAFT_NEAR: tree.lifted(own, bits & 1 == 0),
    }
    node = _by_kind(kind, aimed, tree.any_node(picking))
    beside = at(tree.tokens, tree.near(aiming, partner, 3))
    targets = {
        SWAP_LEAVES: at(tree.nodes, jnp.where(beside < 0, randomness.below(picking, tree.size), larger(beside, 0))),
        JOIN_PARTNER: tree.lifted(partner, bits & 12 == 0),
        REGRAFT_NEAR: tree.near(aiming, own, 6) - (bits & 12 == 0),
    }
    target = _by_kind(kind, targets, jnp.where(bits & 4 == 0, tree.any_node(aiming), tree.near(aiming, node, 8)))
    toggled = _toggled(tree, tree.parent(node), tree.parent(tree.any_node(aiming)), bits & 1 == 0)
    tokens = _by_kind(
        kind, {TOGGLE_AISLE: toggled, CHANGE_HEIGHT: tree.tokens}, _moved(tree, kind, node, target, bits >> 4)
    )
    height = jnp.clip(tree.height + randomness.below(aiming, HEIGHTS // 8 + 1) - HEIGHTS // 16, HEIGHTS // 8, HEIGHTS)
    return tokens, jnp.where(kind == CHANGE_HEIGHT, height, tree.height)
