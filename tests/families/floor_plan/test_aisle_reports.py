"""What results and reports say of aisles and vehicles, and of their absence."""

import xml.etree.ElementTree as ET
import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import jaxlayout
from jaxlayout import Block, Department, FloorPlanLayout, FloorPlanProblem, MainAisle, Rectangle, Units, Vehicle
from jaxlayout.engine.run import Run
from jaxlayout.families.floor_plan.report.limits import limits
from jaxlayout.model.options import SolveOptions
from jaxlayout.reports.terminal import print_solution

HOSTILE = '=HYPERLINK("x")<script>[red]'


@pytest.fixture
def four(examples):
    more = {"vehicle": Vehicle(0.01, 360, 4), "main_aisles": [MainAisle(HOSTILE, 0, 5, 22, 2)]}
    return replace(jaxlayout.read(examples / "aisles-4.json"), units=Units(length="ft", period="day"), **more)


def as_today(problem):
    return jaxlayout.evaluate(problem, problem._today())


def blocked(problem):
    """Store stands in the aisle, before the door."""
    blocks = problem._today().blocks
    return FloorPlanLayout([replace(each, y=5.5) if each.department == "Store" else each for each in blocks])


def page(solution, folder, **options):
    jaxlayout.export(solution, folder / "plan.html", **options)
    return (folder / "plan.html").read_text(encoding="utf-8")


def test_the_figures_of_both_layouts_are_in_the_users_units(four):
    tables = jaxlayout.to_tables(as_today(four), before=blocked(four))
    figures = {row["Figure"]: (row["Before"], row["After"]) for row in tables["Aisles and vehicles"]}
    assert figures["Busiest stretch (loads per day)"] == (9, 11)
    assert figures["Floor for aisles (ft²)"] == (18, 34)
    assert figures["Its share of the floor (%)"] == (6.8, 12.9)
    assert figures["Without a way (loads per day)"] == (10, 0)
    assert figures["Hours with a load (h per day)"][1] == pytest.approx(245 / 36 + 1.9)
    own = as_today(four).layout.vehicles
    assert figures["Fleet, at best"][1] == own.least_fleet
    assert figures["Fleet, first come, first served"][1] == own.first_come_fleet
    assert list(tables["Stretches"][0].values()) == [4, 6, 5, 6, 1, 11, HOSTILE]
    assert len(tables["Stretches before"]) == 2


def test_a_saving_against_trips_without_a_way_is_called_a_lower_bound(four, tmp_path, capsys):
    solution, words = as_today(four), "1 flow with 52.6% of the loads has no way, and counts at its straight length"
    print_solution(solution, blocked(four))
    jaxlayout.export(solution, tmp_path / "plan.xlsx", before=blocked(four))
    summary = str(CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("Summary").to_python())
    html = page(solution, tmp_path, before=blocked(four))
    for text in (capsys.readouterr().out, summary, html):
        assert f"{words}. So the saving is a lower bound." in text
    assert (html.count("<title>In is cut off</title>") > 0, "by at most" in html) == (True, True)
    assert not any(each in page(solution, tmp_path) for each in ("lower bound", "cut off", "Without a way"))


def test_the_picture_has_the_loads_and_names_stay_text(four, tmp_path, capsys):
    solution = as_today(replace(four, units=Units(length="<i>", period="=1+1")))
    for ending in ("svg", "xlsx"):
        jaxlayout.export(solution, tmp_path / f"plan.{ending}")
    picture = ET.parse(tmp_path / "plan.svg")
    assert {"9", "11", HOSTILE} <= {each.text for each in picture.findall(".//{*}text")}
    lines = [each for each in picture.findall(".//{*}g") if (each.findtext("{*}title") or "").endswith(" loads")]
    widths = {int(each[0].text.split()[0]): float(each[1].get("stroke-width")) for each in lines}
    assert sorted(widths, key=widths.get) == [6, 9, 10, 11]
    assert not any(each in page(solution, tmp_path) for each in ("<script>[red]", "<i>²", "(<i>"))
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    print_solution(solution)
    assert HOSTILE in capsys.readouterr().out


def test_a_plan_without_a_driven_stretch_is_reported(four, tmp_path):
    facing = replace(four, flow=jaxlayout.Flow(links=[("Saw", "Store", 1)]), doors=[])
    for problem in (facing, replace(facing, flow=jaxlayout.Flow(links=[("Saw", "Store", 0)]))):
        assert "Floor for aisles" in page(as_today(problem), tmp_path)


def test_direct_transport_says_that_its_ways_are_straight(four, tmp_path, capsys):
    solution = as_today(replace(four, transport="direct"))
    straight, idle = solution.notes
    assert ("through blocks and walls" in straight, "aisle_width is not used" in idle) == (True, True)
    print_solution(solution)
    # A solution from an earlier release has no notes.
    for text in (capsys.readouterr().out, page(replace(solution, notes=()), tmp_path)):
        assert all(each in text for each in (straight, idle, "Fleet, at best"))
    assert as_today(four).notes == ()


def test_a_search_adds_its_notes_to_the_problems(four):
    direct = replace(four, transport="direct")
    run = Run(direct, SolveOptions())
    run.note("Tight.")
    run.note("Tight.")
    assert run.finish().notes == ("Tight.",)
    run.offer(direct._today())
    assert run.finish().notes == (*as_today(direct).notes, "Tight.")


@pytest.mark.parametrize("transport", ["aisles", "direct"])
def test_the_server_evaluates_as_the_library_does(transport, four, client):
    problem = replace(four, transport=transport, columns=[Rectangle(2, 2, 0.5, 0.5)], grid=1)
    assert client.evaluate(problem, problem._today()) == as_today(problem)


def test_on_a_grid_a_rule_binds_if_one_step_would_break_it():
    departments = [Department("A", 22, min_side=3.5), Department("B", 22, max_aspect=2)]
    layout = FloorPlanLayout([Block("A", 0, 0, 4, 6), Block("B", 6, 0, 4, 6)])
    apart = [jaxlayout.Separation("A", "B", min_distance=1.5)]
    problem = FloorPlanProblem(
        departments=departments, width=20, height=9, flow=[[0, 1], [0, 0]], grid=1, separations=apart
    )
    assert [each[:2] for each in limits(problem, jaxlayout.evaluate(problem, layout).layout)] == [
        ("A and B at least 1.5 apart", "No step of the grid is to spare."),
        ("No side under 3.5", "Holds A."),
        ("At most 2 times as long as wide", "Holds B."),
        ("Corners on a grid of 1", "Rounding up to it takes 4 more floor than the departments ask for."),
    ]
    assert [each.rule for each in limits(replace(problem, grid=0.25), layout)] == ["Corners on a grid of 0.25"]
