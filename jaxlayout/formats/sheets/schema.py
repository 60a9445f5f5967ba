"""A family's tables: the one description that the reader and the template follow."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Protocol

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.pages import Page
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell
from jaxlayout.formats.sheets.parse.columns import Column, Kind, TableSpec
from jaxlayout.formats.sheets.parse.headings import Headings
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord
from jaxlayout.formats.sheets.parse.units import Lengths
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.model.base import Layout

if TYPE_CHECKING:
    from jaxlayout.formats.drawings.plan import DrawnPlan

NamedRows = Sequence[tuple[SheetCell, Fields]]
"""For each facility, the cell with its name and the values of its row."""


class Reader(Protocol):
    """What the reader offers to a family's own steps."""

    fields: Fields
    """The family's message so far."""
    places: dict[str, SheetCell]
    """The cell that each field of the message came from."""
    rosters: dict[Kind, Roster]
    lengths: Lengths
    plan: "DrawnPlan | None"
    """What the drawing shows, if there is one."""

    def sheet(self, name: str) -> Sheet | None: ...
    def records(self, table: TableSpec) -> list[SheetRecord] | None: ...
    def roster(self, what: str, records: list[SheetRecord] | None) -> Roster: ...
    def items(self, table: TableSpec, records: list[SheetRecord]) -> list[Fields]: ...
    def read_list(self, table: TableSpec) -> None: ...
    def setting(self, column: Column) -> SheetCell | None: ...
    def facility(self, cell: SheetCell) -> str: ...
    def append(self, field: str, item: Fields, cell: SheetCell) -> None: ...
    def mentions(self, folded_text: str) -> bool: ...


class FamilyTables(ABC):
    settings: ClassVar[Sequence[Column]] = ()
    grids: ClassVar[Mapping[str, Sequence[str]]] = {}
    """The sheets that the family reads whole, each with its other names."""
    drawn_grids: ClassVar[Sequence[str]] = ()
    """Those of them that are pictures, in which no other table is looked for."""
    other_headings: ClassVar[Sequence[Headings]] = ()
    """Of the lists that may stand for a grid."""
    has_flow: ClassVar[bool] = True
    takes_unit_cost: ClassVar[bool] = True
    needs_facilities: ClassVar[bool] = False
    """Whether names from the flow are too little to make facilities of."""
    drawn_roles: ClassVar[Sequence[str]] = ()
    """The usual layers that it reads of a CAD drawing. Without any, it takes no drawing."""
    needs_level_walls: ClassVar[bool] = True

    @property
    @abstractmethod
    def tables(self) -> Sequence[TableSpec]:
        """The first lists the facilities. A family sets them as a class attribute."""

    def drawn_names(self, plan: "DrawnPlan") -> list[SheetCell]:
        """The facilities that a drawing adds to those of the table."""
        return []

    def add_drawing(self, reader: Reader, plan: "DrawnPlan", rows: NamedRows) -> None:
        """Fills in the rows and the fields that the tables and settings have left open."""

    def drawn_layout(self, plan: "DrawnPlan", stored: Layout | None) -> Fields | None:
        """The fields of the layout that the outlines show. None leaves it to the one stored in the drawing."""
        return None

    def may_be(self, grid: str, sheet: Sheet) -> bool:
        """Whether a table has the content of this grid."""
        return False

    def flow_names(self, reader: Reader) -> list[SheetCell]:
        """The names that flows may have besides those of the facilities."""
        return []

    def read_others(self, reader: Reader) -> None:
        """Reads everything but the facilities, the flow, the settings and the recent tables."""
        for table in self.tables[1:]:
            if not table.is_recent:
                reader.read_list(table)

    def prepare(self, reader: Reader, records: Sequence[SheetRecord]) -> None:
        """Rewrites cells of the facilities whose meaning depends on the other tables."""

    def complete(self, reader: Reader, rows: NamedRows) -> None:
        """Turns the columns that are no fields of a facility's message into fields."""

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        """The fields of today's layout, from the columns and settings whose field begins with "current".

        A family whose problem holds today's places itself needs none.
        """
        return {}

    def template_rows(self, fields: Fields) -> list[Fields]:
        """The inverse of `complete`: the rows of the first table, for the fields of the template's problem."""
        rows: list[Fields] = fields[self.tables[0].field]
        return rows

    def template_grids(self, fields: Fields) -> list[Page]:
        return []


def missing(name: str, why: str = "") -> InvalidInputError:
    sheet = name.replace("_", " ").capitalize()
    return InvalidInputError("", f"the {name} are missing{why}: add a sheet named {sheet}, or --table {name}=FILE")
