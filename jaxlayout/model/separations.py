"""Hard rules on how far apart two facilities are."""

import math
from dataclasses import dataclass

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks


@dataclass(frozen=True)
class Separation:
    """Two facilities or departments stay at least `min_distance` and at most `max_distance` apart."""

    first: str
    second: str
    min_distance: float | None = None
    max_distance: float | None = None


Ranges = dict[tuple[int, int], tuple[float, float]]
"""The least and the greatest distance of each constrained pair, whose lower number comes first."""


def checked_separations(given: object, names: checks.Names) -> tuple[tuple[Separation, ...], Ranges]:
    """A problem's field `separations` in canonical form, and what its rules come to together."""
    separations = checks.records("separations", given, Separation)
    ranges: Ranges = {}
    for row, rule in enumerate(separations):
        with inside(f"separations[{row}]"):
            first, second = sorted((names.find("first", rule.first), names.find("second", rule.second)))
            pair = f"{checks.shown(rule.first)} and {checks.shown(rule.second)}"
            if first == second:
                raise InvalidInputError("second", f"{checks.shown(rule.first)} can't be kept apart from itself")
            if rule.min_distance is None and rule.max_distance is None:
                raise InvalidInputError("", f"{pair} need a least or a greatest distance")
            least, most = ranges.get((first, second), (0.0, math.inf))
            if rule.min_distance is not None:
                least = max(least, checks.number("min_distance", rule.min_distance))
            if rule.max_distance is not None:
                most = min(most, checks.number("max_distance", rule.max_distance))
            if least > most:
                raise InvalidInputError(
                    "", f"{pair} have a least distance of {least:g}, above their greatest, {most:g}"
                )
            ranges[first, second] = least, most
    return separations, ranges
