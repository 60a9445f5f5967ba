"""Boards: sets of cells as bits, in uint32 words along the first axis. A row of the floor is whole words."""

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.transfer_line.search.elements import WORD_BITS
from jaxlayout.kernels.arrays import slots, take


def packed(cells: Array) -> Array:
    bits = cells.reshape(-1, WORD_BITS).astype(jnp.uint32) << jnp.arange(WORD_BITS, dtype=jnp.uint32)[None, :]
    return bits.sum(1, dtype=jnp.uint32)


def holds(board: Array, cells: Array) -> Array:
    """Whether each cell is on the board. A cell beyond it gives any answer."""
    cells = cells.astype(jnp.uint32)
    return (take(board, jnp.minimum(cells // WORD_BITS, len(board) - 1)) >> cells % WORD_BITS) & 1 == 1


def only(cell: Array, words: int) -> Array:
    """The board of one cell, which is empty for a negative one. Unlike a scatter, this fits in one kernel."""
    bit = jnp.uint32(1) << cell.astype(jnp.uint32) % WORD_BITS
    return jnp.where(slots(words) == cell >> 5, bit, 0)


def _moved(boards: Array, words: int) -> Array:
    return lax.pad(boards, jnp.uint32(0), [(words, -words, 0), (0, 0, 0)])


def widened(boards: Array, row_words: int) -> Array:
    """Boards in columns, each with the cells that share a side with its own."""
    across = boards << 1 | boards >> 1
    if row_words > 1:
        across |= _moved(boards, 1) >> WORD_BITS - 1 | _moved(boards, -1) << WORD_BITS - 1
    return boards | across | _moved(boards, row_words) | _moved(boards, -row_words)


def flooded(seeds: Array, free: Array, steps: Array, row_words: int) -> Array:
    """The cells within `steps` of the seeds, by way of free cells."""

    def spread(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        before, left, _ = state
        after = before | widened(before, row_words) & free
        return after, left - 1, (after ^ before).max() > 0

    return lax.while_loop(lambda state: (state[1] > 0) & state[2], spread, (seeds, steps, jnp.bool_(True)))[0]


def population(boards: Array) -> Array:
    """The number of cells on each of the boards in columns."""
    return lax.population_count(boards).sum(0, dtype=jnp.int32)


def perimeter(boards: Array, row_words: int) -> Array:
    """The number of sides that each board's cells don't share with each other."""
    before = boards << 1 | _moved(boards, 1) >> WORD_BITS - 1
    return 2 * (population(boards & ~before) + population(boards & ~_moved(boards, row_words)))
