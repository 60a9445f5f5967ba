"""Whether the machines fit the rack at all. Gaps depend on the pair, so this is a shortest-path problem."""

from typing import NamedTuple

import numpy as np

from jaxlayout.families.rack.search.packing import Packing
from jaxlayout.methods.subsets import layers
from jaxlayout.model.arrays import Floats, Indices

# Up to this many machines, the shortest order is found exactly.
MAX_EXACT = 15


class Fit(NamedTuple):
    order: Indices
    """An order that fits, or else the shortest one found."""
    impossible: str
    """Why no order fits, if that is proved."""


def trip_lengths(packing: Packing) -> Floats:
    """The rack's two ends are one more stop of a round trip, whose length is the openings needed."""
    beyond = packing.rack.openings - packing.last
    lengths = np.block([[packing.gaps, beyond[:, None]], [packing.first, 0]]).astype(float)
    np.fill_diagonal(lengths, np.inf)
    return lengths


def find_fit(packing: Packing) -> Fit:
    order: Indices = np.arange(packing.size)
    if packing.overflow(order) <= 0:
        return Fit(order, "")
    rack, lengths = packing.rack, trip_lengths(packing)
    if packing.size <= MAX_EXACT:
        order = _shortest_order(lengths)
        needed = rack.openings + packing.overflow(order)
    else:
        from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

        stops, successors = linear_sum_assignment(lengths)
        needed = int(lengths[stops, successors].sum())
        order = _joined(lengths, successors.copy())
    if needed <= rack.openings:
        return Fit(order, "")
    at_least = "at least " * (rack.openings + packing.overflow(order) > needed)
    return Fit(
        order,
        f"The machines need a length of {at_least}{needed * rack.opening_width:g} ({needed} openings), "
        f"and the rack has {rack.openings * rack.opening_width:g} ({rack.openings}). "
        "Lengthen the rack or reduce the clearances.",
    )


def _shortest_order(lengths: np.ndarray) -> Indices:
    """Held and Karp's dynamic programme."""
    size = len(lengths) - 1
    shortest = np.full((2**size, size + 1), np.inf)
    shortest[0, size] = 0
    for sets in layers(size):
        for machine in range(size):
            before = sets[sets & (1 << machine) == 0]
            shortest[before | (1 << machine), machine] = (shortest[before] + lengths[:, machine]).min(axis=1)
    order, members = [size], 2**size - 1
    while members:
        order.append(int((shortest[members] + lengths[:, order[-1]]).argmin()))
        members ^= 1 << order[-1]
    return np.array(order[:0:-1])


def _joined(lengths: np.ndarray, successors: Indices) -> Indices:
    """One order from the cycles of an assignment, each spliced in where that adds least."""
    ends = len(lengths) - 1
    while True:
        trip = [ends]
        while successors[trip[-1]] != ends:
            trip.append(int(successors[trip[-1]]))
        rest = np.delete(np.arange(len(lengths)), trip)
        if not len(rest):
            return np.array(trip[1:])
        a, b = np.array(trip)[:, None], rest[None, :]
        added = (
            lengths[a, successors[b]]
            + lengths[b, successors[a]]
            - lengths[a, successors[a]]
            - lengths[b, successors[b]]
        )
        row, column = np.unravel_index(added.argmin(), added.shape)
        pair = np.array([trip[row], rest[column]])
        successors[pair] = successors[pair[::-1]]
