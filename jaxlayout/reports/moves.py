"""What moves between two layouts, and what each move contributes to the saving."""

from typing import NamedTuple

import numpy as np

from jaxlayout.model.base import Layout, Problem
from jaxlayout.reports.comparison import Comparison
from jaxlayout.reports.drawing import drawing_of, extras_of

SHARING = (
    "Each flow's saving goes to the end that moves, or half to each if both do, so the shares add up to the whole. "
    "The moves depend on each other: a share is not what that move would save alone, and a negative one may make "
    "room for another."
)


class Move(NamedTuple):
    name: str
    old: str
    new: str
    is_new: bool
    saving: float | None
    """Its share of the saving in handling. None where the cost is no sum over flows."""
    cost: float


def _shares(problem: Problem, comparison: Comparison, moved: set[str]) -> dict[str, float]:
    assert comparison.after
    traffic = drawing_of(problem.family).traffic
    old, new = (traffic(problem, each.layout) for each in (comparison.before, comparison.after))
    if old is None or new is None or (was := old.costs()) is None or (now := new.costs()) is None:
        return {}
    moves = np.array([name in moved for name in new.names], dtype=float)
    each_end = (was - now) / np.maximum(moves[:, None] + moves, 1)
    return dict(zip(new.names, (moves * (each_end.sum(axis=0) + each_end.sum(axis=1))).tolist(), strict=True))


def moves_between(problem: Problem, comparison: Comparison, after: Layout) -> list[Move]:
    """In the layout's order, with the new facilities among them."""
    before, extras = comparison.before.layout, extras_of(problem.family)
    old, new = (drawing_of(problem.family).places(each) for each in (before, after))
    differing = {name for name in new | old if old.get(name) != new.get(name)}
    moved = set(extras.moved(problem, before, after)) if extras.moved else differing - set(comparison.new)
    shares = _shares(problem, comparison, moved)
    paid_before, paid = (extras.move_costs(problem, each) for each in (before, after))
    moves = []
    for name in new | old:
        if name in comparison.new:
            moves.append(Move(name, "new", new.get(name, ""), True, None, 0))
        elif name in moved:
            place, cost = (
                new.get(name, "") + ", shifted" * (name not in differing),
                paid.get(name, 0) - paid_before.get(name, 0),
            )
            moves.append(Move(name, old.get(name, ""), place, False, shares.get(name), cost))
    return moves
