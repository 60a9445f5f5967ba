"""What a release promised. Lines may be added to released.txt, and files to stored/, but none may change."""

from pathlib import Path

import pytest

import jaxlayout
from jaxlayout.registry import FAMILIES
from tests.interface.describe import RECORD, interface
from tests.support.tables import write_csv

STORED = Path(__file__).with_name("stored")


def test_nothing_released_is_gone_or_changed():
    gone = set(RECORD.read_text().splitlines()) - interface()
    assert sorted(line for line in gone if not line.endswith("is required")) == []


def test_additions_are_recorded_and_require_nothing_new_of_old_callers():
    recorded = set(RECORD.read_text().splitlines())
    added = interface() - recorded
    owners = {line: line.partition("(")[0].partition(" --")[0].partition(" argument")[0] for line in added}
    assert sorted(line for line in added if line.endswith("is required") and owners[line] in recorded) == []
    assert sorted(added) == [], "record them: make record"


def test_the_stored_files_with_aisles_still_open(tmp_path):
    solution = jaxlayout.read_solution(STORED / "aisles.solution.json")
    problem, book = (jaxlayout.read(STORED / f"aisles.{ending}") for ending in ("json", "xlsx"))
    assert book == problem
    for layout in (solution, jaxlayout.read_layout(STORED / "aisles.dxf")):
        again = jaxlayout.evaluate(problem, layout)
        assert again.cost == pytest.approx(solution.cost, rel=1e-12)
        assert vars(again.layout.vehicles) == pytest.approx(vars(solution.layout.vehicles))
    flow = write_csv(tmp_path / "flow.csv", "From,To,Volume / Saw,Mill,5")
    drawn = jaxlayout.read(STORED / "aisles.dxf", family="floor_plan", tables={"flow": flow})
    assert (drawn.columns, drawn.main_aisles) == (problem.columns, problem.main_aisles)


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_problems_workbooks_and_solutions_still_open(family):
    solution = jaxlayout.read_solution(STORED / f"{family}.solution.json")
    for ending in ("json", "xlsx"):
        problem = jaxlayout.read(STORED / f"{family}.{ending}")
        assert jaxlayout.evaluate(problem, solution).cost == pytest.approx(solution.cost, rel=1e-12)
