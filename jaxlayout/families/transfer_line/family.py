"""What the transfer line family offers."""

from importlib.resources import files

from jaxlayout.contract import Family, Reading, Showing, Solving
from jaxlayout.families.transfer_line import TransferLine, TransferLineLayout
from jaxlayout.families.transfer_line.sample import sample


def _solving() -> Solving[TransferLine]:
    from jaxlayout.families.transfer_line.search import methods, repair

    return Solving(methods=methods.METHODS, repair=repair.repair)


def _reading() -> Reading:
    from jaxlayout.families.transfer_line.io.explanations import EXPLANATIONS
    from jaxlayout.families.transfer_line.io.tables import TABLES

    return Reading(tables=TABLES, explanations=EXPLANATIONS, template=files(__package__) / "io" / "template.json")


def _showing() -> Showing[TransferLine, TransferLineLayout]:
    from jaxlayout.families.transfer_line.report import drawing

    return Showing(
        terms=lambda problem: drawing.TERMS, scene=drawing.scene, places=drawing.places, traffic=drawing.traffic
    )


FAMILY = Family(
    problem_type=TransferLine,
    sample=sample,
    solving=_solving,
    reading=_reading,
    showing=_showing,
)
