"""The terminal and the page give the same moves and moving cost."""

import re
from html import unescape

import jaxlayout
from jaxlayout import Flow, Plant, PlantFacility, PlantLayout
from jaxlayout.reports.findings.decision import decide
from jaxlayout.reports.findings.study import Study
from tests.support.processes import run_command

# At best, A and B both move, to either side of C. In the start, A is one place further off.
PLANT = Plant(
    facilities=[*(PlantFacility(name, current=at, move_cost=7) for name, at in ("AP", "BQ")), "C"],
    locations=[(name, x, 0) for name, x in zip("PQRSTU", (-90, -80, -2, -1, 0, 2), strict=True)],
    flow=Flow(links=[("A", "C", 3), ("B", "C", 2)]),
    pins={"C": "T"},
    separations=[("A", "B", 3)],
)
START = PlantLayout([("A", "R"), ("B", "U"), ("C", "T")])


def test_with_a_start_the_command_still_compares_with_today(server, tmp_path):
    (tmp_path / "p.json").write_text(jaxlayout.to_json(PLANT))
    (tmp_path / "s.json").write_text(jaxlayout.to_json(START))
    flags = ["--start", "s.json", "--report", "r.html", "--server", server.address]
    printed = re.sub(" +", " ", run_command("solve", "p.json", *flags, cwd=tmp_path).stdout).splitlines()
    page = unescape((tmp_path / "r.html").read_text())
    assert {"Moves 2", "Moving cost 14"} <= set(printed)
    assert ("2 moves " in page, "at a moving cost of 14." in page, "No cost of moving" in page) == (True, True, False)


def test_against_another_layout_each_figure_says_where_it_counts_from():
    study = Study.of(PLANT, jaxlayout.solve(PLANT), START)
    figures, decision = dict(study.figures()), decide(study)
    headlines = {each.label: each.value for each in decision.figures}
    assert (figures["Moves"], figures["Moves from today"], figures["Moving cost from today"]) == (1, 2, 14)
    assert (headlines["Moves"], headlines["Moving cost from today"]) == ("1", "14")
    assert "No cost of moving is counted." not in decision.remarks
