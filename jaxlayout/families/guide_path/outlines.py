"""Snaps the cells' outlines to one grid, and checks them there, where all arithmetic is exact."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path.records import Cell
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.geometry import Point

# The default tolerance is the lesser of these shares of the floor's longer side and of the narrowest cell.
FLOOR_SHARE = 1e-5
CELL_SHARE = 1e-3


class Grid(NamedTuple):
    """The distinct coordinates, and each cell's corners, anticlockwise, as positions among them."""

    xs: Floats
    ys: Floats
    rings: list[Indices]
    tolerance: float


def spot(point: ArrayLike) -> str:
    """A point as an error message quotes it."""
    x, y = np.asarray(point)
    return f"({x:.12g}, {y:.12g})"


def coordinates(points: Sequence[Point]) -> Floats:
    return np.array([(point.x, point.y) for point in points], dtype=np.float64).reshape(-1, 2)


def snapped(cells: Sequence[Cell], tolerance: float | None) -> Grid:
    outlines = [coordinates(cell.outline) for cell in cells]
    for row, outline in enumerate(outlines):
        if len(outline) < 4:
            raise _fault(cells, row, f"needs at least 4 corners, got {len(outline)}")
    points = np.concatenate(outlines)
    if tolerance is None:
        narrowest = min(np.ptp(outline, axis=0).min() for outline in outlines)
        tolerance = float(min(FLOOR_SHARE * np.ptp(points, axis=0).max(), CELL_SHARE * narrowest))
    (xs, columns), (ys, rows) = (merged(axis, tolerance) for axis in points.T)
    ends = np.cumsum([len(outline) for outline in outlines])
    grid = Grid(xs, ys, np.split(np.column_stack([columns, rows]), ends[:-1]), tolerance)
    grid = grid._replace(rings=[_corners(cells, row, grid) for row in range(len(cells))])
    _refuse_overlaps(cells, grid)
    return grid


def merged(values: Floats, tolerance: float) -> tuple[Floats, Indices]:
    """The values that remain, and which of them each given one became."""
    distinct, position = np.unique(values, return_inverse=True)
    apart = np.diff(distinct) > tolerance
    groups = np.split(distinct, np.flatnonzero(apart) + 1)
    # Of 0.3 and 0.30000000000000004, the shorter is what was meant.
    kept = [min(group.tolist(), key=lambda value: len(repr(value))) for group in groups]
    return np.array(kept) + 0.0, np.concatenate([[0], np.cumsum(apart)])[position]


def _fault(cells: Sequence[Cell], row: int, fault: str) -> InvalidInputError:
    return InvalidInputError(f"cells[{row}].outline", f"cell {checks.shown(cells[row].name)} {fault}")


def _corners(cells: Sequence[Cell], row: int, grid: Grid) -> Indices:
    """A checked outline, without repeated points and without points in mid-wall."""
    ring = grid.rings[row]
    moves = np.roll(ring, -1, axis=0) != ring
    if (slanted := moves.all(axis=1)).any():
        given, first = coordinates(cells[row].outline), int(slanted.argmax())
        wall = f"from {spot(given[first])} to {spot(given[(first + 1) % len(given)])}"
        raise _fault(cells, row, f"has a slanted wall {wall}; walls must be level or upright")
    if not moves.any(axis=0).all():
        raise _fault(cells, row, f"has no area, at a tolerance of {grid.tolerance:g}")
    ring = ring[moves.any(axis=1)]
    boundary = shapely.LinearRing(ring)
    if not boundary.is_simple:
        raise _fault(cells, row, "has an outline that crosses or touches itself")
    ring = ring[(np.roll(ring, 1, axis=0) != np.roll(ring, -1, axis=0)).all(axis=1)]
    return np.asarray(ring if boundary.is_ccw else ring[::-1])


def _refuse_overlaps(cells: Sequence[Cell], grid: Grid) -> None:
    shapes = np.array([shapely.Polygon(ring) for ring in grid.rings])
    tree = shapely.STRtree(shapes)
    for row, shape in enumerate(shapes):
        earlier = np.sort(tree.query(shape, "intersects"))
        earlier = earlier[earlier < row]
        for other in earlier[~shapely.touches(shape, shapes[earlier])]:
            parts = shapely.get_parts(shape.intersection(shapes[other]))
            left, bottom, right, top = map(int, parts[shapely.area(parts).argmax()].bounds)
            box = f"{spot((grid.xs[left], grid.ys[bottom]))} and {spot((grid.xs[right], grid.ys[top]))}"
            fault = f"overlaps cell {checks.shown(cells[other].name)} between {box}"
            raise _fault(cells, row, f"{fault}; if that is only rounding, raise the tolerance")
