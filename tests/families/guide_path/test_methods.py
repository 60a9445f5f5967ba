import json
import threading
from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from benchmarks.guide_path_layouts import sliced_floor
from jaxlayout import Cell, Flow, GuidePath, InvalidInputError, LimitExceededError
from jaxlayout.engine.run import Run
from jaxlayout.families.guide_path.search import existence
from jaxlayout.model.options import SolveOptions
from tests.support.guide_path import approximate_cost, courses, enumerated, grid, patchwork, round_trip
from tests.support.processes import run_command
from tests.support.spaces import counting_compilations

CASES = [*((seed, 7, 4) for seed in range(12)), *((seed, 9, 6) for seed in range(4))]
# One annealing chain seldom gets to the other side of a courtyard.
BUDGETS = {"anneal": {"iterations": 500, "chains": 24}, "genetic": {"iterations": 15}}


@pytest.fixture
def example(examples):
    return jaxlayout.read(examples / "guide-path-6.json")


@pytest.mark.parametrize("method", ["auto", "exact", "anneal", "genetic", "nsh", "insh", "shortest_loop"])
def test_the_example_costs_11700(example, method):
    solution = jaxlayout.solve(example, method=method, **BUDGETS.get(method, {}))
    assert (solution.cost, solution.layout.shortest_loop_cost) == (11700, 11700)
    assert solution.status == ("optimal" if method in ("auto", "exact") else "feasible")


@pytest.mark.parametrize("case", CASES)
def test_exact_and_auto_agree_with_enumeration(case):
    problem, found = enumerated(*case)
    for method in ("exact", "auto"):
        solution = jaxlayout.solve(problem, method=method)
        assert (solution.status, solution.cost) == ("optimal", min(cost for _, cost in found))
        shortest = min((course.length, cost) for course, cost in found)
        assert (solution.layout.shortest_loop_length, solution.layout.shortest_loop_cost) == shortest


@pytest.mark.parametrize("case", CASES)
def test_the_searches_agree_with_enumeration(case):
    problem, found = enumerated(*case)
    for method, budget in BUDGETS.items():
        assert jaxlayout.solve(problem, method=method, **budget).cost == min(c for _, c in found)
    shortest = jaxlayout.solve(problem, method="shortest_loop").layout
    assert shortest.length == min(course.length for course, _ in found)

    def near(centre, most):
        return [entry for entry in found if len(entry[0].enclosed ^ set(centre)) <= most]

    assert jaxlayout.solve(problem, method="nsh").cost == min(cost for _, cost in near(shortest.enclosed, 3))
    # By Theorem 1, the first move of insh already bounds its result.
    first_move = min(approximate_cost(problem, course) for course, _ in near(shortest.enclosed, 2))
    assert jaxlayout.solve(problem, method="insh").cost <= min(first_move, shortest.shortest_loop_cost)


def test_insh_makes_the_moves_of_a_plain_descent_on_the_approximation():
    moves = []
    for seed in range(4):
        problem, found = enumerated(seed, 9, 6)
        scores = {}
        for course, _ in found:
            scores[course.enclosed] = min(approximate_cost(problem, course), scores.get(course.enclosed, np.inf))
        worst = next(course for course, _ in found if scores[course.enclosed] == max(scores.values()))
        here, made = worst.enclosed, 0
        while scores[best := min((each for each in scores if len(each ^ here) <= 2), key=scores.get)] < scores[here]:
            here, made = best, made + 1
        stations = [(name, *[worst.midpoints[own[0]]] * 2) for name, own in worst.places.items()]
        start = jaxlayout.GuidePathLayout(sorted(worst.enclosed), worst.clockwise, stations)
        free, once = (jaxlayout.solve(problem, method="insh", start=start, iterations=each) for each in (None, 1))
        assert (free.stop_reason, free.statistics.iterations) == ("completed", made)
        assert (once.stop_reason, once.statistics.iterations) == ("iteration_limit", 1)
        assert free.cost <= scores[here]
        moves.append(made)
    assert max(moves) > 1


def test_auto_searches_a_larger_layout_to_its_proved_optimum_reproducibly():
    # Too large for a quick proof, and in the same bucket as the small ones.
    larger = sliced_floor(13, 1)
    proved = jaxlayout.solve(larger, method="exact", time_limit=200)
    first, second = (jaxlayout.solve(larger, iterations=5000, workers=2) for _ in range(2))
    assert (proved.status, first.cost, first.layout) == ("optimal", proved.cost, second.layout)
    with counting_compilations() as seen:
        jaxlayout.solve(sliced_floor(14, 2), iterations=10, seed=5, workers=2)
    assert not seen


@pytest.mark.parametrize("nodes", [0, 20, 60, 400])
def test_a_proof_cut_short_has_a_layout_and_a_true_bound(nodes):
    problem = sliced_floor(10, 11)
    best, cut = (jaxlayout.solve(problem, method="exact", iterations=each) for each in (None, nodes))
    assert (cut.status, cut.stop_reason) == ("feasible", "iteration_limit")
    assert 0 < cut.lower_bound <= best.cost <= cut.cost


def cancelled():
    event = threading.Event()
    event.set()
    return event


@pytest.mark.parametrize("method", ["auto", "anneal", "nsh"])
def test_a_search_that_is_cancelled_at_once_still_has_a_layout(method):
    solution = jaxlayout.solve(sliced_floor(70, 1), method=method, cancel=cancelled())
    assert (solution.status, solution.stop_reason) == ("feasible", "cancelled")


@pytest.mark.parametrize("method", ["auto", "insh"])
def test_without_flow_any_loop_is_optimal(method):
    solution = jaxlayout.solve(GuidePath(cells=grid(2, 2), flow=Flow()), method=method)
    assert (solution.status, solution.cost, solution.layout.stations) == ("optimal", 0, ())


