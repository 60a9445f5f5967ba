"""Grows a line element by element on free cells (§V.1 of the paper), steered to its end.

A genome holds each element's angle, and in its last place the finish. See `Elements`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.transfer_line.search.kernels import boards
from jaxlayout.families.transfer_line.search.tuning import GROWTH
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, pytree, repeat, slots, static, take

# In place of an angle: no preference.
ANY = -1


class Growth(NamedTuple):
    genome: Array  # [element + 1]
    heads: Array  # [element]
    """The cell that each element is laid from."""
    board: Array  # [word]
    """The cells that are still free."""
    missing: Array
    """How many elements could not be laid. A line is a layout if there are none."""


@pytree
class Grower:
    """The fields of `Elements`, padded with elements of a last kind that covers nothing and stays put."""

    length: Array
    kinds: Array  # [element]
    counts: Array  # [kind]
    offsets: Array  # [kind, cell, angle]
    moves: Array  # [kind, angle]
    exits: Array  # [kind, angle]
    """A bit for each step after it that doesn't run into its own cells."""
    extents: Array  # [side, 4 · kind + angle]
    ways: Array  # [element, cell of the floor]
    vacant: Array  # [finish, word]
    finishes: Array
    """Those that are possible, over and over."""
    goals: Array
    cores: Array
    start: Array
    spans: Array  # [element + 1]
    detours: Array  # [element + 1]
    """The most steps from cell to cell that are left before each element, through the machines' bodies."""
    spreads: Array  # [element + 1]
    pitch: int = static()

    @property
    def bucket(self) -> int:
        return len(self.kinds)

    @property
    def cells(self) -> int:
        return int(self.ways.shape[1])

    def point(self, cell: Array) -> tuple[Array, Array]:
        return lax.rem(cell, jnp.int32(self.pitch)), lax.div(cell, jnp.int32(self.pitch))

    def squared_distance(self, cells: Array, other: Array) -> Array:
        (x, y), (other_x, other_y) = self.point(cells), self.point(other)
        return ((x - other_x) ** 2 + (y - other_y) ** 2).astype(jnp.float32)

    def any_finish(self, key: Array) -> Array:
        return at(self.finishes, randomness.below(key, len(self.finishes)))

    def onward(self, element: Array, head: Array, angles: Array) -> Array:
        """Where the line goes on after the element."""
        return head + take(at(self.moves, at(self.kinds, element)), angles)

    def allows(self, element: Array, finish: Array, head: Array, board: Array, angles: Array) -> Array:
        """At which of the angles the element lies on free cells, and keeps the end within reach."""
        kind = at(self.kinds, element)
        ways = take(self.ways.reshape(-1), element * self.cells + head).astype(jnp.int32)

        def test(index: Array, free: Array) -> Array:
            offsets = take(self.offsets.reshape(-1), (kind * self.offsets.shape[1] + index) * 4 + angles)
            return free & boards.holds(board, head + offsets)

        return repeat(at(self.counts, kind), test, (ways >> 4 * angles + finish) & 1 == 1)

    def _open_angles(self, element: Array, finish: Array, heads: Array, board: Array) -> Array:
        """`allows` for all four angles from each of the heads, as bits."""
        kind = at(self.kinds, element)
        ways = take(self.ways.reshape(-1), element * self.cells + heads).astype(jnp.int32) >> finish

        def test(index: Array, free: Array) -> Array:
            offsets = at(self.offsets.reshape(-1, 4), kind * self.offsets.shape[1] + index)
            return free & sum(boards.holds(board, heads + offsets[angle]) << angle for angle in range(4))

        in_reach = jnp.asarray(sum(ways >> 3 * angle & 1 << angle for angle in range(4)))
        return repeat(at(self.counts, kind), test, in_reach)

    def toggled(self, element: Array, head: Array, board: Array, angle: Array) -> Array:
        """The board after the element is laid, or taken up again."""
        kind = at(self.kinds, element)

        def toggle(index: Array, board: Array) -> Array:
            offset = take(self.offsets.reshape(-1), (kind * self.offsets.shape[1] + index) * 4 + angle)
            return board ^ boards.only(head + offset, len(board))

        return repeat(at(self.counts, kind), toggle, board)

    def steering(self, key: Array, element: Array, head: Array, target: Array, spread: Array) -> Array:
        """A random rank for each angle. A walk that is bound to end at `target` leans to it by this much."""
        noise = ((key >> 8 * jnp.arange(4, dtype=jnp.uint32)) & 255).astype(jnp.float32) * (GROWTH.noise / 256)
        return noise + self.squared_distance(self.onward(element, head, slots(4)), target) / (spread + 1)

    def _foresight(self, element: Array, finish: Array, head: Array, board: Array) -> Array:
        """What counts against each angle for the elements after it."""
        angles, following = slots(4), jnp.minimum(element + 1, self.bucket - 1)
        heads = jnp.clip(self.onward(element, head, angles), 0, self.cells - 1)
        exits = at(self.exits, at(self.kinds, element))
        ways = lax.population_count(self._open_angles(following, finish, heads, board) & exits)
        away = jnp.sqrt(self.squared_distance(heads, take(self.goals, finish)))
        berth = GROWTH.berth * jnp.sqrt(at(self.spans, element + 1).astype(jnp.float32))
        cramped = jnp.where(ways == 0, GROWTH.dead_end, GROWTH.narrowing * jnp.maximum(3 - ways, 0))
        return cramped + GROWTH.berth_weight * jnp.maximum(berth - away, 0)

    def _lay(self, finish: Array, pick: Callable[[Array, Array, Array], tuple[Array, Array]]) -> Growth:
        """Lays each element at the angle that `pick` gives, until one is not allowed."""

        def lay(line: tuple[Array, Array, Array], element: Array) -> tuple[Any, tuple[Array, Array]]:
            head, board, laid = line
            angle, allowed = pick(element, head, board)
            goes_on = allowed & (laid == element)
            board = self.toggled(element, head, board, angle)
            onward = jnp.where(goes_on, self.onward(element, head, angle), head)
            return (onward, board, laid + goes_on), (jnp.where(element < self.length, angle, 0), head)

        line = (self.start, take(self.vacant, finish), jnp.int32(0))
        (_, board, laid), (angles, heads) = lax.scan(lay, line, slots(self.bucket))
        return Growth(jnp.append(angles, finish), heads, board, jnp.maximum(self.length - laid, 0))

    def follow(self, genome: Array) -> Growth:
        """Lays a genome as it stands."""

        def pick(element: Array, head: Array, board: Array) -> tuple[Array, Array]:
            angle = at(genome, element)
            return angle, self.allows(element, genome[-1], head, board, angle)

        return self._lay(genome[-1], pick)

    def grow(self, key: Array, wanted: Array, spare: Array | None = None, care: Array | float = 1.0) -> Growth:
        """Lays each element at its `wanted` angle if that is allowed.

        If not, it takes the `spare` angle plus the fewest quarter turns, or else a steered random one.
        With less `care` than 1 it looks ahead less, and gives more varied lines that get stuck more often.
        """
        finish, angles = wanted[-1], slots(4)

        def pick(element: Array, head: Array, board: Array) -> tuple[Array, Array]:
            if spare is None:
                spread = at(self.spreads, element + 1)
                ranks = self.steering(randomness.fold(key, element), element, head, take(self.goals, finish), spread)
                ranks += care * self._foresight(element, finish, head, board)
            else:
                ranks = ((angles - at(spare, element)) & 3).astype(jnp.float32)
            ranks = jnp.where(angles == at(wanted, element), -1, ranks)
            return first_allowed(ranks, self.allows(element, finish, head, board, angles))

        return self._lay(finish, pick)

    def box(self, genome: Array, heads: Array) -> Array:
        """The left, top, right and bottom of a whole line."""
        x, y = self.point(heads)
        left, top, right, bottom = (take(side, 4 * self.kinds + genome[:-1]) for side in self.extents)
        core = take(self.cores, genome[-1])
        low = jnp.minimum(jnp.stack([(x + left).min(), (y + top).min()]), core[:2])
        return jnp.append(low, jnp.maximum(jnp.stack([(x + right).max(), (y + bottom).max()]), core[2:]))

    def fitness(self, line: Growth) -> Array:
        """The area. An unfinished line costs more than the whole floor, and the less the further it got."""
        area = area_of(self.box(line.genome, line.heads))
        return jnp.where(line.missing == 0, area, self.cells + line.missing).astype(jnp.float32)


def area_of(box: Array) -> Array:
    return (box[2] - box[0] + 1) * (box[3] - box[1] + 1)


def first_allowed(ranks: Array, allowed: Array) -> tuple[Array, Array]:
    """The allowed angle of the lowest rank, and whether there is one."""
    ranks = jnp.where(allowed, ranks, NEVER)
    low, high = jnp.minimum(ranks[0], ranks[1]), jnp.minimum(ranks[2], ranks[3])
    angle = jnp.where(low <= high, (ranks[1] < ranks[0]).astype(jnp.int32), 2 + (ranks[3] < ranks[2]))
    return angle.astype(jnp.int32), jnp.minimum(low, high) < NEVER
