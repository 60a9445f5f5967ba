"""A block layout from above, with its loop, the loop's direction and loads, and the stations."""

from collections.abc import Sequence

import numpy as np
import shapely

from jaxlayout.families.guide_path import GuidePath, GuidePathLayout, Station
from jaxlayout.model.arrays import Floats
from jaxlayout.model.geometry import Point
from jaxlayout.reports.picture.areas import roomiest_box
from jaxlayout.reports.picture.scene import Label, Scene, around, curve, pointer
from jaxlayout.reports.picture.svg import HEIGHT_SHARE, WIDTH
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.picture.typesetting import SMALL, width_of
from jaxlayout.reports.terms import Terms
from jaxlayout.reports.words import figure

TERMS = Terms(
    "cells",
    "vehicle travel",
    "How far the vehicles travel along the loop, loaded and empty.",
    may_be_money=False,
    move="change",
)


def _array(points: Sequence[Point]) -> Floats:
    return np.array([(point.x, point.y) for point in points], dtype=float)


def places(layout: GuidePathLayout) -> dict[str, str]:
    described = {name: ["inside the loop"] for name in layout.enclosed}
    for each in layout.stations:
        pickup, delivery = (f"({point.x:g}, {point.y:g})" for point in (each.pickup, each.delivery))
        described.setdefault(each.cell, ["outside the loop"]).append(f"pickup {pickup}, delivery {delivery}")
    direction = {"(direction of travel)": "clockwise" if layout.clockwise else "anticlockwise"}
    return {name: ", ".join(words) for name, words in described.items()} | direction


def traffic(problem: GuidePath, layout: GuidePathLayout) -> Traffic:
    return Traffic(
        [cell.name for cell, served in zip(problem.cells, problem._served, strict=True) if served],
        problem._chart,
    )


def scene(problem: GuidePath, layout: GuidePathLayout) -> Scene:
    drawn = Scene(
        "The loop is wider where more loads pass, and the figures count them. Each station lies in its own cell: "
        "a filled triangle that points at the loop is its pickup, a hollow one that points away its delivery."
    )
    outlines = [_array(cell.outline) for cell in problem.cells]
    usual_width = np.median([np.ptp(outline, axis=0).min() for outline in outlines])
    mark = min(np.ptp(np.concatenate(outlines), axis=0).max() / 90, usual_width / 6)
    polygons, rooms = {}, {}
    for cell, outline in zip(problem.cells, outlines, strict=True):
        drawn.area("ENCLOSED" if cell.name in layout.enclosed else "CELLS", outline, cell.name, cell.name)
        polygons[cell.name] = shapely.make_valid(shapely.Polygon(outline))
        left, bottom, right, top = roomiest_box(polygons[cell.name])
        # Names keep clear of the loop and its stations.
        inset = min(mark, (right - left) / 8, (top - bottom) / 8)
        drawn.labels.append(Label(cell.name, (left + inset, bottom + inset, right - inset, top - inset)))
        rooms[cell.name] = np.array([left + right, bottom + top]) / 2
    for wall in problem.barred_walls:
        drawn.line("BARRED", _array([wall.start, wall.end]), note="barred")

    courses = [(_array(each.points), each.load) for each in layout.stretches]
    for course, load in courses or [(_array([*layout.points, layout.points[0]]), 0)]:
        # The arrow stands on the longest straight, since the ends have stations.
        longest = int(np.hypot(*np.diff(course, axis=0).T).argmax())
        start, way = course[longest], course[longest + 1] - course[longest]
        weight, note = 0.15 + 0.85 * load / (layout.peak_load or 1), f"{figure(load)} loads"
        drawn.line("LOOP", course, weight, note=note)
        if (length := np.hypot(*way)) > 4 * mark:
            drawn.line(
                "LOOP",
                [start + way * 0.5, start + way * (0.5 + 2 * mark / length)],
                weight,
                arrow=True,
                note=note,
            )
            x, y = start + way / 2 + np.array([-way[1], way[0]]) * 2 * mark / length
            drawn.labels.append(Label(figure(load), (x, y, x, y), optional=True))
    pixel = (np.ptp(np.concatenate(outlines), axis=0) / (WIDTH, HEIGHT_SHARE * WIDTH)).max()
    for each in layout.stations:
        _add_station(drawn, each, polygons[each.cell], mark, pixel)
    _add_flows(drawn, traffic(problem, layout), rooms)
    return drawn


def _add_station(drawn: Scene, station: Station, cell: shapely.Geometry, mark: float, pixel: float) -> None:
    ways = mark * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
    is_shared = station.pickup == station.delivery
    for point, is_pickup in zip(_array([station.pickup, station.delivery]), (True, False), strict=True):
        inward = ways[np.argmax(shapely.contains_properly(cell, shapely.points(point + ways)))]
        aside = np.array([-inward[1], inward[0]]) * is_shared * (1.1 if is_pickup else -1.1)
        near, far = point + aside + 0.4 * inward, point + aside + 2.1 * inward
        if is_pickup:
            drawn.area("PICKUPS", pointer(far, near), f"pickup of {station.cell}", station.cell)
        else:
            drawn.area("DELIVERIES", pointer(near, far), f"delivery to {station.cell}", station.cell)
        words = f"{station.cell} {'in and out' if is_shared else 'out' if is_pickup else 'in'}"
        # Words that reach into the next cell would seem to be its own.
        if (is_pickup or not is_shared) and width_of(words, SMALL) * pixel < np.ptp(shapely.bounds(cell)[::2]):
            x, y = point + 1.25 * inward
            reach = np.abs(aside) + mark
            drawn.tag(words, around(x, y, *reach), inward.tolist())


def _add_flows(drawn: Scene, flows: Traffic, middles: dict[str, Floats]) -> None:
    """The loop shows the loads already, so all arrows wait until the reader points at a cell."""

    def course(i: int, j: int) -> Floats:
        start, end = middles[flows.names[i]], middles[flows.names[j]]
        return curve(start, (start + end) / 2 + 0.1 * (end - start)[::-1] * (1, -1), end)

    if flows.names:
        flows.draw(drawn, course, on_demand=True)