@pytest.mark.parametrize("scale", [1e-30, 0.1, 1e30])
def test_units_do_not_matter(example, scale):
    cells = [(cell.name, [(p.x * scale, p.y * scale) for p in cell.outline]) for cell in example.cells]
    links = [(link.source, link.target, link.volume * scale) for link in example.flow.links]
    for method in ("exact", "nsh"):
        solution = jaxlayout.solve(GuidePath(cells=cells, flow=Flow(links=links)), method=method)
        assert solution.cost / scale**2 == pytest.approx(11700)


BOXED_IN = [((1, 1), (2, 1)), ((2, 1), (2, 2)), ((2, 2), (1, 2)), ((1, 2), (1, 1))]
# Both rooms have loops, but the bridge between them can't be enclosed.
ROOMS = grid(7, 2, skip=[(3, 1)])


@pytest.mark.parametrize("method", ["auto", "insh"])
@pytest.mark.parametrize(
    ("cells", "walls", "words"),
    [
        (grid(3, 3), BOXED_IN, "No loop can reach cell 'c1r1'"),
        ([*grid(2, 2), Cell.rectangle("Shed", 2, 2, 3, 3)], [], "can reach cell 'Shed': gaps"),
        (ROOMS, [((3, 0), (4, 0))], "gaps or barred walls lie between"),
        (grid(2, 1), [((0, 0), (2, 0))], "tie every cell to the outside"),
    ],
)
def test_a_layout_without_a_loop_says_why(cells, walls, words, method):
    solution = jaxlayout.solve(GuidePath(cells=cells, flow=round_trip(cells), barred_walls=walls), method=method)
    assert (solution.status, solution.layout) == ("infeasible", None)
    assert words in solution.message


@pytest.mark.parametrize("method", ["exact", "insh"])
def test_cells_that_no_one_loop_reaches_are_named(method):
    # Barred walls tie the ring around the courtyard together, and a loop can't enclose a courtyard.
    cells = grid(3, 3, skip=[(1, 1)])
    ring = [((x, y), (x + 1, y)) for x in (0, 2) for y in (1, 2)] + [
        ((x, y), (x, y + 1)) for x in (1, 2) for y in (0, 2)
    ]
    cells += [Cell.rectangle("West", -1, 0, 0, 3), Cell.rectangle("East", 3, 0, 4, 3)]
    problem = GuidePath(cells=cells, flow=round_trip([cells[0], *cells[-2:]]), barred_walls=ring)
    assert not courses(problem)
    solution = jaxlayout.solve(problem, method=method)
    assert solution.status == "infeasible"
    assert "No one loop can reach all of cells 'West', 'East'" in solution.message


def test_the_integer_program_finds_a_loop_just_when_there_is_one(monkeypatch):
    monkeypatch.setattr(existence, "quick_loop", lambda *_: None)
    outcomes = set()
    for seed in range(24):
        plain, rng = patchwork(seed), np.random.default_rng(seed)
        walls = plain._floor.points[rng.permutation(plain._floor.ends)[:3]].tolist()
        problem = replace(plain, flow=round_trip(plain.cells), barred_walls=walls)
        feasible = {course.enclosed for course in courses(problem)}
        loop = existence.loop_through(problem._floor, problem._served, Run(problem, SolveOptions(iterations=1)))
        names = loop and frozenset(problem.cells[cell].name for cell in np.flatnonzero(loop.inside))
        assert names in (feasible or {None})
        assert (jaxlayout.solve(problem).status == "infeasible") == (not feasible)
        outcomes.add(bool(feasible))
    assert outcomes == {True, False}


def test_what_the_family_cannot_do_is_refused(example):
    with pytest.raises(InvalidInputError, match="it has auto, anneal, genetic, exact, shortest_loop, insh, nsh"):
        jaxlayout.solve(example, method="tabu")
    with pytest.raises(InvalidInputError, match="no table of moves"):
        jaxlayout.solve(example, method=jaxlayout.Anneal(rejection_free=True))
    for method, limit in (("exact", 64), ("nsh", 128)):
        with pytest.raises(LimitExceededError, match=f"{method} has a limit of {limit} cells, got 130"):
            jaxlayout.solve(GuidePath(cells=grid(13, 10), flow=Flow()), method=method)


def test_the_server_gives_the_library_s_results(client):
    problem = patchwork(1)
    method = jaxlayout.Insh(ants=9, stations="descent")
    remote, local = client.solve(problem, method=method), jaxlayout.solve(problem, method=method)
    assert (remote.cost, remote.layout, remote.breakdown) == (local.cost, local.layout, local.breakdown)
    assert client.evaluate(problem, remote).layout == jaxlayout.evaluate(problem, local).layout


def test_the_command_saves_a_solution_that_evaluate_and_start_take(examples, tmp_path, server):
    problem, saved = examples / "guide-path-6.json", tmp_path / "saved.json"
    saved.write_text(run_command("solve", problem, "--json").stdout)
    layout = json.loads(saved.read_text())["guidePath"]
    assert layout["loadedTravel"] + layout["emptyTravel"] == layout["shortestLoopCost"] == 11700
    assert {"enclosed", "clockwise", "stations", "points", "length", "stretches"} <= layout.keys()
    assert ["Cost", "11700"] in [line.split() for line in run_command("evaluate", problem, saved).stdout.splitlines()]
    flags = ["--method", "nsh", "--option", "stations=descent", "--start", saved, "--server", server.address]
    assert json.loads(run_command("solve", problem, *flags, "--json").stdout)["cost"] == 11700
