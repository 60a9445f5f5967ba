"""Units in headings and values. Lengths and areas are brought to one unit; others are only compared."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import SheetCell, listed
from jaxlayout.formats.sheets.parse.columns import Column, Kind
from jaxlayout.formats.sheets.parse.headings import PERIODS

_MICROMETRES = {
    "mm": 1_000,
    "cm": 10_000,
    "dm": 100_000,
    "m": 10**6,
    "km": 10**9,
    "in": 25_400,
    "ft": 304_800,
    "yd": 914_400,
}
METRES = {name: micrometres / 10**6 for name, micrometres in _MICROMETRES.items()}
# As DXF's $INSUNITS.
UNIT_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "yd": 10, "dm": 14}
_LONG_FORMS = {
    **{
        f"{long}met{end}": f"{short}m"
        for long, short in (("", ""), ("milli", "m"), ("centi", "c"), ("kilo", "k"))
        for end in ("er", "re", "ers", "res")
    },
    **{"inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "yard": "yd", "yards": "yd"},
}
_UNIT = rf"(sq\.? ?|square )?({'|'.join(sorted({*_MICROMETRES, *_LONG_FORMS}, key=len, reverse=True))})(\^?2)?"
_IN_HEADING = re.compile(rf"[(\[](?:in )?{_UNIT}\.?[)\]]|(?:^|[ _,/])(?!in$){_UNIT}$")
_IN_VALUE = re.compile(rf"(.*\d)\s*{_UNIT}")
_IN_TITLE = re.compile(rf"(?:\bin |: ?|^(?!in$)){_UNIT}(?:\.?$| (?:between|from)\b|,)")
_SQUARE_FORMS = {"sf": "sq ft", "qm": "sq m"}
# Nobody who leaves out a unit means another than these.
_USUAL = ("m", "ft")
_MEASURES = {
    word: measure
    for measure, forms in {
        "pieces": "pcs pc pieces piece units parts ea",
        "loads": "loads trips moves pallets",
        "kg": "kg",
        "t": "t tons tonnes",
        "lb": "lb lbs",
    }.items()
    for word in forms.split()
}

_MONEY = r"(?:[$€£¥₹]|eur|euros?|usd|gbp|chf)"
_MULTIPLES = {
    1e3: re.compile(
        rf"\b(?:[kt] ?{_MONEY}|{_MONEY} ?k\b|thousand|tsd\b)|[$€£¥₹] ?k\b|\(k\)|(?<![\d,.])(?:1[,. ]?)?000(?![,. ]?\d)"
    ),
    1e6: re.compile(rf"\bm ?{_MONEY}|(?:[$€£¥₹]|\b{_MONEY}) ?m\b|\b(?:million|mio\b)"),
}


class Unit(NamedTuple):
    length: str
    power: int


def is_length(column: Column) -> bool:
    """Or an area."""
    if column.kind is Kind.NUMBER:
        return bool(
            re.search(
                r"(^|[._])(x|y|width|height|length|left|right|clearance|distance|side|tolerance|area|reach|grid)$",
                column.field,
            )
        )
    return column.kind in (Kind.POINT, Kind.POINTS)


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:200]).casefold()
    return re.sub(r"(?<![a-z])(sf|qm)\b", lambda found: _SQUARE_FORMS[found[1]], plain)


def _unit(square: str | None, name: str, power: str | None) -> Unit:
    return Unit(_LONG_FORMS.get(name, name), 2 if square or power else 1)


@functools.lru_cache(2**8)
def unit_of(heading: str) -> Unit | None:
    """As in "Length (mm)", "X in m" or "Area m²"."""
    found = _IN_HEADING.search(_plain(heading))
    return found and _unit(*(found.groups()[:3] if found[2] else found.groups()[3:]))


def has_unit(cell: SheetCell) -> bool:
    """As in "1.5 m"."""
    return bool((found := _IN_VALUE.fullmatch(_plain(cell.text))) and cell.holding(found[1]).is_number)


def unit_in_title(title: SheetCell) -> SheetCell | None:
    """The title as a heading, if it names a unit. It may be a sentence, such as "Distances in feet between bays"."""
    if unit_of(title.text):
        return title
    found = _IN_TITLE.search(_plain(title.text))
    return found and title.holding(f"({found[2]})")


def flow_unit(heading: str) -> tuple[str | None, str | None]:
    """The period and the measure that a heading names."""
    words = re.findall(r"[^\W\d_]+", _plain(heading))
    period, measure = (next(filter(None, map(known.get, words)), None) for known in (PERIODS, _MEASURES))
    return period, measure


def multiple_in(heading: str) -> float:
    """1,000 for "Move cost (k€)" or "Demand ('000)". What follows "per" is not looked at."""
    text = re.split(r"/|\bper\b", _plain(heading))[0]
    return next((factor for factor, pattern in _MULTIPLES.items() if pattern.search(text)), 1)


def money_factor(title: SheetCell, currency: str) -> float:
    """What brings the costs under a heading to the problem's currency, which may itself be k€."""
    if (multiple := multiple_in(title.text)) in (1, multiple_in(currency)):
        return 1
    factor = multiple / multiple_in(currency)
    note(title.error(f"the costs under {title.text!r} are multiplied by {factor:,.10g}"))
    return factor


