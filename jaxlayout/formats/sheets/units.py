"""Units in headings and values. Lengths and areas are brought to one unit; others are only compared."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.cells import Cell
from jaxlayout.formats.sheets.columns import Column, Kind
from jaxlayout.formats.sheets.headings import PERIODS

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


class Unit(NamedTuple):
    length: str
    power: int


def is_length(column: Column) -> bool:
    """Or an area."""
    if column.kind is Kind.NUMBER:
        return bool(
            re.search(
                r"(^|[._])(x|y|width|height|length|left|right|clearance|distance|side|tolerance|area)$", column.field
            )
        )
    return column.kind in (Kind.POINT, Kind.POINTS)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).casefold()


def _unit(square: str | None, name: str, power: str | None) -> Unit:
    return Unit(_LONG_FORMS.get(name, name), 2 if square or power else 1)


@functools.lru_cache(2**8)
def unit_of(heading: str) -> Unit | None:
    """As in "Length (mm)", "X in m" or "Area m²"."""
    found = _IN_HEADING.search(_plain(heading))
    return found and _unit(*(found.groups()[:3] if found[2] else found.groups()[3:]))


def flow_unit(heading: str) -> tuple[str | None, str | None]:
    """The period and the measure that a heading names."""
    words = re.findall(r"[^\W\d_]+", _plain(heading))
    period, measure = (next(filter(None, map(known.get, words)), None) for known in (PERIODS, _MEASURES))
    return period, measure


class Lengths:
    """The problem's unit of length is the first that its tables name."""

    def __init__(self, headings: Iterable[str]) -> None:
        units = sorted(filter(None, map(unit_of, headings)), key=lambda unit: unit.power)
        self.unit = units[0].length if units else None
        self._converted: set[Unit] = set()

    def number(self, cell: Cell, heading: Cell) -> float:
        """The cell's number, with its own unit or that of its heading."""
        if isinstance(cell.value, str) and (found := _IN_VALUE.fullmatch(_plain(cell.value))):
            return self._convert(cell.holding(found[1]).number(), cell, _unit(*found.groups()[1:]))
        return self.under(heading, cell.number())

    def under(self, heading: Cell, value: float) -> float:
        return self._convert(value, heading, unit_of(heading.text))

    def _convert(self, value: float, cell: Cell, unit: Unit | None) -> float:
        if unit is None:
            return value
        self.unit = self.unit or unit.length
        if unit.length == self.unit:
            return value
        if unit not in self._converted:
            self._converted.add(unit)
            given, taken = (name + "²" * (unit.power - 1) for name in (unit.length, self.unit))
            fault = f"the units differ: {given} are converted to {taken}, and lengths without a unit are in {self.unit}"
            note(cell.error(fault))
        return float(value * _MICROMETRES[unit.length] ** unit.power / _MICROMETRES[self.unit] ** unit.power)

    def note_rate(self, heading: Cell) -> None:
        """A cost per metre, where the lengths are in feet."""
        unit = unit_of(re.sub(r"[(\[].*(?:per |/)(\w+)[)\]]", r"(\1)", heading.text))
        if unit and self.unit and unit.length != self.unit:
            note(
                heading.error(
                    f"the units differ: {heading.text!r} is not converted, and the lengths are in {self.unit}"
                )
            )
