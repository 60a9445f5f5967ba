"""The sheets of a plant."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from jaxlayout.families.plant.problem import Plant
from jaxlayout.formats.sheets.cells import Sheet
from jaxlayout.formats.sheets.charts import read_chart
from jaxlayout.formats.sheets.columns import (
    CURRENT_HINT,
    RATING_SETTINGS,
    RATINGS,
    Kind,
    Table,
    needed,
    optional,
    things,
)
from jaxlayout.formats.sheets.current import all_placed
from jaxlayout.formats.sheets.flows import Fields
from jaxlayout.formats.sheets.names import Roster
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows, Reader, missing
from jaxlayout.model import checks
from jaxlayout.model.base import Floats

LOCATIONS = Table(
    "locations",
    "locations",
    "Where a facility can stand. A sheet named Distances may hold a chart in place of X and Y.",
    (needed("name", Kind.TEXT, "Name", "Location", "Site"), optional("x", Kind.NUMBER), optional("y", Kind.NUMBER)),
    aliases=("sites",),
)


class PlantTables(FamilyTables):
    tables = (
        things(
            "facilities",
            f"What is to be placed. {CURRENT_HINT}",
            optional("pin", Kind.LOCATION, "Pinned to", "Pin", "Pinned", "Fixed at", "Fixed location"),
            optional("current", Kind.LOCATION, "Current location", "Current", "Current layout"),
        ),
        LOCATIONS,
        RATINGS,
    )
    settings = (optional("metric", Kind.CHOICE), *RATING_SETTINGS)
    grids: ClassVar[Mapping[str, Sequence[str]]] = {"distances": ("distance",)}

    def read_others(self, reader: Reader) -> None:
        records, chart = reader.records(LOCATIONS), reader.sheet("distances")
        if records is None and chart is None:
            raise missing("locations")
        roster = Roster("location", None if records is None else [record["name"] for record in records])
        if chart:
            reader.fields["distances"] = np.ravel(_distances(chart, roster)).tolist()
        roster.is_open = False
        reader.rosters[Kind.LOCATION] = roster
        named = [{"name": name} for name in roster.cells]
        reader.fields["locations"] = reader.items(LOCATIONS, records) if records else named
        reader.read_list(RATINGS)

    def complete(self, reader: Reader, rows: NamedRows) -> None:
        for number, (_, row) in enumerate(rows):
            if "pin" in row:
                pins = reader.fields.setdefault("pins", [])
                reader.places[f"pins[{len(pins)}]"] = reader.places[f"facilities[{number}].pin"]
                pins.append({"facility": row["name"], "location": row.pop("pin")})

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        return {"placements": [{"facility": name, "location": row["current"]} for name, row in all_placed(rows)]}

    def template_rows(self, fields: Fields) -> list[Fields]:
        pins = {pin["facility"]: pin["location"] for pin in fields.get("pins", ())}
        # As listed, the facilities make a layout to compare with.
        pairs = zip(fields["facilities"], fields["locations"], strict=False)
        return [{**row, "pin": pins.get(row["name"]), "current": location["name"]} for row, location in pairs]


def _distances(sheet: Sheet, roster: Roster) -> Floats:
    """A blank cell has the distance of the way back, so one half of the chart is enough."""
    cells = list(read_chart(sheet, roster))
    checks.within_limit("locations", len(roster.cells), Plant.max_size)
    numbers = {name: number for number, name in enumerate(roster.cells)}
    matrix = np.where(np.eye(len(numbers), dtype=bool), 0, np.nan)
    for source, target, cell in cells:
        matrix[numbers[source], numbers[target]] = cell.amount()
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for source, target in np.argwhere(np.isnan(matrix))[:1]:
        names = list(numbers)
        raise sheet.origin.error("", f"there is no distance between {names[source]!r} and {names[target]!r}")
    return matrix


TABLES = PlantTables()
