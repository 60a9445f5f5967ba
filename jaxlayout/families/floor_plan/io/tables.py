"""The sheets of a floor plan."""

from jaxlayout.families.floor_plan.io import from_drawing
from jaxlayout.families.floor_plan.problem import TRAVELS
from jaxlayout.formats.drawings.plan import DrawnPlan
from jaxlayout.formats.sheets.grid.cells import SheetCell, folded
from jaxlayout.formats.sheets.parse.columns import (
    AREA,
    CURRENT_HINT,
    MAX_MOVES,
    MOVE_COST,
    RATING_SETTINGS,
    RATINGS,
    SEPARATIONS,
    Kind,
    TableSpec,
    needed,
    optional,
    recent,
    things,
)
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows, Reader
from jaxlayout.model.base import Layout

SIDES = ("x", "y", "width", "height")
_POINT = (needed("x", Kind.NUMBER), needed("y", Kind.NUMBER))
_RECTANGLE = (*_POINT, needed("width", Kind.NUMBER), needed("height", Kind.NUMBER, "Height", "Length", "Depth"))
DOORS = TableSpec(
    "doors",
    "doors",
    "Optional. Points where material enters or leaves. Flows may name them.",
    (needed("name", Kind.TEXT, "Name", "Door", "Dock", "Gate"), *_POINT),
    aliases=("docks", "gates"),
)
TRANSPORT = optional("transport", Kind.CHOICE)


