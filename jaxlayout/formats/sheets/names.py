"""Matches the names of one table to those of another."""

import difflib
import unicodedata
from collections.abc import Iterable

from jaxlayout.formats.sheets.cells import Cell, key

_TOTALS = frozenset(
    [
        "total",
        "totals",
        "subtotal",
        "grandtotal",
        "sum",
        "summe",
        "gesamt",
        "totale",
        "totaal",
        "suma",
        "somme",
        "合計",
        "合计",
        "итого",
    ]
)
_TOTAL_OF = frozenset(
    f"{a}{b}" for word in ("in", "out", "from", "to", "flow") for a, b in (("total", word), (word, "total"))
)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Roster:
    """The names of the facilities, or of the locations. Letter case and spacing may differ between tables.

    Without a table of its own, a roster is open: it takes each name as it is first written.
    """

    def __init__(self, what: str, declared: Iterable[Cell] | None = None) -> None:
        self.what = what
        self.is_open = declared is None
        self.cells: dict[str, Cell] = {}
        self._spellings: dict[str, list[str]] = {}
        for cell in declared or ():
            if (name := cell.name()) in self.cells:
                raise cell.error(f"duplicate name {name!r}, first in {self.cells[name].address}")
            self._add(cell)

    def _add(self, cell: Cell) -> None:
        self.cells[cell.name()] = cell
        self._spellings.setdefault(folded(cell.name()), []).append(cell.name())

    def knows(self, text: str) -> bool:
        return folded(text) in self._spellings

    def find(self, cell: Cell) -> str:
        if (name := cell.name()) in self.cells:
            return name
        if self.is_open and not self.knows(name):
            self._add(cell)
        spellings = self._spellings.get(folded(name), [])
        if len(spellings) == 1:
            return spellings[0]
        close = spellings or difflib.get_close_matches(name[:100], self.cells, n=1)
        hint = f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
        raise cell.error(f"unknown {self.what} {name[:100]!r}{hint}")


def is_total(cell: Cell) -> bool:
    word = key(cell.text)
    return word in _TOTALS or word in _TOTAL_OF or word in ("rowtotal", "columntotal") or cell.text in ("Σ", "∑")


def may_be_total(cell: Cell) -> bool:
    """A label such as "Total trips", which only its numbers can tell from a name."""
    return any(key(word) in _TOTALS for word in cell.text.split()) or key(cell.text).startswith("gesamt")
