"""People round what they type and draw. That may neither stop a solve nor force a move."""

import dataclasses

import ezdxf
import pytest
from typer.testing import CliRunner

import jaxlayout
from jaxlayout import Department, FloorPlanLayout, FloorPlanProblem, Flow, InvalidInputError, Status
from jaxlayout_client.cli.main import app
from tests.support.tables import write_xlsx

FLOW = Flow(links=[("Saw", "Weld", 10)])
OVERLAPPING = {"Saw": (0, 0, 10, 10), "Weld": (9.95, 0, 10, 10)}


def shop(*departments, **fields):
    return FloorPlanProblem(width=40, height=20, departments=departments, flow=FLOW, **fields)


def book(path, rows, settings=""):
    return write_xlsx(
        path / "shop.xlsx",
        {
            "Settings": f"Setting,Value / Family,floor_plan / Width,40 / Height,20{settings}",
            "Departments": f"Name,Area,Current x,Current y,Current width,Current height,Move cost / {rows}",
            "Links": "From,To,Volume / Saw,Weld,10",
        },
    )


@pytest.mark.quick
@pytest.mark.parametrize(
    ("saw", "grid"),
    [
        (Department("Saw", 145, fixed=(1, 1, 8.51, 17.03)), None),
        (Department("Saw", 145, max_aspect=2, min_side=8.5147, fixed=(1, 1, 8.51, 17.03)), None),
        (Department("Saw", width=3.125, height=2, fixed=(1, 1, 2, 3.13)), None),
        (Department("Saw", 50, fixed=(1, 1, 7, 8)), 1),
    ],
)
def test_a_block_that_is_typed_back_is_a_fixed_place(saw, grid):
    solution = jaxlayout.solve(shop(saw, Department("Weld", fixed=(20, 0, 5, 5)), grid=grid))
    assert dataclasses.astuple(solution.layout.blocks[0])[1:] == saw.fixed
    with pytest.raises(InvalidInputError, match=r"area: is 160, but .* give only one"):
        shop(dataclasses.replace(saw, area=160), ("Weld", 25), grid=grid)


@pytest.mark.parametrize("settings", ["", " / Max moves,0", " / Max moves,1"])
def test_145_stays_on_todays_144_and_a_half(tmp_path, settings):
    problem = jaxlayout.read(book(tmp_path, "Saw,145,0,0,8.5,17,9000 / Weld,100,30,0,10,10,1", settings))
    solution = jaxlayout.solve(problem, iterations=500)
    assert dataclasses.astuple(solution.layout.blocks[0]) == ("Saw", 0, 0, 8.5, 17)
    assert (solution.status is Status.OPTIMAL, solution.layout.moves) == (("0" in settings), "0" not in settings)


@pytest.mark.quick
@pytest.mark.parametrize("fields", [{}, {"transport": "aisles", "aisle_width": 2}])
def test_the_refusal_of_an_overlap_has_the_cost(fields):
    layout = FloorPlanLayout([(name, *block) for name, block in OVERLAPPING.items()])
    with pytest.raises(InvalidInputError, match=r"overlap by 0\.05; as it stands, the layout costs \d"):
        jaxlayout.evaluate(shop(("Saw", 100), ("Weld", 100), **fields), layout)


@pytest.mark.quick
@pytest.mark.parametrize("source", ["json", "workbook", "drawing"])
def test_the_command_costs_todays_layout_with_an_overlap(tmp_path, source):
    if source == "json":
        problem = shop(*(Department(name, 100, current=block) for name, block in OVERLAPPING.items()))
        (file := tmp_path / "shop.json").write_text(jaxlayout.to_json(problem))
        arguments = [file]
    elif source == "workbook":
        arguments = [book(tmp_path, "Saw,100,0,0,10,10, / Weld,100,9.95,0,10,10,")]
    else:
        space = (drawing := ezdxf.new(units=6)).modelspace()
        for name, (x, y, width, height) in {"": (0, 0, 40, 20), **OVERLAPPING}.items():
            corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "DEPARTMENTS" if name else "BUILDING"})
            if name:
                space.add_text(name, dxfattribs={"layer": "DEPARTMENTS"}).set_placement((x + 4, y + 4))
        drawing.saveas(file := tmp_path / "shop.dxf")
        (links := tmp_path / "links.csv").write_text("From,To,Volume\nSaw,Weld,10\n")
        arguments = [links, "--family=floor_plan", f"--table=drawing={file}"]
    result = CliRunner().invoke(app, ["evaluate", *map(str, arguments)])
    printed = " ".join(result.stdout.split())
    assert (result.exit_code, "overlap by 0.05" in printed, "Cost 99.5" in printed) == (2, True, True), result.output
