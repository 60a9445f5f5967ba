"""Loads go straight from centre to centre, whatever stands between."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.travel.base import Travel, Trips
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.terms import Terms


def straight_trips(problem: FloorPlanFields, blocks: Floats) -> Trips:
    return Trips.along(problem, blocks, problem._between(blocks))


class DirectTravel(Travel):
    terms = Terms("departments", "handling", "Each flow times the distance between the centres of its two departments.")

    def validate(self, problem: FloorPlanFields) -> None:
        """It honours every field."""

    def notes(self, problem: FloorPlanFields) -> Iterator[str]:
        yield (
            "The ways are straight lines between centres, through blocks and walls, so a vehicle may have to go "
            "further, or find no way. For driven ways, set transport to aisles and aisle_width to the width it needs."
        )
        if idle := [field for field in ("aisle_width", "reach") if getattr(problem, field) is not None]:
            yield f"The given {' and '.join(idle)} {'are' if idle[1:] else 'is'} not used under direct transport."

    def trips(self, problem: FloorPlanFields, blocks: Floats, given: FloorPlanLayout) -> Trips:
        return straight_trips(problem, blocks)

    def traffic(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Traffic:
        between = problem._between(problem._blocks(layout, whole=False))
        chart = np.where(np.isnan(between), 0, problem._chart)
        return Traffic(problem._point_names.names, chart, np.nan_to_num(between))

    def draw(self, drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout) -> None:
        """The arrows are all that there is."""
