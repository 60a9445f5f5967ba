"""The floor that the vehicles sweep."""

from collections.abc import Sequence

import numpy as np
import shapely

from jaxlayout.families.floor_plan.boxes import grown
from jaxlayout.families.floor_plan.driving.ways import width_of
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import AisleStretch
from jaxlayout.model.arrays import Floats


def lines_of(stretches: Sequence[AisleStretch]) -> Floats:
    """[stretch, box]: centre lines, as boxes without thickness."""
    ends = np.array([[(point.x, point.y) for point in each.points] for each in stretches]).reshape(-1, 2, 2)
    return np.sort(ends, axis=1).reshape(-1, 4)


def swept_floor(problem: FloorPlanFields, stretches: Sequence[AisleStretch]) -> shapely.Geometry:
    """The union of the strips, each as wide as the vehicle."""
    strips = shapely.box(*grown(lines_of(stretches), width_of(problem) / 2).T)
    # Strips that differ by rounding would leave slivers.
    step = 10.0 ** np.floor(np.log10(problem._building.tolerance))
    return shapely.simplify(shapely.union_all(strips, grid_size=step), 0)
