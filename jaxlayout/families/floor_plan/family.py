"""What the floor plan family offers."""

from importlib.resources import files

from jaxlayout.contract import BenchmarkFormat, Family, Reading, Repair, Showing, Solving
from jaxlayout.families.floor_plan import FloorPlanLayout, FloorPlanProblem
from jaxlayout.families.floor_plan.io.benchmark_format import parse
from jaxlayout.families.floor_plan.sample import sample


def _rough_start(problem: FloorPlanProblem, start: FloorPlanLayout) -> Repair:
    """The searches mend blocks that break rules as they go."""
    return Repair(problem._layout(problem._blocks(start)), is_rough=True)


def _solving() -> Solving[FloorPlanProblem]:
    from jaxlayout.families.floor_plan.search import methods

    return Solving(methods=methods.METHODS, repair=_rough_start)


def _reading() -> Reading:
    from jaxlayout.families.floor_plan.io.explanations import EXPLANATIONS
    from jaxlayout.families.floor_plan.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[FloorPlanProblem, FloorPlanLayout]:
    from jaxlayout.families.floor_plan.report import drawing
    from jaxlayout.families.floor_plan.report.appraising import appraisal
    from jaxlayout.families.floor_plan.report.limits import limits

    return Showing(
        terms=drawing.terms,
        scene=drawing.scene,
        places=drawing.places,
        traffic=drawing.traffic,
        moved=drawing.moved,
        move_costs=drawing.move_costs,
        limits=limits,
        appraisal=appraisal,
    )


FAMILY = Family(
    problem_type=FloorPlanProblem,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
    benchmark_formats=[BenchmarkFormat("uaflp", parse)],
)
