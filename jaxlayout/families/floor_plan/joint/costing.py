"""What `transport: loop` allows, and the check and cost of a plan with its loop."""

from dataclasses import replace
from typing import TYPE_CHECKING

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.floor_plan.joint.cells import cells_of, check_cells, guide_path_on
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.guide_path import GuidePathLayout
from jaxlayout.families.guide_path.problem import refuse_unit_costs
from jaxlayout.model import checks
from jaxlayout.model.base import Evaluation, Floats

if TYPE_CHECKING:
    from jaxlayout.families.floor_plan.problem import FloorPlanProblem

# With their spare floor, so many are about the most cells of a guide path.
MAX_DEPARTMENTS = 128


def check_loop_fields(problem: "FloorPlanProblem") -> None:
    reasons = {
        "doors": "it serves only blocks, so make each dock a fixed department",
        "clearance": "it runs along the walls that blocks share",
        "maintenance": "its cost is travel alone",
    }
    for field, reason in reasons.items():
        if getattr(problem, field):
            raise InvalidInputError(field, f"can't be used with a loop as the transport: {reason}")
    checks.within_limit("departments", problem.size, MAX_DEPARTMENTS)
    assert problem.flow is not None
    refuse_unit_costs(problem.flow)


def with_loop(problem: "FloorPlanProblem", blocks: Floats, given: FloorPlanLayout, direct: Evaluation) -> Evaluation:
    """`direct` is the evaluation of the blocks alone, whose handling cost gives way to the loop's."""
    if given.loop is None:
        raise InvalidInputError("loop", "is required, since the transport is a loop: this plan is one for direct trips")
    loop, cells = checks.instance("loop", given.loop, GuidePathLayout), checks.sequence("cells", given.cells)
    try:
        path = guide_path_on(problem, cells or cells_of(problem, blocks))
    except InvalidInputError as error:
        field = error.field.removeprefix("guide_path.")
        raise type(error)(field if field.startswith("cells") else "cells", error.description) from None
    check_cells(problem, blocks, path.cells)
    with inside("loop"):
        travel = path._evaluate(loop)
    assert isinstance(direct.layout, FloorPlanLayout) and isinstance(travel.layout, GuidePathLayout)
    layout = replace(direct.layout, handling_cost=travel.cost, loop=travel.layout, cells=path.cells)
    moving = direct.breakdown[1:]
    return Evaluation(layout, travel.cost + sum(term.cost for term in moving), travel.breakdown + moving)
