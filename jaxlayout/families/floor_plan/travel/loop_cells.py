"""A plan as the cells of a guide path: its blocks, and its spare floor in rectangles."""

from collections.abc import Sequence
from itertools import count

import numpy as np
import shapely

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan.boxes import boxes_of, common, grown, sides_of
from jaxlayout.families.floor_plan.building import covering_boxes
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.guide_path import Cell, GuidePath
from jaxlayout.families.guide_path.outlines import CELL_SHARE, FLOOR_SHARE, coordinates, merged
from jaxlayout.families.guide_path.problem import refuse_unit_costs
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats
from jaxlayout.model.flow import Flow

# Snapping can pass a wall on from one near neighbour to the next.
SNAPPING_STEPS = 8


def _tolerance(problem: FloorPlanFields, blocks: Floats) -> float:
    """That of a guide path, but enough to close what two blocks may overlap."""
    usual = min(FLOOR_SHARE * problem._building.longer_side, CELL_SHARE * blocks[:, 2:].min())
    return float(max(usual, 2 * problem._building.tolerance))


def cells_of(problem: FloorPlanFields, blocks: Floats, parting: Floats | None = None) -> tuple[Cell, ...]:
    """No cell of spare floor crosses the sides of the box `parting`, so that a loop can follow them."""
    building = problem._building
    frames = [building.bounds, building.bounds if parting is None else common(parting, building.bounds)]
    boxes = np.vstack([frames, boxes_of(blocks), building.lost])
    (xs, columns), (ys, rows) = (merged(boxes[:, axis::2].ravel(), _tolerance(problem, blocks)) for axis in range(2))
    spans = np.hstack([columns.reshape(-1, 2), rows.reshape(-1, 2)])
    free, within = (np.full((len(xs) - 1, len(ys) - 1), value) for value in (True, False))
    for left, right, bottom, top in spans[2:].tolist():
        free[left:right, bottom:top] = False
    within[slice(*spans[1, :2]), slice(*spans[1, 2:])] = True
    spare = np.vstack([covering_boxes([xs, ys], free & part) for part in (within, ~within)])
    # Past a guide path's limit, the smallest pieces stay gaps.
    kept = np.sort(np.argsort(-sides_of(spare).prod(axis=1), kind="stable")[: GuidePath.max_size - problem.size])
    own = spans[2 : 2 + problem.size]
    placed = np.column_stack([xs[own[:, 0]], ys[own[:, 2]], xs[own[:, 1]], ys[own[:, 3]]])
    spare_names = (name for number in count(1) if (name := f"(spare {number})") not in problem._names.names)
    named = [*zip(problem._names.names, placed, strict=True), *zip(spare_names, spare[kept], strict=False)]
    return tuple(Cell.rectangle(name, *box.tolist()) for name, box in named)


def guide_path_on(problem: FloorPlanFields, cells: Sequence[Cell]) -> GuidePath:
    """The flow keeps its links and parts, so it may name no door."""
    flow, size = problem.flow or Flow(), problem.size
    for number in np.flatnonzero((problem._chart + problem._chart.T)[size:].any(axis=1)).tolist():
        fault = "a loop can't serve a door: make the dock a fixed department"
        raise InvalidInputError(f"doors[{number}]", f"{checks.shown(problem.doors[number].name)} has flow, and {fault}")
    if flow.matrix is not None or problem.doors:
        refuse_unit_costs(flow)
        names = problem._names.names
        pairs = np.argwhere(problem._chart).tolist()
        flow = Flow(links=[(names[i], names[j], problem._chart[i, j]) for i, j in pairs])  # type: ignore[misc]
    return GuidePath(name=problem.name, units=problem.units, drawing=problem.drawing, cells=cells, flow=flow)


def check_cells(problem: FloorPlanFields, blocks: Floats, cells: Sequence[Cell]) -> None:
    """The cells, which a guide path has found apart from each other, must be the blocks and some spare floor."""
    building, slack = problem._building, SNAPPING_STEPS * _tolerance(problem, blocks)
    outlines = {cell.name: shapely.Polygon(coordinates(cell.outline)) for cell in cells}
    rows = {cell.name: row for row, cell in enumerate(cells)}
    for name, box in zip(problem._names.names, boxes_of(blocks), strict=True):
        if (outline := outlines.pop(name, None)) is None:
            raise InvalidInputError("cells", f"there is none for {checks.shown(name)}")
        if np.abs(outline.bounds - box).max() > slack or outline.envelope.area - outline.area > slack * outline.length:
            raise InvalidInputError(f"cells[{rows[name]}]", f"the cell of {checks.shown(name)} is not its block")
    lost = grown(building.lost, -slack)
    off_limits = shapely.STRtree([shapely.box(*box) for box in lost[(sides_of(lost) > 0).all(axis=1)]])
    indoors = shapely.box(*grown(building.bounds, slack))
    for name, outline in outlines.items():
        if not indoors.covers(outline.envelope) or len(off_limits.query(outline, "intersects")):
            raise InvalidInputError(f"cells[{rows[name]}]", f"{checks.shown(name)} is not on the building's free floor")
