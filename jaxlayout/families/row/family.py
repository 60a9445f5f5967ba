"""What the row family offers."""

from importlib.resources import files

from jaxlayout.contract import BenchmarkFormat, Family, Reading, Showing, Solving
from jaxlayout.families.row.benchmark_format import parse
from jaxlayout.families.row.problem import Row, RowLayout
from jaxlayout.families.row.sample import sample


def _solving() -> Solving[Row]:
    from jaxlayout.families.row import methods

    return Solving(methods=methods.METHODS)


def _reading() -> Reading:
    from jaxlayout.families.row.explanations import EXPLANATIONS
    from jaxlayout.families.row.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "template.json")


def _showing() -> Showing[Row, RowLayout]:
    from jaxlayout.families.row import drawing

    return Showing(
        terms=lambda problem: drawing.TERMS,
        scene=drawing.scene,
        places=drawing.places,
        traffic=drawing.traffic,
        moved=drawing.moved,
        limits=drawing.limits,
    )


FAMILY = Family(
    problem_type=Row,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
    benchmark_formats=[BenchmarkFormat("srflp", parse)],
    compiles_by_size=True,
)
