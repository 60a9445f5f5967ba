"""Small problems side by side along a CPU's vector lanes. The last axis of every array here is the lane."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from jax import Array

from jaxlayout.kernels.arrays import at, put, pytree
from jaxlayout.kernels.native import unfused

# XLA leaves shorter rows scalar.
LANES = 64


def exchanged(rows: Array, i: Array, j: Array, swaps: Array) -> Array:
    """`rows` [row, lane] of integers, with the rows i and j exchanged in the lanes where `swaps` has all bits set."""
    # So each update reads only the row that it writes, and XLA makes it in place.
    difference = unfused(lambda rows, i, j, swaps: (at(rows, i) ^ at(rows, j)) & swaps)(rows, i, j, swaps)
    rows = put(rows, i, at(rows, i) ^ difference)
    return put(rows, j, at(rows, j) ^ difference)


@pytree
class LaneSpace(ABC):
    """Permutations whose move is a swap. All lanes try the same pair at once, so nothing is looked up by lane."""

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
        """The tables after the swap of i < j, in the lanes where `swaps` has all bits set."""
