import contextlib
import csv
import datetime
import io
import itertools

import numpy as np
import pytest
import xlsxwriter

import jaxlayout
from jaxlayout import InputWarning, InvalidInputError, LimitExceededError
from jaxlayout.engine.planning import methods_of
from jaxlayout.registry import FAMILIES, template_json

pytestmark = pytest.mark.filterwarnings("error::jaxlayout.InputWarning")

FLOWS = {("Saw", "Fräse"): 1200.5, ("Fräse", "Paint"): 1200.5, ("Paint", "Saw"): 30}
TABLES = {
    "chart": [
        ["", "Paint", "Saw", "Fräse"],
        ["Saw", 0, 0, 1200.5],
        ["Fräse", 1200.5, 0, 0],
        ["Paint", 0, 30, 0],
    ],
    "links": [
        ["Volume", "From", "To"],
        [1200.5, "Saw", "Fräse"],
        [1200.5, "Fräse", "Paint"],
        [30, "Paint", "Saw"],
    ],
    "routes": [
        ["Part", "Demand", "Route"],
        ["Shaft", 1200.5, "Saw > Fräse > Paint"],
        ["Back", 30, "Paint, Saw"],
    ],
    "running on": [
        ["Part", "Demand", "Route", "", ""],
        ["A", 1200.5, "Saw", "Fräse", "Paint"],
        ["B", 30, "Paint", "Saw", ""],
    ],
    "stops": [
        ["Product", "Qty", "Op 1", "Op 2", "Op 3"],
        ["A", 1200.5, "Saw", "Fräse", "Paint"],
        ["B", 30, "Paint", "Saw", ""],
    ],
    "steps": [
        ["Part", "Demand", "Step", "Machine"],
        ["A", 1200.5, 20, "Fräse"],
        ["", "", 10, "Saw"],
        ["A", 1200.5, 30, "Paint"],
        ["B", 30, 1, "Paint"],
        ["B", "", 2, "Saw"],
    ],
}


def flows_of(problem):
    names = problem._names.names
    return {(names[i].title(), names[j].title()): problem._chart[i, j] for i, j in np.argwhere(problem._chart)}


def as_csv(rows, delimiter=",", number=str, encoding="utf-8", **dialect):
    text = io.StringIO()
    cells = [[each if isinstance(each, str) else number(each) for each in row] for row in rows]
    csv.writer(text, delimiter=delimiter, **dialect).writerows(cells)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    (sheet.write_formula if isinstance(value, tuple) else sheet.write)(
                        row, column, *((value[0], None, value[1]) if isinstance(value, tuple) else (value,))
                    )
    return content.getvalue()


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def with_totals(rows):
    sums = [sum(each for each in column if not isinstance(each, str)) or "" for column in zip(*rows, strict=True)]
    label = sums.index("")
    return [*rows, [*sums[:label], "TOTAL:", *sums[label + 1 :]]]


