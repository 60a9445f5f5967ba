"""Small files in the shapes that planners' files have. Costs are found by enumeration."""

import itertools
import re
from pathlib import Path

import pytest

import jaxlayout
from jaxlayout import InvalidInputError
from tests.support.tables import flows_of, names_of, read_noting

CASES = Path(__file__).parent / "cases"
LOOP = {"family": "loop"}


def plant(locations="sites.csv", **others):
    return {
        "family": "plant",
        "tables": {name: CASES / file for name, file in {"locations": locations, **others}.items()},
    }


def best(problem):
    names = names_of(problem)
    if problem.family == "loop":
        layouts = map(jaxlayout.LoopLayout, itertools.permutations(names))
    else:
        places = itertools.permutations([each.name for each in problem.locations], len(names))
        layouts = (jaxlayout.PlantLayout(list(zip(names, each, strict=True))) for each in places)
    return min((jaxlayout.evaluate(problem, layout) for layout in layouts), key=lambda each: each.cost)


@pytest.mark.parametrize(
    ("file", "options", "cost", "note"),
    [
        ("bare-matrix-dash-diagonal.csv", LOOP, 140, "named 1 to 4"),
        ("bare-matrix.csv", LOOP, 5, "named 1 to 4"),
        ("unit-cost.csv", plant(), 1400, "'Cost' is taken for the cost of one load"),
        ("sheet-names.xlsx", LOOP, 15, "'Vehicles': is not used"),
        ("links.csv", plant("coords-by-machine.csv"), 1350, "^$"),
        ("links.csv", plant("coords-other-headings.csv"), 1350, "^$"),
        ("steps-operation-column.csv", LOOP, 20, "^$"),
        ("merged-from.xlsx", LOOP, 15, "^$"),
        ("error-on-unused-sheet.ods", LOOP, 15, "'Scratch': is not used"),
        ("far-cell-on-unused-sheet.xlsx", LOOP, 15, "'Scratch': is not used"),
        ("negative-diagonal.lop", LOOP, 6, "^$"),
        ("optimum-at-end.dat", {}, 24, "24, is taken for the best known cost"),
    ],
)
def test_the_least_cost(file, options, cost, note):
    problem, notes = read_noting(CASES / file, **options)
    assert best(problem).cost == cost
    assert re.search(note, notes)


def chain(volumes, *names):
    return dict(zip(itertools.pairwise(names), volumes, strict=True))


LINE = chain((10, 20, 5), "Saw", "Mill", "Paint", "Weld")


@pytest.mark.parametrize(
    ("file", "flows", "note"),
    [
        ("qty-trips.csv", chain((5, 100), "Saw", "Mill", "Saw"), "'Qty' is not used, since 'Trips'"),
        ("route-note.csv", chain((100, 100), "Saw", "Mill", "Paint") | {("Saw", "Paint"): 50}, "D2: 'new in May'"),
        ("route-samename.csv", {("Saw", "Mill"): 100, ("Paint", "Weld"): 100}, "^$"),
        ("route-repeat.csv", {("Saw", "Mill"): 200, ("Saw", "Paint"): 50}, "'Shaft' is listed more than once"),
        ("route-no.csv", chain((100, 100), "Saw", "Mill", "Paint"), "^$"),
        (
            "route-typo.csv",
            chain((100, 100, 20, 50, 50), "Saw", "Lathe", "Paint", "Saw", "Lath", "Paint"),
            "'Lathe' and 'Lath' are nearly the same name",
        ),
        ("units-flow.xlsx", chain((500, 10), "Saw", "Mill", "Saw"), "units differ.*per day.*per year"),
        (
            "chart-of-routes.xlsx",
            chain((200, 200, 60), "Saw", "Mill", "Paint", "Saw"),
            "repeats .* sheet 'Routes' and sheet 'From-To' were added up",
        ),
        ("two-tables-b.xlsx", LINE | chain((18, 35), "Saw", "Mill", "Paint"), "second table under the title 'Source"),
        ("hidden-row.xlsx", LINE, "hidden rows were counted: row 3"),
        ("side-note.xlsx", LINE, "E2: 'to be checked' has no heading, and is left out"),
        (
            "chart-numbered.csv",
            chain((10, 4, 1, 5), "Saw", "Mill", "Paint", "Saw", "Paint") | {("Mill", "Saw"): 2},
            "^$",
        ),
        ("route-erp.csv", {("Saw", "Mill"): 100}, "^$"),
        ("route-opname.csv", {("Saw", "Mill"): 100}, "'Operation' is not used"),
        ("parts-master.xlsx", {("Saw", "Mill"): 100}, "^$"),
        ("links-subtotal.csv", chain((10, 4), "Saw", "Mill", "Paint") | {("Saw", "Paint"): 5}, "^$"),
    ],
)
def test_the_flows(file, flows, note):
    problem, notes = read_noting(CASES / file, **LOOP)
    assert (flows_of(problem), set(names_of(problem))) == (flows, set(itertools.chain(*flows)))
    assert re.search(note, notes)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("routes-numbered-no-demand.csv", "closest to routes.*Demand is missing"),
        ("routes-no-demand.csv", "closest to routes.*Demand is missing"),
        ("totals-table-as-chart.csv", "no name is both a row and a column"),
        ("error-cell.xls", "sheet 'Flow', cell C2: '#DIV/0!'"),
    ],
)
def test_a_refusal_names_the_cause(file, words):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.read(CASES / file, **LOOP)


