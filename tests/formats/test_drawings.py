"""DXF in and out. The expected problems are written from the hall's figures, not read."""

import warnings

import ezdxf
import numpy as np
import pytest

import jaxlayout
from jaxlayout import Block, Department, Door, FloorObstacle, FloorPlanLayout, InvalidInputError, Point, Rectangle
from jaxlayout.formats.drawings import document
from jaxlayout.formats.files import read_with_current
from tests.support.drawings import AISLES, BUILDING, LINKS, ROOMS, Hall, corners

FORMS = {
    "closed polylines": Hall(),
    "a repeated point": Hall(outlines="repeated"),
    "old polylines": Hall(outlines="old"),
    "loose lines": Hall(outlines="loose"),
    "lines past the corners": Hall(outlines="overshooting"),
    "seen from below": Hall(outlines="mirrored"),
    "hatched": Hall(outlines="hatched"),
    "blocks": Hall(rooms="inserted"),
    "blocks of lines": Hall(rooms="inserted", outlines="loose", scale=1000, unit_code=4, origin=(7e5, -3e4)),
    "formatted text": Hall(texts="formatted"),
    "text on another layer": Hall(texts="centred", text_layer="A-ANNO"),
    "off level": Hall(wobble=0.003),
    "loose and off level": Hall(wobble=-0.002, outlines="loose"),
    "far off, in mm": Hall(scale=1000, unit_code=4, origin=(512_345_678.9, 5_412_345_678.9)),
    "inches": Hall(scale=1 / 0.0254, unit_code=1),
    "lower case": Hall(layer=str.lower),
    "R12": Hall(version="R12", outlines="old", unit_code=0),
    "a code page without ä": Hall(version="R2000", code_page="cp1251"),
    "binary": Hall(form="bin"),
}


@pytest.fixture
def read(tmp_path):
    def read(drawing, family="floor_plan", links=LINKS, tables=(), **settings):
        (tmp_path / "links.csv").write_text(links, encoding="utf-8")
        path = tmp_path / "hall.dxf"
        if isinstance(drawing, bytes):
            path.write_bytes(drawing)
        else:
            drawing.save(path) if isinstance(drawing, Hall) else drawing.saveas(path)
        files = {"drawing": path}
        for name, text in dict(tables).items():
            (files.setdefault(name, tmp_path / f"{name}.csv")).write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem, read.today = read_with_current(
                tmp_path / "links.csv", family=family, tables=files, settings=settings
            )
        read.notes = "\n".join(str(each.message) for each in caught)
        return problem

    return read


def rectangle(box):
    return Rectangle(box[0], box[1], box[2] - box[0], box[3] - box[1])


def points(pairs):
    return tuple(Point(*each) for each in pairs)


def is_the_hall(problem):
    assert problem.outline == points(BUILDING)
    areas = {name: (box[2] - box[0]) * (box[3] - box[1]) for name, box in ROOMS.items()}
    assert problem.departments == tuple(Department(name, areas[name], current=rectangle(ROOMS[name])) for name in ROOMS)
    assert problem.obstacles == (FloorObstacle("Stairs", 26, 20, 4, 4),)
    assert problem.doors == (Door("Gate", 40, 12),)
    return problem.units.length == "m"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_one_problem(read, form):
    assert is_the_hall(read(FORMS[form]))
    assert [each.department for each in read.today.blocks] == list(ROOMS)
    assert ("moved together" in read.notes) == ("off level" in form)
    assert ("names no unit" in read.notes) == (form == "R12")
    assert "left out" not in read.notes and "gap" not in read.notes

    plant = read(FORMS[form], "plant")
    assert [each.outline for each in plant.locations] == [points(corners(box)) for box in ROOMS.values()]
    assert [each.points for each in plant.aisles] == [points(each) for each in AISLES]
    assert all(each.current == each.name for each in plant.facilities)
    # Each centre is 7 from the main aisle, at x = 6, 18, 32 and 8.
    assert jaxlayout.evaluate(plant, read.today).cost == pytest.approx(30 * 38 + 20 * 40 + 20 * 26 + 5 * 24)


