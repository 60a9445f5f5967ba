"""A floor plan's fields from a CAD drawing. What the tables say comes first."""

import numpy as np
import shapely

from jaxlayout.families.floor_plan.boxes import TOLERANCE, around, boxes_of, sides_of
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.formats.account import note
from jaxlayout.formats.drawings.plan import DrawnPlan, Outline, points_of, rectangle_of, tidy
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.schema import NamedRows, Reader
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import Layout


def _block(outline: Outline) -> Floats:
    if len(outline.corners) == 4:
        return outline.box
    if outline.is_fixed:
        note(outline.cell.error(f"{outline.cell.text!r} is no rectangle, and is fixed on the one around it"))
        return outline.box
    note(outline.cell.error(f"{outline.cell.text!r} is no rectangle: one of its area stands for today's place"))
    sides = sides_of(outline.box)
    return around(outline.centre, sides * np.sqrt(outline.area / sides.prod()))


def add_departments(reader: Reader, plan: DrawnPlan, rows: NamedRows) -> None:
    by_name = {cell.text: row for cell, row in rows}
    is_shifted = bool(plan.frame.x or plan.frame.y)
    if is_shifted and any(row.keys() & {"zone", "fixed", "current_x"} for row in by_name.values()):
        plan.note_origin()
    for outline in plan.outlines:
        row = by_name[reader.facility(outline.cell)]
        if not row.keys() & {"area", "width", "height", "fixed"} and not outline.is_fixed:
            row["area"] = outline.area
        if "current_x" not in row:
            row |= {f"current_{side}": value for side, value in rectangle_of(_block(outline)).items()}
        row.setdefault("stays", outline.is_fixed)


def _on_the_floor(cell: SheetCell, door: Floats, building: Outline, aisle_width: float) -> Floats:
    """A door is drawn in the thickness of its wall, or swings outwards, and no vehicle gets there."""
    way = shapely.shortest_line(shapely.Polygon(building.corners), shapely.Point(door))
    if not 0 < way.length <= aisle_width:
        return door
    note(cell.error(f"the door {cell.text!r} lies {way.length:.3g} outside the building, and is moved onto its wall"))
    return np.array([tidy(each) for each in way.coords[0]])


def add_building(reader: Reader, plan: DrawnPlan) -> None:
    fields = reader.fields
    if (plan.frame.x or plan.frame.y) and fields.keys() & {"outline", "obstacles", "doors", "main_aisles", "columns"}:
        plan.note_origin()
    if plan.building and fields.keys() & {"width", "height", "outline"}:
        plan.leave("building's walls", "the tables or settings give the building")
    elif plan.building and len(plan.building.corners) == 4 and not plan.building.box[:2].any():
        fields["width"], fields["height"] = plan.building.box[2:].tolist()
    elif plan.building:
        fields["outline"], reader.places["outline"] = points_of(plan.building.corners), plan.building.cell
    elif not fields.keys() & {"width", "height", "outline"}:
        how = "draw it on the layer BUILDING, name your layer with --set building_layer=NAME, or set width and height"
        raise plan.origin.error("", f"the building is missing: {how}")
    for cell, box in plan.obstacles:
        reader.append("obstacles", {"name": cell.text, **rectangle_of(box)}, cell)
    for cell, box in plan.main_aisles:
        reader.append("main_aisles", {"name": cell.text, **rectangle_of(box)}, cell)
    for cell, box in plan.columns:
        reader.append("columns", rectangle_of(box), cell)
    for cell, point in plan.doors:
        if plan.building and "aisle_width" in fields:
            point = _on_the_floor(cell, point, plan.building, fields["aisle_width"])
        reader.append("doors", {"name": cell.text, **points_of(point[None])[0]}, cell)


def layout_in(plan: DrawnPlan, stored: Layout | None) -> Fields | None:
    """None if the blocks are still those of the stored layout, which may have a loop."""
    boxes = {each.cell.text: _block(each) for each in plan.outlines}
    if isinstance(stored, FloorPlanLayout) and {each.department for each in stored.blocks} == boxes.keys():
        before = boxes_of(np.array([(each.x, each.y, each.width, each.height) for each in stored.blocks]))
        shifts = before - [boxes[each.department] for each in stored.blocks]
        if np.abs(shifts).max() <= TOLERANCE * np.ptp(before):
            return None
    return {"blocks": [{"department": name, **rectangle_of(box)} for name, box in boxes.items()]}
