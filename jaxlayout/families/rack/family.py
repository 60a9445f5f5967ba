"""What the rack family offers."""

from importlib.resources import files

from jaxlayout.contract import Family, Reading, Showing, Solving
from jaxlayout.families.rack.problem import Rack, RackLayout
from jaxlayout.families.rack.sample import sample


def _solving() -> Solving[Rack]:
    from jaxlayout.families.rack.search import methods, repair

    return Solving(methods=methods.METHODS, repair=repair.repair, constructions=methods.CONSTRUCTIONS)


def _reading() -> Reading:
    from jaxlayout.families.rack.io.explanations import EXPLANATIONS
    from jaxlayout.families.rack.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[Rack, RackLayout]:
    from jaxlayout.families.rack.report import drawing

    return Showing(
        terms=lambda problem: drawing.TERMS,
        scene=drawing.scene,
        places=drawing.places,
        traffic=drawing.traffic,
        limits=drawing.limits,
    )


FAMILY = Family(
    problem_type=Rack, sample=sample, solving=_solving, reading=_reading, showing=_showing, compiles_by_size=True
)
