"""Small problems side by side, for a CPU's vector instructions. Each chain has a column: every array's last axis."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from jax import Array

from jaxlayout.kernels.arrays import at, put, pytree
from jaxlayout.kernels.native import unfused

# XLA leaves shorter rows scalar.
COLUMNS = 64


def exchanged(rows: Array, i: Array, j: Array, swaps: Array) -> Array:
    """`rows` [row, column] of integers, with rows i and j exchanged in the columns where `swaps` has all bits set."""
    # So each update reads only the row that it writes, and XLA makes it in place.
    difference = unfused(lambda rows, i, j, swaps: (at(rows, i) ^ at(rows, j)) & swaps)(rows, i, j, swaps)
    rows = put(rows, i, at(rows, i) ^ difference)
    return put(rows, j, at(rows, j) ^ difference)


@pytree
class VectorisedSpace(ABC):
    """Permutations whose move is a swap. All columns try the same pair at once, so nothing is looked up by column."""

    native: ClassVar[bool] = True

    size: Array
    length: Array

    @property
    @abstractmethod
    def bucket(self) -> int: ...

    @abstractmethod
    def tables(self) -> Any:
        """What makes swaps cheap, for the identity."""

    @abstractmethod
    def change(self, tables: Any, i: Array, j: Array) -> Array: ...

    @abstractmethod
    def swapped(self, tables: Any, i: Array, j: Array, swaps: Array) -> Any:
        """The tables after the swap of i < j, in the columns where `swaps` has all bits set."""
