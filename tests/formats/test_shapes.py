"""Each kind of table that planners have, in further shapes than the cases."""

import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import jaxlayout
from jaxlayout import InvalidInputError
from jaxlayout.formats.account import account_of
from tests.support.tables import Merged, flows_of, names_of, read_noting, rows_of, write_csv, write_xlsx

FLOWS = {("Saw", "Mill"): 10, ("Mill", "Paint"): 10, ("Paint", "Saw"): 4}
LINKS = "From,To,Volume / Saw,Mill,10 / Mill,Paint,10 / Paint,Saw,4"
CHART = ",Saw,Mill,Paint / Saw,,10, / Mill,,,10 / Paint,4,,"
STEPS = "Part,Op,Work center / P1,10,Saw / P1,20,Mill / P1,30,Paint / P2,10,Paint / P2,20,Saw"
PARTS = "Part,Description,Annual demand / P1,Shaft,10 / P2,Pin,4"
SITES = "Name,X,Y / A,0,0 / B,10,0 / C,30,0"
DISTANCES = ",A,B,C / A,0,10,30 / B,10,0,20 / C,30,20,0"
AREAS = "Name,Area / Saw,50 / Mill,60 / Paint,70"
NOTHING = "^$"


@pytest.fixture
def read(tmp_path):
    def read(content, family="loop", tables=(), **options):
        def written(name, each):
            return (
                write_xlsx(tmp_path / f"{name}.xlsx", each)
                if isinstance(each, dict)
                else write_csv(tmp_path / f"{name}.csv", each)
            )

        files = {name: each if "#" in each else written(name, each) for name, each in dict(tables).items()}
        return read_noting(written("main", content), family=family, tables=files, **options)

    return read


def beside(left, right):
    left, right = rows_of(left), rows_of(right)
    width = max(map(len, left)) + 1
    left, right = (rows + [[]] * (max(len(left), len(right)) - len(rows)) for rows in (left, right))
    return [[*one, *[""] * (width - len(one)), *other] for one, other in zip(left, right, strict=True)]


