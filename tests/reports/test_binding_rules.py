"""The rules that bind in a loop, a row and a rack, against the costs of the same problem without them."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from jaxlayout import Loop, LoopLayout, Rack, RackLayout, Units
from jaxlayout.registry import showing_of
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.web import tables as page_tables
from tests.support.reports import evaluated

NAMES = list("ABCDEFGH")


def savings_of(problem, layout):
    checked = jaxlayout.evaluate(problem, layout).layout
    return {each.rule: each.saving for each in showing_of(problem.family).limits(problem, checked)}


def moved_orders(order):
    for source, target in itertools.permutations(range(len(order)), 2):
        rest = order[:source] + order[source + 1 :]
        yield [*rest[:target], order[source], *rest[target:]]


@pytest.mark.parametrize("seed", range(4))
def test_a_group_is_named_with_the_best_move_that_it_alone_forbids(seed):
    groups = dict(zip(NAMES, ["x", "x", "x", "", "y", "y", "", "z"], strict=True))
    free = Loop(facilities=NAMES, flow=np.random.default_rng(seed).integers(0, 9, (8, 8)))
    cost, expected = jaxlayout.evaluate(free, LoopLayout(NAMES)).cost, {}
    for order in moved_orders(NAMES):
        runs = [group for group, _ in itertools.groupby(order, groups.get)]
        split = [group for group in "xy" if runs.count(group) > 1]
        if len(split) == 1 and (saving := cost - jaxlayout.evaluate(free, LoopLayout(order)).cost) > 0:
            rule = f"Group {split[0]} stays together"
            expected[rule] = max(expected.get(rule, 0), saving)
    assert savings_of(replace(free, facilities=list(groups.items())), LoopLayout(NAMES)) == expected != {}
    assert savings_of(free, LoopLayout(NAMES)) == {}


def test_the_order_by_outflow_is_named_where_it_costs_laps():
    # x sends 9 and y sends 8, but only 2 go from x to y, and 8 come back.
    flow = jaxlayout.Flow(links=[("A", "B", 50), ("B", "C", 2), ("A", "D", 7), ("C", "A", 8)])
    loop = Loop(facilities=[("A", "x"), ("B", "x"), ("C", "y"), "D"], flow=flow, group_order="outflow")
    [table] = page_tables.rules(Study.of(loop, jaxlayout.evaluate(loop, LoopLayout(list("ABCD"))), None))
    assert table.rows == [
        ("Groups stand by falling outflow", "Without it, moving group x before D would save 6 laps."),
    ]
    assert savings_of(loop, LoopLayout(list("CABD"))) == {}


def test_a_row_says_what_its_clearance_costs():
    solution, row = evaluated("row", NAMES)
    tight = replace(row, clearance=0)
    saving = solution.cost - jaxlayout.evaluate(tight, solution).cost
    assert savings_of(replace(row, units=Units(length="m")), solution) == {"A clearance of 1 m": pytest.approx(saving)}
    assert savings_of(tight, solution) == {}


def test_a_rack_names_its_ends_and_the_clearances_that_cost_an_opening():
    rack = Rack(
        machines=[(name, 0.7, 0.7, 0) for name in "ABCD"],
        flow=np.ones((4, 4)),
        openings=14,
        levels=2,
        opening_width=1,
        clearance=0.5,
        clearances=[("B", "C", 1.5), ("C", "D", 1.5)],
    )

    def rows(*openings):
        solution = jaxlayout.evaluate(rack, RackLayout(list(zip("ABCD", openings, strict=True))))
        return [row for table in page_tables.rules(Study.of(rack, solution, None)) for row in table.rows]

    # A and B need two openings even without their clearance, and C and D have one to spare.
    assert rows(3, 5, 8, 12) == [("A clearance of 1.5", "Keeps B from C.")]
    assert rows(2, 5, 9, 13) == [("A rack of 14 openings", "No opening is left beyond A and D.")]
