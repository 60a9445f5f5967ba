"""Aisles, columns, grids and vehicles in workbooks and CSV files."""

from dataclasses import replace

import pytest

import jaxlayout
from jaxlayout import FloorObstacle, InvalidInputError, MainAisle, Rectangle, Vehicle
from tests.support.tables import read_noting, write_csv, write_xlsx

SETTINGS = "Family,floor plan / Width,22 / Height,12"
DRIVEN = f"{SETTINGS} / Length unit,m / Transport,aisles / Aisle width,2"
SHOP = {"Departments": "Name,Area (m²) / Saw,50 / Mill,60", "Links": "From,To,Volume / Saw,Mill,5"}
COLUMNS, POST = "X,Y,Width,Height / 4,2,0.5,0.5", Rectangle(4, 2, 0.5, 0.5)
MAIN_AISLES, SPINE = "Name,X,Y,Width,Height / Spine,0,5,22,2", MainAisle("Spine", 0, 5, 22, 2)


@pytest.fixture
def read(tmp_path):
    def read(settings=DRIVEN, sheets=(), **options):
        return read_noting(write_xlsx(tmp_path / "shop.xlsx", {"Settings": settings} | SHOP | dict(sheets)), **options)

    return read


def test_the_settings_and_tables_are_read_in_the_problems_unit(read):
    more = "Reach (cm),50 / Grid,250 mm / Vehicle speed,1.5 / Vehicle handling time,40 / Vehicle hours,38"
    columns = "Center X (mm),Center Y (mm),Width (mm),Depth (mm) / 4250,2250,500,500"
    problem, _ = read(f"{DRIVEN} / {more}", {"Columns": columns, "Main aisles": MAIN_AISLES})
    assert (problem.transport, problem.aisle_width, problem.reach, problem.grid) == ("aisles", 2, 0.5, 0.25)
    assert (problem.vehicle, problem.columns, problem.main_aisles) == (Vehicle(1.5, 40, 38), (POST,), (SPINE,))


@pytest.mark.parametrize(
    ("rows", "vehicle"),
    [
        ("Vehicle speed,7.2 km/h / Handling time,1.5 min / Vehicle hours,38 h", (2, 90, 38)),
        ("Vehicle speed (m/min),90 / Handling time (min),2 / Vehicle hours (h per week),40", (1.5, 120, 40)),
        ("Vehicle speed,100,ft/min / Handling time,1,min / Vehicle hours,90,min", (0.508, 60, 1.5)),
        ("Vehicle speed,5 mph / Handling time,30 s / Vehicle hours (per week),40", (2.2352, 30, 40)),
    ],
)
def test_speeds_and_times_are_converted(rows, vehicle, read):
    assert tuple(vars(read(f"{DRIVEN} / {rows}")[0].vehicle).values()) == pytest.approx(vehicle)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (f"{DRIVEN} / Vehicle speed,3 knots", "cell B7: 'knots' is no known unit of speed"),
        (f"{DRIVEN} / Vehicle speed,1 / Handling time (days),1", "cell A8: 'days' is no known unit of time"),
        (f"{DRIVEN} / Vehicle hours,40", "vehicle.speed: is required"),
        (f"{SETTINGS} / Transport,aisles", "aisle_width: is required"),
        (f"{SETTINGS} / Aisle width,2500", "cell B4: must be from .* is it in the building's unit"),
    ],
)
def test_a_bad_setting_is_named(settings, words, read):
    with pytest.raises(InvalidInputError, match=words):
        read(settings)


def test_settings_override_a_problem_file(examples):
    settings = {"aisle_width": 1.5, "grid": 0.5, "vehicle.speed": "3.6 km/h", "vehicle_hours": 8}
    problem, notes = read_noting(examples / "aisles-4.json", settings=settings)
    assert (problem.aisle_width, problem.grid, problem.vehicle) == (1.5, 0.5, Vehicle(1, None, 8))
    assert "no unit of length, so it is taken to be m" in notes


def test_the_tables_may_be_files_or_share_a_sheet(read, tmp_path):
    files = {"columns": COLUMNS, "main_aisles": MAIN_AISLES}
    problem, notes = read(SETTINGS, tables={name: write_csv(tmp_path / f"{name}.csv", files[name]) for name in files})
    assert (problem.columns, problem.main_aisles, notes) == ((POST,), (SPINE,), "")
    stacked = (
        f"{SHOP['Links']} /  / X,Y,Width,Height / 20,10,2,2 /  / Columns / {COLUMNS} /  / Main aisles / {MAIN_AISLES}"
    )
    problem, notes = read(sheets={"Links": stacked})
    assert (problem.columns, problem.main_aisles, len(problem.obstacles), notes) == ((POST,), (SPINE,), 1, "")


def test_a_sheet_that_the_release_left_out_takes_effect_with_a_note_and_sets_no_unit(read):
    problem, notes = read(SETTINGS, {"Columns": "X (mm),Y (mm),Width (mm),Height (mm) / 4000,2000,500,500"})
    assert problem == replace(read(SETTINGS)[0], columns=[POST])
    assert "sheet Columns: now takes effect as the columns" in notes.replace("'", "")


@pytest.mark.parametrize(
    "sheets",
    [
        {"Columns": "Field,Meaning / Area,Floor needed"},
        {"Columns": "X,Y,Width,Height / A,1,wide,tall / B,2,slim,low"},
        {"Columns (2)": COLUMNS},
    ],
)
def test_a_sheet_about_something_else_is_left_out(sheets, read):
    problem, notes = read(SETTINGS, sheets)
    assert (problem, "is not used" in notes) == (read(SETTINGS)[0], True)


@pytest.mark.parametrize(
    "sheets",
    [{"Sheet1": COLUMNS}, {"Obstacles and columns": COLUMNS}, {"Links": f"{SHOP['Links']} /  / Columns / {COLUMNS}"}],
)
def test_what_the_release_took_for_obstacles_stays_that(sheets, read):
    problem, _ = read(SETTINGS, sheets)
    assert (problem.obstacles, problem.columns) == ((FloorObstacle("", 4, 2, 0.5, 0.5),), ())


def test_a_trucks_data_are_no_settings_and_a_plant_keeps_its_main_aisles(tmp_path):
    book = write_xlsx(tmp_path / "shop.xlsx", SHOP | {"Truck": "Parameter,Value / Reach,1.2"})
    assert read_noting(book, family="floor_plan", settings={"width": 22, "height": 12})[0].reach is None
    sheets = {"Links": SHOP["Links"], "Locations": "Name,X,Y / A,0,1 / B,9,1", "Main aisles": "Points / 0 0; 9 0"}
    assert len(read_noting(write_xlsx(tmp_path / "plant.xlsx", sheets), family="plant")[0].aisles) == 1


def test_the_templates_shop_can_be_driven(tmp_path):
    jaxlayout.write_template("floor_plan", book := tmp_path / "book.xlsx")
    problem, notes = read_noting(book, settings={"transport": "aisles", "aisle_width": 2})
    assert (len(problem.main_aisles), notes) == (1, "")
    assert jaxlayout.evaluate(problem, jaxlayout.read_layout(book)).layout.aisles
