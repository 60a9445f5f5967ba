"""A floor given as polygons, and its division into cells (§IV of the paper)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.model import checks
from jaxlayout.model.geometry import Point, checked_points

MAX_FLOOR_SIDE = 512
MAX_CORNERS = 20_000
# An overlap of less than this share of a cell's side is rounding: 0.3 is three cells of 0.1.
SLIVER = 1e-6


@dataclass(frozen=True)
class Obstacle:
    """A pillar, a wall or any other area to keep clear."""

    outline: Sequence[Point]
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class FloorPlan:
    """A floor as drawn, with y pointing up. A list of corners may stand for an obstacle."""

    outline: Sequence[Point]
    obstacles: Sequence[Obstacle] = ()
    cell_size: float


def checked_plan(value: object) -> FloorPlan:
    plan = checks.instance("", value, FloorPlan)
    outline = _checked_corners("outline", plan.outline, 0)
    obstacles, corners = [], len(outline)
    for row, given in enumerate(checks.sequence("obstacles", plan.obstacles)):
        obstacle = given if isinstance(given, Obstacle) else Obstacle(given)
        name = checks.instance(f"obstacles[{row}].name", obstacle.name, str)
        obstacles.append(Obstacle(_checked_corners(f"obstacles[{row}].outline", obstacle.outline, corners), name))
        corners += len(obstacles[-1].outline)
    cell_size = checks.positive("cell_size", plan.cell_size)
    return FloorPlan(outline=outline, obstacles=tuple(obstacles), cell_size=cell_size)


def _checked_corners(field: str, value: object, earlier: int) -> tuple[Point, ...]:
    corners = checks.sequence(field, value)
    if earlier + len(corners) > MAX_CORNERS:
        raise LimitExceededError(field, f"the plan has more than the limit of {MAX_CORNERS} corners")
    points = checked_points(field, corners)
    if len(set(points)) < 3:
        raise InvalidInputError(field, f"needs at least 3 different corners, got {len(set(points))}")
    return points


def origin_of(plan: FloorPlan) -> Point:
    """The top left corner of the rectangle around the outline."""
    return Point(min(point.x for point in plan.outline), max(point.y for point in plan.outline))


def divided(plan: FloorPlan) -> tuple[str, ...]:
    """The plan as rows of text. A cell is free if it is wholly inside the outline and clear of obstacles."""
    import shapely  # Only a plan needs it, and it would slow the start of every command.

    def polygon(field: str, corners: Sequence[Point]) -> Any:
        shape = shapely.Polygon([(point.x, point.y) for point in corners])
        if not shape.is_valid:
            raise InvalidInputError(field, f"must be a simple polygon: {shapely.is_valid_reason(shape)}")
        return shape

    outline = polygon("outline", plan.outline)
    blocks = [polygon(f"obstacles[{row}].outline", each.outline) for row, each in enumerate(plan.obstacles)]
    left, bottom, right, top = outline.bounds
    side = plan.cell_size
    across, down = (right - left) / side - SLIVER, (top - bottom) / side - SLIVER
    if max(across, down) > MAX_FLOOR_SIDE:
        fault = f"{side:g} gives {across:.6g} × {down:.6g} cells, past the limit of {MAX_FLOOR_SIDE} a side"
        raise LimitExceededError("cell_size", f"{fault}; use larger cells")
    y, x = np.indices((max(math.ceil(down), 1), max(math.ceil(across), 1)))
    cells = shapely.box(
        left + (x + SLIVER) * side,
        top - (y + 1 - SLIVER) * side,
        left + (x + 1 - SLIVER) * side,
        top - (y + SLIVER) * side,
    )
    clear = outline.difference(shapely.union_all(blocks)) if blocks else outline
    shapely.prepare(clear)
    return tuple("".join(row) for row in np.where(shapely.covers(clear, cells), ".", "#"))
