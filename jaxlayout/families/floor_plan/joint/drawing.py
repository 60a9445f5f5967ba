"""What its AGV loop adds to a floor plan's scene."""

from jaxlayout.families.floor_plan.joint.cells import guide_path_on
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.guide_path import drawing
from jaxlayout.reports.scene import Scene

_OWN_LAYERS = ("CELLS", "ENCLOSED")


def add_loop(drawn: Scene, problem: FloorPlanProblem, layout: FloorPlanLayout) -> None:
    """All that a guide path's scene has but its cells and their names."""
    if layout.loop is not None:
        loop = drawing.scene(guide_path_on(problem, layout.cells), layout.loop)
        drawn.shapes += [shape for shape in loop.shapes if shape.layer not in _OWN_LAYERS]
        drawn.labels += [label for label in loop.labels if label.optional]
        drawn.caption += f" {loop.caption}"
