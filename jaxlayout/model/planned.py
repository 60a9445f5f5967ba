"""The figures of a layout whose problem knows today's places or has ratings."""

from collections.abc import Sequence

from jaxlayout.model.base import Evaluation, Layout
from jaxlayout.model.maintenance import Rating


class PlannedLayout(Layout):
    """A layout type with these fields, which evaluating fills in where they apply."""

    handling_cost: float | None = None
    maintainability: float | None = None
    moves: int | None = None
    moving_cost: float | None = None
    unmet_ratings: Sequence[Rating] = ()


def planned(layout: Layout | None) -> PlannedLayout:
    """The layout itself, or one without any of the figures."""
    return layout if isinstance(layout, PlannedLayout) else PlannedLayout()


def spent(evaluation: Evaluation) -> tuple[float, float]:
    """The costs of handling and of moving in the user's units, also where ratings make the cost a score."""
    figures = planned(evaluation.layout)
    return evaluation.cost if figures.handling_cost is None else figures.handling_cost, figures.moving_cost or 0.0
