"""A plant's fields from a CAD drawing: each outline is a location, and a facility of its name stands there today."""

from jaxlayout.formats.account import note
from jaxlayout.formats.drawings.plan import DrawnPlan, Outline, points_of
from jaxlayout.formats.sheets.grid.cells import SheetCell, listed
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.schema import NamedRows, Reader


def _location_name(outline: Outline) -> SheetCell:
    """In our own drawings the text is the facility, and the tag says "FACILITY at LOCATION"."""
    prefix = f"{outline.cell.text} at "
    return outline.cell.holding(outline.tag.removeprefix(prefix)) if outline.tag.startswith(prefix) else outline.cell


def _is_spare(outline: Outline) -> bool:
    return outline.tag == outline.cell.text


def drawn_locations(plan: DrawnPlan, facilities: Roster) -> list[tuple[SheetCell, Fields]]:
    """What is fixed, and a door, is only a location for the facility of its name."""
    found = [
        (
            _location_name(each),
            {"area": each.drawn_area, "outline": points_of(each.corners), **points_of(each.centre[None])[0]},
        )
        for each in plan.outlines
        if not each.is_fixed or facilities.knows(each.cell.text)
    ]
    found += [(cell, points_of(point[None])[0]) for cell, point in plan.doors if facilities.knows(cell.text)]
    return [(cell, {"name": cell.text, **fields}) for cell, fields in found]


def add_places(plan: DrawnPlan, rows: NamedRows, facilities: Roster) -> None:
    by_name = {cell.text: row for cell, row in rows}
    free, sized = [], []

    def row_of(cell: SheetCell) -> Fields | None:
        return by_name[facilities.find(cell)] if facilities.knows(cell.text) else None

    for outline in plan.outlines:
        if _is_spare(outline) or (row := row_of(outline.cell)) is None:
            free += [outline.cell.text] * (not (outline.is_fixed or _is_spare(outline)))
            continue
        row.setdefault("current", _location_name(outline).text)
        if outline.is_fixed:
            row.setdefault("pin", _location_name(outline).text)
        elif "area" not in row:
            row["area"] = outline.drawn_area
            sized.append(outline.drawn_area)
    for cell, _ in plan.doors:
        if (row := row_of(cell)) is not None:
            row |= {"pin": cell.text, "current": cell.text}
    new = [row["name"] for row in by_name.values() if "current" not in row]
    if len(set(sized)) > 1:
        how = "a table of facilities with a column Area can ask for less"
        note(plan.origin.error("", f"each facility is taken to need all of its outline's area; {how}"))
    # Where no text names a facility, the drawing just shows empty locations.
    shows_today = len(new) < len(by_name)
    if shows_today and free:
        note(plan.origin.error("", f"no facility has the name of {listed(map(repr, free))}: taken as free to use"))
    if shows_today and new:
        note(plan.origin.error("", f"no outline has the name of {listed(map(repr, new))}: taken as new"))


def add_aisles(reader: Reader, plan: DrawnPlan) -> None:
    if (plan.frame.x or plan.frame.y) and ("aisles" in reader.fields or reader.sheet("locations")):
        plan.note_origin()
    if plan.aisles and "distances" in reader.fields:
        return plan.leave("aisles", "a table gives the distances")
    for cell, points, is_one_way in plan.aisles:
        reader.append("aisles", {"points": points_of(points), "one_way": is_one_way}, cell)
    return None


def layout_in(plan: DrawnPlan) -> Fields:
    taken = [each for each in plan.outlines if not _is_spare(each)]
    return {"placements": [{"facility": each.cell.text, "location": _location_name(each).text} for each in taken]}