READABLE = {
    # Charts
    "names on top only": ("Saw,Mill,Paint / 0,10,0 / 0,0,10 / 4,0,0", "same order"),
    "names at the side only": ("Saw,0,10,0 / Mill,0,0,10 / Paint,4,0,0", "same order"),
    "numbered columns": (",1,2,3 / Saw,-,10, / Mill,,-,10 / Paint,4,,-", "same order"),
    "lettered, with a heading for the names": ("Code,Name,C,A,B / A,Saw,,,10 / B,Mill,10,, / C,Paint,,4,", NOTHING),
    "numbers and names on both sides": (",,1,2,3 / ,,Saw,Mill,Paint / 1,Saw,,10, / 2,Mill,,,10 / 3,Paint,4,,", NOTHING),
    "a remark beside a chart": (CHART.replace("Saw,,10,", "Saw,,10,,,check"), "F2: 'check' stands beside"),
    "a legend beside a chart": (beside(CHART, "Legend, / 10,a pallet"), "'Legend' stands beside"),
    "a sentence under a chart": (f"{CHART} / All figures are pallets", "footnote"),
    "two years' charts on one sheet": (
        {"Chart": f"2025 / {CHART.replace('10', '3')} /  / 2026 / ,Saw,Mill,Paint / Saw,,7, / Mill,,,7"},
        "a second table was added in|were added up",
    ),
    "below a table of another subject": (f"{SITES} /  / {CHART}", "A1:C4: is not used"),
    # Links
    "headings with other words": (LINKS.replace("From,To,Volume", "From Work Ctr,ToDept,Trips per day"), NOTHING),
    "a guessed heading": (LINKS.replace("Volume", "Shipped qty"), "'Shipped qty' is taken for Volume"),
    "lot sizes": ("From,To,Qty,Lot size / Saw,Mill,100,10 / Mill,Paint,10, / Paint,Saw,2,0.5", NOTHING),
    "unit costs": ("From,To,Trips,Cost/m / Saw,Mill,5,2 / Mill,Paint,10, / Paint,Saw,8,0.5", NOTHING),
    "pallets are loads": (
        "From,To,Pallets,Pieces per pallet / Saw,Mill,10,50 / Mill,Paint,10,5 / Paint,Saw,4,2",
        "'Pieces per pallet' is not used",
    ),
    "trips in brackets": (
        "Part,Demand (trips),Lot size,Route / A,10,50,Saw > Mill > Paint / B,4,5,Paint > Saw",
        "'Lot size' is not used",
    ),
    "lots of pallets": ("From,To,Pallets,Lot size / Saw,Mill,20,2 / Mill,Paint,10, / Paint,Saw,8,2", NOTHING),
    "a cost that names no distance": (
        "From,To,Trips,Transport cost / Saw,Mill,5,2 / Mill,Paint,10, / Paint,Saw,4,",
        "'Transport cost' is taken for the cost of one load",
    ),
    "a cost for each piece": (
        "Part,Demand,Cost (EUR/pc),Route / A,10,25,Saw > Mill > Paint / B,4,5,Paint > Saw",
        r"'Cost \(EUR/pc\)' is not used",
    ),
    "two kinds of ends": (
        "From station,From area,To area,To station,Qty / Saw,A,B,Mill,10 / Mill,B,C,Paint,10 / Paint,C,A,Saw,4",
        "'To area' is not used",
    ),
    **{
        f"{heading} counts no trips": (
            f"{heading},From,To,Qty / {one},Saw,Mill,10 / {other},Mill,Paint,10 / {other},Paint,Saw,4",
            f"{re.escape(heading)}' is not used$",
        )
        for heading, one, other in (
            ("Trip", 1, 2),
            ("Move ID", 1001, 1002),
            ("Transport", "forklift", "crane"),
            ("Moves", "by hand", "by cart"),
            ("Loads (kg)", 500, 20),
        )
    },
    "a number that counts, and one that names": (
        "Flow no.,From,To,No. of moves / 1,Saw,Mill,10 / 2,Mill,Paint,10 / 3,Paint,Saw,4",
        "'Flow no.' is not used$",
    ),
    "costs with their currency": (
        "From,To,Qty,Cost/m / Saw,Mill,5,$2.00 / Mill,Paint,10, / Paint,Saw,8,0.5 €",
        NOTHING,
    ),
    "a lot size in words": ("Part,Qty,Route,Lot size / A,10,Saw>Mill>Paint,varies / B,4,Paint>Saw", "holds no numbers"),
    "the number of a raw material": (
        "Part,Material No,Qty,Machine / A,7,10,Saw / A,7,10,Mill / A,7,10,Paint / B,7,4,Paint / B,7,4,Saw",
        "'Material No' is not used",
    ),
    "trips before pieces": (
        "From,To,Volume,Lot size,Loads / Saw,Mill,50,5,10 / Mill,Paint,50,5,10 / Paint,Saw,8,2,4",
        "'Loads'",
    ),
    "a pivot table": ("From,To,Volume / Saw,Mill,10 / ,Total,10 / Mill,Paint,10 / ,Saw,0 / Paint,Saw,4", "blank From"),
    "subtotals without labels": (
        "From,To,Qty / Saw,Mill,10 / Mill,Paint,10 / ,,20 / Paint,Saw,4 / ,,4 / ,,24",
        NOTHING,
    ),
    "a remark between rows": (LINKS.replace("/ Paint", "/ Returns from the paint shop / Paint"), "A4: is taken for a"),
    "units in a column": (
        "From,To,Qty,UoM / Saw,Mill,10,kg / Mill,Paint,10,pcs / Paint,Saw,4,kg",
        "units differ.*kg, pcs",
    ),
    "a table of another subject below": (f"{LINKS} /  / Vehicles / Type,Speed / Cart,2", "A6:B8: is not used"),
    # Routings
    "SAP": (
        "Material,Material description,Oper. No,Work ctr,Order qty / 7,Shaft,0020,Mill,10 / 7,Shaft,0010,Saw,10"
        " / 7,Shaft,0030,Paint,10 / 8,Shaft,0010,Paint,4 / 8,Shaft,0020,Saw,4",
        NOTHING,
    ),
    "steps such as OP10": (
        "Item,Qty,Op,Machine / A,10,OP100,Paint / ,,OP10,Saw / ,,OP20,Mill / B,4,OP10,Paint / ,,OP20,Saw",
        NOTHING,
    ),
    "a row for the part above its steps": (
        "Part,Demand,Step,Machine / A,10,, / ,,1,Saw / ,,2,Mill / ,,3,Paint / A Total,10,, / B,4,,"
        " / ,,1,Paint / ,,2,Saw",
        NOTHING,
    ),
    "an ID that counts the rows": (
        "ID,Part,Demand,Machine / 1,A,10,Saw / 2,A,10,Mill / 3,A,10,Paint / 4,B,4,Paint / 5,B,4,Saw",
        NOTHING,
    ),
    "an item number that does": (
        "Item No,Part,Qty,Op,Machine / 1,A,10,1,Saw / 2,A,10,2,Mill / 3,A,10,3,Paint / 4,B,4,1,Paint / 5,B,4,2,Saw",
        "'Item No' is not used",
    ),
    "No. for the parts": (
        "No.,Part,Demand,Machine / 1,A,10,Saw / 1,A,10,Mill / 1,A,10,Paint / 2,A,4,Paint / 2,A,4,Saw",
        NOTHING,
    ),
    "a routing's name": (
        "Part,Routing,Demand,Machine / A,R-1,10,Saw / A,R-1,10,Mill / A,R-1,10,Paint / A,R-2,4,Paint / A,R-2,4,Saw",
        "'A' is listed more than once",
    ),
    "sorted by something else": (
        "Part,Demand,Machine / A,10,Saw / B,4,Paint / A,10,Mill / B,4,Saw / A,10,Paint",
        "rows apart",
    ),
    "numbered steps twice": (
        "Part,Qty,Seq,Machine / A,10,1,Saw / A,10,2,Mill / A,10,3,Paint / A,4,1,Paint / A,4,2,Saw",
        "'A' is listed more than once",
    ),
    "a remark beside hyphens": ("Part,Demand,Route / A,10,Saw-Mill-Paint,new / B,4,Paint-Saw", "D2: 'new'"),
    "a remark after a gap": ("Part,Demand,Route / A,10,Saw,Mill,Paint / B,4,Paint,Saw,,new in May", "F3: 'new in May'"),
    "one part with two sequences": ("Part,Demand,Sequence / A,10,Saw > Mill > Paint / A,4,Paint > Saw", NOTHING),
    "slashes": ("Product,Monthly demand,Process sequence / A,10,Saw/Mill/Paint / B,4,Paint/Saw", NOTHING),
    "a unit cost that might be a price": (
        {"Parts": "Part,Qty,Unit cost / P1,5,2 / P2,4,", "Routings": STEPS},
        "'Unit cost' is taken for the cost of one load",
    ),
    "a part in another letter case": (
        "Part,Qty,Machine / Hub,10,Saw / HUB,10,Mill / hub.,10,Paint / B,4,Paint / B,4,Saw",
        NOTHING,
    ),
    "a sentence under the stops": (
        "Machine,Part,Qty / Saw,A,10 / Mill / Paint / Paint,B,4 / Saw / All figures are pallets",
        "footnote",
    ),
    # Sheets
    "by content": ({"Read me": "Made by planning", "Sheet2": CHART}, "'Read me': is not used"),
    "a name before content": ({"Links": LINKS, "Data": CHART}, r"to read it as flow, add --table 'flow=.*xlsx#Data'"),
    "a telling name before none": ({"Sheet1": CHART.replace("10", "7"), "Flow data": LINKS}, "'Sheet1': is not used"),
    "an old copy": ({"Trips (old)": LINKS.replace("10", "7"), "Data": LINKS}, "is not used"),
    "distances are no flow": ({"Distance matrix": DISTANCES, "Data": CHART}, "'Distance matrix': is not used"),
    "a list of other things": ({"Links": LINKS, "Staff": "Name,Group / Ann,early / Bo,late"}, "'Staff': is not used"),
    "a list of some machines": ({"Links": LINKS, "Machine data": "Machine,Power / Saw,5"}, "'Power' is not used"),
    "two sheets of a kind that a loop lacks": ({"Links": LINKS, "Sites": SITES, "Locations": SITES}, "is not used"),
    "parts and steps by content": ({"Sheet1": PARTS, "Sheet2": STEPS}, NOTHING),
    "demands on a sheet of their own": (
        {"Routings": STEPS, "Forecast": f"{PARTS} / P3,Cap,9"},
        "without a route.*'P3'",
    ),
    "parts beside their steps": ({"Data": beside(PARTS, STEPS)}, NOTHING),
    "parts above their steps": (f"{PARTS} /  / {STEPS}", NOTHING),
    "parts that are only described": ({"Parts": "Part,Colour / P1,red", "Links": LINKS}, "'Parts': is not used"),
    "machines by number": (
        {"Machines": "No.,Name / 1,Saw / 2,Mill / 3,Paint", "Routes": "Part,Qty,Route / A,10,1-2-3 / B,4,3-1"},
        NOTHING,
    ),
    "a bare matrix for listed machines": (
        {"Machines": "Name / Saw / Mill / Paint", "Flow": "0,10,0 / 0,0,10 / 4,0,0"},
        "order Saw",
    ),
    "a bare matrix for numbered machines": (
        {"Machines": "No.,Name / 3,Paint / 1,Saw / 2,Mill", "Flow": "0,10,0 / 0,0,10 / 4,0,0"},
        "order of their numbers: Saw, Mill, Paint",
    ),
    # Merged cells
    "a merged title": ({"Links": [[Merged("From here To there", 1, 3)], *rows_of(LINKS)]}, NOTHING),
    "a merged volume": (
        {"Links": [["From", "To", "Volume"], ["Saw", "Mill", Merged(10, 2)], ["Mill", "Paint"], ["Paint", "Saw", 4]]},
        NOTHING,
    ),
    "rows of double height": (
        {"Links": [row for cells in rows_of(LINKS) for row in ([Merged(each, 2) for each in cells], [])]},
        NOTHING,
    ),
    "columns of double width": (
        {"Chart": [[cell for each in cells for cell in (Merged(each, 1, 2), "")] for cells in rows_of(CHART)]},
        NOTHING,
    ),
}


