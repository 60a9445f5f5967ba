import ezdxf
import numpy as np
import pytest

import jaxlayout
from jaxlayout import Department, InputWarning, InvalidInputError, Rectangle
from tests.support.floor_plans import rich_hall

LINKS = "From,To,Volume\nSaw,Weld,10\nWeld,Paint,5\n"
HALL = {"width": 30, "height": 20}


@pytest.fixture
def read(tmp_path):
    def read(settings=HALL, flow=LINKS, family="floor_plan", **tables):
        for name, text in {"flow": flow, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        files = {name: tmp_path / f"{name}.csv" for name in tables}
        return jaxlayout.read(tmp_path / "flow.csv", family=family, tables=files, settings=settings)

    return read


def test_areas_a_flow_and_a_building_are_all_that_is_needed(read):
    areas = "Department,Area (m²)\nSaw,100\nWeld,150\nPaint,80\n"
    problem = read(departments=areas)
    assert problem.departments == (Department("Saw", 100), Department("Weld", 150), Department("Paint", 80))
    with pytest.raises(InvalidInputError, match=r"the building is missing.*need an area of 330"):
        read({}, departments=areas)
    with pytest.raises(InvalidInputError, match="floor_plan"):
        read({}, family="plant", facilities=areas)


def test_every_table_and_column_is_read(read):
    problem = read(
        {"clearance": 1, "max_moves": 2},
        LINKS + "Gate,Saw,7\n",
        departments=(
            "Name,Area,Width,Length,Upright,Zone,Stays,Outside wall,"
            "Current x,Current y,Current width,Current height,Move cost\n"
            "Saw,,4,8,yes,,,,1,2,,,500\n"
            "Weld,150,,,,20 15; 0 0,,yes,,,,,\n"
            "Paint,,,,,,yes,,20,0,10,8,\n"
            "Store,,,,,,,,6,0,10,5,\n"
        ),
        outline="X,Y\n0,0\n30,0\n30,10\n20,10\n20,20\n0,20\n",
        obstacles="Name,X,Y,Width,Height\nStairs,16,16,4,4\n",
        doors="Door,X,Y\nGate,0,3\n",
        separations="First,Second,Min distance\nWeld,Paint,3\n",
    )
    paint = Rectangle(20, 0, 10, 8)
    assert problem.departments == (
        Department("Saw", width=4, height=8, upright=True, current=Rectangle(1, 2, 4, 8), move_cost=500),
        Department("Weld", 150, zone=Rectangle(0, 0, 20, 15), outside_wall=True),
        Department("Paint", fixed=paint, current=paint),
        Department("Store", 50, current=Rectangle(6, 0, 10, 5)),
    )
    counts = [len(each) for each in (problem.outline, problem.obstacles, problem.doors, problem.separations)]
    assert (counts, problem.clearance, problem.max_moves, problem._chart[4, 0]) == ([6, 1, 1, 1], 1, 2, 7)


@pytest.mark.parametrize(
    ("departments", "words"),
    [
        ("Name,Area\nSaw,100\nWeld,-1\nPaint,80\n", "cell B3: must be positive.*'Weld'"),
        ("Name,Area,Stays\nSaw,100,yes\nWeld,1,\nPaint,80,\n", "'Saw' is to stay, so it needs its Current x"),
        ("Name,Area,Zone\nSaw,100,5 5\nWeld,1,\nPaint,80,\n", "'Saw' needs two opposite corners"),
        ("Name,Area,X,Y\nSaw,100,5,5\nWeld,1,,\nPaint,80,,\n", "'Saw' has a current place without its Current width"),
    ],
)
def test_a_bad_row_is_named(departments, words, read):
    with pytest.raises(InvalidInputError, match=words):
        read(departments=departments)


@pytest.mark.parametrize(
    "body", ["full\n1 0 7 0 12 2\n2 1 0 0 6 0\n3 0 0 0 2 0\n", "sparse\n\n1 12 2\n2 6 0\n3 2 0\n\n1 2 7\n2 1 1\n"]
)
@pytest.mark.parametrize("limit", ["ratio", "side"])
def test_a_public_instance_loses_only_its_fillers(limit, body, tmp_path):
    (path := tmp_path / "three.txt").write_text(f"3\n{limit}\nEuclidean\n99.5\n5\t4\n{body}")
    with pytest.warns(InputWarning, match="1 departments without flow or limit are taken for spare floor"):
        problem = jaxlayout.read(path, family="floor_plan")
    first = Department("1", 12, max_aspect=2) if limit == "ratio" else Department("1", 12, min_side=2)
    assert problem.departments == (first, Department("2", 6, max_aspect=25 / 6))
    assert (problem.width, problem.height, problem.metric, problem._chart.tolist()) == (
        5,
        4,
        "euclidean",
        [[0, 7], [1, 0]],
    )


def test_the_dxf_is_the_plan_to_scale(tmp_path):
    problem, planted = rich_hall(0)
    jaxlayout.export(jaxlayout.evaluate(problem, planted), tmp_path / "plan.dxf")
    space = ezdxf.readfile(tmp_path / "plan.dxf").modelspace()

    def outlines(layer):
        return [np.array(list(each.vertices())) for each in space.query(f'LWPOLYLINE[layer=="{layer}"]')]

    drawn = sorted((*each.min(axis=0), *np.ptp(each, axis=0)) for each in outlines("DEPARTMENTS") + outlines("FIXED"))
    np.testing.assert_allclose(drawn, sorted((each.x, each.y, each.width, each.height) for each in planted.blocks))
    assert set(map(tuple, outlines("BUILDING")[0])) == {(point.x, point.y) for point in problem.outline}
    assert (len(outlines("OBSTACLES")), len(outlines("DOORS"))) == (len(problem.obstacles), 1)
    assert outlines("FLOWS")


def test_todays_plan_takes_a_machines_sides_from_its_footprint(tmp_path):
    (tmp_path / "flow.csv").write_text(LINKS)
    (tmp_path / "machines.csv").write_text("Name,Width,Height,X,Y\nSaw,4,8,0,0\nWeld,5,5,10,0\nPaint,6,3,20,0\n")
    tables = {"departments": tmp_path / "machines.csv"}
    today = jaxlayout.read_layout(tmp_path / "flow.csv", family="floor_plan", tables=tables, settings=HALL)
    assert today.blocks[0] == jaxlayout.Block("Saw", 0, 0, 4, 8)
