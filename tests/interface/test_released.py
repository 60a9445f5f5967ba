"""What a release promised. Lines may be added to released.txt, and files to stored/, but none may change."""

from pathlib import Path

import pytest

import jaxlayout
from jaxlayout.registry import FAMILIES
from tests.interface.describe import RECORD, interface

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


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_problems_workbooks_and_solutions_still_open(family):
    solution = jaxlayout.read_solution(STORED / f"{family}.solution.json")
    for ending in ("json", "xlsx"):
        problem = jaxlayout.read(STORED / f"{family}.{ending}")
        assert jaxlayout.evaluate(problem, solution).cost == pytest.approx(solution.cost, rel=1e-12)