FORMS = {
    "plain": as_csv,
    "byte-order mark": lambda rows: as_csv(rows, encoding="utf-8-sig"),
    "unicode text": lambda rows: as_csv(rows, "\t", encoding="utf-16"),
    "decimal commas": lambda rows: as_csv(rows, ";", european),
    "quoted decimal commas": lambda rows: as_csv(rows, ",", european),
    "thousands": lambda rows: as_csv(rows, number="{:,}".format),
    "narrow spaces": lambda rows: as_csv(rows, ";", lambda value: european(value).replace(".", "\u202f")),
    "sep line": lambda rows: b"sep=|\r\n" + as_csv(rows, "|"),
    "old mac": lambda rows: as_csv(rows, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "title": lambda rows: as_csv([["Flows, hall 2"], ["Made by", "planning"], [], *rows], ";"),
    "blank rows": lambda rows: as_csv([each for row in rows for each in (row, [""] * 7)]),
    "margins": lambda rows: as_csv([["", *row, "", ""] for row in rows]),
    "blanks": lambda rows: as_csv([["" if each == 0 else each for each in row] for row in rows]),
    "dashes": lambda rows: as_csv([["–" if each == 0 else each for each in row] for row in rows]),
    "totals": lambda rows: as_csv([*with_totals(rows), ["Source: the ERP"]]),
    "headers": lambda rows: as_csv([[f" {each.upper()}\xa0" for each in rows[0]], *rows[1:]]),
    "repeated header": lambda rows: as_csv([*rows[:2], rows[0], *rows[2:]]),
    "notes": lambda rows: as_csv([["Notes", *rows[0]], *(["checked", *row] for row in rows[1:])]),
    "decomposed": lambda rows: as_csv(rows).replace("ä".encode(), "a\u0308".encode(), 1),
    "workbook": lambda rows: as_xlsx(Tabelle1=[["Flows"], [], *with_totals(rows)]),
}


@pytest.fixture
def read(tmp_path):
    def read(content, family="loop", tables=(), **options):
        files = {}
        for name, each in {"main": content, **dict(tables)}.items():
            each = as_csv(each) if isinstance(each, list) else each.encode() if isinstance(each, str) else each
            files[name] = tmp_path / f"{name}.{'xlsx' if each.startswith(b'PK') else 'csv'}"
            files[name].write_bytes(each)
        return jaxlayout.read(files.pop("main"), family=family, tables=files, **options)

    return read


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_a_template_solves_to_the_cost_of_its_json_twin(family, tmp_path):
    jaxlayout.write_template(family, tmp_path / "book.xlsx")
    (tmp_path / "twin.json").write_text(template_json(family))
    # A family without proofs finds the same layout only under an iteration budget.
    budget, status = ({}, "optimal") if "exact" in methods_of(family) else ({"iterations": 200}, "feasible")
    book, twin = (jaxlayout.solve(jaxlayout.read(tmp_path / name), **budget) for name in ("book.xlsx", "twin.json"))
    assert (book.status, book.cost, book.name) == (status, twin.cost, twin.name)


@pytest.mark.parametrize(("table", "form"), list(itertools.product(TABLES, FORMS)))
def test_a_table_as_people_save_it_gives_the_clean_flows(table, form, read):
    assert flows_of(read(FORMS[form](TABLES[table]))) == FLOWS


def test_a_windows_code_page_is_read_with_a_note(read):
    with pytest.warns(InputWarning, match="Windows-1252; if 'Fräse' looks wrong"):
        assert flows_of(read(as_csv(TABLES["chart"], ";", european, "cp1252"))) == FLOWS


def test_a_chart_with_numbers_for_names_sums_without_labels_and_a_crossed_diagonal(read):
    rows = [["", "", "To"], ["", "", 2, 1, 3, "Total out"], ["From", 1, 1, "x", 3, 4], ["", 2, "x", 2, 1, 3]]
    rows += [["", 3, 3, 2, "x", 5], ["", "", 4, 4, 4, 12]]
    expected = {("1", "2"): 1, ("1", "3"): 3, ("2", "1"): 2, ("2", "3"): 1, ("3", "2"): 3, ("3", "1"): 2}
    assert flows_of(read(rows)) == flows_of(read(as_xlsx(Sheet1=rows))) == expected


def test_a_chart_may_have_its_names_on_the_right_and_remarks_among_its_columns(read):
    rows = [
        [*row[1:3], remark, row[3], row[0]]
        for row, remark in zip(TABLES["chart"], ("Remarks", "ok", "", "?"), strict=True)
    ]
    assert flows_of(read(rows)) == FLOWS


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    text = "From;To;Volume\nA;B;1.200\n"
    with pytest.raises(InvalidInputError, match=r"main.csv: cell C2: '1.200' may be 1.2 or 1200"):
        read(text)
    assert [read(text, decimal=mark)._chart.max() for mark in ".,"] == [1.2, 1200]
    assert read(text + "B;A;2,5\n")._chart.max() == 1200


def test_further_tables_make_a_plant_with_pins_ratings_and_half_a_distance_chart(read):
    tables = {
        "facilities": [
            ["Department", "Pinned to", "Notes"],
            ["Paint", "north", "smells"],
            ["Saw"],
            ["Fräse"],
        ],
        "distances": [
            ["m", "North", "Mid", "South"],
            ["North", "", 10, 25],
            ["Mid", "", "", 12],
            ["South", 30],
        ],
        "ratings": [
            ["", "Saw", "Paint", "Fräse"],
            ["Saw", "-", "xx", "A/1"],
            ["Paint", "", "-", "U"],
            ["Fräse"],
        ],
    }
    plant = read(TABLES["links"], "plant", tables, settings={"Maintenance weight": "0,5"})
    assert plant.distances.tolist() == [[0, 10, 25], [10, 0, 12], [30, 12, 0]]
    assert (plant.pins, plant.maintenance.weight) == ((jaxlayout.Pin("Paint", "North"),), 0.5)
    assert [(each.second, each.rating) for each in plant.maintenance.ratings] == [
        ("Paint", 0),
        ("Fräse", 6),
        ("Fräse", 2),
    ]


def test_cells_as_rectangles_and_settings_for_other_formats(read, examples):
    cells = [
        ["Name", "X", "Y", "Width", "Height"],
        ["Saw", 0, 0, 2, 1],
        ["Fräse", 2, 0, 1, 1],
        ["Paint", 0, 1, 3, 1],
    ]
    assert read(TABLES["links"], "guidePath", {"cells": cells}).cells[1] == jaxlayout.Cell.rectangle(
        "Fräse", 2, 0, 3, 1
    )
    assert jaxlayout.read(examples / "row-7.json", settings={"clearance": 0}).clearance == 0


@pytest.mark.parametrize(
    ("family", "sheets", "cost"),
    [
        (
            "row",
            {
                "Facilities": [
                    ["Name", "Length", "Current position"],
                    ["A", 2, 30],
                    ["B", 2, 10],
                    ["C", 4, 20],
                ]
            },
            18,
        ),
        (
            "rack",
            {
                "Settings": [["Openings", 9], ["Levels", 1], ["Opening width", 1]],
                "Machines": [
                    ["Name", "Left", "Right", "Busy probability", "Current opening"],
                    ["A", 1, 1, "0%", 7],
                    ["B", 1, 1, 0, 2],
                ],
            },
            15,
        ),
        (
            "guide_path",
            {
                "Settings": [["Current clockwise", "yes"]],
                "Cells": [
                    ["Name", "Outline", "Current inside", "Current pickup", "Current delivery"],
                    ["A", "(0, 0), (2, 0), (2, 2), (0, 2)", "x", "0 1", "0 1"],
                    ["B", "2 0; 4 0; 4 2; 2 2", "", "2 1", "2,1"],
                ],
            },
            24,
        ),
        (
            "transfer_line",
            {
                "Settings": [["Start", "0 0"], ["End", "2 2"]],
                "Floor": [["..#"], ["..."], ["..."]],
                "Machines": [
                    ["Name", "Shape", "Buffer", "Current pick", "Current rotation", "Current conveyor"],
                    ["A", "pd", 1, "0 0", 90, "0 2"],
                    ["B", "PD", "", "1 2", 0, ""],
                ],
            },
            9,
        ),
    ],
)
def test_current_columns_are_a_layout(family, sheets, cost, tmp_path):
    if family != "transfer_line":
        sheets["Links"] = [["From", "To", "Volume"], ["A", "B", 3]]
    (book := tmp_path / "book.xlsx").write_bytes(as_xlsx(**sheets))
    assert (
        jaxlayout.evaluate(jaxlayout.read(book, family=family), jaxlayout.read_layout(book, family=family)).cost == cost
    )


def links(*rows):
    return [["From", "To", "Volume"], ["A", "B", 1], *rows]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (links(["B", "A", "many"]), {}, "cell C3: 'many' is not a number"),
        (links(["B", "A", -2]), {}, "cell C3: must be from 0"),
        (links(["B", "A", ""]), {}, "cell C3: needs a number"),
        (links(["B", "", 2]), {}, "cell B3: needs a name"),
        ("From,To,Volume\nA,B,1,5\n", {}, "cell D2: '5' stands past the last column"),
        ('From,To,Volume\nA,B,1\n"B,A,2\nC,A,3\n', {}, "quotation mark is never closed"),
        ("From,To,Volume,Volume\nA,B,1,2\n", {}, "cell D1: the column 'Volume' appears twice"),
        ("From,To\nA,B\n", {}, "no header with the columns From, To, Volume"),
        ("To,Volume\nA,1\nB,2\n", {}, "found neither a chart"),
        ("From,To,Volume\nFräse,Öl,1\nÖl,Fräse,".encode() + b"\xff", {}, "line 3: has a stray byte"),
        ("0,1,2\n3,9,4\n5,6,0\n", {}, "names along its top"),
        (",A,B\nA,0,1\nA,2,0\n", {}, "cell A3: there are two rows for 'A'"),
        (",A,B\nA,0,1\nB,2,0\n,7,7\n", {}, "cell A4: this row has values but no name"),
        (",Saw,Lathes\nSaw,0,1\nLathe,2,0\n", {}, "cell C1: 'Lathes' heads a column and 'Lathe' a row"),
        ("Part,Demand,Route\nP,1,Saw Mill\n", {}, "cell C2: the route of 'P' needs two stops"),
        ("Part,Demand,Machine\nP,1,Saw\nP,2,Mill\n", {}, "cell B3: 'P' has the demand 1 in cell B2"),
        (
            as_xlsx(Links=links(["B", "A", ("=1/0", "#DIV/0!")])),
            {},
            "sheet 'Links', cell C3: '#DIV/0!' is not a number",
        ),
        (
            as_xlsx(Chart=[["", "A", "B"], ["A", 0, ("=1+1", "")], ["B", 1]]),
            {},
            "cell C2: 'a formula without a saved",
        ),
        (as_xlsx(Links=links([datetime.date(2026, 3, 1), "A", 1])), {}, "cell A3: must be a name"),
        (as_xlsx(Links=links())[:900], {}, "damaged or cut off"),
        (
            as_xlsx(Links=links(), Settings=[["Clearence", 1]]),
            {},
            "cell A1: a loop has no setting 'Clearence'",
        ),
        (links(), {"family": None}, "--family loop"),
        (links(), {"family": "plant"}, "--table locations=FILE"),
        (links(), {"family": "row"}, "the facilities are missing with their Name, Length"),
        (
            links(),
            {"tables": {"facilities": [["Name"], ["A"], ["Bb"]]}},
            "main.csv: cell B2: unknown facility 'B'; did you",
        ),
        (
            links(),
            {"tables": {"facilities": [["Name"], ["A"], ["A"]]}},
            "facilities.csv: cell A3: duplicate name 'A'",
        ),
        (
            links(),
            {"family": "row", "tables": {"facilities": [["Name", "Length (m)"], ["A", 1], ["B", 0]]}},
            "facilities.csv: cell B3: must be positive",
        ),
        (as_xlsx(Links=links(["B", "A", "=5*20"])), {}, "cell C3: 'a formula without a saved"),
        ("From;To;Volume\n1.1;1.2;1.200\n", {}, "cell C2: '1.200' may be"),
        (
            links(),
            {
                "family": "row",
                "tables": {"facilities": "Name,Length\nA,1\nB,1"},
                "settings": {"clearance": "1,200"},
            },
            "may be",
        ),
        ("Who,Whom,Trips a day\nA,B,5\nB,C,3\n", {}, "found neither"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_by_file_sheet_and_cell(content, options, words, read):
    with pytest.raises(InvalidInputError, match=words):
        read(content, **options)


def test_what_is_not_used_gets_a_note(read):
    book = as_xlsx(Links=links(), Facilities=[["Name", "Grup"], ["A", "x"], ["B"]], Old=[["x"]])
    with pytest.warns(InputWarning) as notes:
        read(book)
    assert ["'Old': is not used" in str(notes[0].message), "'Grup' is not used" in str(notes[1].message)] == [
        True,
        True,
    ]


def test_a_far_away_cell_is_refused_before_the_sheet_is_loaded(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(LimitExceededError, match="reaches to XFD1048576"):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (",A,B,Total trips\nA,,5,5\nB,1,,1\nTotal trips,1,5,6\n", None),
        (",A,B,Yhteensä\nA,,5,5\nB,1,,1\nYhteensä,1,5,6\n", "taken for a total"),
        ("To \\ From,A,B\nA,,1\nB,5,\n", "from column to row"),
        (",,From,\n,,A,B\nTo,A,,1\n,B,5,\n", "from column to row"),
        ("From,To,Volume\nA,B,5\nB,A,1\n*estimated\n", None),
        ("From,To,Volume\nA,B,5\nB,A,1\nAll figures in pallets\n", "taken for a footnote"),
        ("Part,Demand,Route,2024\nP,5,A > B,8\nQ,1,B > A,9\n", "'2024' is not used"),
        ("Part,Demand,Route,Department\nP,5,A > B,A\nQ,1,B > A,A\n", "'Department' is not used"),
        (as_xlsx(**{"Links": links(["A", "B", 4], ["B", "A", 1]), "Links (2)": links()}), "is not used"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tables_that_could_be_misread(content, note, read):
    with pytest.warns(InputWarning, match=note) if note else contextlib.nullcontext():
        assert flows_of(read(content)) == {("A", "B"): 5, ("B", "A"): 1}


def test_names_with_hyphens_groups_in_any_case_and_percent_in_a_heading(read):
    assert read("Part,Demand,Route\nP,1,CNC-1,CNC-2\n")._names.names == ("CNC-1", "CNC-2")
    assert read(links(), tables={"facilities": "Name,Group\nA,Weld\nB,weld"})._groups == ["Weld", "Weld"]
    machines = "Name,Left,Right,Busy probability (%)\nA,1,1,0.5\nB,1,1,20"
    settings = "Openings,,9\nLevels,1\nOpening width,1"
    rack = read(links(), "rack", {"machines": machines, "settings": settings})
    assert (rack.openings, [each.busy_probability for each in rack.machines]) == (9, [0.005, 0.2])


def test_a_current_layout_that_no_longer_fits_stops_nothing(read):
    with pytest.warns(InputWarning, match="the current layout is not used: 'B' has no current place"):
        assert read(links(), tables={"facilities": "Name,Current position\nA,1\nB,"}).size == 2


def test_a_floor_keeps_its_first_row(read):
    def floor(text):
        ends = {"start": "0 0", "end": "4 0"}
        return read("Name,Shape,Buffer\nA,PD,1\nB,PD,", "transfer_line", {"floor": text}, settings=ends).floor

    assert floor("Hall 2\n…..\n..#..") == (".....", "..#..")
    with pytest.raises(InvalidInputError, match=r"cell A1: must be '\.'"):
        floor("..o..\n..#..")