class FloorPlanTables(FamilyTables):
    tables = (
        things(
            "departments",
            f"Give each an Area, or a Width and a Height. A rectangle is two corners, '0 0; 20 10'. {CURRENT_HINT}",
            AREA,
            optional("max_aspect", Kind.NUMBER, "Max aspect", "Max aspect ratio", "Aspect ratio"),
            optional("min_side", Kind.NUMBER, "Min side", "Min width", "Shortest side"),
            optional("width", Kind.NUMBER),
            optional("height", Kind.NUMBER, "Height", "Length", "Depth"),
            optional("upright", Kind.YES),
            optional("outside_wall", Kind.YES, "Outside wall", "Exterior wall"),
            optional("zone", Kind.POINTS),
            optional("fixed", Kind.POINTS, "Fixed at"),
            optional("stays", Kind.YES, "Stays", "Fixed", "Pinned"),
            optional("current_x", Kind.NUMBER, "Current x", "X"),
            optional("current_y", Kind.NUMBER, "Current y", "Y"),
            optional("current_width", Kind.NUMBER),
            optional("current_height", Kind.NUMBER, "Current height", "Current length", "Current depth"),
            MOVE_COST,
        ),
        TableSpec(
            "outline",
            "outline",
            "Optional. The building's corners in order, in place of Width and Height in Settings.",
            _POINT,
            aliases=("building", "corners"),
        ),
        TableSpec(
            "obstacles",
            "obstacles",
            "Optional. Floor that nothing may cover, from its lower left corner.",
            (*_RECTANGLE, optional("name", Kind.TEXT, "Name", "Obstacle")),
        ),
        TableSpec(
            "main_aisles",
            "main_aisles",
            "Optional. Floor that stays free for vehicles, from its lower left corner.",
            (*_RECTANGLE, optional("name", Kind.TEXT, "Name", "Aisle", "Main aisle")),
            aliases=("main aisle",),
            may_be_other=True,
            is_recent=True,
        ),
        TableSpec(
            "columns",
            "columns",
            "Optional. A department with an Area may stand around them. A footprint or a vehicle may not.",
            _RECTANGLE,
            aliases=("pillars",),
            may_be_other=True,
            is_recent=True,
        ),
        DOORS,
        RATINGS,
        SEPARATIONS,
    )
    settings = (
        optional("width", Kind.NUMBER, "Width", "Building width"),
        optional("height", Kind.NUMBER, "Height", "Building height", "Length", "Building length", "Depth"),
        optional("max_aspect", Kind.NUMBER),
        optional("clearance", Kind.NUMBER),
        optional("metric", Kind.CHOICE),
        TRANSPORT,
        recent("aisle_width", Kind.NUMBER),
        recent("reach", Kind.NUMBER),
        recent("grid", Kind.NUMBER, "Grid", "Grid size"),
        recent("vehicle.speed", Kind.SPEED, "Vehicle speed"),
        recent("vehicle.handling_time", Kind.SECONDS, "Vehicle handling time", "Handling time"),
        recent("vehicle.hours", Kind.HOURS, "Vehicle hours"),
        MAX_MOVES,
        *RATING_SETTINGS,
    )
    needs_facilities = True
    drawn_roles = ("building", "obstacles", "departments", "fixed", "doors", "main_aisles", "columns")

    def flow_names(self, reader: Reader) -> list[SheetCell]:
        plan, setting = reader.plan, reader.setting(TRANSPORT)
        named = [travel for transport, travel in TRAVELS.items() if setting and transport in setting.text.lower()]
        # A loop refuses doors, but those that no flow names do no harm.
        if plan and not all(travel.serves_doors for travel in named):
            plan.doors = [door for door in plan.doors if reader.mentions(folded(door.cell.text))]
        listed = [record["name"] for record in reader.records(DOORS) or ()]
        if plan:
            names = {folded(cell.text) for cell in listed}
            plan.doors = [door for door in plan.doors if folded(door.cell.text) not in names]
        return listed + [door.cell for door in (plan.doors if plan else ())]

    def drawn_names(self, plan: DrawnPlan) -> list[SheetCell]:
        return [each.cell for each in plan.outlines]

    def add_drawing(self, reader: Reader, plan: DrawnPlan, rows: NamedRows) -> None:
        from_drawing.add_departments(reader, plan, rows)
        from_drawing.add_building(reader, plan)

    def drawn_layout(self, plan: DrawnPlan, stored: Layout | None) -> Fields | None:
        return from_drawing.layout_in(plan, stored)

    def complete(self, reader: Reader, rows: NamedRows) -> None:
        for cell, row in rows:
            for field in ("zone", "fixed"):
                if field in row:
                    row[field] = _rectangle(cell, field, row[field])
            if current := _current(cell, row):
                row["current"] = current
            if row.pop("stays", False) and not row.setdefault("fixed", current):
                raise cell.error(f"{cell.text!r} is to stay, so it needs its Current x, y, width and height")
            if current and not row.keys() & {"area", "width", "height", "fixed"}:
                row["area"] = current["width"] * current["height"]

    def template_rows(self, fields: Fields) -> list[Fields]:
        rows = []
        for department in fields["departments"]:
            row = department | {f"current_{side}": value for side, value in department.get("current", {}).items()}
            for field in row.keys() & {"zone", "fixed"}:
                x, y, width, height = (row[field][side] for side in SIDES)
                row[field] = [{"x": x, "y": y}, {"x": x + width, "y": y + height}]
            rows.append(row | {field: "yes" for field in ("upright", "outside_wall") if row.get(field)})
        return rows


def _rectangle(cell: SheetCell, field: str, corners: list[Fields]) -> Fields:
    xs, ys = (sorted({corner[axis] for corner in corners}) for axis in "xy")
    if not len(xs) == len(ys) == 2:
        raise cell.error(f"{cell.text!r} needs two opposite corners as its {field} rectangle, as in '0 0; 20 10'")
    return {"x": xs[0], "y": ys[0], "width": xs[1] - xs[0], "height": ys[1] - ys[0]}


def _current(cell: SheetCell, row: Fields) -> Fields | None:
    """A machine's footprint stands in for its current sides."""
    given = {side: row[f"current_{side}"] for side in SIDES if f"current_{side}" in row}
    if given.keys() == {"x", "y"}:
        given |= {side: row[side] for side in ("width", "height") if side in row}
    if given and len(given) < len(SIDES):
        lacking = " and ".join(side for side in SIDES if side not in given)
        raise cell.error(f"{cell.text!r} has a current place without its Current {lacking}")
    return given or None


TABLES = FloorPlanTables()
