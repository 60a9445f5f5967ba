"""Changing today's layout, from the command line."""

import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest
from typer.testing import CliRunner

import jaxlayout
from jaxlayout import Flow, Maintenance, Plant, PlantFacility, Units
from jaxlayout_client.cli.main import app
from tests.support.browser import BROWSER, in_browser
from tests.support.drawings import LINKS, Hall

CASES = Path(__file__).parent.parent / "formats" / "cases"
# Today A and B are 30 apart and C is 10 from B: 4 · 30 + 1 · 10 = 130.
SHOP = Plant(
    facilities=[PlantFacility("A", current="P"), PlantFacility("B", current="S"), PlantFacility("<b>C", current="R")],
    locations=[(name, 10 * x, 0) for x, name in enumerate("PQRS")],
    flow=Flow(links=[("A", "B", 4), ("B", "<b>C", 1)]),
    units=Units(currency="EUR", period="year"),
)


@pytest.fixture
def run(tmp_path):
    def invoke(command, problem, *flags, code=0):
        if isinstance(problem, Plant):
            (tmp_path / "shop.json").write_text(jaxlayout.to_json(problem))
            problem = tmp_path / "shop.json"
        result = CliRunner().invoke(app, [command, *map(str, (problem, *flags))], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.stdout if "--json" in flags else re.sub(" +", " ", result.output)

    return invoke


def test_a_new_facility_and_a_broken_rule_leave_the_comparison_whole(run, tmp_path):
    flow = Flow(links=[*SHOP.flow.links, ("New", "A", 2)])
    plant = replace(SHOP, facilities=[*SHOP.facilities, "New"], flow=flow, separations=[("A", "B", None, 10)])
    printed = run("solve", plant, "--report", tmp_path / "shop.html", "--export", tmp_path / "shop.xlsx")
    broken = "'A' and 'B' are 30 apart, and their separation is at most 10"
    for line in (
        "Cost (EUR per year) 70",
        "Cost without the new 50",
        "Cost before 130",
        "Saving 80 (61.5%)",
        "New New",
    ):
        assert line in printed.splitlines()
    page = (tmp_path / "shop.html").read_text()
    assert broken in printed
    assert all(text in unescape(page) for text in (broken, "<h2>Before", "<h2>After", "<td>New</td><td>new</td>"))


def test_with_ratings_the_result_leads_with_handling(run):
    lines = run("solve", CASES / "xx.xlsx").splitlines()
    first = next(number for number, line in enumerate(lines) if line.startswith("Status")) + 1
    assert lines[first : first + 3] == [
        "Handling cost 17700",
        "Handling cost before 21480",
        "Handling saving 3780 (17.6%)",
    ]
    weak = replace(SHOP, maintenance=Maintenance(ratings=[("A", "B", 0)], weight=0.01))
    assert re.search(r"Unmet ratings\n.*\n.*\nA B 0", run("solve", weak))


def test_a_workbook_with_a_new_department_shows_before_and_after(run):
    printed = run("solve", CASES / "newdept.xlsx")
    assert all(re.search(f"^{label} ", printed, re.MULTILINE) for label in ("Cost before", "Saving", "New"))


def test_alternatives_are_printed_and_drawn(run, examples, tmp_path):
    printed = run("solve", examples / "plant-handling.json", "--alternatives", 2, "--report", tmp_path / "a.html")
    assert "What Best Alternative 1 Alternative 2" in printed
    assert (tmp_path / "a.html").read_text().count("<figure><h2>Alternative") == 2


def test_the_curve_is_printed_and_saved(run, tmp_path):
    printed = run("tradeoff", SHOP, "--export", tmp_path / "curve.xlsx", "--export", tmp_path / "curve.json")
    assert "Moves Cost (EUR per year) Saving Proved" in printed
    assert [line.split() for line in printed.splitlines()[3:5]] == [
        ["0", "130", "0.0%", "yes"],
        ["1", "50", "61.5%", "yes"],
    ]
    saved = json.loads((tmp_path / "curve.json").read_text())
    assert saved["over"] == json.loads(run("tradeoff", SHOP, "--json"))["over"] == "moves"
    assert [(each["plant"]["moves"], each["cost"]) for each in saved["points"]] == [(0, 130), (1, 50)]


def test_a_curve_without_points_or_with_a_wrong_target_says_why(run, tmp_path):
    impossible = replace(SHOP, separations=[("A", "B", 99)])
    assert "meet their separation" in run("tradeoff", impossible, "--report", tmp_path / "none.html", code=1)
    assert "must end in one of .html, .xlsx, .json" in run("tradeoff", SHOP, "--export", tmp_path / "c.svg", code=2)
    assert "is an input" in run("tradeoff", SHOP, "--export", tmp_path / "shop.json", code=2)


_PICK = """<script>
addEventListener("load", () => {
  const page = document.querySelector("iframe").contentDocument;
  const shown = [...page.querySelectorAll(".curve input")].map(point => {
    const {x, y} = point.getBoundingClientRect();
    page.elementFromPoint(x + 8, y + 8).click();
    return [...page.querySelectorAll(".panel")].filter(panel => panel.offsetHeight).map(panel => panel.innerText);
  });
  document.body.textContent = JSON.stringify({shown, injected: page.querySelectorAll("b").length});
});
</script>"""


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_reader_picks_a_point_to_see_its_layout(run, tmp_path):
    run("tradeoff", SHOP, "--report", tmp_path / "curve.html")
    (outer := tmp_path / "outer.html").write_text(
        f'{_PICK}<body><iframe width="1400" height="900" src="curve.html"></iframe></body>'
    )
    dom = in_browser(outer, "--allow-file-access-from-files", "--dump-dom")
    seen = json.loads(unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    [today], [moved] = seen["shown"]
    assert ("Moves 0," in today, "Moves 1," in moved, "B\tS\tQ" in moved, seen["injected"]) == (True, True, True, 0)


def test_a_drawing_is_read_as_a_layout_with_the_problems_own_measures(run, tmp_path):
    (links := tmp_path / "links.csv").write_text(LINKS, encoding="utf-8")
    hall = Hall(origin=(5, 7), layer=lambda name: name.replace("DEPARTMENTS", "ROOMS")).save(tmp_path / "hall.dxf")
    flags = ["--family=floor_plan", f"--table=drawing={hall}", "--json"]
    flags += [f"--set={each}" for each in ("departments_layer=ROOMS", "drawing_origin=0 0", "length_unit=ft")]
    today = json.loads(run("evaluate", links, *flags, "--export", ours := tmp_path / "ours.dxf"))
    for drawing in (hall, ours):
        again = json.loads(run("evaluate", links, drawing, *flags))
        assert (again["cost"], again["floorPlan"]["moves"]) == (pytest.approx(today["cost"]), 0)
