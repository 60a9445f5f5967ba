"""The rules that a floor plan meets with nothing to spare."""

import math
from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, nearest_distance
from jaxlayout.families.floor_plan.needs import area_of, aspect_limit
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.reports.terms import Limit, length_text
from jaxlayout.reports.words import counted, figure, some_of

# A figure within this share of its limit is at the limit.
NEAR = 1e-3


def _next_aspect(area: float, short: float, step: float) -> float:
    """That of the block which is one step slimmer."""
    slimmer = short - step
    return step * math.ceil(area / slimmer / step - NEAR) / slimmer if slimmer > NEAR * step else math.inf


def limits(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Iterator[Limit]:
    blocks, names = problem._blocks(layout), problem._names
    boxes, tolerance = boxes_of(blocks), problem._building.tolerance
    # On a grid, a rule binds if one step would break it.
    steps = (problem.grid or 0.0) * ~problem._needs.fixed
    if problem.max_moves is not None and layout.moves == problem.max_moves < problem._movable():
        yield Limit(f"At most {counted(problem.max_moves, 'move')}", "All are used. More might save more.")
    for (first, second), (least, most) in problem._ranges.items():
        gap = float(nearest_distance(boxes[first], boxes[second], problem.metric))
        for words, limit in (("at least", least), ("at most", most)):
            is_exact = np.isclose(gap, limit, NEAR, tolerance)
            if (words == "at most" or limit > 0) and (
                is_exact or abs(gap - limit) < steps[[first, second]].max() - tolerance
            ):
                rule = f"{names[first]} and {names[second]} {words} {length_text(problem, limit)} apart"
                yield Limit(rule, "They are exactly so far apart." if is_exact else "No step of the grid is to spare.")
    held: dict[str, list[str]] = {}
    sides = np.sort(blocks[:, 2:]).tolist()
    for each, box, (short, long), step in zip(problem.departments, boxes, sides, steps.tolist(), strict=True):
        rules = ["Fixed in place"] if each.fixed else ["On an outside wall"] * each.outside_wall
        if not (each.fixed or each.width):
            aspect = aspect_limit(each, problem._default_aspect)
            if long / short >= aspect * (1 - NEAR) or (
                step and _next_aspect(area_of(each), short, step) > aspect * (1 + NEAR)
            ):
                rules.append(f"At most {figure(aspect)} times as long as wide")
            if each.min_side and (short <= each.min_side * (1 + NEAR) or short - step < each.min_side - tolerance):
                rules.append(f"No side under {length_text(problem, each.min_side)}")
        if zone := each.zone:
            edges = boxes_of(np.array([zone.x, zone.y, zone.width, zone.height]))
            rules += ["Within a zone"] * bool((np.abs(edges - box) <= max(tolerance, step - tolerance)).any())
        for rule in rules:
            held.setdefault(rule, []).append(each.name)
    yield from (Limit(rule, f"Holds {some_of(some)}.") for rule, some in held.items())
    spare = (blocks[:, 2:].prod(axis=1) - problem._needs.area).clip(0) * problem._needs.soft
    if problem.grid and spare.sum() > NEAR * problem.grid**2:
        area = length_text(problem, spare.sum()) + "²" * bool(problem.units and problem.units.length)
        rule = f"Corners on a grid of {length_text(problem, problem.grid)}"
        yield Limit(rule, f"Rounding up to it takes {area} more floor than the departments ask for.")
