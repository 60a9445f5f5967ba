"""The checker: every rule that a set of blocks breaks, in words. A block of NaN is absent, and breaks none."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE, boxes_of, gaps, nearest_distance, overhang
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.needs import STAYING_SLACK, area_of, aspect_limit
from jaxlayout.families.floor_plan.records import Department, Rectangle
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.checks import shown

# An area has the rounding of both of its sides.
AREA_SLACK = 2 * TOLERANCE


class Fault(NamedTuple):
    departments: tuple[int, ...]
    words: str


def described(rectangle: Rectangle) -> str:
    return f"{rectangle.width:g} × {rectangle.height:g} at ({rectangle.x:g}, {rectangle.y:g})"


def faults(problem: FloorPlanFields, blocks: Floats) -> Iterator[Fault]:
    yield from own_faults(problem, blocks)
    yield from pair_faults(problem, blocks)
    moved = np.flatnonzero(problem._moved(blocks))
    if problem.max_moves is not None and len(moved) > problem.max_moves:
        names = ", ".join(shown(problem._names[each]) for each in moved[:8]) + ", ..." * (len(moved) > 8)
        yield Fault((), f"{len(moved)} departments move ({names}), and max_moves is {problem.max_moves}")


def own_faults(problem: FloorPlanFields, blocks: Floats) -> Iterator[Fault]:
    """Those that a block has whatever the others do."""
    building, boxes = problem._building, boxes_of(blocks)
    tolerance = building.tolerance
    outdoors = overhang(boxes, building.bounds) > tolerance
    outdoors |= (gaps(boxes[:, None], building.outside).max(axis=2) < -tolerance).any(axis=1)
    covers = gaps(boxes[:, None], building.obstacles).max(axis=2) < -tolerance
    off_wall = problem._needs.on_wall & (building.off_wall(boxes).min(axis=1) > tolerance)
    stays = ~np.isnan(problem._needs.current[:, 0]) & ~problem._moved(blocks)
    off_grid = _off_grid(problem, boxes) & ~stays & ~problem._needs.fixed
    for number, (department, block) in enumerate(zip(problem.departments, blocks.tolist(), strict=True)):
        if math.isnan(block[0]):
            continue
        broken = list(_shape_faults(problem, department, Rectangle(*block), stays[number]))
        if off_grid[number]:
            broken.append(f"has a corner off the grid of {problem.grid:g}: it is {described(Rectangle(*block))}")
        broken += ["reaches outside the building"] * bool(outdoors[number])
        for row in np.flatnonzero(covers[number]).tolist():
            broken.append(f"covers {obstacle_name(problem, row)}")
        if department.width:
            hit = np.flatnonzero(gaps(boxes[number], problem._columns).max(axis=1) < -tolerance)
            broken += [f"is a footprint, and covers {column_name(problem, row)}" for row in hit.tolist()]
        broken += ["has no whole side on an outside wall"] * bool(off_wall[number])
        yield from (Fault((number,), f"{shown(department.name)} {words}") for words in broken)


def obstacle_name(problem: FloorPlanFields, row: int) -> str:
    """Of a row of the building's obstacles, which end with the main aisles."""
    count = len(problem.obstacles)
    kind, number = ("obstacle", row) if row < count else ("main aisle", row - count)
    name = problem.obstacles[row].name if row < count else problem.main_aisles[number].name
    return f"the {kind} {shown(name) if name else number + 1}"


def column_name(problem: FloorPlanFields, row: int) -> str:
    return f"the column at ({problem.columns[row].x:g}, {problem.columns[row].y:g})"


def _off_grid(problem: FloorPlanFields, boxes: Floats) -> Mask:
    if problem.grid is None:
        return np.zeros(len(boxes), dtype=bool)
    off = np.abs(boxes - problem.grid * np.round(boxes / problem.grid)) > problem._building.tolerance
    return np.asarray(off[:, :2].any(axis=1) | (off[:, 2:].any(axis=1) & problem._needs.soft))


def _area_faults(area: float, short: float, long: float, grid: float | None, stays: bool) -> Iterator[str]:
    if abs(short * long / area - 1) <= AREA_SLACK + STAYING_SLACK * stays:
        return
    if grid is None or short * long < area:
        yield f"needs an area of {area:.9g}, and has {short * long:.9g}"
    elif max(short - grid, 0) * max(long - grid, 0) >= area * (1 - 1e-9):
        yield f"needs an area of {area:.9g}, and at {short:g} × {long:g} is a whole step of the grid too long each way"


def _shape_faults(problem: FloorPlanFields, department: Department, block: Rectangle, stays: bool) -> Iterator[str]:
    default_aspect, tolerance = problem._default_aspect, problem._building.tolerance

    def box(rectangle: Rectangle) -> Floats:
        return np.array([rectangle.x, rectangle.y, rectangle.x + rectangle.width, rectangle.y + rectangle.height])

    short, long = sorted((block.width, block.height))
    if department.fixed:
        if np.abs(box(block) - box(department.fixed)).max() > tolerance:
            yield f"is fixed as {described(department.fixed)}, not {described(block)}"
    elif department.width and department.height:
        footprint, sides = (department.width, department.height), (block.width, block.height)
        straight, turned = (np.allclose(each, footprint, rtol=TOLERANCE, atol=0) for each in (sides, sides[::-1]))
        if not (straight or turned):
            yield f"has the footprint {footprint[0]:.9g} × {footprint[1]:.9g}, not {sides[0]:.9g} × {sides[1]:.9g}"
        elif department.upright and not straight:
            yield "is upright, and may not turn"
    else:
        yield from _area_faults(area_of(department), short, long, problem.grid, stays)
        if long / short > (limit := aspect_limit(department, default_aspect)) * (1 + TOLERANCE):
            yield f"is {long / short:.7g} times as long as wide, and its max_aspect is {limit:g}"
        if department.min_side and short < department.min_side * (1 - TOLERANCE):
            yield f"has a side of {short:.7g}, and its min_side is {department.min_side:g}"
    if department.zone and overhang(box(block), box(department.zone)) > tolerance:
        yield f"leaves its zone, {described(department.zone)}"


def pair_faults(problem: FloorPlanFields, blocks: Floats) -> Iterator[Fault]:
    boxes, tolerance, clearance = boxes_of(blocks), problem._building.tolerance, problem.clearance

    def pair(first: int, second: int) -> str:
        return f"{shown(problem._names[first])} and {shown(problem._names[second])}"

    apart = gaps(boxes[:, None], boxes).max(axis=2)
    for first, second in np.argwhere(np.triu(apart < clearance - tolerance, 1)).tolist():
        gap = apart[first, second]
        words = f"are {max(gap, 0):.6g} apart, and the clearance is {clearance:g}"
        yield Fault((second, first), f"{pair(first, second)} {f'overlap by {-gap:.6g}' if gap < -tolerance else words}")
    for (first, second), (least, most) in problem._ranges.items():
        gap = float(nearest_distance(boxes[first], boxes[second], problem.metric))
        if gap < least - tolerance or gap > most + tolerance:
            rule = f"at least {least:g}" if gap < least else f"at most {most:g}"
            yield Fault((second, first), f"{pair(first, second)} are {gap:.6g} apart, and their separation is {rule}")
