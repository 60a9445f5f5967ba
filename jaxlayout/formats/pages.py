"""The pages of a workbook that is to be written."""

from collections.abc import Sequence
from typing import Any, NamedTuple

# Drop-downs reach so far down.
MAX_FILLED_ROWS = 2048


class DropDown(NamedTuple):
    """A drop-down in a range of cells, counted from the first row under the header."""

    column: int
    source: list[str] | str
    """Its entries, or a formula for the range that holds them."""
    rows: range = range(MAX_FILLED_ROWS)


class Page(NamedTuple):
    """One sheet: perhaps a hint and a line that explains each column, then a header and rows."""

    name: str
    hint: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    rounds: bool = False
    """Whether numbers show only a few digits. Their cells keep all."""
    explanations: Sequence[str] = ()
    choices: Sequence[DropDown] = ()
    shades: Sequence[tuple[str, str]] = ()
    """Make it a grid of squares. Each is a formula for the first cell, and the colour of a cell where it holds."""

    @property
    def first_row(self) -> int:
        """Of `rows`, from 0."""
        return 2 * bool(self.hint) + bool(self.header)
