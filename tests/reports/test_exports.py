import dataclasses
import xml.etree.ElementTree as ET
import zipfile

import ezdxf.recover
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import jaxlayout
from jaxlayout import InvalidInputError, Plant, PlantLayout
from tests.support.reports import FAMILIES, HOSTILE, evaluated


@pytest.mark.parametrize("family", FAMILIES)
def test_names_stay_text_in_svg_dxf_and_xlsx(family, tmp_path):
    solution, _ = evaluated(family, HOSTILE)
    for ending in ("svg", "dxf", "xlsx", "json"):
        jaxlayout.export(solution, tmp_path / f"out.{ending}")
    assert jaxlayout.read_solution(tmp_path / "out.json") == solution

    for picture in (ET.parse(tmp_path / "out.svg").getroot(), ET.fromstring(solution._repr_svg_())):
        assert {each.tag.partition("}")[2] for each in picture.iter()} <= {
            "svg",
            "rect",
            "g",
            "title",
            "polygon",
            "polyline",
            "text",
        }
        assert "<b>" in "".join(picture.itertext())

    drawing, auditor = ezdxf.recover.readfile(tmp_path / "out.dxf")
    assert (auditor.errors, auditor.fixes, drawing.audit().has_errors) == ([], [], False)
    written = {text.dxf.text for text in drawing.modelspace().query('TEXT[layer=="NAMES"]')}
    assert {"<b>", "=1+1", r"bell\x07\nline"} <= written
    assert not any("^J" in text or "50%%c" in text or "c ^ J A" in text for text in written)
    assert {entity.dxf.layer for entity in drawing.modelspace()} <= {layer.dxf.name for layer in drawing.layers} - {"0"}

    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    cells = [cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row]
    assert {"=1+1", solution.cost} <= set(cells)
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_the_dxf_is_in_the_problems_own_units(examples, tmp_path):
    jaxlayout.export(jaxlayout.solve(jaxlayout.read(examples / "row-7.json")), tmp_path / "row.dxf")
    boxes = ezdxf.readfile(tmp_path / "row.dxf").modelspace().query('LWPOLYLINE[layer=="FACILITIES"]')
    assert [np.ptp([x for x, _ in box.vertices()]) for box in boxes] == [7.5, 2.5, 7, 6.5, 2, 8, 3.5]


def test_a_report_compares_with_today_and_needs_no_other_file(tmp_path):
    plant = Plant(
        facilities=list("ABC"),
        locations=[("P", 0, 0), ("Q", 5, 0), ("R", 10, 0)],
        flow=[0, 0, 2, 0, 0, 0, 0, 0, 0],
        pins={"A": "P"},
    )
    today = PlantLayout([("A", "P"), ("B", "Q"), ("C", "R")])
    for ending in ("html", "xlsx"):
        jaxlayout.export(jaxlayout.solve(plant), tmp_path / f"out.{ending}", before=today)
    page = (tmp_path / "out.html").read_text()
    assert (page.count('class="view"'), "10 (50.0%)" in page, "How the search went" in page) == (2, True, True)
    assert not any(word in page for word in ("src=", "href=", "url(", "@import"))
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.get_sheet_by_name("Moves").to_python()[1:] == [["B", "Q", "R"], ["C", "R", "Q"]]
    assert book.get_sheet_by_name("Heaviest flows").to_python()[1:] == [["A", "C", 2, 5, 10]]


@pytest.mark.parametrize("size", [1, 2, 7])
def test_a_plant_without_coordinates_or_flow_is_drawn_too(size):
    solution = jaxlayout.solve(Plant.from_matrices(np.zeros((size, size)), np.ones((size, size))))
    assert "not to scale" in solution._repr_svg_()
    assert "nan" not in solution._repr_svg_()


def test_a_failed_export_leaves_the_old_file(examples, tmp_path):
    problem = jaxlayout.read(examples / "row-7.json")
    solution, target = jaxlayout.solve(problem), tmp_path / "out.svg"
    target.write_text("old")
    with pytest.raises(InvalidInputError, match="in this problem its layout costs"):
        jaxlayout.export(solution, target, problem=dataclasses.replace(problem, clearance=9))
    with pytest.raises(InvalidInputError, match=r"must end in one of \.html"):
        jaxlayout.export(solution, tmp_path / "out.png")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.svg", "old")]
