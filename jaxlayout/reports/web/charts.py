"""Charts with two axes: the search's progress, and distance against intensity."""

from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.model.arrays import Floats
from jaxlayout.model.solution import Statistics
from jaxlayout.reports.findings.measures import Measures, titled
from jaxlayout.reports.picture import svg
from jaxlayout.reports.picture.lettering import Lettering
from jaxlayout.reports.picture.scene import Box, Label, around
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.picture.typesetting import SMALL, Text, shortened
from jaxlayout.reports.words import figure, printable

BLUE, GRID = "#0b66b0", "#e6eaee"
MAX_PAIRS, NAMED_PAIRS = 200, 6


def _ticks(values: Floats, count: int) -> Floats:
    """Round numbers that span the values, and whole ones if those are."""
    low, high = float(values.min()), float(values.max())
    step = svg.round_number(2 * (max(high - low, 1e-9 * abs(high)) if high > low else abs(high) or 1) / count)
    step = max(step, 1) if (values % 1 == 0).all() else step
    first = np.floor(low / step)
    return np.asarray(step * np.arange(first, max(np.ceil(high / step), first + 1) + 1))


def _tick_texts(ticks: Floats) -> list[str]:
    decimals = max(0, -int(np.floor(np.log10(ticks[1] - ticks[0]) + 1e-6)))
    return [f"{each + 0.0:,.{decimals}f}".replace("-", "−") for each in ticks.tolist()]


class Axes:
    """A grid that holds `values`, as [point, axis]. The plot's top left corner is the origin of its pixels."""

    def __init__(self, values: Floats, across: str, up: str, width: int, height: int) -> None:
        xs, ys = _ticks(values[:, 0], width // 130), _ticks(values[:, 1], height // 65)
        self._low, self._span = np.array([xs[0], ys[0]]), np.array([np.ptp(xs), np.ptp(ys)])
        self._size, self._title = (width, height), f"{up} against {across}"
        self._texts = [Text(width / 2, height + 34, 12, across), Text(0, -18, 12, up, "start")]
        self._dots: list[Box] = []
        self.elements = []
        for x, text in zip(np.linspace(0, width, len(xs)).tolist(), _tick_texts(xs), strict=True):
            self.elements.append(svg.polyline([(x, 0), (x, height)], GRID))
            self._texts.append(Text(x, height + 14, SMALL, text, quiet=True))
        for y, text in zip(np.linspace(height, 0, len(ys)).tolist(), _tick_texts(ys), strict=True):
            self.elements.append(svg.polyline([(0, y), (width, y)], GRID))
            self._texts.append(Text(-10, y, SMALL, text, "end", quiet=True))
        self.elements.append(svg.polyline([(0, 0), (0, height), (width, height)], svg.RULE))

    def at(self, values: ArrayLike) -> Floats:
        shares = (np.asarray(values) - self._low) / self._span
        return np.asarray((shares * (1, -1) + (0, 1)) * self._size)

    def dot(self, spot: Floats, note: str = "", is_hollow: bool = False) -> None:
        self._dots.append(around(spot[0], spot[1], 4, 4))
        paint = f'fill="#fff" stroke="{svg.QUIET}"' if is_hollow else f'fill="{BLUE}" stroke="#fff"'
        title = f"<title>{escape(printable(note))}</title>" * bool(note)
        self.elements.append(f'<circle cx="{spot[0]:.1f}" cy="{spot[1]:.1f}" r="4.5" {paint}>{title}</circle>')

    def name(self, spots: Floats, names: list[str]) -> None:
        """Those of the names that find room beside their points."""
        labels = [
            Label(name, around(x, y, 5, 5), optional=True, beside=(1 if x < 0.7 * self._size[0] else -1, 0))
            for (x, y), name in zip(spots.tolist(), names, strict=True)
        ]
        self._texts += Lettering(
            labels, (0, 0, *self._size), [*self._dots, *(text.box for text in self._texts)], 260
        ).texts

    @property
    def box(self) -> Box:
        boxes = np.array([text.box for text in self._texts])
        return (*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))

    def to_svg(self) -> str:
        return svg.document(self.box, self._title, [*self.elements, *map(svg.text_element, self._texts)])


def convergence_svg(statistics: Statistics, label: str) -> str | None:
    """None for a search whose first layout was its last."""
    if len(statistics.history) < 2:
        return None
    points = np.array([(each.seconds, each.cost) for each in statistics.history])
    end = max(statistics.search_seconds, points[-1, 0])
    steps = np.column_stack([np.r_[points[:, 0].repeat(2)[1:], end], points[:, 1].repeat(2)])
    axes = Axes(np.vstack([steps, (0, points[0, 1])]), "Time of the search (s)", label, 480, 200)
    axes.elements.append(svg.polyline(axes.at(steps), BLUE, 2))
    axes.dot(axes.at(points[-1]), f"The best layout, after {figure(points[-1, 0])} s")
    return axes.to_svg()


class _Pairs(NamedTuple):
    flow: Floats
    distance: Floats


def _both_ways(traffic: Traffic, firsts: ArrayLike, seconds: ArrayLike) -> _Pairs:
    assert traffic.distances is not None
    ways = np.array([firsts, seconds]), np.array([seconds, firsts])
    flow = traffic.chart[ways].sum(axis=0)
    return _Pairs(flow, (traffic.chart[ways] * traffic.distances[ways]).sum(axis=0) / np.where(flow > 0, flow, np.nan))


def intensity_svg(after: Traffic, before: Traffic | None, measures: Measures) -> str | None:
    """A point for each pair with flow, both ways together. None where loads have no distances."""
    pairs = list(Traffic(after.names, np.triu(after.chart + after.chart.T)).heaviest(MAX_PAIRS))
    if after.distances is None or not pairs:
        return None
    flow, distance = _both_ways(after, *np.transpose(pairs))
    names = [" – ".join(shortened(printable(after.names[each]), 120) for each in pair) for pair in pairs]
    was = np.full(len(pairs), np.nan)
    if before:
        numbers = {name: number for number, name in enumerate(before.names)}
        ends = np.array([[numbers.get(after.names[each], -1) for each in pair] for pair in pairs])
        known = (ends >= 0).all(axis=1)
        was[known] = _both_ways(before, *ends[known].T).distance
    reach = np.array([(0, 0), (1.03 * np.nanmax([distance, was]), 1.05 * flow.max())])
    axes = Axes(reach, titled("Distance", measures.length), titled("Flow", measures.flow), 900, 440)
    now, then = (axes.at(np.column_stack([each, flow])) for each in (distance, was))
    changed = np.flatnonzero(np.abs(now - then)[:, 0] > 1)
    axes.elements += [svg.polyline([then[each], now[each]], "#c3cad1") for each in changed]
    for each in changed:
        axes.dot(then[each], f"{names[each]}, before: {figure(flow[each])} × {figure(was[each])}", is_hollow=True)
    for spot, name, volume, way in zip(now, names, flow, distance, strict=True):
        axes.dot(spot, f"{name}: {figure(volume)} × {figure(way)}")
    costliest = np.argsort(-flow * distance, kind="stable")[:NAMED_PAIRS]
    axes.name(now[costliest], [names[each] for each in costliest])
    return axes.to_svg()