@pytest.mark.parametrize(("content", "note"), READABLE.values(), ids=READABLE)
def test_a_shape_gives_the_clean_flows(content, note, read):
    problem, notes = read(content)
    assert (flows_of(problem), sorted(names_of(problem))) == (FLOWS, ["Mill", "Paint", "Saw"])
    assert re.search(note, notes), notes


@pytest.mark.parametrize(
    ("content", "names", "total"),
    [
        (",40,15,25 / 40,,30,10 / 15,30,,20 / 25,10,20,", ["1", "2", "3", "4"], 280),
        ("0,1,2 /  / 1,0.00,1 / 2,1,0", ["1", "2", "3"], 8),
        ("0,1,2 / 1,0,1 / 2,1,0", ["1", "2", "3"], 8),
        (",5,3 / 2,,5 / 3,1,", ["1", "2", "3"], 19),
        (",10,20,30 / 10,,5,1 / 20,5,,2 / 30,1,2,", ["10", "20", "30"], 16),
        ("-,1,2,3 / 1,-,5,1 / 2,5,-,2 / 3,1,2,-", ["1", "2", "3"], 16),
        (",1,2,3 / 2. Mill,7,,4 / 1. Saw,,5, / 3. Paint,1,,", ["2. Mill", "1. Saw", "3. Paint"], 17),
        (",2,3 / 1,5, / 2,,7", ["1", "2", "3"], 12),
    ],
)
def test_numbers_are_told_from_names(content, names, total, read):
    problem, _ = read(content)
    assert (names_of(problem), sum(flows_of(problem).values())) == (names, total)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (
            {"Sheet1": LINKS, "Sheet2": CHART},
            {},
            "the flow could be sheet 'Sheet1' or sheet 'Sheet2'.*main.xlsx#Sheet1",
        ),
        (f"This year / {CHART} /  / Next year / {CHART}", {}, "could be .*A1:D5 or .*A7:D11.*#This year"),
        ({"Sheet1": CHART, "Sheet2": DISTANCES}, {"family": "plant"}, "the flow could be"),
        ({"Notes": "Made by planning", "Data": "From,To / Saw,Mill / Mill,Saw"}, {}, "'Data'.*Volume is missing"),
        ("Von,Nach,Menge / Saw,Mill,10", {}, "--column 'From=HEADING'"),
        ("Saw,Mill,10 / Mill,Saw,4", {}, "found neither"),
        ("1,2,10 / 2,3,10 / 3,1,4", {}, "closest to a bare matrix"),
        ("Name,X,Y / A,0,0 / B,1,0", {}, "no name is both a row and a column"),
        ({"Links": LINKS, "Sites": "Name,East / A,0 / B,1 / C,2"}, {"family": "plant"}, "cell A2: X is required"),
        (PARTS, {}, "closest to routes.*Route is missing"),
        (STEPS, {}, "closest to routes.*Demand is missing"),
        ("Part,1,2,3 / 1,2,1,3 / 2,3,1,2 / 3,1,2,3", {}, "Demand is missing"),
        ({"Parts": PARTS.replace("P2", "P9"), "Routings": STEPS}, {}, "A5: the table of parts has no demand for 'P2'"),
        ({"Parts": f"{PARTS} / P1,Shaft,3", "Routings": STEPS}, {}, "A4: 'P1' is listed twice"),
        ("Part,Qty,Step,Machine / A,1,10,Saw / A,1,10,Mill", {}, "C3: 'A' has step 10 twice"),
        ("Part,Qty 2025,Qty 2026,Route / A,1,2,Saw > Mill", {}, "could be Demand: .*--column 'Demand=Qty 2025'"),
        ("Part,Qty,Lot size,Route / A,1,0,Saw > Mill", {}, "C2: the lot size of 'A' must be positive"),
        ("From,To,Qty / Saw,#N/A,1", {}, "B2: must be a name, but holds #N/A"),
        (
            {"Machines": "No.,Dept ID,Name / 1,2,Saw / 2,1,Mill", "Links": "From,To,Qty / 1,2,5"},
            {},
            "A2: '1' may be 'Saw' or 'Mill'",
        ),
        (
            {"Links": LINKS, "Departments": AREAS, "Settings": "Width,30 / Building width,40 / Length,9"},
            {"family": "floor_plan"},
            "'Building width' and 'Width' are one setting",
        ),
        ("Flow ID,From,To,Menge / 1001,Saw,Mill,10", {}, "Volume is missing"),
        (LINKS, {"columns": {"Colour": "Farbe"}}, "there is no column 'Colour'"),
        (LINKS, {"columns": {"Volume": "Menge"}}, "no table has the heading 'menge'"),
        ({"A": LINKS, "B": CHART}, {"tables": {"flow": "#C"}}, "no sheet or table 'C': it has 'A', 'B'"),
        (
            {"Departments": "Name,Area / Saw,5 / Mill,5 / Paint,5", "Links": LINKS},
            {"family": "plant"},
            "--family floor_plan",
        ),
        (
            {"Facilities": "Name,Current / Saw,A / Mill,A / Paint,B", "Links": LINKS, "Sites": SITES},
            {"family": "plant"},
            "cell B3: 'A' is already the current location of 'Saw'",
        ),
        (
            {"Links": LINKS, "Sites": SITES, "Separations": "First,Second,Min,Max / Saw,Mill,9,2"},
            {"family": "plant"},
            "sheet 'Separations', cell A2: 'Saw' and 'Mill' have a least distance of 9",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(content, options, words, read):
    with pytest.raises(InvalidInputError, match=words):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"A": LINKS.replace("10", "7"), "B #2": CHART}, {"tables": {"flow": "#b #2"}}),
        (f"This year / {CHART.replace('10', '7')} /  / Next year / {CHART}", {"tables": {"flow": "#Next year"}}),
        ({"Data": f"Old / {CHART.replace('10', '7')} /  / New / {CHART}"}, {"tables": {"flow": "#Data!New"}}),
        (STEPS, {"tables": {"parts": PARTS}}),
        ({"Routings": STEPS}, {"tables": {"parts": {"Notes": "none", "Sheet2": PARTS}}}),
        (LINKS.replace("From,To,Volume", "从,到,数量"), {"columns": {"From": "从", "To": "到", "数量": "Volume"}}),
        (
            "Teil,Menge (St.),Folge,Platz / A,10,2,Mill / A,10,1,Saw / A,10,3,Paint / B,4,1,Paint / B,4,2,Saw",
            {"columns": {"Part": "Teil", "Demand": "Menge", "Step": "Folge", "Machine": "platz"}},
        ),
        (
            "From,To,Qty (2025),Qty (2026) / Saw,Mill,1,10 / Mill,Paint,1,10 / Paint,Saw,1,4",
            {"columns": {"Volume": "Qty (2026)"}},
        ),
        ("From,To,Qty,Trips / Saw,Mill,10,1 / Mill,Paint,10,1 / Paint,Saw,4,1", {"columns": {"Volume": "Qty"}}),
    ],
)
def test_the_caller_picks_tables_and_columns(content, options, read):
    assert flows_of(read(content, **options)[0]) == FLOWS


