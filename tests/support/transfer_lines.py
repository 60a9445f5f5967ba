"""Tiny transfer lines, and their optima worked out with none of the product's code."""

import random

from benchmarks.transfer_line_floors import SIDES, covered
from jaxlayout import TransferLine

# The last two are in separate parts, and can reach over an obstacle.
SHAPES = (["PD"], ["P#D"], ["P#", ".D"], ["P#", "#D"], ["P.D", "###"], ["#PD"], ["P.D"], ["P.", ".D"])


def least_areas(floor, start, machines):
    """For each cell at which the line can end, the least area of all its layouts."""
    free = {(x, y) for y, row in enumerate(floor) for x, symbol in enumerate(row) if symbol == "."}
    areas = {}

    def place(index, pick, taken):
        _, shape, spaces = machines[index]
        for turns in range(4):
            body = covered(shape, pick, turns)
            if free.issuperset(body) and taken.isdisjoint(body):
                drop = next(cell for cell, symbol in body.items() if symbol == "D")
                if index + 1 < len(machines):
                    convey(index, drop, spaces, taken.union(body))
                else:
                    xs, ys = zip(*taken.union(body), strict=True)
                    area = (max(xs) - min(xs) + 1) * (max(ys) - min(ys) + 1)
                    areas[drop] = min(area, areas.get(drop, area))

    def convey(index, head, spaces, taken):
        for cell in ((head[0] + dx, head[1] + dy) for dx, dy in SIDES):
            if cell in free and cell not in taken:
                if spaces:
                    convey(index, cell, spaces - 1, taken | {cell})
                else:
                    place(index + 1, cell, taken)

    place(0, start, frozenset())
    return areas


def tiny_lines(seed, buffers, columns=6, rows=5):
    """One random floor with every possible end: each line, and its optimum or None."""
    dice = random.Random(seed)
    start, blocked = (dice.randrange(columns), dice.randrange(rows)), dice.choice([0, 0.1, 0.25])
    floor = [
        "".join("#" if (x, y) != start and dice.random() < blocked else "." for x in range(columns))
        for y in range(rows)
    ]
    machines = [(f"M{index}", dice.choice(SHAPES), spaces) for index, spaces in enumerate([*buffers, 0])]
    areas = least_areas(floor, start, machines)
    ends = [(x, y) for y in range(rows) for x in range(columns) if floor[y][x] == "." and (x, y) != start]
    return [(TransferLine(floor=floor, start=start, end=end, machines=machines), areas.get(end)) for end in ends]


def two_machines(**changes):
    fields = {
        "floor": ["......", "......", "..#..."],
        "start": (0, 0),
        "end": (5, 1),
        "machines": [("Saw", ["PD"], 2), ("Mill", ["P#", "#D"])],
    }
    return TransferLine(**fields | changes)
