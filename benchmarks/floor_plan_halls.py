"""Made-up halls that are known to have a layout."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from jaxlayout.families.floor_plan import Block, Department, FloorObstacle, FloorPlanLayout, FloorPlanProblem, Rectangle
from jaxlayout.model.flow import Flow, Link

Box = tuple[float, float, float, float]


def _divided(boxes: list[Box], count: int, rng: np.random.Generator) -> list[Box]:
    """Cuts boxes across their longer side until there are `count`, the large ones most often."""
    while len(boxes) < count:
        areas = np.array([width * height for _, _, width, height in boxes]) ** 2
        x, y, width, height = boxes.pop(rng.choice(len(boxes), p=areas / areas.sum()))
        share = rng.uniform(0.3, 0.7)
        if width > height:
            boxes += [(x, y, width * share, height), (x + width * share, y, width * (1 - share), height)]
        else:
            boxes += [(x, y, width, height * share), (x, y + height * share, width, height * (1 - share))]
    return [boxes[number] for number in rng.permutation(count)]


def _routes(size: int, count: int, rng: np.random.Generator) -> Flow:
    links = []
    for _ in range(count):
        route, volume = rng.choice(size, rng.integers(3, 8), replace=False), float(rng.integers(5, 100))
        links += [Link(f"D{a + 1}", f"D{b + 1}", volume) for a, b in pairwise(route)]
    return Flow(links=links)


def planted_hall(seed: int, size: int | None = None, fill: float = 0.9) -> tuple[FloorPlanProblem, FloorPlanLayout]:
    """An L. The departments take `fill` of the free floor. A quarter of them are footprints or fixed, half and half."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(20, 41))
    width, height = (np.sqrt(size) * rng.uniform(14, 24, 2)).tolist()
    wing_x, wing_y = width * rng.uniform(0.45, 0.7), height * rng.uniform(0.45, 0.7)
    outline = [(0, 0), (width, 0), (width, wing_y), (wing_x, wing_y), (wing_x, height), (0, height)]
    cells = _divided([(0, 0, width, wing_y), (0, wing_y, wing_x, height - wing_y)], size + int(rng.integers(2, 5)), rng)
    departments, blocks = [], []
    for number, (x, y, across, up) in enumerate(cells[:size]):
        narrowed = fill ** rng.random()
        sides = across * narrowed, up * fill / narrowed
        block = Block(
            f"D{number + 1}", x + rng.random() * (across - sides[0]), y + rng.random() * (up - sides[1]), *sides
        )
        department = Department(block.department, sides[0] * sides[1], max_aspect=max(4, max(sides) / min(sides)))
        if number < size // 8:
            department = Department(block.department, fixed=(block.x, block.y, *sides))  # type: ignore[arg-type]
        elif number < size // 4:
            department = Department(block.department, width=sides[0], height=sides[1])
        departments.append(department)
        blocks.append(block)
    problem = FloorPlanProblem(
        name=f"hall-{seed}",
        outline=outline,  # type: ignore[arg-type]
        obstacles=[FloorObstacle("", *cell) for cell in cells[size:]],
        departments=departments,
        flow=_routes(size, size // 2, rng),
    )
    return problem, FloorPlanLayout(blocks)


def tight_hall(seed: int, fill: float = 0.96) -> FloorPlanProblem:
    """A rectangle for 24 departments. About a sixth are fixed, a quarter are footprints, and a sixth have a zone."""
    rng, departments = np.random.default_rng(seed), []
    for number, (x, y, across, up) in enumerate(_divided([(0, 0, 78, 46)], 24, rng)):
        name, width, height, kind = f"D{number + 1}", across * math.sqrt(fill), up * math.sqrt(fill), rng.random()
        zone = Rectangle(0, y - 2, 78, up + 4) if rng.random() < 0.17 else None
        if kind < 0.15:
            departments.append(Department(name, fixed=Rectangle(x, y, width, height)))
        elif kind < 0.42:
            departments.append(Department(name, width=width, height=height, zone=zone))
        else:
            aspect = max(4, width / height, height / width)
            departments.append(Department(name, width * height, max_aspect=aspect, zone=zone))
    return FloorPlanProblem(width=78, height=46, departments=departments, flow=_routes(24, 18, rng))


def hall_with_posts(size: int = 256, **fields: Any) -> FloorPlanProblem:
    """Departments of 40 to 160 with flow between all, among as many posts. At 256 it is 310 × 200, and 41% full."""
    rng, scale, rows = np.random.default_rng(0), math.sqrt(size / 256), math.isqrt(size)
    width, height, spots = 310 * scale, 200 * scale, ((np.arange(rows) + 0.5) / rows).tolist()
    return FloorPlanProblem(
        width=width,
        height=height,
        departments=[Department(f"D{number + 1}", rng.uniform(40, 160)) for number in range(size)],
        obstacles=[FloorObstacle("", x * width, y * height, 0.4, 0.4) for x in spots for y in spots],
        flow=Flow(matrix=rng.integers(1, 20, (size, size)) * (1 - np.eye(size))),
        **fields,
    )
