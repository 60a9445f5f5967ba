import csv
import re
import xml.etree.ElementTree as ET
import zipfile

import pytest
from python_calamine import CalamineWorkbook

import jaxlayout
from jaxlayout.formats.account import account_of
from jaxlayout.formats.sheets.template import template_pages
from jaxlayout.formats.writing import workbook_bytes
from jaxlayout.registry import FAMILIES, tables_of


def written(family, folder):
    """The template's cells and its XML, by sheet."""
    jaxlayout.write_template(family, path := folder / "book.xlsx")
    book = CalamineWorkbook.from_path(path)
    with zipfile.ZipFile(path) as archive:
        trees = [ET.fromstring(archive.read(f"xl/worksheets/sheet{n + 1}.xml")) for n in range(len(book.sheet_names))]
    cells = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return cells, dict(zip(book.sheet_names, trees, strict=True))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_column_and_setting_is_explained_and_the_reader_passes_over_that(family, tmp_path):
    cells, _ = written(family, tmp_path)
    assert [name for name, _, words in cells["Settings"][3:] if not words] == []
    explained = [page for page in template_pages(family) if page.explanations]
    assert len(explained) >= len(tables_of(family).tables)
    for page in explained:
        _, words, header, *_ = cells[page.name]
        assert [heading for heading, text in zip(header, words, strict=True) if heading and not text] == [], page.name
    account = account_of(jaxlayout.read(tmp_path / "book.xlsx"))
    assert (account.notes, account.left_out) == ([], [])


def test_drop_downs_offer_the_names_and_the_choices(tmp_path):
    cells, trees = written("plant", tmp_path)

    def offered(sheet, cell):
        rule = next(
            each for each in trees[sheet].findall(".//{*}dataValidation") if each.get("sqref").split(":")[0] == cell
        )
        if source := re.fullmatch(r"'(.+)'!\$A\$(\d+):\$A\$\d+", text := rule.findtext("{*}formula1")):
            return [row[0] for row in cells[source[1]][int(source[2]) - 1 :]]
        return text.strip('"').split(",")

    plant = jaxlayout.read(tmp_path / "book.xlsx")
    assert offered("Facilities", "B4") == [each.name for each in plant.locations]
    assert offered("Ratings", "A4") == offered("Separations", "B4") == [each.name for each in plant.facilities]
    assert offered("Ratings", "C4") == ["A", "E", "I", "O", "U", "X", "XX"]
    row = [each[0] for each in cells["Settings"]].index("Metric") + 1
    assert offered("Settings", f"B{row}") == ["rectilinear", "euclidean", "chebyshev"]


def test_the_floor_of_a_transfer_line_is_shaded_by_its_marks_and_its_ends(tmp_path):
    cells, trees = written("transfer_line", tmp_path)
    rules = " ".join(each.text for each in trees["Floor"].findall(".//{*}formula"))
    assert 'A3="#"' in rules
    assert [cells["Settings"][int(row) - 1][0] for row in re.findall(r"Settings!\$B\$(\d+)", rules)] == ["Start", "End"]


def test_a_filled_template_reads_alike_as_a_workbook_and_as_csv_files(tmp_path):
    pages = template_pages("plant")
    pages = [page._replace(rows=[("Saw", "Paint", "X")]) if page.name == "Ratings" else page for page in pages]
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(pages))
    book, files = CalamineWorkbook.from_path(tmp_path / "book.xlsx"), {}
    for name in book.sheet_names:
        with (path := tmp_path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(book.get_sheet_by_name(name).to_python())
        files[name.lower()] = path
    plant = jaxlayout.read(tmp_path / "book.xlsx")
    assert plant.maintenance.ratings == (jaxlayout.Rating("Saw", "Paint", 1),)
    assert jaxlayout.read(files.pop("routes"), tables=files) == plant
