"""The optimum of a small quadratic assignment problem, with none of the solver's code."""

import itertools
import math

import numpy as np

from jaxlayout.model.arrays import Floats

# Rows of costs that stay in the cache.
BLOCK = 48


def exact_optimum(flow: Floats, distance: Floats) -> float:
    """Covers all n! layouts of an even n: each split of the locations, and all orders within both halves."""
    is_whole = (flow % 1 == 0).all() and (distance % 1 == 0).all()
    assert is_whole and flow.sum() * distance.max() < 2**24, "float32 would round"
    size, half = len(flow), len(flow) // 2
    # A row is an order of a half, as a flat 0-1 matrix of facilities by locations.
    orders = np.eye(half, dtype=np.float32)[list(itertools.permutations(range(half)))].reshape(-1, half * half)
    first, second = slice(half), slice(half, size)

    def costs(rows: slice, columns: slice, apart: Floats) -> Floats:
        pairs = flow[rows, columns][:, None, :, None] * apart[rows, columns][None, :, None, :]
        return pairs.reshape(half * half, -1).astype(np.float32)

    best = math.inf
    for here in itertools.combinations(range(size), half):
        places = [*here, *(place for place in range(size) if place not in here)]
        apart = distance[np.ix_(places, places)]
        own = [np.einsum("ij,ij->i", orders @ costs(part, part, apart), orders) for part in (first, second)]
        between = (costs(first, second, apart) + costs(second, first, apart).T).T @ orders.T
        # No order of the second half beats the reduction of its assignment table by rows and then columns.
        tables = between.reshape(half, half, -1)
        by_row = tables.min(1)
        bounds = own[0] + own[1].min() + by_row.sum(0) + (tables - by_row[:, None]).min(0).sum(0)
        hopeful = np.flatnonzero(bounds < best)
        for start in range(0, len(hopeful), BLOCK):
            block = hopeful[start : start + BLOCK]
            best = min(best, ((between[:, block].T @ orders.T + own[1]).min(1) + own[0][block]).min())
    return float(best)
