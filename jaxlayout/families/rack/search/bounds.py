"""Lower bounds on what the unplaced machines of a rack will add, for many partial layouts at once.

The parts are those of Lim and Hwang, section 3. Where they put every unplaced machine at the nearest opening,
these line them up. Up to 16 machines, the direct travel is not bounded but known, from a table over all sets.
"""

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.rack.search.packing import Packing
from jaxlayout.methods.subsets import cut_weights, layers
from jaxlayout.model.arrays import Floats, Indices

MAX_TABLE = 16


class Bounds:
    def __init__(self, packing: Packing) -> None:
        self.packing = packing
        self._gaps = np.where(np.eye(packing.size, dtype=bool), np.inf, packing.gaps)
        self._least_travel_from = np.minimum.accumulate(packing.travel[::-1])[::-1]
        self._direct = self._direct_table() if packing.size <= MAX_TABLE else None

    def _direct_table(self) -> Floats:
        """The least direct travel still to come, by the set of placed machines and the last of them."""
        size, cuts = self.packing.size, cut_weights(self.packing.weight)
        table = np.full((2**size, size), np.inf)
        table[-1] = 0
        for sets in reversed(list(layers(size))):
            for machine in range(size):
                before = sets[sets & (1 << machine) == 0]
                costs = (
                    cuts[before, None] * self.packing.gaps[:, machine] + table[before | (1 << machine), machine, None]
                )
                table[before] = np.minimum(table[before], costs)
        return table

    def to_come(self, placed: NDArray[np.bool_], last: Indices, of_node: Indices, openings: Indices) -> Floats:
        """Node k has the machines placed[of_node[k]], and the last of them at openings[k].

        All rows of `placed` have equally many, and not all. The bound is infinite where the rest can't fit.
        """
        packing = self.packing
        rest = np.nonzero(~placed)[1].reshape(len(placed), -1)
        pairs = rest[:, :, None], rest[:, None, :]
        # The t-th unplaced machine stands at least reach[t] past the last one placed.
        inward = np.sort(self._gaps[pairs].min(axis=1), axis=1)[:, :-1].cumsum(axis=1)
        reach = packing.gaps[last[:, None], rest].min(axis=1, keepdims=True) + np.pad(inward, ((0, 0), (1, 0)))
        if self._direct is not None:
            direct = self._direct[placed @ (1 << np.arange(packing.size)), last]
        else:
            towards_placed = np.take_along_axis(placed @ packing.weight, rest, axis=1)
            first, second = np.triu_indices(rest.shape[1], 1)
            among = _falling(packing.weight[pairs][:, first, second]) * inward[:, np.sort(second - first) - 1]
            direct = (_falling(towards_placed) * reach).sum(axis=1) + among.sum(axis=1)

        spots = openings[:, None] + reach.astype(np.intp)[of_node]
        travel = self._least_travel_from[np.minimum(spots, packing.rack.openings)]
        bounds = direct[of_node] + (_falling(packing.stored[rest])[of_node] * travel).sum(axis=1)
        return np.where(spots[:, -1] <= packing.last[rest].max(axis=1)[of_node], bounds, np.inf)


def _falling(rows: Floats) -> Floats:
    return np.sort(rows, axis=1)[:, ::-1]