class Lengths:
    """The problem's unit of length is the one that it declares, or else the first that its tables name."""

    def __init__(self, declared: str | None, headings: Iterable[str] = (), *, is_doubtful: bool = False) -> None:
        """`is_doubtful` says that the declared unit is a default, which the tables' author may not have meant."""
        own = unit_of(f"({declared})")
        units = sorted(filter(None, (own, *map(unit_of, headings))), key=lambda unit: unit.power)
        self.unit = units[0].length if units else None
        self._is_declared, self._is_doubtful = bool(own), is_doubtful
        self._converted: set[Unit] = set()
        self._bare: dict[str, SheetCell] = {}
        """By their text, the headings over numbers without a unit."""
        self._with_units: set[str] = set()
        """Those over values that have their own."""

    def number(self, cell: SheetCell, heading: SheetCell, column: Column) -> float:
        """The cell's number, with its own unit or that of its heading."""
        # An area in "ft" is one in square feet.
        power = 2 if column.field == "area" else 1
        if isinstance(cell.value, str) and (found := _IN_VALUE.fullmatch(_plain(cell.value))):
            self._with_units.add(heading.text)
            return self._convert(cell.holding(found[1]).number(), cell, Unit(_unit(*found.groups()[1:]).length, power))
        return self.under(heading, cell.number(), power)

    def under(self, heading: SheetCell, value: float, power: int = 1) -> float:
        if unit := unit_of(heading.text):
            return self._convert(value, heading, Unit(unit.length, power))
        if value:
            self._bare.setdefault(heading.text, heading)
        return value

    def named(self, value: float, cell: SheetCell, unit: str) -> float:
        """A length that is part of a rate. Kilometres per hour don't make the plan one in kilometres."""
        if not self.unit:
            self.unit = "ft" if unit in ("in", "ft", "yd") else "m"
            how = "if that is wrong, name one, as with --set length_unit=ft"
            note(cell.error(f"the problem names no unit of length, so it is taken to be {self.unit}; {how}"))
        return value * METRES[unit] / METRES[self.unit]

    def note_bare(self) -> None:
        """Call this last. A clearance of 50 cm is thin evidence that a length of 2 is in centimetres."""
        is_doubtful = self._is_doubtful or not (self._is_declared or self.unit in _USUAL)
        doubts = [
            heading
            for text, heading in self._bare.items()
            if is_doubtful or (text in self._with_units and not self._is_declared) or re.search(r"[(\[]", text)
        ]
        if doubts and self.unit:
            fault = f"no known unit is named for {listed(repr(each.text) for each in doubts)}, so it is {self.unit}"
            note(doubts[0].error(f"{fault}; if that is wrong, name one, as with --set length_unit=ft"))

    def _convert(self, value: float, cell: SheetCell, unit: Unit) -> float:
        self.unit = self.unit or unit.length
        if unit.length == self.unit:
            return value
        if unit not in self._converted:
            self._converted.add(unit)
            given, taken = (name + "²" * (unit.power - 1) for name in (unit.length, self.unit))
            fault = f"the units differ: {given} are converted to {taken}, and lengths without a unit are in {self.unit}"
            note(cell.error(fault))
        return float(value * _MICROMETRES[unit.length] ** unit.power / _MICROMETRES[self.unit] ** unit.power)

    def note_rate(self, heading: SheetCell) -> None:
        """A cost per metre, where the lengths are in feet."""
        unit = unit_of(re.sub(r"[(\[].*(?:per |/)(\w+)[)\]]", r"(\1)", heading.text))
        if unit and self.unit and unit.length != self.unit:
            note(
                heading.error(
                    f"the units differ: {heading.text!r} is not converted, and the lengths are in {self.unit}"
                )
            )