def test_a_shop_has_all_of_its_columns_used():
    shop, notes = read_noting(CASES / "shop-natural.xlsx")
    assert notes == ""
    assert (shop.facilities[0].area, shop.facilities[0].current, shop.locations[0].area) == (150, "A1", 216)
    assert flows_of(shop)["Test", "Pack"] == 1500 / 2 * 2
    assert [(part.lot_size, part.unit_cost) for part in shop.flow.parts[:2]] == [(200, 1), (20000, 0.3)]


def test_a_merged_range_counts_for_all_of_its_cells():
    assert jaxlayout.read(CASES / "merged-obstacle.xlsx").floor == ("......", "..##..", "..##..", "......")
    groups = [each.group for each in jaxlayout.read(CASES / "merged-group.xlsx").facilities]
    assert groups == ["cutting", "cutting", "finishing", "finishing"]


def test_lengths_are_brought_to_one_unit():
    row, notes = read_noting(CASES / "units-row.xlsx")
    assert (row.facilities[0].length, row.clearance, "m are converted to mm" in notes) == (3000, 1500, True)


def test_ratings_in_numbers_get_their_scale_named():
    problem, notes = read_noting(CASES / "slp-numbers.xlsx")
    assert ([each.rating for each in problem.maintenance.ratings], "many charts have U = 0" in notes) == (
        [4, 3, 1, 0],
        True,
    )


def test_stacked_charts_are_the_flow_and_the_distances():
    problem, _ = read_noting(CASES / "stacked-charts.csv", family="plant")
    assert flows_of(problem) == chain((9, 7, 9), "In", "Saw", "Weld", "Out") | {("In", "Weld"): 2, ("Saw", "Out"): 2}
    assert [each.name for each in problem.locations] == ["In", "P1", "P2", "Out"]
    assert problem.distances.tolist() == [[0, 5, 12, 20], [5, 0, 7, 15], [12, 7, 0, 8], [20, 15, 8, 0]]


def test_ratings_without_flow_make_a_line():
    problem, _ = read_noting(CASES / "rel-only.csv", **plant())
    order = [each.facility for each in sorted(best(problem).layout.placements, key=lambda each: each.location)]
    assert ["Saw", "Bend", "Weld", "Pack"] in (order, order[::-1])


def test_a_half_of_u_is_filler():
    problem, _ = read_noting(CASES / "links.csv", **plant(ratings="rel-u-filler.csv"))
    assert best(problem).layout.handling_cost == 1350


def test_an_extra_column_of_settings_is_left_out():
    problem, notes = read_noting(CASES / "settings-extra-column.xlsx")
    assert (problem.family, problem.name, "B4: 'checked'" in notes) == ("plant", "Example plant", True)


def test_a_new_department_leaves_the_others_their_places():
    problem, notes = read_noting(CASES / "newdept.xlsx")
    assert ([each.current for each in problem.facilities][-3:], notes) == (["C1", "C2", None], "")


def test_one_rating_keeps_the_handling_cost():
    problem, today = jaxlayout.read(CASES / "xx.xlsx"), jaxlayout.read_layout(CASES / "xx.xlsx")
    after = jaxlayout.solve(problem, method="exact")
    assert (jaxlayout.evaluate(problem, today).layout.handling_cost, after.layout.handling_cost) == (21480, 17700)
