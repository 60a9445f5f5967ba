"""A floor plan from above and to scale, with an arrow for each heavy flow."""

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, common, sides_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Box, Label, Scene, around
from jaxlayout.reports.picture.traffic import ARROWS_CAPTION, Traffic, add_arrows
from jaxlayout.reports.terms import Terms
from jaxlayout.reports.words import figure

# An arrow keeps clear of this share of its blocks, where their names stand.
NAME_SHARE = 0.55


def _box(sides: Floats) -> Box:
    left, bottom, right, top = sides.tolist()
    return left, bottom, right, top


def terms(problem: FloorPlanProblem) -> Terms:
    return problem._travel.terms


def places(layout: FloorPlanLayout) -> dict[str, str]:
    def shown(*lengths: float) -> list[str]:
        # The solver's rounding leaves such as 1e-12 for 0.
        return [figure(round(each, 3)) for each in lengths]

    return {
        each.department: "{} × {} at ({}, {})".format(*shown(each.width, each.height, each.x, each.y))
        for each in layout.blocks
    }


def moved(problem: FloorPlanProblem, before: FloorPlanLayout, after: FloorPlanLayout) -> list[str]:
    old, new = (boxes_of(problem._blocks(each, whole=False)) for each in (before, after))
    shifted = np.abs(new - old).max(axis=1) > problem._building.tolerance
    return [problem._names[each] for each in np.flatnonzero(shifted).tolist()]


def move_costs(problem: FloorPlanProblem, layout: FloorPlanLayout) -> dict[str, float]:
    paid = problem._needs.move_cost * problem._moved(problem._blocks(layout, whole=False))
    return dict(zip(problem._names.names, paid.tolist(), strict=True))


def traffic(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Traffic:
    return problem._travel.traffic(problem, layout)


def _aisle_label(name: str, box: Floats) -> Label:
    """Towards one end, since aisles cross in their middles, and on the side that the loads leave free."""
    across, up = sides_of(box).tolist()
    x, y = (box[:2] + sides_of(box) * ((0.78, 0.12) if up > across else (0.12, 0.22))).tolist()
    return Label(name, (x, y, x, y), optional=True, upright=up > across)


def _add_fixtures(drawn: Scene, problem: FloorPlanProblem) -> None:
    """As far as they lie in the building."""
    kinds = [("OBSTACLES", each.name) for each in problem.obstacles]
    kinds += [("MAIN_AISLES", each.name) for each in problem.main_aisles] + [("COLUMNS", "")] * len(problem.columns)
    boxes = common(np.vstack([problem._building.obstacles, problem._columns]), problem._building.bounds)
    for (layer, name), box in zip(kinds, boxes, strict=True):
        if (sides_of(box) > 0).all():
            drawn.box(layer, _box(box), name)
            if name:
                drawn.labels.append(
                    _aisle_label(name, box) if layer == "MAIN_AISLES" else Label(name, _box(box), optional=True)
                )


def scene(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Scene:
    building, needs, travel = problem._building, problem._needs, problem._travel
    zones = {each.zone for each in problem.departments if each.zone}
    drawn = Scene(
        "To scale, with each department's area."
        + f" {ARROWS_CAPTION}" * travel.shows_arrows
        + " A heavy outline is fixed." * bool(needs.fixed.any())
        + " A dashed green outline is a zone." * bool(zones)
        + " Main aisles are green." * bool(problem.main_aisles)
        + " Small grey boxes are columns." * bool(problem.columns),
        datum=_box(building.bounds),
    )
    drawn.area("BUILDING", building.corners)
    blocks = problem._blocks(layout, whole=False)
    boxes, unit = boxes_of(blocks), f" {problem.units.length}²" if problem.units and problem.units.length else ""
    for department, box, is_fixed in zip(problem.departments, boxes, needs.fixed, strict=True):
        if not np.isnan(box[0]):
            size = sides_of(box).prod()
            area = f"{size:.3g}{unit}" if size < 100 else f"{size:,.0f}{unit}"
            layer = "FIXED" if is_fixed else "DEPARTMENTS"
            drawn.named_box(layer, _box(box), department.name, note=f"{department.name}: {area}", detail=area)
            drawn.measured.append(_box(box))
    _add_fixtures(drawn, problem)
    for zone in sorted(zones, key=repr):
        box = common(boxes_of(np.array([zone.x, zone.y, zone.width, zone.height])), building.bounds)
        drawn.box(
            "ZONES", _box(box), "zone of " + ", ".join(each.name for each in problem.departments if each.zone == zone)
        )
    mark, middle = building.longer_side / 110, (building.bounds[:2] + building.bounds[2:]) / 2
    for door, point in zip(problem.doors, problem._doors, strict=True):
        drawn.box("DOORS", around(door.x, door.y, mark, mark), door.name, door.name)
        # The name stands outside, beyond the nearer wall.
        outward = (point - middle) / sides_of(building.bounds)
        x, y = point + np.sign(outward) * (np.abs(outward) == np.abs(outward).max()) * 2.2 * mark
        drawn.labels.append(
            Label(door.name, (x, y, x, y), optional=True, upright=bool(abs(outward[0]) > abs(outward[1])))
        )

    reach = np.vstack([NAME_SHARE * blocks[:, 2:] / 2, np.full_like(problem._doors, mark)])
    travel.draw(drawn, problem, layout)
    add_arrows(drawn, traffic(problem, layout), problem._points(blocks), reach, on_demand=not travel.shows_arrows)
    return drawn
