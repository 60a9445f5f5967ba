import pytest
from hypothesis import given, settings

import jaxlayout
from jaxlayout import (
    Anneal,
    Genetic,
    Hopfield,
    InvalidInputError,
    LimitExceededError,
    Status,
)
from tests.support import orders
from tests.support.spaces import assert_lowers_for_cuda

OPTIMA = {"loop": orders.loop_optimum, "row": orders.row_optimum, "rack": orders.rack_optimum}
SMALL = {
    "loop": orders.random_loop(1, 7, groups=1, density=1),
    "row": orders.random_row(1),
    "rack": orders.random_rack(1, size=5, slack=1),
}
LARGER = {
    "loop": orders.random_loop(2, 16),
    "row": orders.random_row(2, 16),
    "rack": orders.random_rack(2, 12),
}


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("loop-recycling-6", 0),
        ("loop-recycling-8", 1208),
        ("loop-recycling-8-ungrouped", 1163),
        ("rack-dioms-7", 84837.4698),
        ("row-7", 10251.75),
    ],
)
def test_examples_are_proved_optimal_here_and_on_a_server(name, cost, examples, client):
    problem = jaxlayout.read(examples / f"{name}.json")
    here, there = jaxlayout.solve(problem), client.solve(problem)
    assert (here.status, here.cost) == (Status.OPTIMAL, pytest.approx(cost, abs=1e-4))
    assert (there.status, there.layout, there.cost) == (here.status, here.layout, here.cost)
    assert client.evaluate(problem, there).cost == here.cost


@settings(max_examples=120)
@given(orders.loops() | orders.rows())
def test_exact_agrees_with_enumeration(problem):
    optimum, result = OPTIMA[problem.family](problem), jaxlayout.solve(problem, method="exact")
    assert (result.status, result.cost) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-12))
    assert jaxlayout.solve(problem, method="exact", iterations=1).lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("family", SMALL)
@pytest.mark.parametrize("method", ["anneal", "tabu", Genetic(crossover="ordinal"), "saga"], ids=str)
def test_every_search_reaches_the_optimum_and_lowers_for_cuda(family, method):
    problem = SMALL[family]
    result = jaxlayout.solve(problem, method=method, iterations=3000 if method == "anneal" else 200)
    assert (result.status, result.cost) == (Status.FEASIBLE, pytest.approx(OPTIMA[family](problem)))
    assert_lowers_for_cuda(problem, method)


@pytest.mark.parametrize("family", LARGER)
def test_autos_search_reaches_the_proved_optimum_and_keeps_a_start(family):
    problem = LARGER[family]
    best, found = jaxlayout.solve(problem, method="exact"), jaxlayout.solve(problem, iterations=50_000)
    assert (found.status, found.cost) == (Status.FEASIBLE, pytest.approx(best.cost))
    assert jaxlayout.solve(problem, start=best, iterations=0).cost == best.cost
    assert_lowers_for_cuda(problem, "auto", iterations=1)


def test_hopfield_serves_plants_and_polishes_only_when_asked(examples):
    plant = jaxlayout.read(examples / "plant-handling.json")
    few = {"networks": 4, "updates": 1, "noise": 0.5}
    raw, polished = (jaxlayout.solve(plant, method=Hopfield(**few, polish=p), iterations=1) for p in (False, True))
    assert (polished.cost < raw.cost, raw.statistics.networks.converged_share) == (True, 0)
    assert jaxlayout.solve(plant, method="hopfield", iterations=2000).cost == 15540
    assert_lowers_for_cuda(plant, "hopfield")
    assert_lowers_for_cuda(SMALL["loop"], Hopfield(polish=True))


@pytest.mark.parametrize(
    ("problem", "options", "error", "words"),
    [
        (
            SMALL["row"],
            {"method": "hopfield"},
            InvalidInputError,
            "row has no method hopfield; it has auto, anneal",
        ),
        (SMALL["loop"], {"construction": "mat"}, InvalidInputError, "loop has no rule mat; it has random"),
        (
            SMALL["row"],
            {"method": Anneal(cooling="published")},
            InvalidInputError,
            "this family has no published schedule",
        ),
        (orders.random_row(0, 21), {"method": "exact"}, LimitExceededError, "up to 20, and this one has 21"),
        (orders.random_loop(0, 25), {"method": "exact"}, LimitExceededError, "cores of up to 20"),
    ],
)
def test_what_a_family_lacks_is_refused(problem, options, error, words):
    with pytest.raises(error, match=words):
        jaxlayout.solve(problem, **options)
