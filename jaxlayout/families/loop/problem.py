"""The loop family: station order on a one-way AGV loop, the linear ordering problem."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.loop.fastening import TRAITS, Fastening, FasteningRating
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem, Review
from jaxlayout.model.flow import Flow, Link, checked_flow, is_priced

MAX_BACKWARD_FLOWS = 10_000


class GroupOrder(StrEnum):
    """Groups stand in the cheapest order, or by falling outflow as in the paper."""

    BEST = "best"
    OUTFLOW = "outflow"


@dataclass(frozen=True)
class LoopFacility:
    """A facility at a station. Without `group`, its fastening implies one."""

    name: str
    group: str = ""
    fastening: Fastening | None = None


@dataclass(frozen=True)
class GroupOutflow:
    """The flow from a group's facilities to all others."""

    group: str
    outflow: float


@dataclass(frozen=True)
class LoopLayout(Layout):
    """The facilities from the warehouse onward. Evaluating it fills in the other fields."""

    family: ClassVar[str] = "loop"

    order: Sequence[str]
    groups: Sequence[GroupOutflow] = ()
    backward_flows: Sequence[Link] = ()
    ratings: Sequence[FasteningRating] = ()
    follows_group_order: bool | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Loop(Problem):
    """Facilities to order along a one-way loop, so that the fewest loads need an extra lap."""

    family: ClassVar[str] = "loop"
    layout_type: ClassVar[type[Layout]] = LoopLayout
    max_size: ClassVar[int] = 2048

    facilities: Sequence[LoopFacility]
    flow: Flow
    group_order: GroupOrder = GroupOrder.BEST

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _names: ClassVar[checks.Names]
        _chart: ClassVar[Floats]
        _groups: ClassVar[list[str]]
        _blocks: ClassVar[Indices]
        """Each facility's block: a group, or a facility without one."""
        _outflows: ClassVar[Floats | None]
        """By block. None if there are no groups."""

    @classmethod
    def from_matrix(cls, flow: ArrayLike, *, name: str = "") -> Self:
        """A loop from a from-to chart, with facilities named "1" to "n", or as a frame labels them."""
        names = checks.names_of_matrix("loop.flow.matrix", flow)
        return cls(name=name, facilities=[LoopFacility(each) for each in names], flow=Flow(matrix=flow))

    @property
    def size(self) -> int:
        """The number of facilities."""
        return len(self.facilities)

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _validate(self) -> None:
        facilities = list(checks.records("facilities", self.facilities, LoopFacility))
        checks.within_limit("facilities", len(facilities), self.max_size)
        names = checks.Names("facilities", [each.name for each in facilities], "facility")
        for row, each in enumerate(facilities):
            with inside(f"facilities[{row}]"):
                fastening = None if each.fastening is None else checks.choice("fastening", each.fastening, Fastening)
                facilities[row] = LoopFacility(each.name, checks.instance("group", each.group, str), fastening)
        flow, chart = checked_flow(self.flow, names)
        groups = [each.group or (TRAITS[each.fastening].group if each.fastening else "") for each in facilities]
        numbers: dict[str | int, int] = {}
        blocks = np.array([numbers.setdefault(group or row, len(numbers)) for row, group in enumerate(groups)])
        leaving = np.where(blocks[:, None] != blocks, chart, 0).sum(axis=1) if any(groups) else None
        self._set(
            facilities=tuple(facilities),
            flow=flow,
            group_order=checks.choice("group_order", self.group_order, GroupOrder),
            _names=names,
            _chart=chart,
            _groups=groups,
            _blocks=blocks,
            _outflows=None if leaving is None else np.bincount(blocks, leaving),
        )

    def _tiers(self) -> list[list[int]]:
        """The blocks, in runs whose order the group rule fixes. Within a run it is free."""
        if self._outflows is None or self.group_order is GroupOrder.BEST:
            return [list(range(self._blocks.max() + 1))]
        falling = np.argsort(-self._outflows, kind="stable").tolist()
        tiers = [falling[:1]]
        for before, block in pairwise(falling):
            if not math.isclose(self._outflows[before], self._outflows[block], rel_tol=1e-12):
                tiers.append([])
            tiers[-1].append(block)
        return tiers

    def _listed(self, layout: LoopLayout) -> Indices:
        """The facilities' numbers, after checking that the order is whole."""
        return np.array(self._names.find_each_once("order", checks.sequence("order", layout.order)))

    def _order(self, layout: LoopLayout) -> Indices:
        """As `_listed`, and the groups must stand together."""
        for fault in self._faults(order := self._listed(layout)):
            raise fault
        return order

    def _faults(self, order: Indices) -> Iterator[InvalidInputError]:
        passed = set()
        for block, members in groupby(enumerate(order), lambda entry: self._blocks[entry[1]]):
            if block in passed:
                row, facility = next(members)
                fault = f"{self._names[facility]!r} stands apart from its group {self._groups[facility]!r}"
                yield InvalidInputError(f"order[{row}]", fault)
            passed.add(block)

    def _follows_group_order(self, order: Indices) -> bool:
        tier_of = {block: number for number, tier in enumerate(self._tiers()) for block in tier}
        return all(tier_of[a] <= tier_of[b] for a, b in pairwise(self._blocks[order].tolist()))

    def _unfit_as_start(self, layout: LoopLayout) -> str | None:
        return "its groups are not in the order of falling outflow" if layout.follows_group_order is False else None

    def _layout(self, order: Indices) -> LoopLayout:
        return LoopLayout(tuple(self._names[facility] for facility in order.tolist()))

    def _evaluate(self, layout: LoopLayout) -> Evaluation:
        return self._costed(self._order(layout))

    def _review(self, layout: LoopLayout, leave_out: Collection[str] = ()) -> Review:
        order = self._listed(layout)
        return Review(self._costed(order), tuple(fault.description for fault in self._faults(order)))

    def _costed(self, order: Indices) -> Evaluation:
        names = self._layout(order).order
        backward = np.tril(self._chart[order[:, None], order], -1)
        sources, targets = np.nonzero(backward)
        volumes = backward[sources, targets]
        # Sorting millions of flows would take longer than all the rest.
        least = (
            np.partition(volumes, -MAX_BACKWARD_FLOWS)[-MAX_BACKWARD_FLOWS] if len(volumes) > MAX_BACKWARD_FLOWS else 0
        )
        large = np.flatnonzero(volumes >= least)
        largest = large[np.argsort(-volumes[large], kind="stable")[:MAX_BACKWARD_FLOWS]]
        flows = zip(*(column[largest].tolist() for column in (sources, targets, volumes)), strict=True)
        outflows = {} if self._outflows is None else {self._groups[i]: self._outflows[self._blocks[i]] for i in order}
        layout = LoopLayout(
            names,
            tuple(GroupOutflow(group, float(outflow)) for group, outflow in outflows.items() if group),
            tuple(Link(names[source], names[target], volume) for source, target, volume in flows),
            tuple(
                FasteningRating(each.name, each.fastening, *TRAITS[each.fastening][1:])
                for each in (self.facilities[facility] for facility in order)
                if each.fastening
            ),
            self._follows_group_order(order) if self.group_order is GroupOrder.OUTFLOW else None,
        )
        cost = float(volumes.sum())
        return Evaluation(layout, cost, (CostTerm("extra laps", cost),))