@pytest.mark.parametrize(
    "content",
    [
        {"Sheet1": SITES, "Sheet2": CHART},
        {"Data": beside(LINKS, SITES)},
        {"Data": f"Family,plant /  / Places / {SITES} /  / {LINKS}"},
        {"Flow matrix": CHART, "Distance matrix": DISTANCES},
        {"Sheet1": DISTANCES, "Sheet2": LINKS},
        {"Flow": f"Distances / {DISTANCES} / Trips / {CHART}"},
        {"Links": LINKS, "Distances": ",A,B,C / A,0,10,30 / B,0,0,20 / C,0,0,0"},
        {"Links": LINKS, "Sheet2": "From,To,Distance / A,B,10 / A,C,30 / C,B,20"},
        {"Links": LINKS, "Sites": "Bay,X (m),Y (cm) / A,0,0 / B,10,0 / C,20,1000"},
        *(
            {"Links": LINKS, "Settings": "Length unit,m", "Distances": f"{top},A,B,C / A,,1000,3000 / B,,,2000"}
            for top in ("cm", "Unit:,cm / ", "Distances in centimetres between the bays / ")
        ),
        {"Links": LINKS, "Settings": "Length unit,m", "Distances": "mm,A,B,C / A,,10000,30000 / B,,,20000"},
    ],
)
def test_a_plant_from_tables_in_any_place(content, read):
    plant, _ = read(content, "plant")
    assert (flows_of(plant), plant._distance.tolist()) == (FLOWS, [[0, 10, 30], [10, 0, 20], [30, 20, 0]])


