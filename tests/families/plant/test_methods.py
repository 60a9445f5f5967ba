import numpy as np
import pytest
from hypothesis import given, settings

import jaxlayout
from jaxlayout import Anneal, Genetic, Plant, Saga, Status, StopReason
from jaxlayout.families.plant.search import exact, methods
from tests.support.plants import enumerated_optimum, plants, random_plant
from tests.support.ruled_plants import ruled_plant, valid_layouts
from tests.support.spaces import assert_lowers_for_cuda

SEARCHES = {
    "anneal": (Anneal(), 20_000),
    "rejection-free": (Anneal(rejection_free=True), 5000),
    "tabu": ("tabu", 2000),
    "genetic": ("genetic", 300),
    "genetic-ordinal": (Genetic(crossover="ordinal"), 300),
    "saga": ("saga", 300),
    "saga-published": (Saga(crossover="ordinal", cooling="published"), 300),
}


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("plant-handling", 15540),
        ("plant-maintenance", 1.13636364),
        ("plant-maintenance-published", 38.72159091),
    ],
)
def test_examples_are_proved_optimal_here_and_on_a_server(name, cost, examples, client):
    problem = jaxlayout.read(examples / f"{name}.json")
    for solution in (jaxlayout.solve(problem), client.solve(problem)):
        assert (solution.name, solution.status) == (name, Status.OPTIMAL)
        assert solution.cost == solution.lower_bound == pytest.approx(cost, abs=1e-8)


@settings(max_examples=150)
@given(plants(facilities=(1, 6)))
def test_exact_and_auto_agree_with_enumeration(problem):
    optimum = enumerated_optimum(problem)
    for method in ("exact", "auto"):
        solution = jaxlayout.solve(problem, method=method)
        assert solution.status is Status.OPTIMAL
        assert solution.cost == pytest.approx(optimum, rel=1e-12, abs=1e-30)
    cut_short = jaxlayout.solve(problem, method="exact", iterations=2)
    assert cut_short.lower_bound <= optimum + 1e-12 * abs(optimum)


def test_costs_past_int32_are_exact():
    problem = random_plant(3, facilities=6, scale=100_003, asymmetric=(True, True))
    assert jaxlayout.solve(problem).cost == enumerated_optimum(problem) > 2**40


def test_a_forbidden_location_leaves_the_rest_its_precision():
    plain = random_plant(1, facilities=10)
    distances = np.pad(plain.distances, (0, 1), constant_values=1e12)
    with_forbidden = Plant.from_matrices(plain.flow.matrix, distances)
    assert jaxlayout.solve(with_forbidden, iterations=100_000).cost == jaxlayout.solve(plain, method="exact").cost


def test_a_proof_cut_short_claims_nothing():
    solution = jaxlayout.solve(random_plant(0, facilities=20), method="exact", iterations=50)
    assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, StopReason.ITERATION_LIMIT)
    assert 0 < solution.lower_bound < solution.cost


@settings(max_examples=6)
@given(plants(facilities=(10, 10), pins=(0, 1)).filter(lambda p: len(p.locations) - len(p.pins) == 10))
def test_autos_search_reaches_the_proved_optimum(problem):
    solution = jaxlayout.solve(problem, iterations=100_000)
    assert (solution.status, solution.statistics.chains) == (Status.FEASIBLE, 2)
    assert solution.cost == pytest.approx(jaxlayout.solve(problem, method="exact").cost, rel=1e-9)


@pytest.mark.parametrize(("method", "iterations"), SEARCHES.values(), ids=SEARCHES)
def test_every_search_reaches_the_enumerated_optimum(method, iterations):
    for seed, rated in enumerate([None, "closeness", "published"]):
        problem = random_plant(seed, 6, spare=1, pins=1, asymmetric=(True, True), fractions=True, rated=rated)
        solution = jaxlayout.solve(problem, method=method, iterations=iterations)
        assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, StopReason.ITERATION_LIMIT)
        assert solution.statistics.iterations == iterations
        assert solution.cost == pytest.approx(enumerated_optimum(problem))


@pytest.mark.parametrize("method", ["auto", *(each for each, _ in SEARCHES.values())], ids=["auto", *SEARCHES])
def test_every_search_lowers_for_cuda(method):
    assert_lowers_for_cuda(random_plant(0, asymmetric=(True, True)), method)


@pytest.mark.parametrize("method", ["auto", "anneal", "tabu"])
def test_a_plant_without_flow_or_without_freedom_is_no_trouble(method):
    still = Plant.from_matrices(np.zeros((12, 12)), np.ones((12, 12)))
    assert jaxlayout.solve(still, method=method, iterations=1000).cost == 0
    assert jaxlayout.solve(random_plant(0, 4, pins=4), method=method).status is Status.OPTIMAL


@pytest.mark.parametrize("rule", ["mat", "atsp", "hurwicz"])
def test_constructions_follow_their_rules(rule):
    flow = np.zeros((7, 7))
    flow[2] = [1, 2, 0, 3, 4, 5, 6]
    grid = [(f"{x}{y}", x, y) for x in range(3) for y in range(3)]
    problem = Plant(facilities=list("ABCDEFG"), locations=grid, flow=flow + flow.T)
    built = jaxlayout.solve(problem, method="tabu", construction=rule, iterations=0)
    if rule == "mat":
        # The heaviest pair takes the first closest pair, and the next heaviest the nearest free spot.
        assert {each.facility: each.location for each in built.layout.placements}.items() >= {
            "C": "00", "G": "01", "F": "10",
        }.items()  # fmt: skip
    else:
        assert built.layout.placements[2].location == "11"
        assert built.cost == jaxlayout.solve(problem).cost


def test_a_large_proof_has_a_layout_and_a_true_bound_without_scipys_assignment(monkeypatch):
    problem = random_plant(2, facilities=6, spare=1, asymmetric=(True, True))
    for module in (exact, methods):
        monkeypatch.setattr(module, "LARGEST_ASSIGNMENT", 3)
    assert jaxlayout.solve(problem, method="exact").cost == enumerated_optimum(problem)
    cut_short = jaxlayout.solve(problem, method="exact", iterations=1)
    assert cut_short.lower_bound <= enumerated_optimum(problem) <= cut_short.cost
    ruled = ruled_plant(1, 6)
    assert jaxlayout.solve(ruled).cost == pytest.approx(valid_layouts(ruled).cost.min())
