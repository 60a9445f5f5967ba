"""A layout against the one that it replaces, which may break rules or lack the new facilities."""

from typing import NamedTuple

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model.base import Evaluation, Layout, Problem, Review, review_layout
from jaxlayout.model.planned import planned


class Comparison(NamedTuple):
    before: Evaluation
    after: Evaluation | None
    """Without the new facilities, so that like is compared with like."""
    broken: tuple[str, ...]
    """The rules that `before` breaks."""
    new: tuple[str, ...]

    @property
    def is_with_today(self) -> bool:
        """A layout's own moves and moving cost count from today's, which `before` need not be."""
        return not planned(self.before.layout).moves


def broken_review(problem: Problem, layout: Layout) -> Review | None:
    """Of a whole layout that breaks rules and has a cost all the same. None for any other."""
    try:
        review = review_layout(problem, layout)
    except InvalidInputError:
        return None
    return review if review.broken and not review.absent else None


def compare(problem: Problem, before: Layout | None, after: Layout | None) -> Comparison | None:
    """Without `before`, today's layout is that of the problem's own `current` fields, if it has any."""
    if (before := before or problem._today()) is None:
        return None
    with inside("before"):
        today = review_layout(problem, before)
    with inside("solution"):
        alike = None if after is None else review_layout(problem, after, today.absent).evaluation
    return Comparison(today.evaluation, alike, today.broken, today.absent)