def test_a_guide_path_gets_the_spare_floor_too(read):
    path = read(Hall(outlines="loose"), "guide_path")
    assert [cell.outline for cell in path.cells[:4]] == [points(corners(box)) for box in ROOMS.values()]
    sides = [np.ptp([(point.x, point.y) for point in cell.outline], axis=0) for cell in path.cells]
    assert np.prod(sides, axis=1).sum() == 40 * 16 + 30 * 8 - 16
    assert jaxlayout.solve(path, method="exact").status is jaxlayout.Status.OPTIMAL


@pytest.mark.parametrize(("code_page", "name"), [("cp1251", "Склад"), ("cp932", "倉庫"), ("gbk", "仓库")])
def test_old_code_pages(read, code_page, name):
    drawing = Hall(version="R2000", code_page=code_page).drawing()
    drawing.modelspace().query("TEXT[text=='Store']")[0].dxf.text = name
    assert name in [each.name for each in read(drawing, links=LINKS.replace("Store", name)).departments]


def test_a_file_that_an_editor_has_saved(read, tmp_path):
    text = Hall().save(tmp_path / "clean.dxf").read_text(encoding="utf-8")
    assert is_the_hall(read(text.encode("utf-16")))
    assert is_the_hall(read(text.replace("\n", "  \r\n").encode("utf-8-sig")))


def test_settings_name_layers_and_units(read):
    hall = Hall(layer=lambda name: {"DEPARTMENTS": "A-Räume", "BUILDING": "Wall 1"}.get(name, name), scale=100)
    assert is_the_hall(read(hall, departments_layer="a-r*", building_layer="WALL 1", drawing_unit="cm"))
    assert read(hall, departments_layer="A-Räume", building_layer="Wall 1").outline[1].x == 4000
    assert "makes the plan 4000 m long" in read.notes
    assert is_the_hall(read(Hall(scale=1000, unit_code=0)))
    assert "taken to be in mm" in read.notes
    assert read(Hall(), length_unit="ft").outline[1].x == pytest.approx(40 / 0.3048)
    assert read(Hall(origin=(5, 7)), drawing_origin="0 0").outline[0] == Point(5, 7)
    with pytest.raises(InvalidInputError, match=r"no layer 'Rooms'.*A-Räume"):
        read(hall, departments_layer="Rooms")


def test_tables_add_to_the_drawing(read):
    table = "Name,Area,Stays\nsaw,,yes\nStore,100,\nLab,30,\n"
    saw, store, lab, *others = read(Hall(), tables={"facilities": table}, links=LINKS + "Gate,Lab,2\n").departments
    assert (saw.fixed, store.area, store.current, lab.current) == (
        rectangle(ROOMS["Saw"]),
        100,
        rectangle(ROOMS["Store"]),
        None,
    )
    assert [each.name for each in others] == ["Fräse", "Paint shop"]
    assert read(Hall(), transport="loop").doors == ()
    with pytest.raises(InvalidInputError, match="fixed department"):
        read(Hall(), links=LINKS + "Gate,Saw,2\n", transport="loop")
    with pytest.raises(InvalidInputError, match="unknown facility 'Sow'; did you mean 'Saw'"):
        read(Hall(), links=LINKS + "Sow,Store,2\n")
    assert read(Hall(), "plant", links=LINKS + "Gate,Saw,2\n").pins == (jaxlayout.Pin("Gate", "Gate"),)


def with_room(outline, *names, layer="DEPARTMENTS", **options):
    drawing = Hall(origin=(100, 100)).drawing()
    space = drawing.modelspace()
    space.add_lwpolyline(outline, close=True, dxfattribs={"layer": layer}, **options)
    for row, name in enumerate(names):
        space.add_text(name, height=0.2, dxfattribs={"layer": layer, "insert": (119, 116 + row)})
    return drawing


