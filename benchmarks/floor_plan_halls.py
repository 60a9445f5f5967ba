"""L-shaped halls with a planted layout, so that each is known to have one."""

from itertools import pairwise

import numpy as np

from jaxlayout.families.floor_plan import Block, Department, FloorObstacle, FloorPlanLayout, FloorPlanProblem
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


def planted_hall(seed: int, size: int | None = None, fill: float = 0.9) -> tuple[FloorPlanProblem, FloorPlanLayout]:
    """The departments take `fill` of the free floor. A quarter of them are footprints or fixed, half and half."""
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
    links = []
    for _ in range(size // 2):
        route, volume = rng.choice(size, rng.integers(3, 8), replace=False), float(rng.integers(5, 100))
        links += [Link(f"D{a + 1}", f"D{b + 1}", volume) for a, b in pairwise(route)]
    problem = FloorPlanProblem(
        name=f"hall-{seed}",
        outline=outline,  # type: ignore[arg-type]
        obstacles=[FloorObstacle("", *cell) for cell in cells[size:]],
        departments=departments,
        flow=Flow(links=links),
    )
    return problem, FloorPlanLayout(blocks)