def test_a_column_or_a_sheet_of_another_subject_is_no_rule_of_a_plant(read):
    sheets = {
        "Links": LINKS,
        "Facilities": "Name,Area,Move cost / Saw,Machining,high / Mill,Machining,low / Paint,Hall 2,",
        "Locations": "Name,X,Y,Area / A,0,0,North / B,10,0,North / C,30,0,South",
        "Aisles": "Name,Width / Main,3",
    }
    plant, notes = read(sheets, "plant")
    assert plant == read({"Links": LINKS, "Locations": SITES}, "plant")[0]
    assert (notes.count("holds no numbers"), "'Aisles': is not used" in notes) == (3, True)


def test_a_plants_rules_and_units(read):
    sheets = {
        "Settings": "Max moves,2 / Currency,EUR / Period,year",
        "Facilities": [
            ["Name", "Area (ft²)", "Allowed", "Forbidden", "Move cost", "Current"],
            ["Saw", 1000, "a, B", "", 50, "A"],
            ["Mill", "", "", "B;C", "", "B"],
            ["Paint"],
        ],
        "Locations": "Name,X (m),Y,Area (m2) / A,0,0,100 / B,10,0, / C,30,0,",
        "Separations": "First,Second,Min distance,Max distance / Saw,Paint,1500 cm,",
        "Links": LINKS,
    }
    plant, _ = read(sheets, "plant", settings={"length unit": "m"})
    saw, mill, paint = plant.facilities
    assert (saw.area, saw.allowed, saw.move_cost, saw.current) == (pytest.approx(92.90304), ("A", "B"), 50, "A")
    assert (mill.forbidden, paint.current, plant.max_moves, plant.locations[0].area) == (("B", "C"), None, 2, 100)
    assert plant.separations == (jaxlayout.Separation("Saw", "Paint", 15),)
    assert plant.units == jaxlayout.Units(length="m", currency="EUR", period="year")


