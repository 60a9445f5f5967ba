"""A guide path problem as padded arrays."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import jax
import numpy as np
from jax import Array

from jaxlayout.families.guide_path import GuidePath
from jaxlayout.kernels.arrays import Tree, at, pytree, repeat, static
from jaxlayout.kernels.padding import bucket_size, padded, real, unit_of, whole

LEAST_BUCKET = 16
# A floor of rectangles has up to this many vertices and edges per cell. Others get a multiple of the room.
VERTICES_PER_CELL = 2
EDGES_PER_CELL = 6

Function = TypeVar("Function", bound=Callable[..., Any])


@pytree
class FloorArrays:
    """The fields of the host's `Floor`. Cell number `size` is the outside."""

    size: Array
    cell_length: Array
    """The mean perimeter of a cell: the scale of what one more cell adds to a loop."""

    first_edge: Array  # [cell + 1]
    served: Array  # [cell]
    arc_counts: Array  # [cell, cell]
    flows: Array  # [side, cell, cell]
    """The from-to chart, and its transpose: the rows of pickups, and of deliveries."""
    totals: Array  # [side, cell]
    """What each pickup adds to the load, and each delivery, which is negative."""

    owner: Array  # [edge]
    tail: Array  # [edge]
    across: Array  # [edge]
    diagonal: Array  # [edge]
    following: Array  # [edge]
    onward: Array  # [edge]
    """The neighbour's edge that leaves the same vertex."""
    arc: Array  # [edge]
    shared: Array  # [edge]
    """At a cell's first edge with a served neighbour, the number of arcs that they share. Else 0."""
    barred: Array  # [edge]
    length: Array  # [edge]

    places: int = static()
    """More than the arcs of any loop."""

    @property
    def bucket(self) -> int:
        return len(self.served)

    def around(self, cell: Array, visit: Callable[[Array, Tree], Tree], tree: Tree) -> Tree:
        """Folds `visit` over the cell's edges."""
        return repeat(at(self.first_edge, cell + 1), visit, tree, first=at(self.first_edge, cell))


def traced_once(function: Function) -> Function:
    """For a function that one program calls in many places. Tracing it each time would slow compiling."""
    return cast(Function, jax.jit(function, inline=True))


class DeviceScale(NamedTuple):
    """What one unit on the device is on the host."""

    length: float
    flow: float


def site_of(problem: GuidePath, least_cells: int = 0) -> tuple[FloorArrays, DeviceScale]:
    """Problems with up to `least_cells` cells share their kernels."""
    floor = problem._floor
    bucket = max(LEAST_BUCKET, bucket_size(max(floor.size, least_cells) + 1))
    need = max((len(floor.points) + 1) / VERTICES_PER_CELL, len(floor.owner) / EDGES_PER_CELL) / bucket
    room = bucket * 2 ** max(0, math.ceil(math.log2(need)))
    units = DeviceScale(unit_of(floor.lengths), unit_of(problem._chart.sum()))
    chart = np.zeros((bucket, bucket))
    chart[np.ix_(*[np.flatnonzero(problem._served)] * 2)] = problem._chart / units.flow
    counts, lengths = floor.arc_counts(), floor.lengths[floor.arc] / units.length
    shared = np.zeros(len(floor.owner))
    _, firsts = np.unique(floor.owner * (floor.size + 1) + floor.across, return_index=True)
    shared[firsts] = (counts * np.append(problem._served, False))[floor.owner[firsts], floor.across[firsts]]
    by_edge = {
        "owner": floor.owner,
        "tail": floor.tail,
        "across": floor.across,
        "diagonal": floor.diagonal,
        "following": floor.following,
        "onward": floor.following[floor.twin],
        "arc": floor.arc,
        "shared": shared,
        "barred": floor.barred[floor.arc],
    }
    edges = EDGES_PER_CELL * room
    site = FloorArrays(
        size=whole(floor.size),
        cell_length=real(lengths.sum() / floor.size),
        # The outside and the padding get no edges.
        first_edge=padded(np.searchsorted(floor.owner, np.arange(bucket + 1)), bucket + 1, dtype=np.int32),
        served=padded(problem._served, bucket, dtype=np.int32),
        arc_counts=padded(counts, bucket, bucket, dtype=np.int32),
        flows=padded([chart, chart.T], 2, bucket, bucket),
        totals=padded([chart.sum(axis=1), -chart.sum(axis=0)], 2, bucket),
        length=padded(lengths, edges),
        places=VERTICES_PER_CELL * room,
        **{name: padded(values, edges, dtype=np.int32) for name, values in by_edge.items()},
    )
    return site, units
