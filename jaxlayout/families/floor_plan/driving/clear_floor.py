"""Where a square vehicle's centre may be, and the places from which it serves each block and door.

Coordinates that differ only by rounding are merged, and then replaced by twice their rank. So every comparison is
exact, and an odd number stands for the floor between two coordinates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.boxes import centres_of, grown
from jaxlayout.model.arrays import Floats, Indices, Mask

# Larger tables are made a part at a time.
MOST_ENTRIES = 2**21


class Stops(NamedTuple):
    owners: Indices  # [stop]
    """A block, or after those a door."""
    places: Indices  # [stop, axis]


def parts(count: int, entries_each: int) -> Iterator[slice]:
    length = max(MOST_ENTRIES // max(entries_each, 1), 1)
    return (slice(first, first + length) for first in range(0, max(count, 1), length))


def _joined(groups: Indices, sorted_groups: Indices) -> tuple[Indices, Indices]:
    """Every pair of an index into each whose entries are equal."""
    firsts = np.searchsorted(sorted_groups, groups)
    counts = np.searchsorted(sorted_groups, groups, "right") - firsts
    owners = np.repeat(np.arange(len(groups)), counts)
    return owners, np.arange(len(owners)) + (firsts - counts.cumsum() + counts)[owners]


def _facing_up(boxes: Indices, side: int) -> Indices:
    """The boxes, turned and mirrored so that this side of each is its top."""
    boxes = boxes if side % 2 else boxes[:, [1, 0, 3, 2]]
    return boxes if side >= 2 else boxes[:, [0, 3, 2, 1]] * np.array([1, -1, 1, -1], dtype=boxes.dtype)


class ClearFloor:
    def __init__(
        self,
        blocks: Floats,
        barriers: Floats,
        bounds: Floats,
        doors: Floats,
        width: float,
        reach: float,
        tolerance: float,
    ) -> None:
        """`blocks` and `barriers` are boxes. The vehicle's side is `width`."""
        left, bottom, right, top = bounds
        frame = np.tile(grown(bounds, 2 * width), (4, 1))
        frame[range(4), [2, 3, 0, 1]] = left, bottom, right, top
        solids, spots = np.vstack([blocks, barriers, frame]), np.tile(np.vstack([centres_of(blocks), doors]), 2)
        groups = solids, grown(solids, width / 2), grown(blocks, width / 2 + reach), spots
        boxes = np.vstack([*groups, grown(spots[len(blocks) :], width / 2)])
        ranked, self.lines = np.empty(boxes.shape, np.int32), []
        for axis in range(2):
            rising = np.unique(boxes[:, axis::2])
            self.lines.append(rising[np.r_[True, np.diff(rising) > tolerance]])
            ranked[:, axis::2] = 2 * np.searchsorted(self.lines[axis], boxes[:, axis::2], "right") - 2
        self._solids, self.barred, self._reaches, self._centres, self._door_squares = np.split(
            ranked, np.cumsum([len(each) for each in groups])
        )
        """The vehicle's centre may lie on the edge of a barred box, but not within."""

    def coordinates(self, places: Indices) -> Floats:
        return np.stack([self.lines[axis][places[..., axis] // 2] for axis in range(2)], axis=-1)

    def corners(self) -> Indices:
        """[corner, axis]: those of the barred boxes where a vehicle may be. A shortest way bends only round these."""
        places = self.barred[:-4, [0, 1, 2, 1, 0, 3, 2, 3]].reshape(-1, 2)
        return places[self.is_clear(places)]

    def is_clear(self, places: Indices) -> Mask:
        left, bottom, right, top = self.barred.T
        clear: Mask = np.empty(len(places), dtype=bool)
        for some in parts(len(places), len(left)):
            x, y = places[some].T[:, :, None]
            clear[some] = ~((left < x) & (x < right) & (bottom < y) & (y < top)).any(axis=1)
        # Beyond the frame there is nothing to bar it.
        return clear & ((places >= self.barred[[-4, -3], [2, 3]]) & (places <= self.barred[[-2, -1], [0, 1]])).all(
            axis=1
        )

    def runs(self, places: Indices, axis: int) -> Indices:
        """[place, 2]: from where to where a vehicle can drive along the axis."""
        ends = np.empty((len(places), 2), np.int32)
        low, side_low, high, side_high = self.barred[:, [axis, 1 - axis, axis + 2, 3 - axis]].T
        for some in parts(len(places), len(low)):
            along, across = places[some, axis, None], places[some, 1 - axis, None]
            in_line = (side_low < across) & (across < side_high)
            ends[some, 0] = np.where(in_line & (high <= along), high, 0).max(axis=1)
            ends[some, 1] = np.where(in_line & (low >= along), low, np.iinfo(np.int32).max).min(axis=1)
        return ends

    def stops(self) -> Stops:
        """Only those from which no step towards the centre leads to another stop. The rest save nothing."""
        found = [self._stops_at(side) for side in range(4)]
        owners, places = (np.concatenate(each) for each in zip(*found, strict=True))
        is_inside = self.is_clear(places)
        return Stops(owners[is_inside], places[is_inside])

    def _stops_at(self, side: int) -> Stops:
        solids, barred, reaches, centres, squares = (
            _facing_up(each, side)
            for each in (self._solids, self.barred, self._reaches, self._centres, self._door_squares)
        )
        count = len(reaches)
        fronts = np.column_stack([solids[:count, 0], barred[:count, 3], solids[:count, 2], reaches[:, 3]])
        # A door's square is taken as an upper and a lower half, and nothing can hide the door from it.
        if side % 2:
            fronts = np.vstack([fronts, np.column_stack([squares[:, 0], centres[count:, 1], squares[:, 2:]])])
        faces = np.r_[solids[:count, 3], np.full(len(fronts) - count, np.iinfo(np.int32).max)]
        is_near = np.asarray(
            ((barred[:, :2] <= fronts[:, None, 2:]) & (barred[:, 2:] >= fronts[:, None, :2])).all(axis=2)
        )
        is_near[:count] |= (
            (solids[:, 0] < fronts[:count, None, 2])
            & (solids[:, 2] > fronts[:count, None, 0])
            & (solids[:, 3] > faces[:count, None])
            & (solids[:, 1] < fronts[:count, None, 3])
        )
        is_near[range(count), range(count)] = False
        owners, things = np.nonzero(is_near)

        def candidates(own: Indices, edges: Indices, axis: int) -> tuple[Indices, Indices]:
            whose = np.r_[np.arange(len(fronts)), np.repeat(owners, edges.shape[1])]
            values = np.r_[own, edges.ravel()].astype(np.int64)
            within = (values >= fronts[whose, axis]) & (values <= fronts[whose, axis + 2])
            keys = np.unique((whose[within] << 32) + values[within] + 2**31)
            return keys >> 32, (keys & (2**32 - 1)) - 2**31

        x_owners, xs = candidates(centres[: len(fronts), 0], np.hstack([barred[things, ::2], solids[things, ::2]]), 0)
        y_owners, ys = candidates(fronts[:, 1], barred[things, 3:], 1)
        first, second = _joined(x_owners, y_owners)
        whose, xs, ys = x_owners[first], xs[first], ys[second]

        def is_stop(whose: Indices, x: Indices, y: Indices) -> Mask:
            result = np.asarray(y >= fronts[whose, 1])
            for some in parts(len(whose), int(is_near.sum(axis=1).max(initial=0))):
                rows, pairs = _joined(whose[some], owners)
                at_x, at_y, bar, solid = x[some][rows], y[some][rows], barred[things[pairs]].T, solids[things[pairs]].T
                hits = (bar[0] < at_x) & (at_x < bar[2]) & (bar[1] < at_y) & (at_y < bar[3])
                hits |= (
                    (solid[0] < at_x) & (at_x < solid[2]) & (solid[1] < at_y) & (solid[3] > faces[whose[some][rows]])
                )
                result[some][rows[hits]] = False
            return result

        kept = is_stop(whose, xs, ys)
        whose, xs, ys = whose[kept], xs[kept], ys[kept]
        inward = np.sign(centres[whose, 0] - xs)
        kept = ~is_stop(whose, xs, ys - 1) & ((inward == 0) | ~is_stop(whose, xs + inward, ys))
        places = np.column_stack([xs, ys if side >= 2 else -ys])[kept]
        return Stops(whose[kept], (places if side % 2 else places[:, ::-1]).astype(np.int32))
