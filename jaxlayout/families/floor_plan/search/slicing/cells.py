"""The cells of a slicing tree after each of many moves of one subtree, in a single pass over the tree.

All candidates follow the present tree. A move only shifts area from one node's ancestors to another's, and then maps
two subtrees into new cells. So no candidate needs a tree of its own, and all work is on whole rows of candidates.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jaxlayout.families.floor_plan.search.site import Blocks, between, larger
from jaxlayout.families.floor_plan.search.slicing.trees import LEND, REGRAFT, SWAP, TINY, TreeGeometry, TreeMove
from jaxlayout.kernels.arrays import at, choose, put, repeat, slots, take
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.native import unfused


def resting(shape: TreeGeometry, nodes: Array) -> Blocks:
    """The cells of these nodes in the tree as it is."""
    return between(*(take(shape.lines, take(shape.sides.reshape(-1), 4 * nodes + side)) for side in range(4)))


def _lines(tokens: Array, shape: TreeGeometry, line_count: Array, node: Array, target: Array, shifted: Array) -> Array:
    """[line, candidate], when each candidate shifts so much area from `node` to its target."""

    def area(k: Array) -> Array:
        last = at(shape.ends, k)
        sign = ((target >= k) & (target < last)).astype(jnp.float32) - ((node >= k) & (node < last))
        return larger(at(shape.areas, k) + sign * shifted, TINY)

    def draw(line: Array, lines: Array) -> Array:
        cut = at(shape.cuts, line)
        direction, sides = -1 - at(tokens, cut), at(shape.sides, cut)
        first, second = area(cut + 1), area(at(shape.ends, cut + 1))
        near, far = at(lines, at(sides, direction)), at(lines, at(sides, direction ^ 2))
        return put(lines, line, near + (far - near) * (first / (first + second)))

    resting_lines = jnp.broadcast_to(shape.lines[:, None], (len(shape.lines), len(target)))
    # Turns past the last line draw lines that nothing reads.
    return repeat(len(shape.lines) if is_lockstep() else line_count, draw, resting_lines, first=4)


def after_moves(
    tokens: Array, shape: TreeGeometry, leaves: Array, count: Array, node: Array, moves: TreeMove, lent: Array
) -> Blocks:
    """[leaf, candidate] for the first `count` of `leaves`. `lent` is the area that each candidate lends."""
    target, candidates = moves.target, len(moves.target)
    regrafts, swaps = moves.kind == REGRAFT, moves.kind == SWAP
    own = at(shape.areas, node)
    theirs, target_end = unfused(lambda target: (take(shape.areas, target), take(shape.ends, target)))(target)
    lines = _lines(
        tokens, shape, count + 3, node, target, jnp.where(regrafts, own, jnp.where(swaps, own - theirs, lent))
    )

    def cell(k: Array) -> Blocks:
        return between(*(at(lines, side) for side in at(shape.sides, k)))

    @unfused
    def of_targets(lines: Array, target: Array) -> tuple[Blocks, Blocks]:
        rows = (take(shape.sides.reshape(-1), 4 * target + side) for side in range(4))
        return between(*(take(lines.reshape(-1), row * candidates + slots(candidates)) for row in rows)), resting(
            shape, target
        )

    (slot, before), vacated = of_targets(lines, target), cell(node)
    share = jnp.where(regrafts, own / (theirs + jnp.where((target < node) & (target_end > node), 0, own) + TINY), 0)

    @unfused
    def maps(
        axis: Array, share: Array, slot: tuple[Array, Array], before: tuple[Array, Array], vacated: tuple[Array, Array]
    ) -> tuple[Array, ...]:
        """Along one axis: how the target's subtree is mapped, and the centre and half size of the moved one."""
        taken = jnp.where(moves.direction & 1 == axis, share, 0)
        toward = ((moves.direction & 2) - 1).astype(jnp.float32) * slot[1]
        stretch = jnp.where(swaps, vacated[1] / (before[1] + TINY), 0)
        offset = jnp.where(swaps, vacated[0] - stretch * before[0], taken * (slot[0] - toward))
        is_cut = regrafts & (moves.direction & 1 == axis)
        centre, half = slot[0] + jnp.where(is_cut, toward * (1 - share), 0), slot[1] * jnp.where(is_cut, share, 1)
        stays = moves.kind == LEND
        return (
            offset,
            jnp.where(swaps, 0, 1 - taken),
            stretch,
            jnp.where(stays, vacated[0], centre),
            jnp.where(stays, vacated[1], half),
        )

    by_axis = [maps(jnp.int32(axis), share, slot[axis::2], before[axis::2], vacated[axis::2]) for axis in range(2)]

    def placed(part: int) -> Array:
        """A loop for each field of `Blocks`: rows of lines that two of them read would first be copied."""
        offset, kept, stretch, _, _ = by_axis[part % 2]

        def row(k: Array) -> Array:
            now, follows = cell(k)[part], (target <= k) & (k < target_end)
            return jnp.where(follows, offset * (part < 2) + kept * now + stretch * resting(shape, k)[part], now)

        def place(number: Array, rows: Array) -> Array:
            leaf = at(leaves, number)
            return put(rows, leaf, row(at(shape.nodes, leaf)))

        if is_lockstep():
            return jax.vmap(row)(shape.nodes)
        # Flat zeros are written as vectors, and rows of them one number at a time.
        zeros: Array = unfused(lambda: jnp.zeros((len(leaves) + 1) * candidates, jnp.float32))()
        return repeat(count, place, zeros.reshape(-1, candidates))

    whole, transposes = resting(shape, node), moves.symmetry & 1 == 1
    (x, half_width), (y, half_height) = (each[3:] for each in by_axis)

    def carried(k: Array) -> Blocks:
        rest = resting(shape, k)
        across, up = whole.half_width + TINY, whole.half_height + TINY
        centre, size = (
            ((rest.x - whole.x) / across, (rest.y - whole.y) / up),
            (rest.half_width / across, rest.half_height / up),
        )
        signs = (1 - (moves.symmetry & 2)).astype(jnp.float32), (1 - ((moves.symmetry >> 1) & 2)).astype(jnp.float32)
        return Blocks(
            x + signs[0] * half_width * jnp.where(transposes, centre[1], centre[0]),
            y + signs[1] * half_height * jnp.where(transposes, centre[0], centre[1]),
            half_width * jnp.where(transposes, size[1], size[0]),
            half_height * jnp.where(transposes, size[0], size[1]),
        )

    def carry(k: Array, cells: Blocks) -> Blocks:
        # Cuts write to a row past the leaves.
        return cells.with_row(jnp.where(at(tokens, k) < 0, len(leaves), at(tokens, k)), carried(k))

    cells, end = Blocks(*map(placed, range(4))), at(shape.ends, node)
    if is_lockstep():
        return choose(((shape.nodes >= node) & (shape.nodes < end))[:, None], jax.vmap(carried)(shape.nodes), cells)
    return repeat(end, carry, cells, first=node)
