"""The sheets of a guide path."""

from jaxlayout.families.guide_path.io.from_drawing import drawn_cells
from jaxlayout.formats.drawings.plan import DrawnPlan, points_of
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.formats.sheets.parse.columns import CURRENT_HINT, Kind, TableSpec, needed, optional, things
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.current import having
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows, Reader


class GuidePathTables(FamilyTables):
    tables = (
        things(
            "cells",
            f"Give each an outline of corners, or else X, Y, Width and Height. {CURRENT_HINT}",
            optional("outline", Kind.POINTS, "Outline", "Corners"),
            *(optional(field, Kind.NUMBER) for field in ("x", "y", "width", "height")),
            optional("current_inside", Kind.YES),
            optional("current_pickup", Kind.POINT),
            optional("current_delivery", Kind.POINT),
        ),
        TableSpec(
            "barred_walls",
            "barred_walls",
            "Optional. Walls that may not carry the loop, by their two ends, as in '0 12'.",
            (needed("start", Kind.POINT, "Start", "From"), needed("end", Kind.POINT, "End", "To")),
        ),
    )
    settings = (optional("tolerance", Kind.NUMBER), optional("current_clockwise", Kind.YES))
    needs_facilities = True
    takes_unit_cost = False
    drawn_roles = ("building", "obstacles", "departments", "fixed")

    def drawn_names(self, plan: DrawnPlan) -> list[SheetCell]:
        return [cell for cell, _ in drawn_cells(plan)]

    def add_drawing(self, reader: Reader, plan: DrawnPlan, rows: NamedRows) -> None:
        by_name = {cell.text: row for cell, row in rows}
        has_points = "barred_walls" in reader.fields or any(row.keys() - {"name"} for row in by_name.values())
        if has_points and (plan.frame.x or plan.frame.y):
            plan.note_origin()
        for cell, corners in drawn_cells(plan):
            if "x" not in (row := by_name[reader.facility(cell)]):
                row.setdefault("outline", points_of(corners))

    def complete(self, reader: Reader, rows: NamedRows) -> None:
        for cell, row in rows:
            box = [row.pop(side) for side in ("x", "y", "width", "height") if side in row]
            if len(box) != (0 if "outline" in row else 4):
                raise cell.error(f"{row['name']!r} needs either an Outline, or X, Y, Width and Height")
            if box:
                x, y, width, height = box
                corners = ((x, y), (x + width, y), (x + width, y + height), (x, y + height))
                row["outline"] = [{"x": x, "y": y} for x, y in corners]

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        points = [(cell.text, having(row, pickup="current_pickup", delivery="current_delivery")) for cell, row in rows]
        return {
            "enclosed": [cell.text for cell, row in rows if row.get("current_inside")],
            "clockwise": settings.get("current_clockwise", False),
            "stations": [{"cell": name, **stations} for name, stations in points if stations],
        }


TABLES = GuidePathTables()
