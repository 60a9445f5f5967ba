"""Columns, main aisles and dimensions in DXF drawings."""

from dataclasses import replace

import ezdxf
import pytest
import shapely

import jaxlayout
from jaxlayout import Door, DrawingFrame, MainAisle, Rectangle, Units
from tests.support.drawings import LINKS, Hall, corners
from tests.support.tables import read_noting

DRIVEN = {"transport": "aisles", "aisle_width": 3}
POSTS = (Rectangle(5.75, 4.75, 0.5, 0.5), Rectangle(17.75, 4.75, 0.5, 0.5))


@pytest.fixture
def read(tmp_path):
    def read(drawing, flow=LINKS, **settings):
        (tmp_path / "flow.csv").write_text(flow, encoding="utf-8")
        drawing.saveas(tmp_path / "hall.dxf")
        tables = {"drawing": tmp_path / "hall.dxf"}
        return read_noting(tmp_path / "flow.csv", family="floor_plan", tables=tables, settings=settings)

    return read


def hall(aisles=((0, 10.002, 40, 14),), **how):
    drawing = (style := Hall(**how)).drawing()
    space = drawing.modelspace()
    style.outline(space, style.at(corners((5.75, 4.75, 6.25, 5.25))), "Columns")
    space.add_circle(style.at((18, 5)), 0.25 * style.scale, {"layer": "Columns"})
    for box in aisles:
        style.outline(space, style.at(corners(box)), "Main aisles")
    style.text(space, "Spine", style.at((3, 12)), "Main aisles")
    return drawing


@pytest.mark.parametrize("how", [{}, {"outlines": "hatched"}, {"outlines": "lines"}, {"scale": 1000, "unit_code": 4}])
def test_columns_and_main_aisles_are_read_and_snap_to_the_blocks(how, read):
    problem, _ = read(hall(**how), **DRIVEN)
    assert (problem.columns, problem.main_aisles) == (POSTS, (MainAisle("Spine", 0, 10, 40, 4),))
    assert jaxlayout.evaluate(problem, problem._today()).layout.aisles


def test_a_drawing_that_the_release_read_gives_the_same_problem(read):
    problem, notes = read(hall())
    assert problem == read(Hall().drawing())[0]
    assert "add --set 'columns_layer=Columns'" in notes
    assert read(hall(), columns_layer="Col*")[0] == replace(problem, columns=POSTS)
    problem, notes = read(hall(), obstacles_layer="Columns", **DRIVEN)
    assert (len(problem.obstacles), problem.columns) == (2, ())


def test_a_ring_leaves_its_island_free_and_a_centre_line_gets_a_note(read):
    drawing = hall([(17, 11, 25, 23), (19, 13, 23, 21)])
    drawing.modelspace().add_line((0, 12), (15, 12), {"layer": "Main aisles"})
    problem, notes = read(drawing, **DRIVEN)
    assert sum(each.width * each.height for each in problem.main_aisles) == 8 * 12 - 4 * 8
    assert "draw an aisle by its outline" in notes


def test_a_door_in_the_thickness_of_the_wall_can_be_driven_to(read):
    drawing = hall()
    drawing.modelspace().query('CIRCLE[layer=="DOORS"]')[0].translate(0.2, 0, 0)
    problem, notes = read(drawing, LINKS + "Gate,Saw,4\n", **DRIVEN)
    assert (problem.doors, "is moved onto its wall" in notes) == ((Door("Gate", 40, 12),), True)


@pytest.fixture(scope="module")
def exported(examples, tmp_path_factory):
    """The working shop, on top of a drawing in millimetres."""
    frame = DrawingFrame(x=5000, y=-7000, scale=1000, unit_code=4)
    problem = replace(jaxlayout.read(examples / "working-shop-28.json"), units=Units(length="m"), drawing=frame)
    solution = jaxlayout.evaluate(problem, problem._today())
    jaxlayout.export(solution, path := tmp_path_factory.mktemp("export") / "plan.dxf")
    return solution, path


def test_our_export_reads_back_as_the_layout_and_as_the_hall(exported, read):
    solution, path = exported
    assert jaxlayout.evaluate(solution.problem, jaxlayout.read_layout(path)) == solution
    problem, notes = read(ezdxf.readfile(path), "From,To,Volume\nGoods in,D1,1\n")
    assert notes == ""
    for field in ("columns", "main_aisles", "doors"):
        assert set(getattr(problem, field)) == set(getattr(solution.problem, field))


def test_the_strips_hold_the_centre_lines(exported):
    space = ezdxf.readfile(exported[1]).modelspace()
    strips, lines = (space.query(f'LWPOLYLINE[layer=="{each}"]') for each in ("DRIVEN_AISLES", "CENTRE_LINES"))
    floor = shapely.Polygon(list(strips[0].vertices()), [list(each.vertices()) for each in strips[1:]])
    swept = [shapely.LineString(list(each.vertices())).buffer(1750, cap_style="square") for each in lines]
    assert len(lines) == len(exported[0].layout.aisles)
    assert floor.symmetric_difference(shapely.union_all(swept)).area < 1


def test_the_dimensions_give_each_blocks_corner_and_sides(exported):
    drawing = ezdxf.readfile(exported[1])
    assert not drawing.audit().has_errors
    found = drawing.modelspace().query('DIMENSION[layer=="DIMENSIONS"]')
    shown = [each.get_geometry_block().query("MTEXT")[0].text for each in found]
    wanted = ["120000", "59500"]
    for each in exported[0].layout.blocks:
        width, height, x, y = (f"{1000 * side:.0f}" for side in (each.width, each.height, each.x, each.y))
        wanted += [width, height, f"x {x}", f"y {y}"]
    assert shown == wanted
    # CAD measures anew, from the points that define them.
    first = exported[0].layout.blocks[0]
    assert found[2].get_measurement() == pytest.approx(1000 * first.width)
    assert found[4].dxf.defpoint.isclose((5000, -7000))
    assert found[4].dxf.defpoint2.isclose((5000 + 1000 * first.x, -7000 + 1000 * first.y))
