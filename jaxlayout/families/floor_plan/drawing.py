"""A floor plan from above and to scale, with an arrow for each heavy flow."""

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, common, sides_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.model.base import Floats
from jaxlayout.model.geometry import distances_between
from jaxlayout.reports.drawing import MAX_ARROWS, Traffic
from jaxlayout.reports.scene import Box, Label, Scene, around, curve

# An arrow keeps clear of this share of its blocks, where their names stand.
NAME_SHARE = 0.55


def _box(sides: Floats) -> Box:
    left, bottom, right, top = sides.tolist()
    return left, bottom, right, top


def places(layout: FloorPlanLayout) -> dict[str, str]:
    def figure(length: float) -> str:
        # Enough digits for a move of a millimetre on a site of ten kilometres, and none of the solver's rounding.
        return f"{round(length, 3) + 0.0:.10g}"

    return {
        each.department: f"{figure(each.width)} × {figure(each.height)} at ({figure(each.x)}, {figure(each.y)})"
        for each in layout.blocks
    }


def traffic(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Traffic:
    between = distances_between(problem._points(problem._blocks(layout, whole=False)), problem.metric)
    return Traffic(problem._point_names.names, np.where(np.isnan(between), 0, problem._chart), np.nan_to_num(between))


def scene(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Scene:
    building, needs = problem._building, problem._needs
    zones = {each.zone for each in problem.departments if each.zone}
    drawn = Scene(
        f"To scale, with each department's area. Arrows show the heaviest flows, up to {MAX_ARROWS}, wider for more."
        + " A heavy outline is fixed." * bool(needs.fixed.any())
        + " A dashed one is a zone." * bool(zones)
    )
    drawn.area("BUILDING", building.corners)
    blocks = problem._blocks(layout, whole=False)
    boxes, unit = boxes_of(blocks), f" {problem.units.length}²" if problem.units and problem.units.length else ""
    for department, box, is_fixed in zip(problem.departments, boxes, needs.fixed, strict=True):
        if not np.isnan(box[0]):
            size = sides_of(box).prod()
            area = f"{size:.3g}{unit}" if size < 100 else f"{size:,.0f}{unit}"
            drawn.box("FIXED" if is_fixed else "DEPARTMENTS", _box(box), f"{department.name}: {area}")
            drawn.labels.append(Label(department.name, _box(box), detail=area))
    for obstacle, box in zip(problem.obstacles, common(building.obstacles, building.bounds), strict=True):
        if (sides_of(box) > 0).all():
            drawn.box("OBSTACLES", _box(box), obstacle.name)
            drawn.labels += [Label(obstacle.name, _box(box), optional=True)] * bool(obstacle.name)
    for zone in sorted(zones, key=repr):
        box = common(boxes_of(np.array([zone.x, zone.y, zone.width, zone.height])), building.bounds)
        drawn.box(
            "ZONES", _box(box), "zone of " + ", ".join(each.name for each in problem.departments if each.zone == zone)
        )
    mark, middle = building.longer_side / 110, (building.bounds[:2] + building.bounds[2:]) / 2
    for door, point in zip(problem.doors, problem._doors, strict=True):
        drawn.box("DOORS", around(door.x, door.y, mark, mark), door.name)
        # The name stands outside, beyond the nearer wall.
        outward = (point - middle) / sides_of(building.bounds)
        x, y = point + np.sign(outward) * (np.abs(outward) == np.abs(outward).max()) * (8 * mark, 3 * mark)
        drawn.labels.append(Label(door.name, (x, y, x, y), optional=True))

    points, reach = (
        problem._points(blocks),
        np.vstack([NAME_SHARE * blocks[:, 2:] / 2, np.full_like(problem._doors, mark)]),
    )
    for i, j, weight, note in traffic(problem, layout).arrows():
        # Bending to the right parts the two directions.
        way = points[j] - points[i]
        line = curve(points[i], points[i] + way / 2 + 0.12 * np.array([way[1], -way[0]]), points[j])
        clear = np.all([(np.abs(line - points[each]) > reach[each]).any(axis=1) for each in (i, j)], axis=0)
        if clear.sum() > 1:
            drawn.line("FLOWS", line[clear], weight, arrow=True, note=note)
    return drawn
