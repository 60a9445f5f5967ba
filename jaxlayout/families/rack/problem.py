"""The rack family: machines along a storage rack that a crane serves (DIOMS, Lim and Hwang)."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.rack.queueing import MachineLoad, machine_loads
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem, Review
from jaxlayout.model.flow import Flow, checked_flow, is_priced

MAX_OPENINGS = 10_000
MAX_LEVELS = 1_000
# In openings. Rounding in a sum such as 0.1 + 0.2 must not cost a whole one.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class RackMachine:
    """A machine that reaches `left` and `right` of its port."""

    name: str
    left: float
    right: float
    busy_probability: float | None = None


@dataclass(frozen=True)
class Clearance:
    """The least gap between two machines when they are neighbours, in either order."""

    first: str
    second: str
    clearance: float


@dataclass(frozen=True)
class Port:
    """A machine's port, at an opening counted from 1."""

    machine: str
    opening: int


@dataclass(frozen=True)
class RackLayout(Layout):
    """The port of each machine. Evaluating it fills in `loads`."""

    family: ClassVar[str] = "rack"

    ports: Sequence[Port]
    loads: Sequence[MachineLoad] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Rack(Problem):
    """Machines to place along a rack, so that the crane's loaded travel, direct and via storage, is least."""

    family: ClassVar[str] = "rack"
    layout_type: ClassVar[type[Layout]] = RackLayout
    max_size: ClassVar[int] = 256

    machines: Sequence[RackMachine]
    flow: Flow
    openings: int
    levels: int
    opening_width: float
    clearance: float = 0.0
    clearances: Sequence[Clearance] = ()
    period: float | None = None

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _names: ClassVar[checks.Names]
        _chart: ClassVar[Floats]
        _loads: ClassVar[tuple[MachineLoad, ...]]
        _gaps: ClassVar[Indices]
        """The least number of openings from the port of a machine to that of its right neighbour."""
        _first: ClassVar[Indices]
        """The least opening of each machine."""
        _last: ClassVar[Indices]

    @property
    def size(self) -> int:
        """The number of machines."""
        return len(self.machines)

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _validate(self) -> None:
        machines = checks.records("machines", self.machines, RackMachine)
        checks.within_limit("machines", len(machines), self.max_size)
        names = checks.Names("machines", [each.name for each in machines], "machine")
        reaches, given = [], {}
        for row, each in enumerate(machines):
            with inside(f"machines[{row}]"), checks.naming("machine", each.name):
                reaches.append((checks.positive("left", each.left), checks.positive("right", each.right)))
                busy = each.busy_probability
                given[each.name] = None if busy is None else checks.number("busy_probability", busy, 0, 1)
        flow, chart = checked_flow(self.flow, names)
        self._set(
            machines=machines,
            flow=flow,
            openings=checks.integer("openings", self.openings, 1),
            levels=checks.integer("levels", self.levels, 1),
            opening_width=checks.positive("opening_width", self.opening_width),
            clearance=checks.number("clearance", self.clearance),
            clearances=checks.records("clearances", self.clearances, Clearance),
            period=None if self.period is None else checks.positive("period", self.period),
            _names=names,
            _chart=chart,
        )
        checks.within_limit("openings", self.openings, MAX_OPENINGS)
        checks.within_limit("levels", self.levels, MAX_LEVELS)
        left, right = np.array(reaches).T
        self._set(
            _loads=machine_loads(given, flow.parts, self.period),
            _gaps=self._whole_openings(right[:, None] + self._checked_clearances() + left),
            _first=self._whole_openings(left + self.opening_width / 2),
            _last=self.openings + 1 - self._whole_openings(right + self.opening_width / 2),
        )

    def _whole_openings(self, lengths: Floats) -> Indices:
        # The cap keeps absurd lengths within int32 sums; they fit no rack either way.
        capped = np.minimum(lengths, 100 * MAX_OPENINGS * self.opening_width)
        return np.maximum(1, np.ceil(capped / self.opening_width - TOLERANCE)).astype(np.intp)

    def _checked_clearances(self) -> Floats:
        between = np.full((self.size, self.size), self.clearance)
        listed: dict[frozenset[int], float] = {}
        for row, entry in enumerate(self.clearances):
            with inside(f"clearances[{row}]"):
                first, second = (
                    self._names.find("first", entry.first),
                    self._names.find("second", entry.second),
                )
                gap = checks.number("clearance", entry.clearance)
                if first == second:
                    raise InvalidInputError("second", f"{entry.first!r} can't be its own neighbour")
                if (earlier := listed.setdefault(frozenset((first, second)), gap)) != gap:
                    fault = f"{entry.first!r} and {entry.second!r} are given both {earlier:g} and {gap:g}"
                    raise InvalidInputError("clearance", fault)
            between[first, second] = between[second, first] = gap
        return between

    def _storage_travel(self) -> Floats:
        """ET: the mean way from opening k, at index k − 1, to an opening anywhere in the rack."""
        across = np.arange(self.openings)
        # The sum over levels of max(columns apart, level), without a table of all openings.
        lower = np.minimum(across + 1, self.levels)
        by_distance = lower * across + (self.levels * (self.levels - 1) - lower * (lower - 1)) // 2
        within = by_distance.cumsum()
        total: Floats = within + within[::-1] - by_distance[0]
        return self.opening_width * total / (self.openings * self.levels)

    def _split_flows(self) -> tuple[Floats, Floats]:
        """The loads that go straight from port to port, and those that go via storage."""
        busy = np.array([load.busy_probability for load in self._loads])
        return self._chart * (1 - busy), self._chart * busy

    def _listed(self, layout: RackLayout, last: int | None = None) -> Indices:
        """The opening of each machine. None may lie past `last`, which by default is the rack's."""
        ports = checks.records("ports", layout.ports, Port)
        openings = np.empty(self.size, dtype=np.intp)
        machines = self._names.find_each_once("ports", [port.machine for port in ports], ".machine")
        for row, (machine, port) in enumerate(zip(machines, ports, strict=True)):
            openings[machine] = checks.integer(f"ports[{row}].opening", port.opening, 1, last or self.openings)
        return openings

    def _faults(self, openings: Indices) -> Iterator[tuple[int, str]]:
        """Each machine that is too near an end of the rack or its left neighbour, with a sentence."""
        for machine in np.flatnonzero((openings < self._first) | (openings > self._last)).tolist():
            yield machine, f"at {openings[machine]}, {self._names[machine]!r} reaches past the rack's end"
        for left, right in pairwise(np.argsort(openings, kind="stable").tolist()):
            if (apart := openings[right] - openings[left]) < (needed := self._gaps[left, right]):
                pair = f"{self._names[left]!r} and {self._names[right]!r}"
                yield right, f"{pair} are {apart} openings apart, and need {needed} for their clearance"

    def _openings(self, layout: RackLayout) -> Indices:
        """As `_listed`, after checking the ends of the rack and the clearances."""
        for machine, fault in self._faults(openings := self._listed(layout)):
            listed = [port.machine for port in checks.records("ports", layout.ports, Port)]
            raise InvalidInputError(f"ports[{listed.index(self._names[machine])}].opening", fault)
        return openings

    def _evaluate(self, layout: RackLayout) -> Evaluation:
        return self._costed(self._openings(layout))

    def _review(self, layout: RackLayout, leave_out: Collection[str] = ()) -> Review:
        openings = self._listed(layout)
        return Review(self._costed(openings), tuple(fault for _, fault in self._faults(openings)))

    def _costed(self, openings: Indices) -> Evaluation:
        direct, stored = self._split_flows()
        travel = self._storage_travel()[openings - 1]
        breakdown = (
            CostTerm("direct", float(self.opening_width * (direct * np.abs(openings[:, None] - openings)).sum())),
            CostTerm("via storage", float((stored * (travel[:, None] + travel)).sum())),
        )
        order = np.argsort(openings).tolist()
        layout = RackLayout(
            tuple(Port(self._names[machine], int(openings[machine])) for machine in order),
            tuple(self._loads[machine] for machine in order),
        )
        return Evaluation(layout, sum(term.cost for term in breakdown), breakdown)
