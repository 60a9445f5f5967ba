"""Points of the plane."""

from dataclasses import dataclass

from jaxlayout.problems import checks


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
