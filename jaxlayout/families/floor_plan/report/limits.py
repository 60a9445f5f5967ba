"""The rules that a floor plan meets with nothing to spare."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, nearest_distance
from jaxlayout.families.floor_plan.needs import aspect_limit
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.reports.terms import Limit, length_text
from jaxlayout.reports.words import counted, figure, some_of

# A figure within this share of its limit is at the limit.
NEAR = 1e-3


def limits(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Iterator[Limit]:
    blocks, names = problem._blocks(layout), problem._names
    boxes = boxes_of(blocks)
    if problem.max_moves is not None and layout.moves == problem.max_moves < problem._movable():
        yield Limit(f"At most {counted(problem.max_moves, 'move')}", "All are used. More might save more.")
    for (first, second), (least, most) in problem._ranges.items():
        gap = float(nearest_distance(boxes[first], boxes[second], problem.metric))
        for words, limit in (("at least", least), ("at most", most)):
            if (words == "at most" or limit > 0) and np.isclose(gap, limit, NEAR, problem._building.tolerance):
                rule = f"{names[first]} and {names[second]} {words} {length_text(problem, limit)} apart"
                yield Limit(rule, "They are exactly so far apart.")
    held: dict[str, list[str]] = {}
    for each, box, (short, long) in zip(problem.departments, boxes, np.sort(blocks[:, 2:]).tolist(), strict=True):
        rules = ["Fixed in place"] if each.fixed else ["On an outside wall"] * each.outside_wall
        if not (each.fixed or each.width):
            if long / short >= (aspect := aspect_limit(each, problem._default_aspect)) * (1 - NEAR):
                rules.append(f"At most {figure(aspect)} times as long as wide")
            if each.min_side and short <= each.min_side * (1 + NEAR):
                rules.append(f"No side under {length_text(problem, each.min_side)}")
        if zone := each.zone:
            edges = boxes_of(np.array([zone.x, zone.y, zone.width, zone.height]))
            rules += ["Within a zone"] * bool((np.abs(edges - box) <= problem._building.tolerance).any())
        for rule in rules:
            held.setdefault(rule, []).append(each.name)
    yield from (Limit(rule, f"Holds {some_of(some)}.") for rule, some in held.items())
