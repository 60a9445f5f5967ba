"""Mends a line that crosses a blocked cell, or whose ends or conveyor lengths have changed."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxlayout.contract import Repair
from jaxlayout.families.transfer_line import TransferLine, TransferLineLayout
from jaxlayout.families.transfer_line.grid import GridCell
from jaxlayout.families.transfer_line.layout import ROTATIONS, PlacedMachine
from jaxlayout.families.transfer_line.search.elements import BODY, Elements
from jaxlayout.families.transfer_line.search.impossible import elements_or_reason
from jaxlayout.model import checks

# The beam holds about this many lines over all elements, within these widths.
BEAM_WORK, NARROWEST, WIDEST = 12_000, 4, 256
# So many lines of the beam may have the same head, so that one which is walled in has a rival.
PER_HEAD = 4
# Moving a machine counts as much as moving so many conveyor cells.
MACHINE_WEIGHT = 4


class _Line(NamedTuple):
    promise: int
    changes: int
    finish: int
    head: int
    taken: int
    """A bit for each cell."""
    angles: Any
    """The last one, paired with those before it."""


def repair(line: TransferLine, start: TransferLineLayout) -> Repair | None:
    old = _as_it_was(line, start)
    elements = elements_or_reason(line)
    if isinstance(elements, str) or (layout := _nearest(elements, old)) is None:
        return None
    pairs = zip(old, line._placed(layout), strict=True)
    return Repair(layout, [was.name for was, now in pairs if was != now])


def _as_it_was(line: TransferLine, start: TransferLineLayout) -> list[PlacedMachine]:
    """Refuses what would be no line of these machines on an empty floor either."""
    given = checks.records("machines", start.machines, PlacedMachine)
    positions = line._names.find_each_once("machines", [each.name for each in given], ".name")
    machines = list(line.machines)
    for row, position in enumerate(positions):
        if position < len(machines) - 1:
            spaces = len(checks.sequence(f"machines[{row}].buffer", given[row].buffer))
            machines[position] = replace(machines[position], buffer_after=spaces)
    return line._with(machines=machines, _free=np.ones_like(line._free))._placed(start, has_own_ends=True)


def _aims(line: TransferLine, old: list[PlacedMachine]) -> list[tuple[GridCell, PlacedMachine]]:
    """For each element, the cell at which it ended and its machine. A conveyor of another length is stretched."""
    aims = []
    for machine, was, following in zip(line.machines, old, old[1:], strict=False):
        assert was.drop
        cells, steps = [was.drop, *was.buffer, following.pick], machine.buffer_after + 1
        aims += [(cells[round(step * (len(cells) - 1) / steps)], was) for step in range(steps + 1)]
    return aims


def _nearest(elements: Elements, old: list[PlacedMachine]) -> TransferLineLayout | None:
    """A beam search for the line that changes least."""
    (left, top), pitch = elements.corner.tolist(), elements.pitch
    width = min(max(BEAM_WORK // max(len(elements.kinds), 1), NARROWEST), WIDEST)
    conveyors = {(cell.x, cell.y) for machine in old for cell in machine.buffer}
    beam = [
        _Line(0, MACHINE_WEIGHT * (ROTATIONS[finish] != old[-1].rotation), finish, elements.start, 0, None)
        for finish in elements.finishes
    ]
    for element, (kind, (aim, was)) in enumerate(zip(elements.kinds, _aims(elements.line, old), strict=True)):
        lowest = [min(offsets, default=0) for offsets in elements.offsets[kind]]
        shapes = [
            sum(1 << each - low for each in cells) for cells, low in zip(elements.offsets[kind], lowest, strict=True)
        ]
        children = []
        for _, changes, finish, head, taken, angles in beam:
            ways = elements.ways.item(element, head) >> finish
            for angle in range(4):
                if ways >> 4 * angle & 1 and not taken & (cells := shapes[angle] << head + lowest[angle]):
                    y, x = divmod(onward := head + elements.moves[kind][angle], pitch)
                    away = abs(left + x - aim.x) + abs(top + y - aim.y)
                    if kind >= BODY:
                        count = changes + MACHINE_WEIGHT * (away > 0 or ROTATIONS[angle] != was.rotation)
                    else:
                        count = changes + (away > 0 and (left + x, top + y) not in conveyors)
                    children.append(_Line(count + away, count, finish, onward, taken | cells, (angle, angles)))
        beam, heads = [], Counter[tuple[int, int]]()
        for child in sorted(children, key=lambda each: each.promise):
            heads[child.finish, child.head] += 1
            if len(beam) < width and heads[child.finish, child.head] <= PER_HEAD:
                beam.append(child)
    if not beam:
        return None
    best = min(beam, key=lambda each: each.changes)
    backwards, link = [], best.angles
    while link:
        angle, link = link
        backwards.append(angle)
    return elements.layout(backwards[::-1], best.finish)