ROOM = corners((118, 115, 124, 120))


@pytest.mark.parametrize(
    ("drawing", "fault"),
    [
        (lambda: with_room([*ROOM[:3], (117, 120)], "Lab"), r"\(117, 120\): the outline of 'Lab' has a slanted wall"),
        (lambda: with_room([(*ROOM[0], 0.3), *ROOM[1:]], "Lab", format="xyb"), r"\(118, 115\): .* 'Lab' is curved"),
        (lambda: with_room(ROOM, "Lab", "Office"), r"\(121, 117.5\): an outline is named twice, as 'Office', 'Lab'"),
        (lambda: with_room(ROOM, "SAW"), r"\(121, 117.5\): 'SAW' is named twice, here and on .* \(132, 105\)"),
    ],
)
def test_an_outline_that_cannot_be_used_is_placed(read, drawing, fault):
    with pytest.raises(InvalidInputError, match=rf"hall.dxf: layer DEPARTMENTS at {fault}"):
        read(drawing())


def test_guesses_get_notes(read):
    assert is_the_hall(read(with_room(ROOM)))
    assert "layer DEPARTMENTS at (121, 117.5): an outline has no name" in read.notes
    assert is_the_hall(read(with_room(corners((99.6, 99.6, 140.4, 124.4)), layer="BUILDING")))
    assert "taken to be one of 40 × 24" in read.notes
    drawing = with_room([*ROOM[:2], (124, 118), (121, 118), (121, 120), ROOM[3]], "Lab", "24 m²")
    drawing.modelspace().add_circle((110, 112), 0.25, {"layer": "OBSTACLES"})
    drawing.modelspace().add_line((100, 105), (108, 105), {"layer": "DEPARTMENTS"})
    problem = read(drawing)
    assert (problem.departments[1].name, problem.departments[1].area) == ("Lab", 24)
    assert problem.obstacles[0] == FloorObstacle("", 9.75, 11.75, 0.5, 0.5)
    assert all(words in read.notes for words in ("'Lab' is no rectangle", "rectangle around it", "is there a gap?"))


def test_a_name_in_doubt_gets_a_note(read):
    assert read(with_room(ROOM, "Lab", "Office"), links=LINKS + "Lab,Saw,1\n").departments[1].name == "Lab"
    assert "(121, 117.5): an outline is named twice: 'Lab' is taken, and not 'Office'" in read.notes
    drawing = with_room(ROOM)
    drawing.modelspace().add_text("Socket", dxfattribs={"layer": "ELECTRIC", "insert": (119, 116), "height": 0.2})
    read(drawing)
    assert "taken for the names of outlines: 'Socket'" in read.notes


def bays(names, layers=("DEPARTMENTS",) * 3):
    """Three of 300 m² each, with corners that no decimal number gives."""
    drawing = ezdxf.new(units=6)
    for at, (name, layer) in enumerate(zip(names, layers, strict=True)):
        box, attributes = (at * 100 / 3, 0, (at + 1) * 100 / 3, 9), {"layer": layer}
        drawing.modelspace().add_lwpolyline(np.round(corners(box), 6).tolist(), close=True, dxfattribs=attributes)
        drawing.modelspace().add_text(name, height=0.5, dxfattribs=attributes | {"insert": (box[0] + 1, 1)})
    return drawing


@pytest.mark.parametrize("tables", [{}, {"facilities": "Name,Area\nA,300\nB,300\nC,300\n"}])
def test_rounding_bars_no_facility_from_a_bay_of_its_size(read, tables):
    plant = read(bays("ABC"), "plant", "From,To,Volume\nA,B,1\nB,C,1\n", tables)
    for order in ("BCA", "CAB"):
        assert jaxlayout.evaluate(plant, jaxlayout.PlantLayout(list(zip("ABC", order, strict=True)))).cost > 0


