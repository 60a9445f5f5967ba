"""The sheets of a rack."""

from jaxlayout.formats.sheets.parse.columns import CURRENT_HINT, PAIR, Kind, TableSpec, needed, optional, things
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.current import all_placed
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows


class RackTables(FamilyTables):
    tables = (
        things(
            "machines",
            f"Left and Right are the reach from the port. {CURRENT_HINT}",
            needed("left", Kind.NUMBER),
            needed("right", Kind.NUMBER),
            optional("busy_probability", Kind.SHARE),
            optional("current", Kind.WHOLE, "Current opening", "Current", "Current layout"),
        ),
        TableSpec(
            "clearances",
            "clearances",
            "Optional. Pairs that need another gap than the one in Settings.",
            (*PAIR, needed("clearance", Kind.NUMBER)),
        ),
    )
    settings = (
        needed("openings", Kind.WHOLE),
        needed("levels", Kind.WHOLE),
        needed("opening_width", Kind.NUMBER),
        optional("clearance", Kind.NUMBER),
        optional("period", Kind.NUMBER),
    )
    needs_facilities = True

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        return {"ports": [{"machine": name, "opening": row["current"]} for name, row in all_placed(rows)]}


TABLES = RackTables()
