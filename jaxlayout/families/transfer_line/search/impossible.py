"""Quick proofs that a line has no layout. Each gives the reason and a remedy."""

import numpy as np
from scipy import ndimage

from jaxlayout.families.transfer_line import TransferLine
from jaxlayout.families.transfer_line.grid import GridCell, room_for, symbols_of, why_unusable
from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.model.checks import shown

NO_WAY = (
    "No line of exactly these machines and conveyors leads from the start to the end on this floor. "
    "Move the start or the end, change a buffer by two cells, or clear an obstacle."
)


def elements_or_reason(line: TransferLine) -> Elements | str:
    """The line's elements, or why it has no layout."""
    proofs = (_too_few_cells, _fits_nowhere, _out_of_reach, _walled_off, _wrong_colour, _cramped_ends)
    if reason := next(filter(None, (proof(line) for proof in proofs)), None):
        return reason
    elements = Elements(line)
    return elements if elements.finishes else f"The end {line.end} is out of reach. {NO_WAY}"


def _too_few_cells(line: TransferLine) -> str | None:
    if (free := int(line._free.sum())) >= line._occupied:
        return None
    return (
        f"The line covers {line._occupied} cells, but the floor has only {free} free cells. "
        "Shorten the buffers or free more of the floor."
    )


def _fits_nowhere(line: TransferLine) -> str | None:
    for machine, body in zip(line.machines, line._bodies, strict=True):
        if not any((room_for(cells, line._free) & line._free).any() for cells in body.cells):
            return (
                f"Machine {shown(machine.name)} fits nowhere on the floor, however it is turned. "
                "Clear an obstacle or enlarge the floor."
            )
    return None


def _out_of_reach(line: TransferLine) -> str | None:
    if (distance := line.start.steps_to(line.end)) <= line._span:
        return None
    return (
        f"The end {line.end} is out of reach: it is {distance} steps from the start, and the line "
        f"spans at most {line._span}. Move the end closer, or add {distance - line._span} to the buffers."
    )


def _walled_off(line: TransferLine) -> str | None:
    # A machine in several parts can reach over a wall.
    if any(ndimage.label(symbols_of(tuple(machine.shape)) != b".")[1] > 1 for machine in line.machines):
        return None
    regions, _ = ndimage.label(line._free)
    region = regions == regions[line.start.y, line.start.x]
    if not region[line.end.y, line.end.x]:
        return (
            f"The end {line.end} is walled off from the start {line.start}. "
            "Open a passage between them, or move one of them."
        )
    if (free := int(region.sum())) < line._occupied:
        return (
            f"The line covers {line._occupied} cells, but only {free} free cells can be reached "
            "from the start. Shorten the buffers, or open a passage to the rest of the floor."
        )
    return None


def _wrong_colour(line: TransferLine) -> str | None:
    if (line._span - line.start.steps_to(line.end)) % 2 == 0:
        return None
    return (
        f"The end {line.end} has the wrong chessboard colour: however the line turns, it ends an "
        f"{'odd' if line._span % 2 else 'even'} number of steps from the start. "
        f"Move the end by one cell{', or change one buffer by a cell' if len(line.machines) > 1 else ''}."
    )


def _cramped_ends(line: TransferLine) -> str | None:
    first, last = line._bodies[0], line._bodies[-1]
    from_drop = np.concatenate([last.cells, np.zeros((4, 1, 2), int)], axis=1) - last.moves[:, None]
    for position, name, cell, turns in (
        (0, "start", line.start, first.cells),
        (-1, "end", line.end, from_drop),
    ):
        covered = ([GridCell(cell.x + dx, cell.y + dy) for dx, dy in offsets] for offsets in turns.tolist())
        if all(any(why_unusable(each, line._free) for each in cells) for cells in covered):
            return (
                f"Machine {shown(line.machines[position].name)} has no room at the {name} {cell}, "
                f"however it is turned. Move the {name}, or clear the cells around it."
            )
    return None
