"""The best order of up to 20 items, by dynamic programming over the sets that can come first."""

from collections.abc import Callable, Iterator

import numpy as np

from jaxlayout.engine.run import Run
from jaxlayout.errors import LimitExceededError
from jaxlayout.methods.tuning import SUBSETS
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import StopReason

MAX_ITEMS = 20

StepCosts = Callable[[Indices, int], Floats]
"""What it costs to put an item next, after each of several sets of items given as bit masks."""


def require_provable(count: int, what: str) -> None:
    if count > MAX_ITEMS:
        fault = f"exact takes {what} of up to {MAX_ITEMS}, and this one has {count}; use auto"
        raise LimitExceededError("method", fault)


def is_quick(counts: list[int], options: SolveOptions) -> bool:
    """Whether `auto` should prove orders of these sizes."""
    has_time = options.iterations is None and (options.time_limit or 10) >= SUBSETS.ample_seconds
    return sum(1 << count for count in counts) <= 1 << (MAX_ITEMS if has_time else SUBSETS.instant_items)


def subset_sums(values: Floats) -> Floats:
    """For every bit mask, the sum of its entries along the first axis."""
    sums = np.zeros((1, *values.shape[1:]))
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def sums_with(matrix: Floats) -> StepCosts:
    """Σ matrix[item, j] over the j in a set, from two small tables."""
    half = len(matrix) // 2
    low, high = subset_sums(matrix.T[:half]).T.copy(), subset_sums(matrix.T[half:]).T.copy()
    return lambda sets, item: low[item][sets & (2**half - 1)] + high[item][sets >> half]


def cut_weights(weight: Floats) -> Floats:
    """For every bit mask, the symmetric weight between its items and the rest."""
    cuts = np.zeros(1)
    for item, row in enumerate(weight):
        cuts = np.concatenate([cuts, cuts + row.sum() - 2 * subset_sums(row[:item])])
    return cuts


def layers(count: int) -> Iterator[Indices]:
    """The bit masks with 0, 1, ... count − 1 items."""
    sizes = np.bitwise_count(np.arange(2**count))
    return (np.flatnonzero(sizes == size) for size in range(count))


def best_order(count: int, step_costs: StepCosts, run: Run, step_limit: int | None) -> Indices | None:
    """None if the run stops first. Each set is an iteration."""
    best = np.full(2**count, np.inf)
    best[0] = 0
    last = np.zeros(2**count, dtype=np.int8)
    for sets in layers(count):
        if step_limit is not None and run.iterations + len(sets) > step_limit:
            run.stop(StopReason.ITERATION_LIMIT)
        if run.should_stop():
            return None
        run.iterations += len(sets)
        for item in range(count):
            before = sets[sets & (1 << item) == 0]
            costs, after = best[before] + step_costs(before, item), before | (1 << item)
            better = costs < best[after]
            best[after[better]], last[after[better]] = costs[better], item
            run.evaluations += len(before)
    order, members = [], 2**count - 1
    while members:
        order.append(int(last[members]))
        members ^= 1 << order[-1]
    return np.array(order[::-1])
