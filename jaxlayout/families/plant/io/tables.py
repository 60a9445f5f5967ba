"""The sheets of a plant."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.plant.io import from_drawing
from jaxlayout.families.plant.problem import Plant
from jaxlayout.formats.account import note
from jaxlayout.formats.drawings.plan import DrawnPlan
from jaxlayout.formats.sheets.detect.flow_forms import LINKS
from jaxlayout.formats.sheets.detect.unrelated import says_yes_or_no
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell, key
from jaxlayout.formats.sheets.parse.chart_shapes import find_chart
from jaxlayout.formats.sheets.parse.charts import Entry, read_chart, without_filler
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
    things,
)
from jaxlayout.formats.sheets.parse.headings import find_header
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord, read_records
from jaxlayout.formats.sheets.parse.units import Lengths, unit_in_title
from jaxlayout.formats.sheets.parse.values import Fields, answer
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows, Reader, missing
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import Layout

LOCATIONS = TableSpec(
    "locations",
    "locations",
    "Where a facility can stand. A sheet named Distances may hold a chart in place of X and Y.",
    (
        needed("name", Kind.TEXT, "Name", "Location", "Site", "Bay", "Slot"),
        optional("x", Kind.NUMBER),
        optional("y", Kind.NUMBER),
        AREA.loosely(),
    ),
    aliases=("sites",),
)
AISLES = TableSpec(
    "aisles",
    "aisles",
    "Optional. Centre lines, as in '0 5; 40 5'. With them, distances are the shortest ways along the aisles.",
    (needed("points", Kind.POINTS, "Points", "Centre line", "Center line"), optional("one_way", Kind.YES, "One way")),
    may_be_other=True,
)
_DISTANCE_LIST = {"source": LINKS["source"], "target": LINKS["target"], "distance": ("Distance", "Length")}


class PlantTables(FamilyTables):
    tables = (
        things(
            "facilities",
            f"What is to be placed. {CURRENT_HINT}",
            optional("pin", Kind.LOCATION, "Pinned to", "Pin", "Pinned", "Fixed at", "Fixed location"),
            optional(
                "current", Kind.LOCATION, "Current location", "Current", "Current layout", "Current site", "Current bay"
            ).loosely("Current site", "Current bay"),
            AREA.loosely(),
            optional("allowed", Kind.LOCATIONS, "Allowed", "Allowed locations", "Allowed at", "Only at").loosely(),
            optional(
                "forbidden", Kind.LOCATIONS, "Forbidden", "Forbidden locations", "Not allowed", "Not at"
            ).loosely(),
            MOVE_COST.loosely(),
        ),
        LOCATIONS,
        RATINGS,
        SEPARATIONS,
        AISLES,
    )
    settings = (optional("metric", Kind.CHOICE), *RATING_SETTINGS, MAX_MOVES)
    grids: ClassVar[Mapping[str, Sequence[str]]] = {"distances": ("distance",)}
    other_headings = (_DISTANCE_LIST,)
    drawn_roles = ("building", "departments", "fixed", "doors", "aisles", "one_way_aisles")
    needs_level_walls = False

    def add_drawing(self, reader: Reader, plan: DrawnPlan, rows: NamedRows) -> None:
        if not reader.sheet(LOCATIONS.name):
            from_drawing.add_places(plan, rows, reader.rosters[Kind.FACILITY])
        elif plan.outlines:
            plan.leave("outlines", "a table gives the locations")
        from_drawing.add_aisles(reader, plan)

    def drawn_layout(self, plan: DrawnPlan, stored: Layout | None) -> Fields | None:
        return from_drawing.layout_in(plan)

    def may_be(self, grid: str, sheet: Sheet) -> bool:
        if find_header(sheet, _DISTANCE_LIST, list(_DISTANCE_LIST)):
            return True
        chart = None if find_header(sheet, RATINGS.headings, RATINGS.required[:2]) else find_chart(sheet)
        return bool(chart and chart.common and chart.shares()[0] >= 0.5)

    def read_others(self, reader: Reader) -> None:
        records, chart = reader.records(LOCATIONS), reader.sheet("distances")
        plan = None if records else reader.plan
        drawn = from_drawing.drawn_locations(plan, reader.rosters[Kind.FACILITY]) if plan else []
        if records is None and chart is None and not drawn:
            raise self._no_locations(reader)
        roster = Roster("location", [cell for cell, _ in drawn]) if drawn else reader.roster("location", records)
        if chart:
            reader.fields["distances"] = np.ravel(_distances(chart, roster, reader.lengths)).tolist()
        roster.is_open = False
        reader.rosters[Kind.LOCATION] = roster
        named = [fields for _, fields in drawn] or [{"name": name} for name in roster.cells]
        reader.fields["locations"] = reader.items(LOCATIONS, records) if records else named
        reader.read_list(RATINGS)
        reader.read_list(SEPARATIONS)
        reader.read_list(AISLES)

    def _no_locations(self, reader: Reader) -> InvalidInputError:
        error = missing("locations")
        if not any(record.given("area") for record in reader.records(self.tables[0]) or ()):
            return error
        other = "To shape the areas within a building, use --family floor_plan with --set width=W --set height=H"
        return InvalidInputError("", f"{error.description}. {other}")

    def prepare(self, reader: Reader, records: Sequence[SheetRecord]) -> None:
        """Pinned may say yes or no, for the current location."""
        pins = [(record, pin) for record in records if (pin := record.given("pin"))]
        if not pins or key((title := records[0].titles[pins[0][1].column]).text) not in ("pin", "pinned"):
            return
        if says_yes_or_no(records, "pin", reader.rosters[Kind.LOCATION]):
            note(title.error(f"the column {title.text!r} is taken for yes or no: yes pins to the current location"))
            for record, pin in pins:
                if answer(pin) and not record.given("current"):
                    raise pin.error(
                        f"{pin.text!r} is taken for yes, so {record['name'].text!r} needs a Current location"
                    )
                record["pin"] = record["current"] if answer(pin) else pin.holding("")
        elif all(answer(pin) is not None for _, pin in pins):
            pin = pins[0][1]
            fault = f"{pin.text!r} is taken for the location of that name, and not for yes or no"
            note(pin.error(f"{fault}; the heading 'Pinned to' leaves no doubt"))

    def complete(self, reader: Reader, rows: NamedRows) -> None:
        for number, (cell, row) in enumerate(rows):
            if "pin" in row:
                pins = reader.fields.setdefault("pins", [])
                reader.places[f"pins[{len(pins)}]"] = reader.places.get(f"facilities[{number}].pin", cell)
                pins.append({"facility": row["name"], "location": row.pop("pin")})

    def template_rows(self, fields: Fields) -> list[Fields]:
        pins = {pin["facility"]: pin["location"] for pin in fields.get("pins", ())}
        # As listed, the facilities make a layout to compare with.
        pairs = zip(fields["facilities"], fields["locations"], strict=False)
        return [{**row, "pin": pins.get(row["name"]), "current": location["name"]} for row, location in pairs]


def _entries(sheet: Sheet, roster: Roster) -> tuple[list[Entry], SheetCell]:
    """From a list or a chart, with the cell that may name their unit."""
    if header := find_header(sheet, _DISTANCE_LIST, list(_DISTANCE_LIST)):
        records = read_records(sheet, _DISTANCE_LIST, list(_DISTANCE_LIST), "distances")
        entries = [(roster.find(each["source"]), roster.find(each["target"]), each["distance"]) for each in records]
        return entries, header.title("distance")
    chart = find_chart(sheet)
    entries = without_filler(read_chart(sheet, roster, "distances", chart), lambda cell: cell.text in ("0", "x", "X"))
    titles = [chart.header[0], *(cell for row in chart.above for cell in row)] if chart else []
    name = sheet.rows[0][0].holding(sheet.origin.sheet or "")
    return entries, next(filter(None, map(unit_in_title, [*titles, name])), name.holding("Distances"))


def _distances(sheet: Sheet, roster: Roster, lengths: Lengths) -> Floats:
    """A blank cell has the distance of the way back, so one half of the chart is enough."""
    cells, title = _entries(sheet, roster)
    checks.within_limit("locations", len(roster.cells), Plant.max_size)
    numbers = {name: number for number, name in enumerate(roster.cells)}
    matrix = np.where(np.eye(len(numbers), dtype=bool), 0, np.nan)
    for source, target, cell in cells:
        pair, distance = (numbers[source], numbers[target]), cell.amount()
        if source != target and not np.isnan(matrix[pair]) and matrix[pair] != distance:
            raise cell.error(f"there are two distances from {source!r} to {target!r}")
        matrix[pair] = distance
    matrix *= lengths.under(title, 1)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for source, target in np.argwhere(np.isnan(matrix))[:1]:
        names = list(numbers)
        raise sheet.error(f"there is no distance between {names[source]!r} and {names[target]!r}")
    return matrix


TABLES = PlantTables()
