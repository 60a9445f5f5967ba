"""Arrays of rectangles: `boxes` are [..., (left, bottom, right, top)], and `blocks` [..., (x, y, width, height)]."""

import numpy as np

from jaxlayout.model.arrays import Floats
from jaxlayout.model.geometry import Metric, way

# Areas and limits hold to this share of themselves, and positions to this share of the building's longer side.
TOLERANCE = 1e-6


def boxes_of(blocks: Floats) -> Floats:
    return np.concatenate([blocks[..., :2], blocks[..., :2] + blocks[..., 2:]], axis=-1)


def blocks_of(boxes: Floats) -> Floats:
    return np.concatenate([boxes[..., :2], sides_of(boxes)], axis=-1)


def sides_of(boxes: Floats) -> Floats:
    return boxes[..., 2:] - boxes[..., :2]


def centres_of(boxes: Floats) -> Floats:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def around(centres: Floats, sides: Floats) -> Floats:
    return np.concatenate([centres - sides / 2, centres + sides / 2], axis=-1)


def grown(boxes: Floats, margin: float) -> Floats:
    return np.asarray(boxes + margin * np.array([-1, -1, 1, 1]))


def common(first: Floats, second: Floats) -> Floats:
    """Where two don't meet, a side of the result is negative."""
    low, high = np.maximum(first[..., :2], second[..., :2]), np.minimum(first[..., 2:], second[..., 2:])
    return np.concatenate([low, high], axis=-1)


def gaps(first: Floats, second: Floats) -> Floats:
    """[..., axis]: the room between two boxes, or minus how far one must move to clear the other."""
    # NumPy is several times slower where the two axes lie side by side in memory, here and in what callers do next.
    each = [np.maximum(first[..., k] - second[..., k + 2], second[..., k] - first[..., k + 2]) for k in range(2)]
    return np.array(each).transpose(*range(1, each[0].ndim + 1), 0)


def nearest_distance(first: Floats, second: Floats, metric: Metric) -> Floats:
    apart = np.maximum(gaps(first, second), 0)
    return way(apart[..., 0], apart[..., 1], metric)


def overhang(boxes: Floats, bounds: Floats) -> Floats:
    """How far each box reaches out of its bounds at most. Not positive if it lies inside."""
    return np.asarray(((boxes - bounds) * np.array([-1, -1, 1, 1])).max(axis=-1))