def test_a_height_beside_a_length_is_no_side_of_the_floor(read):
    machines = "Machine,Length,Width,Height / Saw,5,2,1 / Mill,6,3,2 / Paint,7,4,3"
    sheets = {"Links": LINKS, "Machines": machines, "Settings": "Length,50 / Width,30 / Height,8"}
    plan, notes = read(sheets, "floor_plan")
    assert [(each.width, each.height) for each in (plan, *plan.departments)] == [(30, 50), (2, 5), (3, 6), (4, 7)]
    assert "'Height' is taken for how tall it is" in notes
    assert read(sheets, "floor_plan", settings={"height": 60})[0].height == 60


def test_a_rectangle_may_be_given_by_its_centre(read):
    sheets = {
        "Links": LINKS,
        "Machines": "Name,Width,Depth,X (centre),Y (centre) / Saw,4,2,5,5 / Mill,1,1 / Paint,1,1",
        "Obstacles": "Center X,Center Y,Width,Height / 10,10,2,4",
    }
    plan, _ = read(sheets, "floor_plan", settings={"width": 30, "height": 20})
    assert plan.departments[0].current == jaxlayout.Rectangle(3, 4, 4, 2)
    assert plan.obstacles == (jaxlayout.FloorObstacle("", 9, 8, 2, 4),)


