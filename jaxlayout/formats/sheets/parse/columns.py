"""The terms in which a family describes its tables, and the columns that several families have."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    WHOLE = auto()
    SHARE = auto()
    SPEED = auto()
    SECONDS = auto()
    HOURS = auto()
    CHOICE = auto()
    RATING = auto()
    YES = auto()
    SHAPE = auto()
    POINT = auto()
    POINTS = auto()
    GRID_CELL = auto()
    GRID_CELLS = auto()
    FACILITY = auto()
    LOCATION = auto()
    GROUP = auto()
    LOCATIONS = auto()


class Column(NamedTuple):
    field: str
    """In the family's message. The fields of the current layout begin with "current"."""
    kind: Kind
    headings: Sequence[str]
    required: bool = False
    loose: Sequence[str] = ()
    """Those of its headings that people also write over something else."""
    is_recent: bool = False
    """A setting that the first release refused. So a file that has it was written for a later one."""

    def loosely(self, *headings: str) -> "Column":
        """With these loose headings, or else with all of its own."""
        return self._replace(loose=headings or self.headings)


class TableSpec(NamedTuple):
    name: str
    field: str
    hint: str
    columns: Sequence[Column]
    aliases: Sequence[str] = ()
    """Other names of its sheet."""
    may_be_other: bool = False
    """Whether a sheet of this name may well be about something else, and is passed over if it does not fit."""
    is_recent: bool = False
    """The first release didn't have it. It is known by its name alone, so that older files keep their meaning."""

    @property
    def headings(self) -> dict[str, Sequence[str]]:
        return {column.field: column.headings for column in self.columns}

    @property
    def required(self) -> list[str]:
        return [column.field for column in self.columns if column.required]

    @property
    def is_optional(self) -> bool:
        return self.hint.startswith("Optional")


def needed(field: str, kind: Kind, *headings: str) -> Column:
    return Column(field, kind, headings or (field.replace("_", " ").capitalize(),), True)


def optional(field: str, kind: Kind, *headings: str) -> Column:
    return needed(field, kind, *headings)._replace(required=False)


def recent(field: str, kind: Kind, *headings: str) -> Column:
    return optional(field, kind, *headings)._replace(is_recent=True)


def things(name: str, hint: str, *columns: Column) -> TableSpec:
    """The table that lists a family's facilities."""
    headings = ("Name", "Facility", "Machine", "Department", "Station", "Cell", "Work center", "Workstation")
    return TableSpec(name, name, hint, (needed("name", Kind.TEXT, *headings), *columns))


PAIR = (
    needed(
        "first", Kind.FACILITY, "First", "From", "Facility 1", "Machine 1", "Department 1", "Facility A", "Department A"
    ),
    needed(
        "second", Kind.FACILITY, "Second", "To", "Facility 2", "Machine 2", "Department 2", "Facility B", "Department B"
    ),
)
POSITION = optional("current", Kind.NUMBER, "Current position", "Current", "Current order", "Current layout")
CURRENT_HINT = "Fill in the current columns to compare with today, or leave them empty."

AREA = optional("area", Kind.NUMBER, "Area", "Floor area", "Space", "Floor space")
MOVE_COST = optional("move_cost", Kind.NUMBER, "Move cost", "Moving cost", "Relocation cost", "Cost to move")
MAX_MOVES = optional("max_moves", Kind.WHOLE, "Max moves")
SEPARATIONS = TableSpec(
    "separations",
    "separations",
    "Optional. Pairs that must be at least, or at most, so far apart.",
    (
        *PAIR,
        optional(
            "min_distance", Kind.NUMBER, "Min distance", "Min", "At least", "Least distance", "Min separation"
        ).loosely("Min", "At least"),
        optional(
            "max_distance", Kind.NUMBER, "Max distance", "Max", "At most", "Greatest distance", "Max separation"
        ).loosely("Max", "At most"),
    ),
    aliases=("separation",),
    may_be_other=True,
)

RATING_LETTERS = ("XX", "X", "U", "O", "I", "E", "A")
RATINGS = TableSpec(
    "ratings",
    "maintenance.ratings",
    "Optional. How close pairs should be, from A (absolutely necessary) over E, I, O and U to X and XX.",
    (*PAIR, needed("rating", Kind.RATING, "Rating", "Closeness", "Relationship", "REL")),
    aliases=("closeness", "relationships", "relchart"),
)
RATING_SETTINGS = (
    optional("maintenance.weight", Kind.NUMBER, "Maintenance weight"),
    optional("maintenance.model", Kind.CHOICE, "Maintenance model"),
)