def test_a_plants_outlines_may_have_the_facilities_codes(read):
    drawing = bays(["D1", "D2", "D3"], ["FIXED", "DEPARTMENTS", "DEPARTMENTS"])
    plant = read(drawing, "plant", "From,To,Volume\nA,B,1\n", {"facilities": "ID,Name\nD1,A\nD3,B\n"})
    assert ([each.current for each in plant.facilities], plant.pins) == (["D1", "D3"], (jaxlayout.Pin("A", "D1"),))


def test_what_is_drawn_twice_or_does_not_show(read):
    drawing = Hall().drawing()
    space = drawing.modelspace()
    space.add_lwpolyline(corners(ROOMS["Saw"]), close=True, dxfattribs={"layer": "FIXED"})
    drawing.blocks.new("POST").add_lwpolyline(corners((0, 0, 1, 1)), close=True, dxfattribs={"layer": "OBSTACLES"})
    drawing.layers.add("OLD").freeze()
    space.add_blockref("POST", (18, 18), {"layer": "OLD"})
    space.add_blockref("POST", (20, 18), {"invisible": 1})
    plan = read(drawing, tables={"doors": "Name,X,Y\ngate,40,14\n"})
    assert [each.name for each in plan.departments if each.fixed] == ["Saw"]
    assert ([each.name for each in plan.obstacles], plan.doors) == (["Stairs"], (Door("gate", 40, 14),))


def test_bare_areas_beside_a_drawing_in_inches_get_a_note(read):
    for settings, is_noted in (({}, True), ({"length_unit": "m"}, False)):
        read(FORMS["inches"], tables={"facilities": "Name,Area\nSaw,160\n"}, **settings)
        assert ("no known unit is named for 'Area'" in read.notes) == is_noted


def test_rooms_may_leave_walls_to_the_building(read):
    drawing = Hall().drawing()
    space = drawing.modelspace()
    for outline in space.query("LWPOLYLINE[layer=='DEPARTMENTS']"):
        space.delete_entity(outline)
    for line in ([(0, 10), (40, 10)], [(12, 0), (12, 10)], [(24, 0), (24, 10)], [(0, 14), (16, 14), (16, 24)]):
        space.add_lwpolyline(line, dxfattribs={"layer": "DEPARTMENTS"})
    assert is_the_hall(read(drawing))


