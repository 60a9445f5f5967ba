"""What every family must do. A family gets these tests by being registered.

The spaces that these small samples never reach are in test_chosen_spaces.py.
"""

import json
import xml.etree.ElementTree as ET

import pytest

import jaxlayout
from jaxlayout.engine.planning import methods_of
from jaxlayout.registry import FAMILIES, sample, template_json
from tests.support.costs import independent_cost
from tests.support.spaces import (
    assert_annealed_genomes_are_costed_rightly,
    assert_plan_lowers_for_cuda,
    solved_with_plans,
)

SIZE = 6
BUDGET = {"iterations": 200}
each_family = pytest.mark.parametrize("family", FAMILIES)


def assert_is_costed_rightly(problem, solution):
    assert solution.cost == pytest.approx(independent_cost(problem, solution.layout), rel=1e-9)


@pytest.mark.quick
@each_family
def test_the_kernels_and_the_host_give_the_independent_cost(family):
    problem = sample(family, SIZE)
    found, plans = solved_with_plans(problem, method="anneal", **BUDGET)
    assert_is_costed_rightly(problem, found)
    assert_annealed_genomes_are_costed_rightly(problem, plans[0].encoding)


@each_family
def test_the_kernels_lower_for_a_gpu(family):
    assert_plan_lowers_for_cuda(solved_with_plans(sample(family, SIZE), method="anneal", **BUDGET)[1][0])


@pytest.mark.parametrize(("family", "method"), [(each, method) for each in FAMILIES for method in methods_of(each)])
def test_every_method_gives_a_valid_layout_and_keeps_a_start(family, method):
    problem = sample(family, SIZE)
    found = jaxlayout.solve(problem, method=method, **BUDGET)
    assert_is_costed_rightly(problem, found)
    # With the whole budget, a search that ignored the start would do as well.
    assert jaxlayout.solve(problem, method=method, start=found, seed=1, iterations=1).cost <= found.cost


@each_family
def test_problems_and_solutions_come_back_from_json(family, tmp_path):
    problem = sample(family, SIZE)
    solution = jaxlayout.solve(problem, **BUDGET)
    for name, value in (("problem.json", problem), ("solution.json", solution)):
        (tmp_path / name).write_text(jaxlayout.to_json(value))
    assert jaxlayout.read(tmp_path / "problem.json") == problem
    assert jaxlayout.read_solution(tmp_path / "solution.json") == solution


@each_family
def test_the_template_is_the_problem_that_it_was_made_from(family, tmp_path):
    jaxlayout.write_template(family, tmp_path / "book.xlsx")
    (tmp_path / "twin.json").write_text(template_json(family))
    book, twin = (jaxlayout.read(tmp_path / name) for name in ("book.xlsx", "twin.json"))
    solution = jaxlayout.solve(book, **BUDGET)
    assert jaxlayout.evaluate(twin, solution).cost == pytest.approx(solution.cost, rel=1e-12)
    assert (book.name, book.size) == (json.loads(template_json(family))["name"], twin.size)


@each_family
def test_the_drawing_names_every_facility(family, tmp_path):
    solution = jaxlayout.solve(sample(family, SIZE), **BUDGET)
    for ending in ("svg", "dxf", "html", "xlsx"):
        jaxlayout.export(solution, tmp_path / f"out.{ending}", before=solution)
    texts = {each.text for each in ET.parse(tmp_path / "out.svg").iter() if each.tag.endswith("text")}
    assert {str(number + 1) for number in range(SIZE)} <= texts


@each_family
def test_the_server_answers_as_the_library_does(family, client):
    problem = sample(family, SIZE)
    here, there = (solver.solve(problem, method="anneal", **BUDGET) for solver in (jaxlayout, client))
    assert (there.layout, there.cost) == (here.layout, here.cost)
    assert client.evaluate(problem, there).cost == here.cost
    assert family in [each.name for each in client.server_info().families]


@each_family
def test_a_batch_answers_each_problem(family):
    problems = [sample(family, SIZE, seed) for seed in range(2)]
    results = sorted(jaxlayout.solve_batch(problems, **BUDGET), key=lambda result: result.index)
    for problem, result in zip(problems, results, strict=True):
        assert_is_costed_rightly(problem, result.solution)
