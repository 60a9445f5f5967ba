"""What the loop family offers."""

from importlib.resources import files

from jaxlayout.contract import BenchmarkFormat, Family, Reading, Showing, Solving
from jaxlayout.families.loop.io.benchmark_format import parse
from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.families.loop.sample import sample


def _solving() -> Solving[Loop]:
    from jaxlayout.families.loop.search import methods, repair

    return Solving(methods=methods.METHODS, repair=repair.repair)


def _reading() -> Reading:
    from jaxlayout.families.loop.io.explanations import EXPLANATIONS
    from jaxlayout.families.loop.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[Loop, LoopLayout]:
    from jaxlayout.families.loop.report import drawing
    from jaxlayout.families.loop.report.limits import limits

    return Showing(
        terms=lambda problem: drawing.TERMS,
        scene=drawing.scene,
        places=drawing.places,
        traffic=drawing.traffic,
        limits=limits,
    )


FAMILY = Family(
    problem_type=Loop,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
    benchmark_formats=[BenchmarkFormat("lolib", parse)],
    compiles_by_size=True,
)
