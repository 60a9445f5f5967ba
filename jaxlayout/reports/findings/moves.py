"""What moves between two layouts, and what each move contributes to the saving."""

from typing import NamedTuple

import numpy as np

from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.comparison import Comparison
from jaxlayout.registry import showing_of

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


def count_of(moves: list[Move]) -> int:
    """Placing a new facility is no move."""
    return sum(not move.is_new for move in moves)


def _shares(problem: Problem, comparison: Comparison, moved: set[str]) -> dict[str, float]:
    assert comparison.after
    traffic = showing_of(problem.family).traffic
    old, new = (traffic(problem, each.layout) for each in (comparison.before, comparison.after))
    if old is None or new is None or (was := old.costs()) is None or (now := new.costs()) is None:
        return {}
    moves = np.array([name in moved for name in new.names], dtype=float)
    each_end = (was - now) / np.maximum(moves[:, None] + moves, 1)
    return dict(zip(new.names, (moves * (each_end.sum(axis=0) + each_end.sum(axis=1))).tolist(), strict=True))


def moves_between(problem: Problem, comparison: Comparison, after: Layout) -> list[Move]:
    """In the layout's order, with the new facilities among them."""
    before, showing = comparison.before.layout, showing_of(problem.family)
    old, new = (showing.places(each) for each in (before, after))
    differing = {name for name in new | old if old.get(name) != new.get(name)}
    moved = set(showing.moved(problem, before, after)) if showing.moved else differing - set(comparison.new)
    shares = _shares(problem, comparison, moved)
    paid_before, paid = (showing.move_costs(problem, each) for each in (before, after))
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
