"""Speeds and times, with a unit in their value or heading, as in "8 km/h" or "Handling time (min)"."""

import re

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.formats.sheets.parse.columns import Kind
from jaxlayout.formats.sheets.parse.units import Lengths, flow_unit, unit_of

TIMED = (Kind.SPEED, Kind.SECONDS, Kind.HOURS)
_SECONDS = {
    word: seconds
    for seconds, forms in {
        1: "s sec secs second seconds",
        60: "min mins minute minutes",
        3600: "h hr hrs hour hours",
    }.items()
    for word in forms.split()
}
_SHORT_SPEEDS = {"kph": "km/h", "kmh": "km/h", "fpm": "ft/min", "fps": "ft/s"}
_FEET_IN_A_MILE = 5280
_PER = re.compile(r"\s*/\s*|\s*\bper\s+")


def _speed_unit(text: str) -> tuple[str, float] | None:
    """A unit of length, and how many of them one of this speed covers in a second."""
    if text == "mph":
        return "ft", _FEET_IN_A_MILE / _SECONDS["h"]
    length, time, *_ = *_PER.split(_SHORT_SPEEDS.get(text, text), 1), ""
    unit = unit_of(f"({length})")
    return (unit.length, 1 / _SECONDS[time]) if unit and unit.power == 1 and time in _SECONDS else None


def is_timed_unit(text: str) -> bool:
    return bool(_speed_unit(text := text.casefold())) or _PER.split(text)[0] in _SECONDS


def timed_value(cell: SheetCell, heading: SheetCell, kind: Kind, lengths: Lengths) -> float:
    """A speed in the problem's unit of length per second, or a time in the unit that its kind names."""
    if not cell.is_number and (own := re.fullmatch(r"(.*\d)\s*([^\W\d_]\D*)", cell.text[:200])):
        value, place, unit = cell.holding(own[1]).number(), cell, own[2]
    elif named := re.search(r"[(\[](?:in )?(.*?)[)\]]", heading.text[:200]):
        value, place, unit = cell.number(), heading, named[1]
    else:
        return cell.number()
    unit = unit.casefold().strip(" .")
    if kind is Kind.SPEED:
        if not (speed := _speed_unit(unit)):
            raise place.error(f"{unit!r} is no known unit of speed; use one such as m/s, m/min, km/h, ft/min or mph")
        return lengths.named(value * speed[1], place, speed[0])
    time, *per = _PER.split(unit, 1)
    if kind is Kind.HOURS and (period := flow_unit("".join(per))[0]):
        note(place.error(f"hours per {period} are not converted, so the flows must be per {period} too"))
        time = time or "h"
    if time not in _SECONDS:
        raise place.error(f"{unit!r} is no known unit of time; use s, min or h")
    return value * _SECONDS[time] / _SECONDS["h" if kind is Kind.HOURS else "s"]
