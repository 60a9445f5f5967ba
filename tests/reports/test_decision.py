import itertools
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import jaxlayout
from jaxlayout import Flow, Plant, PlantFacility, PlantLayout, Statistics, Status, Units
from jaxlayout.families.plant.report.limits import limits
from jaxlayout.reports.findings.decision import certainty, decide
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.terminal import print_solution
from jaxlayout.reports.words import column_texts, figure
from tests.support.reports import evaluated

NAMES = list("ABCDEFGH")
# Today A and B are 30 apart, and C is 10 from B: 4,000 · 30 + 1,000 · 10. Swapping B and C makes it 20 and 10.
SHOP = Plant(
    facilities=[PlantFacility(name, current=place, move_cost=1500) for name, place in zip("ABC", "PSR", strict=True)],
    locations=[(name, 10 * x, 0) for x, name in enumerate("PQRS")],
    flow=Flow(links=[("A", "B", 4000), ("B", "C", 1000)]),
    units=Units(length="m", currency="EUR", period="year"),
)


def standing(plant, places):
    names = [each.name for each in plant.facilities]
    return jaxlayout.evaluate(plant, PlantLayout(list(zip(names, places, strict=True))))


def text_of(solution, folder):
    jaxlayout.export(solution, folder / "out.html")
    return unescape(
        re.sub(
            r"\s*(<[^>]*>\s*)+", " ", (folder / "out.html").read_text().partition("<body>")[2].partition("<script>")[0]
        )
    )


def test_the_page_opens_with_the_decision_and_ends_with_the_search(tmp_path):
    solution = replace(
        standing(SHOP, "PRS"), statistics=Statistics(method="auto", history=[jaxlayout.Improvement(0, 1)])
    )
    text = text_of(solution, tmp_path)
    order = [
        "2 moves cut handling by 40,000 EUR per year (30.8%), at a moving cost of 3,000 EUR per year.",
        "Net saving 37,000",
        "one load over one m counts as 1 EUR",
        "Before handling 130,000",
        "After handling 90,000",
        "B S R 40,000 1,500 C R S 0 1,500 In all 40,000 3,000",
        "Distance and intensity",
        "How the search went",
        "None on the first layout",
    ]
    assert sorted(order, key=text.index) == order
    assert not any(word in text for word in ("feasible", "Best so far"))


@pytest.mark.parametrize(
    ("places", "sentence"),
    [
        ("PSR", "Nothing moves: handling stays at 130,000 EUR per year."),
        ("PSQ", "1 move raises handling by 10,000 EUR per year (7.7%), at a moving cost of 1,500 EUR per year."),
        ("SPQ", "3 moves leave handling at 130,000 EUR per year, at a moving cost of 4,500 EUR per year."),
    ],
)
def test_no_saving_is_claimed_where_there_is_none(places, sentence):
    assert decide(Study.of(SHOP, standing(SHOP, places), None)).sentence == sentence


@pytest.mark.parametrize("family", ["plant", "loop", "rack", "row", "floor_plan"])
def test_the_shares_of_the_moves_add_up_to_the_saving(family):
    after, problem = evaluated(family, NAMES)
    if family == "floor_plan":
        blocks = after.layout.blocks
        before = jaxlayout.FloorPlanLayout([replace(each, y=each.y + (each.department in "AD")) for each in blocks])
    else:
        before = evaluated(family, list("DBCAEFGH"))[0].layout
    study = Study.of(problem, after, before)
    saving = jaxlayout.evaluate(problem, before).cost - after.cost
    assert saving != 0
    assert sum(move.saving for move in study.moves) == pytest.approx(saving)
    # In a row, the machines between the two shift.
    assert study.moved == set("ABCD" if family == "row" else "AD")


def test_a_floor_plan_counts_moves_by_its_own_tolerance():
    after, problem = evaluated("floor_plan", NAMES)
    first, second, *others = after.layout.blocks
    tolerance = problem._building.tolerance
    before = [replace(first, y=0.5 * tolerance), replace(second, y=2 * tolerance), *others]
    assert Study.of(problem, after, jaxlayout.FloorPlanLayout(before)).moved == {"B"}


