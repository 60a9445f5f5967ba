"""The floor that the vehicles sweep."""

from collections.abc import Sequence

import numpy as np
import shapely

from jaxlayout.families.floor_plan.boxes import grown
from jaxlayout.families.floor_plan.driving.ways import Ways, width_of
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import AisleStretch, FloorPlanLayout
from jaxlayout.model.arrays import Floats


def lines_of(stretches: Sequence[AisleStretch]) -> Floats:
    """[stretch, box]: centre lines, as boxes without thickness."""
    ends = np.array([[(point.x, point.y) for point in each.points] for each in stretches]).reshape(-1, 2, 2)
    return np.sort(ends, axis=1).reshape(-1, 4)


def swept_floor(problem: FloorPlanFields, layout: FloorPlanLayout) -> shapely.Geometry:
    """The strips that loads are driven along, and those that join them and lead to every block."""
    joining = Ways(problem, problem._blocks(layout, whole=False)).access().stretches
    strips = shapely.box(*grown(np.vstack([lines_of(layout.aisles), joining]), width_of(problem) / 2).T)
    # Strips that differ by rounding would leave slivers.
    step = 10.0 ** np.floor(np.log10(problem._building.tolerance))
    return shapely.simplify(shapely.union_all(strips, grid_size=step), 0)
