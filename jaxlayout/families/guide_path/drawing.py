"""A block layout from above, with its loop, the loop's direction and loads, and the stations."""

from collections.abc import Sequence

import numpy as np
import shapely

from jaxlayout.families.guide_path import GuidePath, GuidePathLayout
from jaxlayout.model.base import Floats
from jaxlayout.model.geometry import Point
from jaxlayout.reports.areas import roomiest_box
from jaxlayout.reports.drawing import Traffic
from jaxlayout.reports.scene import Label, Scene
from jaxlayout.reports.words import amount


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
        "The loop is wider where more loads pass, and the figures count them. Green ▲ is a pickup, violet ▼ a delivery."
    )
    outlines = [_array(cell.outline) for cell in problem.cells]
    usual_width = np.median([np.ptp(outline, axis=0).min() for outline in outlines])
    mark = min(np.ptp(np.concatenate(outlines), axis=0).max() / 90, usual_width / 6)
    for cell, outline in zip(problem.cells, outlines, strict=True):
        drawn.area("ENCLOSED" if cell.name in layout.enclosed else "CELLS", outline, cell.name)
        left, bottom, right, top = roomiest_box(shapely.make_valid(shapely.Polygon(outline)))
        # Names keep clear of the loop and its stations.
        inset = min(mark, (right - left) / 8, (top - bottom) / 8)
        drawn.labels.append(Label(cell.name, (left + inset, bottom + inset, right - inset, top - inset)))
    for wall in problem.barred_walls:
        drawn.line("BARRED", _array([wall.start, wall.end]), note="barred")

    courses = [(_array(each.points), each.load) for each in layout.stretches]
    for course, load in courses or [(_array([*layout.points, layout.points[0]]), 0)]:
        # The arrow stands on the longest straight, since the ends have stations.
        longest = int(np.hypot(*np.diff(course, axis=0).T).argmax())
        start, way = course[longest], course[longest + 1] - course[longest]
        weight, note = 0.15 + 0.85 * load / (layout.peak_load or 1), f"{amount(load)} loads"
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
            drawn.labels.append(Label(f"{load:.6g}", (x, y, x, y), optional=True))
    triangle = mark * np.array([(-1, 0), (1, 0), (0, 1.5)])
    for each in layout.stations:
        drawn.area("PICKUPS", _array([each.pickup]) + triangle, f"pickup of {each.cell}")
        drawn.area("DELIVERIES", _array([each.delivery]) - triangle, f"delivery to {each.cell}")
    return drawn
