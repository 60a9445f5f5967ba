"""From a drawing's coordinates to the problem's: its unit, its origin, and walls that are a hair off level."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxlayout.formats.account import note
from jaxlayout.formats.drawings.entities import Stroke
from jaxlayout.formats.sheets.grid.cells import Origin
from jaxlayout.formats.sheets.parse.units import METRES, UNIT_CODES
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import DrawingFrame

# The longer side of a plan that we believe, in metres.
SHORTEST, LONGEST = 3, 3000
# Coordinates are snapped within this share of the plan's longer side: 10 mm in 50 m. Rounding is far less.
SNAPPING_SHARE, ROUNDING_SHARE = 2e-4, 1e-9
# Of $INSUNITS, those that no table would name.
_RARE_UNITS = {3: 1609.344, 8: 2.54e-8, 9: 2.54e-5, 13: 1e-6, 15: 10.0, 16: 100.0, 21: 1200 / 3937}


class DrawingScale(NamedTuple):
    frame: DrawingFrame
    unit: str
    """The problem's, or empty."""
    digits: int

    def inward(self, points: Floats) -> Floats:
        shifted = (points - (self.frame.x, self.frame.y)) / self.frame.scale
        return np.asarray(np.round(shifted, self.digits) + 0.0)


def metres_in(code: int, given: str | None, size: float, origin: Origin) -> float:
    """The metres in one unit of a drawing that declares `code`, and whose plan is `size` units long."""
    if given:
        return METRES[given]
    declared = {number: METRES[name] for name, number in UNIT_CODES.items()} | _RARE_UNITS
    how = "if that is wrong, say so, as with --set drawing_unit=ft"
    if code not in declared:
        guess = "m" if size <= LONGEST else "mm"
        long = f"which makes the plan {size * METRES[guess]:.6g} m long"
        note(origin.error("", f"the drawing names no unit, and is taken to be in {guess}, {long}; {how}"))
        return METRES[guess]
    if not SHORTEST <= (length := size * declared[code]) <= LONGEST:
        name = next((name for name, number in UNIT_CODES.items() if number == code), f"code {code}")
        note(origin.error("", f"the drawing's unit is {name}, which makes the plan {length:.6g} m long; {how}"))
    return declared[code]


def own_frame(variables: Mapping[str, str], code: int) -> tuple[DrawingFrame, str] | None:
    """The frame and the unit of the problem that one of our drawings shows."""
    try:
        x, y, scale = (float(variables[name]) for name in ("X", "Y", "SCALE"))
    except (KeyError, ValueError):
        return None
    is_sound = np.isfinite([x, y, scale]).all() and scale > 0
    return (DrawingFrame(x=x, y=y, scale=scale, unit_code=code), variables.get("UNIT", "")) if is_sound else None


def is_level(points: Floats, tolerance: float = 0.0) -> bool:
    return bool((np.abs(np.diff(points, axis=0)).min(axis=1) <= tolerance).all())


def snapped(strokes: Sequence[Stroke], tolerance: float, onto: Sequence[Stroke] = ()) -> tuple[list[Stroke], float]:
    """Near coordinates become one of `onto`, or the one that the most wall lies on. Also returns the longest shift."""
    if not (straight := [each.points for each in strokes if not each.is_curved]):
        return list(strokes), 0.0
    points, ends = np.vstack(straight), np.cumsum([len(each) for each in straight])
    steps = np.abs(np.diff(points, axis=0, append=points[-1:]))
    steps[ends - 1] = 0
    moved = np.column_stack(
        [_gathered(points[:, axis], steps[:, 1 - axis] * (steps[:, axis] == 0), tolerance) for axis in range(2)]
    )
    if firm := [each.points for each in onto if not each.is_curved]:
        moved = np.column_stack([_drawn_to(moved[:, axis], np.vstack(firm)[:, axis], tolerance) for axis in range(2)])
    parts = iter(np.split(moved, ends[:-1]))
    strokes = [each if each.is_curved else each._replace(points=next(parts)) for each in strokes]
    return strokes, float(np.abs(moved - points).max())


def _drawn_to(values: Floats, firm: Floats, tolerance: float) -> Floats:
    firm = np.unique(firm)
    nearest = firm[np.searchsorted((firm[:-1] + firm[1:]) / 2, values)]
    return np.where(np.abs(nearest - values) <= tolerance, nearest, values)


def _gathered(values: Floats, walls: Floats, tolerance: float) -> Floats:
    distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    # Without a wall to go by, the commonest value wins, and then the roundest.
    ranks = zip((-np.bincount(which, walls)).tolist(), (-counts).tolist(), distinct.tolist(), strict=True)
    order = sorted(enumerate(ranks), key=lambda each: (*each[1][:2], len(f"{each[1][2]:.14g}")))
    lows, highs = (
        np.searchsorted(distinct, distinct - tolerance),
        np.searchsorted(distinct, distinct + tolerance, "right"),
    )
    kept = np.full(len(distinct), np.nan)
    for number, (_, _, value) in order:
        if np.isnan(kept[number]):
            near = kept[lows[number] : highs[number]]
            near[np.isnan(near)] = value
    return np.asarray(kept[which])