@pytest.mark.parametrize(
    ("facilities", "settings", "note"),
    [
        ("Name,Length / Saw,2 / Mill,3 / Paint,4 ft", {}, "no known unit is named for 'Length', so it is ft"),
        ("Name,Length / Saw,2 / Mill,3 / Paint,1", {"clearance": "50 cm"}, "'Length', so it is cm"),
        ("Name,Length (Zoll) / Saw,2 / Mill,3 / Paint,1", {"length unit": "m"}, "so it is m"),
        ("Name,Length (m) / Saw,2 / Mill,3 / Paint,1", {"clearance": 1}, NOTHING),
        ("Name,Length / Saw,2 / Mill,3 / Paint,1", {"clearance": "50 cm", "length unit": "cm"}, NOTHING),
    ],
)
def test_a_unit_that_is_guessed_gets_a_note(facilities, settings, note, read):
    assert re.search(note, read({"Links": LINKS, "Facilities": facilities}, "row", settings=settings)[1])


@pytest.mark.parametrize("heading", ["Area (SF)", "Area SF", "Area (ft)"])
def test_an_area_is_converted_as_a_square(heading, read):
    sheets = {"Links": LINKS, "Departments": AREAS.replace("Area", heading)}
    plan, _ = read(sheets, "floor_plan", settings={"width": 30, "height": 20, "length unit": "m"})
    assert plan.departments[0].area == pytest.approx(50 * 0.3048**2)


def test_a_setting_is_converted_to_the_unit_of_any_file(examples):
    settings = {"length unit": "m", "clearance (mm)": 500}
    assert read_noting(examples / "floor-plan-6.json", settings=settings)[0].clearance == 0.5


def test_a_limit_on_moves_without_todays_places_gets_a_note(read):
    assert "limits nothing" in read({"Links": LINKS, "Sites": SITES}, "plant", settings={"max_moves": 1})[1]


def test_a_racks_period_stays_a_number(examples):
    rack = jaxlayout.read(examples / "rack-dioms-7.json", settings={"Period": 1e6, "Period unit": "week"})
    assert (rack.period, rack.units.period) == (1e6, "week")


