"""Finds a table's header, and matches its headings to columns by their words."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jaxlayout.formats.sheets.grid.cells import Row, Sheet, SheetCell, folded, key

# A title and notes may stand above the header.
HEADER_DEPTH = 30

Headings = Mapping[str, Sequence[str]]
"""For each column, the headings that it may have, the usual one first."""

NAMING = frozenset(("name", "id", "source", "target", "first", "second", "stop", "route"))
"""The columns that say what a record is about."""

# "No. of trips" counts them, and "Trip no." names one.
_IDENTIFIER = re.compile(r"(?i:[a-rt-z][ _-]+(id|no|nr|num|nbr|number|code)\.?|[a-rt-z] ?#)$|[a-rt-z](ID|Id|No)$")
_PARTNERS = {"target": "source", "second": "first"}

_SHORT_FORMS = {
    short: word
    for word, shorts in {
        "id": "no nr num nbr number code",
        "quantity": "qty quantities",
        "department": "dept dep",
        "center": "centre ctr",
        "operation": "op oper opn",
        "sequence": "seq",
        "machine": "mach",
        "facility": "facilities",
        "min": "minimum",
        "max": "maximum",
        "distance": "dist",
        "volume": "vol",
        "location": "loc",
    }.items()
    for short in shorts.split()
}
PERIODS = {
    word: period
    for period, forms in {
        "year": "year yr annual annum yearly annually pa",
        "quarter": "quarter quarterly",
        "month": "month monthly mo",
        "week": "week weekly wk",
        "day": "day daily",
        "shift": "shift",
        "hour": "hour hourly hr",
    }.items()
    for word in forms.split()
}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words that don't change what a column holds. Any other might: a scrap quantity is no demand.
_OF_ANY = _set("of the in m mm cm km ft feet meter metre inch yd sq sqm sqft sf qm m2 ft2")
_OF_NAME = _OF_ANY | _set("id name")
_OF_END = _OF_NAME | _set("facility machine department station cell work center workcenter location area process node")
_OF_AMOUNT = _OF_ANY | PERIODS.keys() | _set("per a id total average avg planned forecast required pc piece unit")
_OF_POINT = _OF_ANY | _set("coordinate coord centroid center position pos location axis")
_FILLERS = {
    **dict.fromkeys(("name", "id", "stop", "step", "pin", "current", "group"), _OF_NAME),
    **dict.fromkeys(("source", "target", "first", "second"), _OF_END),
    **dict.fromkeys(("volume", "demand", "trips"), _OF_AMOUNT),
    **dict.fromkeys(("x", "y"), _OF_POINT),
    "area": _OF_ANY | _set("required needed available total"),
    "route": _set("process production machine operation"),
    "rating": _set("closeness relationship code"),
}


@functools.lru_cache(2**12)
def words(text: str) -> frozenset[str]:
    """A heading's words in one spelling, without any unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", unicodedata.normalize("NFKC", text[:200])).replace("#", " id ")
    found = re.findall(r"\b(?:m|ft)2\b|[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    singular = (word if word in _SHORT_FORMS else re.sub(r"(?<=\w[^so])s$", "", word) for word in found)
    return frozenset(_SHORT_FORMS.get(word, word) for word in singular)


def renamed(cell: SheetCell) -> str | None:
    """The column that the caller has named for this heading."""
    names = cell.origin.renamed
    return (names.get(folded(cell.text)) or names.get(key(cell.text))) if names else None


def heading_of(cell: SheetCell) -> str:
    return renamed(cell) or ("No" if cell.value == "#" else cell.text)


def says_centre(title: SheetCell) -> bool:
    return not renamed(title) and not words(title.text.replace("(", " ")).isdisjoint(("center", "centroid"))


def _says(heading: str, spelling: str, column: str) -> bool:
    has, needs = words(heading), words(spelling)
    if not needs <= has:
        return False
    fillers = _FILLERS.get(column.partition(" ")[0], _OF_ANY)
    if fillers is _OF_AMOUNT and _IDENTIFIER.search(heading):
        return False
    return all(word in fillers or (fillers is _OF_AMOUNT and re.fullmatch(r"20\d\d", word)) for word in has - needs)


@dataclass
class Header:
    index: int
    titles: Row
    columns: dict[str, int] = field(default_factory=dict)
    """The position of each column."""
    exact: int = 0
    """How many have one of their very headings."""
    rivals: dict[str, int] = field(default_factory=dict)
    """Another position that fits a column as well."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """One that fits it less well."""
    guessed: list[str] = field(default_factory=list)
    dropped: dict[int, str] = field(default_factory=dict)
    """Why each position whose heading fits a column is not used."""

    def drop(self, column: str, why: str) -> None:
        self.dropped[self.columns.pop(column)] = why

    def title(self, column: str) -> SheetCell:
        return self.titles[self.columns[column]]


def _pass_over_heights(header: Header, headings: Headings, free: dict[int, str]) -> None:
    """Beside a length or a depth, a height is how tall a thing is, and no side of its footprint."""
    for column, at in list(header.columns.items()):
        if column.endswith("height") and "height" in words(header.titles[at].text) and not renamed(header.titles[at]):
            others = {key(each) for each in headings[column] if "height" not in words(each)}
            if (other := next((at for at, text in free.items() if key(text) in others), None)) is not None:
                header.columns[column] = other
                del free[other]


def header_in(row: Row, headings: Headings, index: int = 0) -> Header:
    header = Header(index, row)
    free = {at: heading_of(cell) for at, cell in enumerate(row) if cell.value != "" and isinstance(cell.value, str)}
    keys = {key(text): at for at, text in reversed(free.items())}
    chosen = {key(text): at for at, text in reversed(free.items()) if renamed(row[at])}
    for known in (chosen, keys) if chosen else (keys,):
        for column, spellings in headings.items():
            # Of "Machine" and "Name", say, the usual heading wins.
            at = next((known[key(each)] for each in spellings if known.get(key(each)) in free), None)
            if at is not None and column not in header.columns:
                header.columns[column] = at
                del free[at]
    header.exact = len(header.columns)
    _pass_over_heights(header, headings, free)
    for column, spellings in headings.items():
        for spelling in () if column in header.columns else spellings:
            if fitting := [at for at, text in free.items() if _says(text, spelling, column)]:
                # "From station" goes with "To station", and not with "To area".
                partner = header.columns.get(_PARTNERS.get(column, ""))
                shared = frozenset() if partner is None else words(row[partner].text)
                fitting.sort(key=lambda at: (-len(shared & words(free[at])), "name" not in words(free[at])))
                header.columns[column] = fitting[0]
                if len(fitting) > 1 and column not in NAMING:
                    header.rivals[column] = fitting[1]
                del free[fitting[0]]
                break
    return header


def headers_in(sheet: Sheet, headings: Headings) -> list[Header]:
    """The rows that have any of the headings, the likeliest header first."""
    vocabulary = {word for spellings in headings.values() for each in spellings for word in (key(each), *words(each))}

    def has_any(row: Row) -> bool:
        texts = [heading_of(cell) for cell in row[:200] if isinstance(cell.value, str) and cell.value]
        return any(key(text) in vocabulary or not vocabulary.isdisjoint(words(text)) for text in texts)

    found = [header_in(row, headings, index) for index, row in enumerate(sheet.rows[:HEADER_DEPTH]) if has_any(row)]
    return sorted((each for each in found if each.columns), key=lambda each: (-len(each.columns), -each.exact))


def guess_columns(header: Header, headings: Headings, wanted: Sequence[str]) -> None:
    """Gives a column that is still missing the one heading that has its words among others."""
    for column in wanted:
        fitting = [
            at
            for at, cell in enumerate(header.titles)
            if at not in header.columns.values() and any(words(each) <= words(cell.text) for each in headings[column])
        ]
        if _FILLERS.get(column) is _OF_AMOUNT:
            fitting = [at for at in fitting if not _IDENTIFIER.search(header.titles[at].text)]
        if column not in header.columns and len(fitting) == 1:
            header.columns[column] = fitting[0]
            header.guessed.append(column)


def _guess_names(header: Header, sheet: Sheet) -> None:
    """The first column holds the names, whatever its heading, if it is free and they all differ."""
    body = sheet.rows[header.index + 1 :][:HEADER_DEPTH]
    for at in range(min(header.columns.values())):
        names = [row[at] for row in body if not row[at].is_blank]
        is_naming = "id" in words(heading_of(header.titles[at])) or not all(each.is_number for each in names)
        if len({each.text for each in names}) == len(names) and is_naming:
            header.columns["name"] = at
            header.guessed += ["name"] * (header.titles[at].value != "")
            return


def find_header(sheet: Sheet, headings: Headings, required: Sequence[str], *, guess: bool = False) -> Header | None:
    found = headers_in(sheet, headings)
    whole = next((each for each in found if each.columns.keys() >= set(required)), None)
    if whole is None and guess and found:
        guess_columns(best := found[0], headings, required)
        if "name" in required and "name" not in best.columns:
            _guess_names(best, sheet)
        return best if best.columns.keys() >= set(required) else None
    return whole


def lacking(headings: Headings, required: Sequence[str], header: Header | None) -> str:
    """What a refusal says of a header that is not whole."""
    wanted = ", ".join(headings[column][0] for column in required)
    absent = [headings[column][0] for column in required if not (header and column in header.columns)]
    return (
        f"no header with the columns {wanted}: {' and '.join(absent)} {'are' if len(absent) > 1 else 'is'} missing. "
        f"If it has another heading, name that, as with --column '{absent[0]}=HEADING'"
    )
