"""Generated transfer lines with a planted layout. They are grown with none of the solver's code."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from jaxlayout import GridCell, LineMachine, PlacedMachine, TransferLine, TransferLineLayout

Cell = tuple[int, int]

# Rectangles, Ls and Us, as in the paper.
SHAPES = (
    ("P#", "#D"),
    ("P##", "##D"),
    ("P##D", "####"),
    ("P.", "#.", "#D"),
    ("P..", "#..", "##D"),
    ("P##", "..#", "..D"),
    ("P.D", "###"),
    ("P..D", "####"),
    ("P.D", "#.#", "###"),
)
SIDES = ((1, 0), (0, 1), (-1, 0), (0, -1))


class Planted(NamedTuple):
    line: TransferLine
    layout: TransferLineLayout


def covered(shape: Sequence[str], pick: Cell, turns: int) -> dict[Cell, str]:
    """The symbol on each cell of a machine, after clockwise quarter turns of its text."""
    for _ in range(turns):
        shape = ["".join(column) for column in zip(*reversed(shape), strict=True)]
    symbols = {(x, y): symbol for y, row in enumerate(shape) for x, symbol in enumerate(row) if symbol != "."}
    left, top = next(cell for cell, symbol in symbols.items() if symbol == "P")
    return {(pick[0] + x - left, pick[1] + y - top): symbol for (x, y), symbol in symbols.items()}


def _laid(
    dice: random.Random, machine: LineMachine, pick: Cell, free: set[Cell]
) -> tuple[PlacedMachine, set[Cell], Cell] | None:
    """One random try at a machine and its conveyor: what it covers, and the next pick cell."""
    body = covered(machine.shape, pick, dice.randrange(4))
    if not free.issuperset(body):
        return None
    path, taken = [next(cell for cell, symbol in body.items() if symbol == "D")], set(body)
    for _ in range(machine.buffer_after + 1):
        around = [(path[-1][0] + dx, path[-1][1] + dy) for dx, dy in SIDES]
        if not (vacant := [cell for cell in around if cell in free and cell not in taken]):
            return None
        path.append(dice.choice(vacant))
        taken.add(path[-1])
    drop, *buffer, _ = (GridCell(*cell) for cell in path)
    return PlacedMachine(machine.name, GridCell(*pick), drop, buffer=buffer), taken - {path[-1]}, path[-1]


def planted(seed: int, columns: int, rows: int, machines: int, spaces: int, blocked: float) -> Planted:
    """A random line with `spaces` conveyor cells. Each cell that it leaves is blocked with that chance."""
    dice = random.Random(seed)
    gaps = dice.choices(range(machines - 1), k=spaces)
    line = [LineMachine(f"M{each + 1}", dice.choice(SHAPES), gaps.count(each)) for each in range(machines)]
    floor = {(x, y) for x in range(columns) for y in range(rows)}
    placed: list[PlacedMachine] = []
    states: list[tuple[Cell, set[Cell]]] = []
    while len(placed) < machines:
        if not placed:
            states = [((dice.randrange(columns), dice.randrange(rows)), floor)]
        pick, free = states[-1]
        tries = (_laid(dice, line[len(placed)], pick, free) for _ in range(10))
        if laid := next(filter(None, tries), None):
            placed.append(laid[0])
            states.append((laid[2], free - laid[1]))
        else:
            kept = max(len(placed) - dice.randint(1, 4), 0)
            del placed[kept:], states[kept + 1 :]
    unused = states[-1][1]
    text = [
        "".join("#" if (x, y) in unused and dice.random() < blocked else "." for x in range(columns))
        for y in range(rows)
    ]
    end = placed[-1].drop
    assert end is not None
    problem = TransferLine(name=f"planted-{seed}", floor=text, start=placed[0].pick, end=end, machines=line)
    return Planted(problem, TransferLineLayout(placed))
