"""Material flow between facilities: links, a from-to chart and part routings, which add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks, frames
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import Record

_PLAIN = frozenset((int, float, np.int64, np.float64))


@dataclass(frozen=True)
class Link:
    """A volume that moves one way between two facilities. `unit_cost` is for one load over one unit of distance."""

    source: str
    target: str
    volume: float
    unit_cost: float | None = None


@dataclass(frozen=True)
class Part:
    """A product whose `demand` moves along `route` in loads of `lot_size`, with an optional time per load and stop."""

    name: str
    demand: float
    route: Sequence[str]
    times: Sequence[float] = ()
    lot_size: float | None = None
    unit_cost: float | None = None

    @property
    def loads(self) -> float:
        """The demand over the lot size, not rounded."""
        return self.demand / (self.lot_size or 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Flow(Record):
    """The flow of a problem. `matrix` is a from-to chart in the order of the facilities."""

    links: Sequence[Link] = ()
    matrix: ArrayLike | None = None
    parts: Sequence[Part] = ()


def is_priced(flow: Flow | None) -> bool:
    trips: Sequence[Link | Part] = (*flow.links, *flow.parts) if flow else ()
    return any(each.unit_cost is not None for each in trips)


def unpriced(flow: Flow) -> Flow:
    links = [replace(each, unit_cost=None) for each in flow.links]
    return replace(flow, links=links, parts=[replace(each, unit_cost=None) for each in flow.parts])


def checked_flow(flow: Flow | ArrayLike | None, names: checks.Names) -> tuple[Flow, Floats]:
    """A problem's `flow` field in canonical form, and the from-to chart of loads times their unit cost."""
    if flow is None:
        raise InvalidInputError("flow", "is required; give an empty one if nothing moves")
    if not isinstance(flow, Flow):
        flow = _flow_of(flow)
    with inside("flow"):
        size = len(names)
        given = None if flow.matrix is None else checks.square_matrix("matrix", flow.matrix, names, "facilities", 0)
        chart = np.zeros((size, size)) if given is None else given.copy()
        links = checks.records("links", flow.links, Link)
        if links:
            _add_links(chart, links, names)
        parts = []
        for row, part in enumerate(checks.records("parts", flow.parts, Part)):
            try:
                parts.append(_add_part(chart, part, names))
            except InvalidInputError as error:
                raise error._within(f"parts[{row}]") from None
    chart.flags.writeable = False
    return Flow(links=links, matrix=given, parts=tuple(parts)), chart


def _flow_of(value: Any) -> Flow:
    """A chart, or a frame of links or of parts."""
    if frames.is_labelled_series(value, Link) and value.index.nlevels == 2:
        return Flow(links=value)
    if frames.is_frame(value) and frames.lists(value, Link):
        return Flow(links=value)
    if frames.is_frame(value) and frames.lists(value, Part):
        return Flow(parts=value)
    return Flow(matrix=value)


def _amounts(values: list[Any]) -> Floats:
    """The values as an array, with NaN for each that is no plain amount."""
    if not set(map(type, values)) <= {float, np.float64}:
        values = [each if type(each) in _PLAIN and 0 <= each <= checks.LARGEST_VALUE else np.nan for each in values]
    array = np.array(values, dtype=np.float64)
    return np.where((array >= 0) & (array <= checks.LARGEST_VALUE), array, np.nan)


def _add_links(chart: Floats, links: Sequence[Link], names: checks.Names) -> None:
    """Checks all links at once. Only those in doubt are checked one by one, which names the fault."""
    sources, targets = (names.find_all(map(attrgetter(end), links)) for end in ("source", "target"))
    costs = _amounts([link.volume for link in links])  # [links]
    costs *= _amounts([1.0 if link.unit_cost is None else link.unit_cost for link in links])
    if sources is None or targets is None:
        row = next(row for row, link in enumerate(links) if names.find_all((link.source, link.target)) is None)
        costs[row] = np.nan
    for row in np.flatnonzero(~(costs <= checks.LARGEST_VALUE)).tolist():
        link = links[row]
        names.find(f"links[{row}].source", link.source)
        names.find(f"links[{row}].target", link.target)
        volume = checks.number(f"links[{row}].volume", link.volume)
        costs[row] = _costed(f"links[{row}].unit_cost", volume, link.unit_cost)
    np.add.at(chart, (np.array(sources, dtype=np.intp), np.array(targets, dtype=np.intp)), costs)


def _add_part(chart: Floats, part: Part, names: checks.Names) -> Part:
    checks.instance("name", part.name, str)
    demand = checks.number("demand", part.demand)
    route, times = checks.sequence("route", part.route), checks.sequence("times", part.times)
    if not route:
        raise InvalidInputError("route", f"part {checks.shown(part.name)} visits no facility")
    if times and len(times) != len(route):
        raise InvalidInputError("times", f"a route of {len(route)} stops needs as many times, got {len(times)}")
    times = tuple(checks.number(f"times[{stop}]", time) for stop, time in enumerate(times))
    with checks.naming("part", part.name):
        lot_size = None if part.lot_size is None else checks.positive("lot_size", part.lot_size)
        if demand > checks.LARGEST_VALUE * (lot_size or 1):
            raise InvalidInputError("lot_size", f"makes more than {checks.LARGEST_VALUE:g} loads")
        part = Part(part.name, demand, route, times, lot_size, part.unit_cost)
        cost = _costed("unit_cost", part.loads, part.unit_cost)
    stops = names.find_all(route) or [names.find(f"route[{stop}]", name) for stop, name in enumerate(route)]
    for source, target in pairwise(stops):
        chart[source, target] += cost
    return part


def _costed(field: str, loads: float, unit_cost: float | None) -> float:
    if unit_cost is None:
        return loads
    if (cost := loads * checks.number(field, unit_cost)) > checks.LARGEST_VALUE:
        raise InvalidInputError(field, f"times the loads is more than {checks.LARGEST_VALUE:g}")
    return cost


def random_flow(size: int, rng: np.random.Generator) -> Flow:
    """A dense chart, for samples."""
    return Flow(matrix=rng.integers(0, 100, (size, size)) * (1 - np.eye(size)))
