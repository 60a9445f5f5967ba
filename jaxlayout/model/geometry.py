"""Points of the plane, and the distances between them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats


class Metric(StrEnum):
    """How coordinates give distances."""

    RECTILINEAR = "rectilinear"
    EUCLIDEAN = "euclidean"
    CHEBYSHEV = "chebyshev"


@dataclass(frozen=True)
class Point:
    """A point in the problem's unit of length."""

    x: float
    y: float


def checked_points(field: str, points: object) -> tuple[Point, ...]:
    """A list of points, or of (x, y) pairs, with finite coordinates."""
    rows = [tuple(row) if hasattr(row, "tolist") else row for row in checks.sequence(field, points)]
    return tuple(
        Point(checks.signed(f"{field}[{row}].x", point.x), checks.signed(f"{field}[{row}].y", point.y))
        for row, point in enumerate(checks.records(field, rows, Point))
    )


def way(across: Floats, along: Floats, metric: Metric) -> Floats:
    """The distances that are so long in x and in y."""
    combine = {Metric.RECTILINEAR: np.add, Metric.EUCLIDEAN: np.hypot, Metric.CHEBYSHEV: np.maximum}
    return np.asarray(combine[metric](across, along))


def distances_between(points: Floats, metric: Metric) -> Floats:
    """[n, n], from points [n, 2]."""
    across, along = (np.abs(axis[:, None] - axis) for axis in points.T)
    return way(across, along, metric)
