"""What the guide path family offers."""

from importlib.resources import files

from jaxlayout.contract import BenchmarkFormat, Family, Reading, Showing, Solving
from jaxlayout.families.guide_path import GuidePath, GuidePathLayout
from jaxlayout.families.guide_path.io.benchmark_format import parse
from jaxlayout.families.guide_path.sample import sample


def _solving() -> Solving[GuidePath]:
    from jaxlayout.families.guide_path.search import methods, repair

    return Solving(methods=methods.METHODS, repair=repair.repair)


def _reading() -> Reading:
    from jaxlayout.families.guide_path.io.explanations import EXPLANATIONS
    from jaxlayout.families.guide_path.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[GuidePath, GuidePathLayout]:
    from jaxlayout.families.guide_path.report import drawing

    return Showing(
        terms=lambda problem: drawing.TERMS, scene=drawing.scene, places=drawing.places, traffic=drawing.traffic
    )


FAMILY = Family(
    problem_type=GuidePath,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
    benchmark_formats=[BenchmarkFormat("blocks", parse)],
)
