import threading
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxlayout
from benchmarks.transfer_line_floors import planted
from jaxlayout import Status, StopReason
from jaxlayout.engine.planning import plan_for
from jaxlayout.model.options import solve_options
from tests.support.spaces import counting_compilations
from tests.support.transfer_lines import tiny_lines, two_machines

SEARCHES = {"anneal": 200_000, "genetic": 60, "beam": 200}


@pytest.fixture(scope="module")
def three(examples):
    return jaxlayout.read(examples / "transfer-line-3.json")


@pytest.fixture(scope="module")
def ten(examples):
    return jaxlayout.read(examples / "transfer-line-10.json")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_small_example_is_proved(method, three):
    solution = jaxlayout.solve(three, method=method)
    assert (solution.status, solution.cost, solution.lower_bound) == (Status.OPTIMAL, 36, 36)


@given(st.integers(0, 10**6), st.lists(st.integers(0, 3), max_size=2))
def test_auto_agrees_with_enumeration_for_every_end(seed, buffers):
    for line, optimum in tiny_lines(seed, buffers):
        solution = jaxlayout.solve(line)
        assert (solution.status, solution.cost) == (Status.OPTIMAL if optimum else Status.INFEASIBLE, optimum)
        if optimum:
            assert jaxlayout.evaluate(line, solution).cost == optimum
            assert jaxlayout.solve(line, method="exact", iterations=15).lower_bound <= optimum


def test_a_short_line_far_inside_a_large_floor():
    for line, optimum in tiny_lines(5, [2], columns=30, rows=20):
        assert jaxlayout.solve(line).cost == optimum


@pytest.mark.parametrize("method", SEARCHES)
def test_searches_reach_the_enumerated_optimum(method, three):
    options = {"method": method, "iterations": SEARCHES[method]}
    assert jaxlayout.solve(three, **options).cost == 36
    cases = [case for seed in range(6) for case in tiny_lines(seed, [3, 2], rows=6)[::3]]
    assert sum(optimum is not None for _, optimum in cases) >= 10
    with counting_compilations() as compiled:
        for line, optimum in cases:
            solution = jaxlayout.solve(line, **options, target_cost=optimum)
            assert solution.cost == optimum
            assert optimum or solution.status in (Status.INFEASIBLE, Status.NOT_FOUND)
    assert not compiled


@pytest.mark.parametrize("method", SEARCHES)
def test_a_start_is_kept_and_a_seed_repeats(method):
    line, layout = planted(1, 12, 8, 3, 8, 0)
    start = jaxlayout.evaluate(line, layout)
    options = {"method": method, "start": start, "seed": 3}
    assert jaxlayout.solve(line, **options, iterations=0).cost <= start.cost
    first, second = (jaxlayout.solve(line, **options, iterations=SEARCHES[method]) for _ in range(2))
    assert first.layout == second.layout
    assert first.cost < start.cost


def test_auto_packs_ten_machines(ten):
    solution = jaxlayout.solve(ten, iterations=1000, target_cost=160)
    assert solution.lower_bound <= solution.cost <= 160
    assert solution.layout.occupied_cells == 119


def test_auto_stops_when_it_reaches_its_bound(ten):
    # The rectangle between these two cells is 22 × 11, and has room for the whole line.
    solution = jaxlayout.solve(replace(ten, end=(21, 13)), time_limit=200)
    assert (solution.status, solution.stop_reason) == (Status.OPTIMAL, StopReason.COMPLETED)
    assert (solution.cost, solution.statistics.iterations > 0) == (242, True)


def test_a_population_on_a_large_floor_is_not_refused_for_memory():
    line = two_machines(floor=["." * 300] * 300, machines=[("A", ["PD"], 600), ("B", ["P#", "#D"])])
    assert plan_for(line, solve_options(method="genetic")).bytes_per_chain < 2**31


def test_exact_cut_short_gives_a_layout_and_a_bound(ten):
    solution = jaxlayout.solve(ten, method="exact", iterations=12_000)
    assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, StopReason.ITERATION_LIMIT)
    assert 119 <= solution.lower_bound < solution.cost


def test_finding_nothing_proves_nothing(ten):
    solution = jaxlayout.solve(ten, method="exact", iterations=5)
    assert (solution.status, solution.layout) == (Status.NOT_FOUND, None)


def test_a_search_cancelled_before_it_began_falls_back_on_the_host(three):
    cancel = threading.Event()
    cancel.set()
    solution = jaxlayout.solve(three, method="beam", cancel=cancel)
    assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, StopReason.CANCELLED)


@pytest.mark.parametrize("method", ["auto", "exact", *SEARCHES])
@pytest.mark.parametrize(
    ("changes", "reason", "remedy"),
    [
        ({"end": (5, 0)}, "wrong chessboard colour", "Move the end by one cell, or change one buffer"),
        ({"floor": ["." * 12] * 2, "end": (9, 1)}, "10 steps from the start", "add 4 to the buffers"),
        ({"floor": ["...#.."] * 4}, "walled off", "Open a passage"),
        ({"floor": ["......"], "end": (4, 0)}, "covers 8 cells, but the floor has only 6", "Shorten"),
        ({"floor": ["..#...", "..#...", "..#..."], "end": (1, 1)}, "only 6 free cells", "open a passage"),
        ({"floor": ["......", "#.#.#."]}, "'Mill' fits nowhere", "Clear an obstacle"),
        ({"floor": ["....#.", "......", "....#."]}, "'Mill' has no room at the end", "Move the end"),
        ({"floor": [".#....", ".#....", "......"]}, "is out of reach", "change a buffer by two cells"),
    ],
)
def test_cheap_impossibilities_are_proved_at_once(method, changes, reason, remedy):
    with counting_compilations() as compiled:
        solution = jaxlayout.solve(two_machines(**changes), method=method)
    assert (solution.status, solution.statistics.evaluations, compiled) == (Status.INFEASIBLE, 0, [])
    assert reason in solution.message
    assert remedy in solution.message


def test_a_machine_in_two_parts_reaches_over_a_wall():
    line = two_machines(floor=[".#..."], end=(4, 0), machines=[("Gantry", ["P.D"]), ("Saw", ["PD"])])
    assert jaxlayout.solve(line).layout.picture == ("P#DPD",)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_lone_machine_needs_no_search(method):
    line = two_machines(end=(0, 1), machines=[("Saw", ["PD"])])
    solution = jaxlayout.solve(line, method=method, iterations=0)
    assert (solution.status, solution.cost, solution.layout.machines[0].rotation) == (Status.OPTIMAL, 2, 90)