@pytest.mark.parametrize("lower", ["U,U,U", "0,0,0", "1,3,2"])
def test_the_other_half_of_a_chart_of_ratings_is_left_out(lower, read):
    ratings = ",Saw,Mill,Paint / Saw,,A,X / Mill,{},,E / Paint,{},{},".format(*lower.split(","))
    plant, notes = read({"Sheet1": ratings, "Sheet2": SITES}, "plant")
    assert ([each.rating for each in plant.maintenance.ratings], "filler" in notes) == ([6, 1, 5], True)


@pytest.mark.parametrize(
    ("one", "other", "is_near"),
    [
        ("Welding", "Weldign", True),
        ("CNC 1", "CNC-01", True),
        ("Fräse", "Frase", True),
        ("Store", "Stores", True),
        ("CNC 1", "CNC 2", False),
        ("Mill A", "Mill B", False),
        ("Pack", "Rack", False),
        ("1.12", "11.2", False),
    ],
)
def test_names_that_are_nearly_the_same(one, other, is_near, read):
    assert ("nearly the same" in read([["From", "To", "Volume"], [one, other, 1]])[1]) == is_near


def test_hidden_columns_get_a_note_and_a_hidden_sheet_may_be_picked(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Hall 2")
        sheet = book.add_worksheet("Raw")
        for row, cells in enumerate(rows_of(CHART)):
            sheet.write_row(row, 0, cells)
        sheet.set_column(2, 2, options={"hidden": True})
        sheet.hide()
    problem, notes = read_noting(path, family="loop", tables={"flow": f"{path}#Raw"})
    assert (flows_of(problem), "hidden columns were counted: C" in notes) == (FLOWS, True)


def test_an_ods_file_shows_its_errors_merged_cells_and_hidden_rows(tmp_path):
    def changed(old, new):
        with zipfile.ZipFile(Path(__file__).parent / "cases" / "error-on-unused-sheet.ods") as source:
            parts = {name: source.read(name) for name in source.namelist()}
        parts["content.xml"], count = re.subn(old, new, parts["content.xml"], count=1)
        assert count
        with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as target:
            for name, part in parts.items():
                target.writestr(name, part)
        return read_noting(path, family="loop")

    forty = rb'<table:table-cell office:value-type="float" office:value="40".*?</table:table-cell>'
    error = b'<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
    with pytest.raises(InvalidInputError, match="sheet 'Flow', cell C2: '#N/A'"):
        changed(forty, error + b"<text:p>#N/A</text:p></table:table-cell>")
    merged = b'<table:table-cell office:value-type="float" office:value="7" table:number-columns-spanned="2"/>'
    flows = flows_of(changed(forty + b".*?</table:table-cell>", merged + b"<table:covered-table-cell/>")[0])
    assert (flows["Saw", "Bend"], flows["Saw", "Weld"]) == (7, 7)
    assert "row 2" in changed(rb"(</table:table-row><table:table-row)", rb'\1 table:visibility="filter"')[1]


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_workbooks_have_their_merged_cells_and_hidden_rows_seen(ending):
    cases = Path(__file__).parent / "cases"
    for name in ("merged-from", "hidden-row"):
        (problem, notes), (twin, noted) = (
            read_noting(cases / f"{name}.{each}", family="loop") for each in (ending, "xlsx")
        )
        assert (problem, notes) == (twin, noted.replace("xlsx", ending))


def test_the_report_repeats_the_account_and_the_notes(read, tmp_path):
    problem, _ = read({"Data": LINKS.replace("Volume", "Trips,<b>"), "Old": "x"})
    assert account_of(problem).lines() == [
        ("Read", "sheet 'Data' as links, 3 rows: From, To, Trips as Volume"),
        ("Found", "3 facilities, 3 flows with a total volume of 24"),
        ("Left out", "sheet 'Old'; the column <b> of sheet 'Data'"),
    ]
    jaxlayout.export(jaxlayout.evaluate(problem, jaxlayout.LoopLayout(names_of(problem))), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "a total volume of 24" in page
    assert "the column &#39;&lt;b&gt;&#39; is not used" in page
