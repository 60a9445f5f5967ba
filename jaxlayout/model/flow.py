"""Material flow between facilities: links, a from-to chart and part routings, which add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks
from jaxlayout.model.base import Floats, Record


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


def checked_flow(flow: Flow | ArrayLike | None, names: checks.Names) -> tuple[Flow, Floats]:
    """A problem's `flow` field in canonical form, and the from-to chart of loads times their unit cost."""
    if flow is None:
        raise InvalidInputError("flow", "is required; give an empty one if nothing moves")
    if not isinstance(flow, Flow):
        flow = Flow(matrix=flow)
    with inside("flow"):
        size = len(names)
        given = None if flow.matrix is None else checks.square_matrix("matrix", flow.matrix, size, "facilities")
        chart = np.zeros((size, size)) if given is None else given.copy()
        links = checks.records("links", flow.links, Link)
        for row, link in enumerate(links):
            source = names.find(f"links[{row}].source", link.source)
            target = names.find(f"links[{row}].target", link.target)
            volume = checks.number(f"links[{row}].volume", link.volume)
            chart[source, target] += _costed(f"links[{row}].unit_cost", volume, link.unit_cost)
        parts = []
        for row, part in enumerate(checks.records("parts", flow.parts, Part)):
            with inside(f"parts[{row}]"):
                parts.append(_add_part(chart, part, names))
    chart.flags.writeable = False
    return Flow(links=links, matrix=given, parts=tuple(parts)), chart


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
    for source, target in pairwise([names.find(f"route[{stop}]", name) for stop, name in enumerate(route)]):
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
