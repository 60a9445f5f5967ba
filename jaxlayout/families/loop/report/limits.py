"""The rules that hold a loop's order back: each alone forbids a move that would lower the cost."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from jaxlayout.families.loop.problem import GroupOrder, Loop, LoopLayout
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.reports.terms import MAX_LIMITS, Limit

# A saving below this share of all flow is rounding.
ROUNDING = 1e-12


def _savings(chart: Floats) -> Floats:
    """[i, slot] What moving one saves, for a chart in the loop's order. Slot k lies before the k-th."""
    passed = np.pad((chart.T - chart).cumsum(axis=1), ((0, 0), (1, 0)))
    savings = passed - passed.diagonal()[:, None]
    return np.where(savings > ROUNDING * chart.sum(), savings, 0)


def _best_move(savings: Floats, movers: Indices, slots: Indices) -> tuple[float, int, int]:
    """Its saving, its mover and its slot."""
    some = savings[movers[:, None], slots]
    if not some.size:
        return 0, 0, 0
    row, column = divmod(int(some.argmax()), len(slots))
    return float(some[row, column]), int(movers[row]), int(slots[column])


def _limit(rule: str, names: list[str], saving: float, mover: int, slot: int) -> Limit:
    place = f"before {names[slot]}" if slot < len(names) else "to the end"
    return Limit(rule, f"Without it, moving {names[mover]} {place} would save", saving)


def limits(loop: Loop, layout: LoopLayout) -> list[Limit]:
    if not layout.groups:
        return []
    order = loop._order(layout)
    chart, starts = loop._chart[order[:, None], order], np.flatnonzero(np.diff(loop._blocks[order], prepend=-1))
    found = [*_groups(loop, order, chart, starts)]
    if layout.follows_group_order:
        found += _group_order(loop, order, chart, starts)
    return sorted((each for each in found if each.saving), key=lambda each: -(each.saving or 0))[:MAX_LIMITS]


def _groups(loop: Loop, order: Indices, chart: Floats, starts: Indices) -> Iterator[Limit]:
    savings, names = _savings(chart), [loop._names[each] for each in order]
    edges = np.r_[starts, loop.size]
    # Where outflows order the groups, a lone facility that moves may break that rule too.
    lone = starts[(np.diff(edges) == 1) & (loop.group_order is GroupOrder.BEST)]
    for start, end in pairwise(edges):
        if end - start > 1:
            # A member leaves without splitting another group, or a lone facility enters.
            leaving = _best_move(savings, np.arange(start, end), edges[(edges < start) | (edges > end)])
            entering = _best_move(savings, lone, np.arange(start + 1, end))
            yield _limit(f"Group {loop._groups[order[start]]} stays together", names, *max(leaving, entering))


def _group_order(loop: Loop, order: Indices, chart: Floats, starts: Indices) -> Iterator[Limit]:
    tier_of = {block: number for number, tier in enumerate(loop._tiers()) for block in tier}
    tiers = np.array([tier_of[block] for block in loop._blocks[order[starts]].tolist()])
    slots = np.arange(len(starts) + 1)
    leaves = (slots < tiers.searchsorted(tiers)[:, None]) | (slots > tiers.searchsorted(tiers, "right")[:, None])
    savings = _savings(np.add.reduceat(np.add.reduceat(chart, starts), starts, axis=1))
    names = [f"group {group}" if (group := loop._groups[each]) else loop._names[each] for each in order[starts]]
    yield _limit("Groups stand by falling outflow", names, *_best_move(savings * leaves, slots[:-1], slots))
