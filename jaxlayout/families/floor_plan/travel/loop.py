"""AGVs carry the loads on a one-way loop along the blocks' walls."""

from dataclasses import replace

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.travel.base import Travel, Trips
from jaxlayout.families.floor_plan.travel.loop_cells import cells_of, check_cells, guide_path_on
from jaxlayout.families.guide_path import GuidePathLayout
from jaxlayout.families.guide_path.problem import refuse_unit_costs
from jaxlayout.families.guide_path.report import drawing
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.terms import Terms

# With their spare floor, so many are about the most cells of a guide path.
MAX_DEPARTMENTS = 128
# A guide path's scene has these for its cells, which the floor plan draws itself.
_OWN_LAYERS = ("CELLS", "ENCLOSED")


class LoopTravel(Travel):
    terms = Terms(
        "departments",
        "vehicle travel",
        "How far the vehicles travel along their loop, loaded and empty.",
        may_be_money=False,
    )
    follows_from_blocks = False
    serves_doors = False
    shows_arrows = False

    def validate(self, problem: FloorPlanFields) -> None:
        reasons = {
            "doors": "it serves only blocks, so make each dock a fixed department",
            "clearance": "it runs along the walls that blocks share",
            "maintenance": "its cost is travel alone",
            "aisle_width": "it has no width",
            "reach": "it has no width",
            "main_aisles": "it runs along the walls of blocks",
            "columns": "it runs along the walls of blocks, whatever stands there",
            "grid": "its blocks share their walls exactly",
            "vehicle": "its cost is already the vehicles' travel",
        }
        for field, reason in reasons.items():
            if getattr(problem, field):
                raise InvalidInputError(field, f"can't be used with a loop as the transport: {reason}")
        checks.within_limit("departments", problem.size, MAX_DEPARTMENTS)
        assert problem.flow is not None
        refuse_unit_costs(problem.flow)

    def trips(self, problem: FloorPlanFields, blocks: Floats, given: FloorPlanLayout) -> Trips:
        if given.loop is None:
            raise InvalidInputError(
                "loop", "is required, since the transport is a loop: this plan is one for direct trips"
            )
        loop, cells = checks.instance("loop", given.loop, GuidePathLayout), checks.sequence("cells", given.cells)
        try:
            path = guide_path_on(problem, cells or cells_of(problem, blocks))
        except InvalidInputError as error:
            field = error.field.removeprefix("guide_path.")
            raise type(error)(field if field.startswith("cells") else "cells", error.description) from None
        check_cells(problem, blocks, path.cells)
        with inside("loop"):
            travel = path._evaluate(loop)
        assert isinstance(travel.layout, GuidePathLayout)
        layout = replace(problem._layout(blocks), handling_cost=travel.cost, loop=travel.layout, cells=path.cells)
        return Trips(layout, travel.cost, {term.name: term.cost for term in travel.breakdown})

    def traffic(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Traffic:
        return Traffic(problem._names.names, problem._chart)

    def draw(self, drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout) -> None:
        assert layout.loop
        loop = drawing.scene(guide_path_on(problem, layout.cells), layout.loop)
        drawn.shapes += [shape for shape in loop.shapes if shape.layer not in _OWN_LAYERS]
        drawn.labels += [label for label in loop.labels if label.optional]
        drawn.caption += f" {loop.caption}"
