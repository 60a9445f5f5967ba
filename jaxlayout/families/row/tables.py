"""The sheets of a row."""

from jaxlayout.formats.sheets.parse.columns import CURRENT_HINT, POSITION, Kind, needed, optional, things
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.current import current_order
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows


class RowTables(FamilyTables):
    tables = (
        things("facilities", f"The machines of the row. {CURRENT_HINT}", needed("length", Kind.NUMBER), POSITION),
    )
    settings = (optional("clearance", Kind.NUMBER),)
    needs_facilities = True

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        return {"order": current_order(rows)}

    def template_rows(self, fields: Fields) -> list[Fields]:
        # As listed, the facilities make a layout to compare with.
        return [{**row, "current": position} for position, row in enumerate(fields["facilities"], 1)]


TABLES = RowTables()
