"""Made-up halls for plans with aisles: plain ones, and ones of every kind with a drivable plan planted in them."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from jaxlayout import Block, Department, FloorPlanLayout, FloorPlanProblem, Flow, Link, Rectangle, Transport


def routed_flow(names: list[str], rng: np.random.Generator, doors: tuple[str, ...] = ()) -> Flow:
    """Parts that each visit a few departments, with very unequal demands."""
    links = []
    for _ in range(max(len(names) // 2, 2)):
        route = rng.choice(names, min(int(rng.integers(3, 7)), len(names)), replace=False).tolist()
        volume = float(math.ceil(rng.lognormal(3, 1)))
        links += [Link(*pair, volume) for pair in itertools.pairwise([*doors[:1], *route, *doors[1:]])]
    return Flow(links=links)


def plain_hall(seed: int, size: int, fill: float = 0.75) -> FloorPlanProblem:
    """An empty rectangle that departments of about 200 m² fill to that share, with aisles of 3.5 m."""
    rng = np.random.default_rng([seed, size])
    areas, names = np.round(170 * rng.lognormal(0, 0.6, size)), [f"D{number}" for number in range(size)]
    width = round(math.sqrt(areas.sum() / fill * rng.uniform(1.2, 2)))
    return FloorPlanProblem(
        width=width,
        height=math.ceil(areas.sum() / fill / width),
        departments=[Department(*each) for each in zip(names, areas.tolist(), strict=True)],
        flow=routed_flow(names, rng),
        transport=Transport.AISLES,
        aisle_width=3.5,
    )


def planted_hall(seed: int) -> tuple[FloorPlanProblem, FloorPlanLayout]:
    """Rows on both sides of one to three aisles, and an aisle across. The rules are a random choice of all kinds."""
    rng = np.random.default_rng(seed)

    def has(odds: float) -> bool:
        return bool(rng.random() < odds)

    aisle, count, clearance = float(rng.choice([2, 3, 4])), int(rng.integers(1, 4)), float(has(0.15))
    length = float(rng.integers(40, 70 + 10 * (3 - count)))
    cross = float(rng.integers(12, int(length) - 15))
    depths = rng.integers(8, 17, 2 * count)
    bottoms = np.r_[0, np.cumsum(depths + np.resize([aisle, clearance], len(depths)))].tolist()
    height, lines = bottoms[-1] - clearance, [bottoms[row] - aisle for row in range(1, 2 * count, 2)]
    blocks: list[Rectangle] = []
    for row, (first, last) in itertools.product(range(2 * count), ((0, cross), (cross + aisle, length))):
        while (width := min(float(rng.integers(5, 17)), last - first)) >= 5:
            depth = float(depths[row] - has(0.3) * rng.integers(0, 4))
            # Some places stay empty, and a shallow block keeps to the aisle's side of its row.
            blocks += [Rectangle(first, bottoms[row] + (row % 2 == 0) * (depths[row] - depth), width, depth)] * (
                len(blocks) < 4 or has(0.92)
            )
            first += width + clearance
    fields: dict[str, Any] = {"width": length, "height": height}
    corner = max(blocks, key=lambda each: (each.y, each.x))
    if has(0.4) and corner.y > lines[-1] and corner.x > cross:
        blocks.remove(corner)
        x, y = corner.x, corner.y
        fields = {"outline": [(0, 0), (length, 0), (length, y), (x, y), (x, height), (0, height)]}
    rng.shuffle(blocks)
    lost = int(has(0.5) * min(int(rng.integers(1, 4)), len(blocks) - 4))
    fields["obstacles"], blocks = [("", *vars(each).values()) for each in blocks[:lost]], blocks[lost:]
    if has(0.3):
        fields["main_aisles"] = [("", 0, y, length, aisle) for y in lines] + [("", cross, 0, aisle, height)] * has(0.7)
    machines, is_in_use = has(0.4) * 0.3, has(0.25)
    departments = []
    for number, block in enumerate(blocks):
        each = Department(f"D{number}", block.width * block.height)
        if has(machines):
            each = Department(each.name, width=block.width, height=block.height, upright=has(0.3))
        if has(0.04):
            each = replace(each, fixed=block)
        elif has(0.06):
            each = replace(each, zone=Rectangle(block.x - 10, block.y - 6, block.width + 20, block.height + 14))
        each = replace(each, outside_wall=has(0.15) and 0 in (block.x, block.y))
        # In a shop in use, a few departments are new.
        departments.append(replace(each, current=block, move_cost=200) if is_in_use and has(0.9) else each)
    if has(0.4):
        hosts = [block for block, each in zip(blocks, departments, strict=True) if each.width is None]
        fields["columns"] = [(each.x + 2, each.y + 2, 0.4, 0.4) for each in hosts[::2]]
    if has(0.6):
        fields["doors"] = [("In", 0, lines[0] + aisle / 2), ("Out", length, lines[-1] + aisle / 2)]
    if has(0.4):
        (one, other), names = blocks[:2], ("D0", "D1")
        gap = max(one.x - other.x - other.width, other.x - one.x - one.width, 0)
        gap += max(one.y - other.y - other.height, other.y - one.y - one.height, 0)
        fields["separations"] = [(*names, 0.8 * gap, None) if has(0.5) and gap else (*names, None, 1.2 * gap)]
    problem = FloorPlanProblem(
        name=f"planted-{seed}",
        departments=departments,
        flow=routed_flow([each.name for each in departments], rng, ("In", "Out") * ("doors" in fields)),
        transport=Transport.AISLES,
        aisle_width=aisle,
        clearance=clearance,
        grid=float(rng.choice([0.5, 1])) if has(0.4) else None,
        max_moves=int(rng.integers(2, 8)) if is_in_use and has(0.6) else None,
        **fields,
    )
    pairs = zip(departments, blocks, strict=True)
    return problem, FloorPlanLayout([Block(each.name, *map(float, vars(block).values())) for each, block in pairs])
