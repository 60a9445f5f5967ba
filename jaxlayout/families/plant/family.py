"""What the plant family offers."""

from importlib.resources import files

from jaxlayout.contract import BenchmarkFormat, Family, Reading, Showing, Solving
from jaxlayout.families.plant.io.benchmark_format import parse
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.families.plant.sample import sample


def _solving() -> Solving[Plant]:
    from jaxlayout.families.plant.search import methods, repair

    return Solving(
        methods=methods.METHODS,
        repair=repair.repair,
        constructions=methods.CONSTRUCTIONS,
        vectorised_plan=methods.vectorised_plan,
        slow_imports=methods.slow_imports,
    )


def _reading() -> Reading:
    from jaxlayout.families.plant.io.explanations import EXPLANATIONS
    from jaxlayout.families.plant.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[Plant, PlantLayout]:
    from jaxlayout.families.plant.report import drawing
    from jaxlayout.families.plant.report.limits import limits

    return Showing(
        terms=lambda problem: drawing.TERMS,
        scene=drawing.scene,
        places=drawing.places,
        traffic=drawing.traffic,
        move_costs=drawing.move_costs,
        limits=limits,
    )


FAMILY = Family(
    problem_type=Plant,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
    benchmark_formats=[BenchmarkFormat("qaplib", parse, (".dat",))],
    compiles_by_size=True,
)
