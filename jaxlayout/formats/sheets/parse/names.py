"""Matches the names of one table to those of another."""

import difflib
import functools
import re
from collections.abc import Iterable

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import SheetCell, folded, key

_TOTALS = frozenset(
    [
        "total",
        "totals",
        "subtotal",
        "grandtotal",
        "sum",
        "summe",
        "gesamt",
        "gesamtergebnis",
        "zwischensumme",
        "soustotal",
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


_MOST_NOTES = 5


class Roster:
    """The names of the facilities, or of the locations. Letter case and spacing may differ between tables.

    Without a table of its own, a roster is open: it takes each name as it is first written.
    """

    def __init__(self, what: str, declared: Iterable[SheetCell] | None = None) -> None:
        self.what = what
        self.is_open = declared is None
        self.cells: dict[str, SheetCell] = {}
        self._spellings: dict[str, list[str]] = {}
        for cell in declared or ():
            self.add(cell)

    def add(self, cell: SheetCell) -> None:
        if (name := cell.name()) in self.cells:
            raise cell.error(f"duplicate name {name!r}, first in {self.cells[name].address}")
        self.cells[name] = cell
        self._spellings.setdefault(folded(name), []).append(name)

    def alias(self, code: str, name: str) -> None:
        """Lets other tables write a number or a code for the name, unless that is a name itself."""
        names = self._spellings.setdefault(folded(code), [name])
        # Two columns of numbers may give one code to two names.
        if name not in names and folded(names[0]) != folded(code):
            names.append(name)

    def knows(self, text: str) -> bool:
        return folded(text) in self._spellings

    def find(self, cell: SheetCell) -> str:
        if cell.value in self.cells:
            return str(cell.value)
        if (name := cell.name()) in self.cells:
            return name
        if self.is_open and not self.knows(name):
            self.add(cell)
        spellings = self._spellings.get(folded(name), [])
        if len(spellings) == 1:
            return spellings[0]
        if spellings and folded(spellings[0]) != folded(name):
            either = " or ".join(map(repr, spellings))
            raise cell.error(f"{name!r} may be {either}, by two columns of numbers: remove one of these")
        close = spellings or difflib.get_close_matches(name[:100], self.cells, n=1)
        hint = f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
        raise cell.error(f"unknown {self.what} {name[:100]!r}{hint}")

    def note_near_names(self) -> None:
        """With no list of names to go by, a slip of the pen makes two facilities of one."""
        holders: dict[str, list[str]] = {}
        pairs: dict[tuple[str, str], None] = {}
        for name in self.cells:
            stem = _stem(name)
            # Two names are one slip apart only if they are equal after each drops a letter or none.
            for shorter in {stem, *(stem[:at] + stem[at + 1 :] for at in range(1, len(stem)) if stem[at].isalpha())}:
                others = holders.setdefault(shorter, [])
                pairs |= {(other, name): None for other in others[:_MOST_NOTES] if _are_near(other, name)}
                others.append(name)
        for other, name in list(pairs)[:_MOST_NOTES]:
            note(self.cells[name].error(f"{other!r} and {name!r} are nearly the same name, and are counted as two"))


def _stem(name: str) -> str:
    """Its letters and numbers. A mark between two numbers stays, since 1.12 is not 11.2."""
    return "".join(re.findall(r"[^\W\d_]|\d+(?:\W\d+)*", re.sub(r"(?<!\d)0+(?=\d)", "", folded(name[:100]))))


def _are_near(one: str, other: str) -> bool:
    if _stem(one) == _stem(other):
        return bool(_stem(one))
    # Mill A and Mill B, or Line I and Line II, are meant to differ.
    words = [set(re.findall(r"[^\W\d_]+", folded(name))) for name in (one, other)]
    is_suffixed = one[:-1] == other[:-1] and one[-1].isupper() and not one.isupper()
    return max(map(len, words[0] ^ words[1]), default=0) > 3 and not is_suffixed


def is_total(cell: SheetCell) -> bool:
    word = key(cell.text)
    return word in _TOTALS or word in _TOTAL_OF or word in ("rowtotal", "columntotal") or cell.text in ("Σ", "∑")


def may_be_total(cell: SheetCell) -> bool:
    """A label such as "Total trips", which only its numbers can tell from a name."""
    return isinstance(cell.value, str) and _has_total(cell.value)


@functools.lru_cache(2**12)
def _has_total(text: str) -> bool:
    words = (key(text), *map(key, text.split()))
    return not _TOTALS.isdisjoint(words) or words[0].startswith("gesamt") or words[0] in _TOTAL_OF or text in ("Σ", "∑")
