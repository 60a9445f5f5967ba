"""A guide path's cells from a CAD drawing: its outlines, and the building's spare floor as cells without flow."""

import shapely

from jaxlayout.families.guide_path.outlines import FLOOR_SHARE
from jaxlayout.formats.drawings.plan import DrawnPlan, boxes_in
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.model.arrays import Floats


def drawn_cells(plan: DrawnPlan) -> list[tuple[SheetCell, Floats]]:
    """Each name with its corners."""
    cells = [(each.cell, each.corners) for each in plan.outlines]
    if plan.building is None:
        return cells
    taken = [shapely.Polygon(corners) for _, corners in cells] + [shapely.box(*box) for _, box in plan.obstacles]
    spare = shapely.Polygon(plan.building.corners).difference(shapely.union_all(taken))
    least = 2 * FLOOR_SHARE * (plan.building.box[2:] - plan.building.box[:2]).max()
    boxes = [box for box in ([] if spare.is_empty else boxes_in(spare)) if (box[2:] - box[:2]).min() > least]
    for number, box in enumerate(boxes, 1):
        cells.append((plan.building.cell.holding(f"(spare {number})"), box[[[0, 1], [2, 1], [2, 3], [0, 3]]]))
    return cells