def test_a_binding_pin_is_named_with_the_best_swap_that_it_forbids():
    rng, places = np.random.default_rng(1), list("PQRSTU")
    free = Plant(
        facilities=[PlantFacility(name, current=at, move_cost=7) for name, at in zip("ABCDE", "QPRUS", strict=True)],
        locations=places,
        distances=rng.integers(1, 20, (6, 6)),
        flow=rng.integers(0, 9, (5, 5)),
    )
    savings = {}
    for i, j in itertools.permutations(range(6), 2):
        swapped = places.copy()
        swapped[i], swapped[j] = places[j], places[i]
        savings[i] = max(savings.get(i, 0), standing(free, places[:5]).cost - standing(free, swapped[:5]).cost)
    assert any(savings[i] for i in range(5))
    for i, name in enumerate("ABCDE"):
        pinned = replace(free, pins={name: places[i]})
        found = [(each.rule, each.saving) for each in limits(pinned, standing(pinned, places[:5]).layout)]
        assert found == [(f"{name} is pinned to {places[i]}", savings[i])] * (savings[i] > 0)


def test_a_separation_at_its_limit_is_named(tmp_path):
    ruled = replace(SHOP, separations=[("A", "B", 20)])
    assert "A and B at least 20 m apart Without it, moving A to Q would save 38,500" in text_of(
        standing(ruled, "PRS"), tmp_path
    )
    blocks = [("A", 0, 0, 2, 2), ("B", 5, 0, 4, 1), ("C", 10, 0, 2, 2)]
    plan = jaxlayout.FloorPlanProblem(
        width=20,
        height=9,
        departments=[(name, 4) for name in "ABC"],
        flow=SHOP.flow,
        separations=[("A", "B", 3), ("A", "C", 3)],
    )
    text = text_of(jaxlayout.evaluate(plan, jaxlayout.FloorPlanLayout(blocks)), tmp_path)
    assert ("A and B at least 3 apart" in text, "A and C at least" in text) == (True, False)
    assert "At most 4 times as long as wide Holds B." in text


def test_certainty_says_only_what_was_proved_or_counted():
    given = standing(SHOP, "PRS")
    searched = replace(given, statistics=Statistics(chains=8))
    assert "no better one was looked for" in certainty(given)
    assert certainty(replace(searched, status=Status.OPTIMAL)).startswith("Proved")
    assert certainty(searched) == "Not proved: this is the best layout found, and a better one may exist."
    counted = replace(given, statistics=Statistics(attempts=8, attempts_at_best=5))
    assert certainty(counted).endswith("5 of 8 independent attempts reached it.")
    assert "none is more than 25.0% better" in certainty(replace(searched, lower_bound=0.75 * given.cost))


def test_the_workbook_has_all_flows(tmp_path):
    solution, problem = evaluated("plant", [f"M{number}" for number in range(22)])
    jaxlayout.export(solution, tmp_path / "out.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    _, *rows = book.get_sheet_by_name("All flows").to_python()
    assert len(rows) == np.count_nonzero(problem._chart * (1 - np.eye(22))) > 15
    assert sum(row[-1] for row in rows) == solution.cost
    assert book.get_sheet_by_name("Heaviest flows").to_python()[1:] == rows[:15]


def test_figures_have_separators_on_a_terminal_and_none_in_a_pipe(capsys, monkeypatch):
    print_solution(standing(SHOP, "PRS"))
    assert re.search(r"Cost before +130000\n", capsys.readouterr().out)
    monkeypatch.setenv("FORCE_COLOR", "1")
    print_solution(standing(SHOP, "PRS"))
    assert "130,000" in capsys.readouterr().out


def test_figures_read_well():
    assert list(map(figure, (1234567.5, -0.012345, 12.0, 999.99, 0, 1e20))) == [
        "1,234,568", "−0.01235", "12", "1,000", "0", "1e+20",
    ]  # fmt: skip
    assert column_texts([17.25, 3e-8, 40.0, None]) == ["17.25", "0.00", "40.00", ""]
    assert column_texts([2800.4, 5000.0, 0.3]) == ["2,800", "5,000", "0.3"]
