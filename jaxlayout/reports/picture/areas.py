"""Where a name goes in a rectilinear area."""

from collections.abc import Iterable

import numpy as np
import shapely

from jaxlayout.reports.picture.scene import Box

MAX_EDGES = 12


def roomiest_box(area: shapely.Geometry) -> Box:
    """The largest rectangle inside the area whose sides lie on lines through its corners."""
    xs, ys = (_thinned(np.unique(axis)) for axis in shapely.get_coordinates(area).T)
    boxes = np.array([(a, c, b, d) for a, b in _spans(xs) for c, d in _spans(ys)])
    inside = shapely.covers(area, shapely.box(*boxes.T))
    if not inside.any():
        point = shapely.point_on_surface(area)
        return point.x, point.y, point.x, point.y
    # Text is wide, so width counts for more than height.
    sizes = (boxes[:, 2] - boxes[:, 0]) ** 1.2 * (boxes[:, 3] - boxes[:, 1])
    left, bottom, right, top = boxes[np.where(inside, sizes, -1).argmax()]
    return left, bottom, right, top


def _thinned(values: np.ndarray) -> np.ndarray:
    return np.take(values, np.unique(np.linspace(0, len(values) - 1, MAX_EDGES).round().astype(int)))


def _spans(values: np.ndarray) -> Iterable[tuple[float, float]]:
    return [(low, high) for low in values for high in values if low < high]