def test_files_that_are_refused(read, tmp_path, monkeypatch):
    whole = Hall().save(tmp_path / "whole.dxf").read_bytes()
    nested = Hall().drawing()
    nested.blocks.new("A").add_text("x")
    nested.modelspace().add_blockref("A", (0, 0)).grid((1000, 1000), (1, 1))
    endless = Hall().drawing()
    endless.modelspace().add_circle((np.nan, 0), 1e300, {"layer": "OBSTACLES"})
    for content, fault in [
        (endless, "layer OBSTACLES: .* no sound number"),
        (b"AC1032\0\0\0", "DWG file.*save it as DXF"),
        (b"From,To\n", "no DXF file"),
        (whole[: len(whole) // 2], "cut off"),
        (nested, "limit of 500000"),
        (ezdxf.new(), "nothing is drawn on the layers BUILDING"),
    ]:
        with pytest.raises(InvalidInputError, match=f"hall.dxf: .*{fault}"):
            read(content)
    with pytest.raises(InvalidInputError, match="takes no drawing"):
        read(whole, "loop")
    monkeypatch.setattr(document, "MAX_BYTES", 1000)
    with pytest.raises(jaxlayout.LimitExceededError):
        read(whole)


def test_our_drawing_lies_on_theirs_and_reads_back(read, tmp_path):
    hall, out = FORMS["far off, in mm"], tmp_path / "plan.dxf"
    # The frame survives a problem file.
    (tmp_path / "hall.json").write_text(jaxlayout.to_json(read(hall)))
    problem = jaxlayout.read(tmp_path / "hall.json")
    side = 160**0.5
    layout = FloorPlanLayout([*read.today.blocks[:3], Block("Store", 1e-3, 10.004, side, side)])
    solution = jaxlayout.evaluate(problem, layout)
    jaxlayout.export(solution, out, problem=problem)
    drawing = ezdxf.readfile(out)
    assert drawing.units == 4 and not drawing.audit().has_errors
    walls = drawing.modelspace().query("LWPOLYLINE[layer=='BUILDING']")[0].get_points("xy")
    np.testing.assert_allclose(walls, hall.at(BUILDING), rtol=0, atol=1e-3)
    assert jaxlayout.read_layout(out) == solution.layout

    again = read(out.read_bytes())
    assert (again.outline, again.obstacles, again.doors) == (problem.outline, problem.obstacles, problem.doors)
    assert (again.drawing, read.notes) == (problem.drawing, "")
    assert jaxlayout.evaluate(problem, read.today).cost == pytest.approx(solution.cost, rel=1e-9)

    for entity in drawing.modelspace().query("LWPOLYLINE TEXT"):
        if entity.dxftype() == "TEXT" and entity.dxf.text == "Store":
            entity.translate(2000, 0, 0)
    drawing.modelspace().query("LWPOLYLINE[layer=='DEPARTMENTS']")[3].translate(2000, 0, 0)
    drawing.saveas(out)
    assert jaxlayout.read_layout(out).blocks[3].x == pytest.approx(2.001)


def test_plants_and_guide_paths_read_back(read, tmp_path):
    out = tmp_path / "plan.dxf"
    plant = read(
        with_room(ROOM, "Bay 5"),
        "plant",
        tables={"facilities": "Name,Area\n" + "".join(f"{name},20\n" for name in ROOMS)},
    )
    assert {each.area for each in plant.facilities} == {20}
    assert "'Bay 5': taken as free" in read.notes
    layout = jaxlayout.PlantLayout([("Fräse", "Saw"), ("Paint shop", "Bay 5"), ("Saw", "Store"), ("Store", "Fräse")])
    solution = jaxlayout.evaluate(plant, layout)
    jaxlayout.export(solution, out, problem=plant)
    assert jaxlayout.read_layout(out).placements == solution.layout.placements
    again = read(out.read_bytes(), "plant")
    assert (set(again.locations), again.aisles) == (set(plant.locations), plant.aisles)
    assert jaxlayout.evaluate(again, read.today).cost == solution.cost

    path = read(Hall(origin=(3, 4)), "guide_path")
    solution = jaxlayout.solve(path, method="exact")
    jaxlayout.export(solution, out)
    assert jaxlayout.evaluate(read(out.read_bytes(), "guide_path"), jaxlayout.read_layout(out)).cost == solution.cost


def test_names_get_a_font_that_has_them_and_read_back(read, tmp_path):
    names = {
        "Склад": "arial.ttf",
        "塗装ライン": "msgothic.ttc",
        "仓库": "msyh.ttc",
        "창고": "malgun.ttf",
        "50%% a^b \\U+0041": "txt",
    }
    problem = jaxlayout.FloorPlanProblem(
        width=50, height=10, departments=[(name, 100) for name in names], flow=np.ones((5, 5))
    )
    layout = FloorPlanLayout([Block(name, 10 * row, 0, 10, 10) for row, name in enumerate(names)])
    jaxlayout.export(jaxlayout.evaluate(problem, layout), tmp_path / "plan.dxf", problem=problem)
    drawing = ezdxf.readfile(tmp_path / "plan.dxf")
    texts = drawing.modelspace().query("TEXT[layer=='NAMES']")
    assert [drawing.styles.get(each.dxf.style).dxf.font for each in texts] == list(names.values())
    again = read(drawing, links="From,To,Volume\n창고,仓库,1\n")
    assert {each.name for each in again.departments} == set(names)
    assert again.width == 50
