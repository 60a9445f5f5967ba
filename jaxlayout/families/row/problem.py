"""The row family: machines in one row, the single-row facility layout problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem
from jaxlayout.model.flow import Flow, checked_flow, is_priced


@dataclass(frozen=True)
class RowFacility:
    """A machine and its extent along the row."""

    name: str
    length: float


@dataclass(frozen=True)
class RowLayout(Layout):
    """The facilities from left to right. Evaluating it fills in the other fields."""

    family: ClassVar[str] = "row"

    order: Sequence[str]
    centres: Sequence[float] = ()
    length: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Row(Problem):
    """Facilities to order in a row, `clearance` apart, so that flow times distance is least."""

    family: ClassVar[str] = "row"
    layout_type: ClassVar[type[Layout]] = RowLayout
    max_size: ClassVar[int] = 2048

    facilities: Sequence[RowFacility]
    flow: Flow
    clearance: float = 0.0

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _names: ClassVar[checks.Names]
        _chart: ClassVar[Floats]
        _spans: ClassVar[Floats]
        """Each facility's length and one clearance."""

    @property
    def size(self) -> int:
        """The number of facilities."""
        return len(self.facilities)

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _validate(self) -> None:
        facilities = checks.records("facilities", self.facilities, RowFacility)
        checks.within_limit("facilities", len(facilities), self.max_size)
        names = checks.Names("facilities", [each.name for each in facilities], "facility")
        lengths = []
        for row, each in enumerate(facilities):
            with checks.naming("facility", each.name):
                lengths.append(checks.positive(f"facilities[{row}].length", each.length))
        clearance = checks.number("clearance", self.clearance)
        flow, chart = checked_flow(self.flow, names)
        spans = np.array(lengths) + clearance
        self._set(facilities=facilities, flow=flow, clearance=clearance, _names=names, _chart=chart, _spans=spans)

    def _weights(self) -> Floats:
        """The flow between each pair, both ways together."""
        return (self._chart + self._chart.T) * (1 - np.eye(self.size))

    def _order(self, layout: RowLayout) -> Indices:
        return np.array(self._names.find_each_once("order", checks.sequence("order", layout.order)))

    def _layout(self, order: Indices) -> RowLayout:
        return RowLayout(tuple(self._names[facility] for facility in order[: self.size].tolist()))

    def _evaluate(self, layout: RowLayout) -> Evaluation:
        order = self._order(layout)
        spans = self._spans[order]
        centres = spans.cumsum() - (spans + self.clearance) / 2
        cost = float((self._chart[order[:, None], order] * np.abs(centres[:, None] - centres)).sum())
        layout = RowLayout(self._layout(order).order, tuple(centres.tolist()), float(spans.sum() - self.clearance))
        return Evaluation(layout, cost, (CostTerm("handling", cost),))
