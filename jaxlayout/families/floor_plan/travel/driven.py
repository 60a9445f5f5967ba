"""A vehicle drives the loads along the free floor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan.driving.cut_off import check_empty_building, cut_off
from jaxlayout.families.floor_plan.driving.ways import Ways
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import AisleStretch, FloorPlanLayout
from jaxlayout.families.floor_plan.report.aisle_drawing import add_aisles
from jaxlayout.families.floor_plan.travel.base import Travel, Trips
from jaxlayout.model.arrays import Floats
from jaxlayout.model.geometry import Metric, Point, distances_between
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.terms import Terms


def _bridged(problem: FloorPlanFields, blocks: Floats, ways: Floats) -> Floats:
    """A trip without a way counts as if nothing were in its way. So a saving against it is never too high."""
    return np.where(np.isinf(ways), distances_between(problem._points(blocks), Metric.RECTILINEAR), ways)


def _tidy(value: float) -> float:
    """Without the noise that sums leave in the last digits."""
    return float(f"{value:.12g}")


class DrivenTravel(Travel):
    terms = Terms(
        "departments",
        "driven handling",
        "Each flow times the shortest way that a vehicle can drive, from centre to centre.",
    )
    shows_arrows = False

    def validate(self, problem: FloorPlanFields) -> None:
        if problem.aisle_width is None:
            raise InvalidInputError(
                "aisle_width", "is required with aisles as the transport: the clear width that a vehicle needs"
            )
        check_empty_building(problem)

    def notes(self, problem: FloorPlanFields) -> Iterator[str]:
        if problem.metric is not Metric.RECTILINEAR:
            yield f"Vehicles drive along x and y. The {problem.metric} metric counts only for ratings and separations."

    def trips(self, problem: FloorPlanFields, blocks: Floats, given: FloorPlanLayout) -> Trips:
        routes = Ways(problem, blocks).routes()
        trips = Trips.along(problem, blocks, _bridged(problem, blocks, routes.ways))
        aisles = tuple(
            AisleStretch((Point(*map(_tidy, box[:2])), Point(*map(_tidy, box[2:]))), _tidy(load))
            for box, load in zip(routes.stretches.tolist(), routes.loads.tolist(), strict=True)
        )
        return trips._replace(layout=replace(trips.layout, aisles=aisles), faults=cut_off(problem, blocks, routes.ways))

    def traffic(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Traffic:
        ways = _bridged(problem, problem._blocks(layout, whole=False), self.driven_ways(problem, layout))
        return Traffic(problem._point_names.names, np.where(np.isnan(ways), 0, problem._chart), np.nan_to_num(ways))

    def draw(self, drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout) -> None:
        add_aisles(drawn, problem, layout, self.driven_ways(problem, layout))

    def driven_ways(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Floats:
        return Ways(problem, problem._blocks(layout, whole=False)).routes().ways
