"""The sheets of a loop."""

from jaxlayout.formats.sheets.parse.columns import CURRENT_HINT, POSITION, Kind, optional, things
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.current import current_order
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows


class LoopTables(FamilyTables):
    tables = (
        things(
            "facilities",
            f"The stations. Those of one group stay together. {CURRENT_HINT}",
            optional("group", Kind.GROUP),
            optional("fastening", Kind.CHOICE),
            POSITION,
        ),
    )
    settings = (optional("group_order", Kind.CHOICE),)

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        return {"order": current_order(rows)}


TABLES = LoopTables()
