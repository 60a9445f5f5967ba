import math

import numpy as np
import pytest
from hypothesis import given, settings

import jaxlayout
from jaxlayout import (
    Anneal,
    Genetic,
    Hopfield,
    InvalidInputError,
    LimitExceededError,
    Loop,
    Status,
    StopReason,
)
from jaxlayout.methods.loop.stages import stages_of
from jaxlayout.methods.rack import bounds, exact, fitting
from jaxlayout.problems.packing import reduce_rack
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


def test_peeling_alone_proves_the_first_loop_example(examples):
    loop = jaxlayout.read(examples / "loop-recycling-6.json")
    assert stages_of(loop, net=False).cores == []
    result = jaxlayout.solve(loop, method="hopfield")
    assert (result.status, result.statistics.evaluations) == (Status.OPTIMAL, 0)
    assert result.layout.order == ("M4", "M3", "M1", "M5", "M6", "M2")
    assert [group.outflow for group in result.layout.groups] == [930, 0]


def test_a_large_loop_with_small_cores_is_proved():
    chart = np.triu(np.ones((60, 60)), 1)
    for first in range(0, 60, 3):
        chart[first + 2, first] = 5
    shuffle = np.random.default_rng(0).permutation(60)
    result = jaxlayout.solve(Loop.from_matrix(chart[np.ix_(shuffle, shuffle)]), method="exact")
    assert (result.status, result.cost) == (Status.OPTIMAL, 20 * 2)


@pytest.mark.parametrize("seed", range(10))
def test_closed_routes_fix_a_first_station_and_lose_nothing(seed):
    rng, chart = np.random.default_rng(seed), np.zeros((6, 6))
    for route in (rng.permutation(6)[:stops] for stops in (6, 5, 4, 3)):
        chart[route, np.roll(route, 1)] += rng.integers(1, 50)
    loop = Loop.from_matrix(chart)
    assert sum(len(core.members) for core in stages_of(loop, net=True).cores) < 6
    assert jaxlayout.solve(loop).cost == orders.loop_optimum(loop)


@settings(max_examples=120)
@given(orders.loops() | orders.rows())
def test_exact_agrees_with_enumeration(problem):
    optimum, result = OPTIMA[problem.family](problem), jaxlayout.solve(problem, method="exact")
    assert (result.status, result.cost) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-12))
    assert jaxlayout.solve(problem, method="exact", iterations=1).lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("large", [False, True], ids=["as-is", "as-for-many-machines"])
@settings(max_examples=40)
@given(rack=orders.racks(sizes=(1, 4)))
def test_rack_exact_its_bounds_and_its_heuristics_agree_with_enumeration(rack, large):
    optimum = orders.rack_optimum(rack)
    with pytest.MonkeyPatch.context() as patch:
        if large:
            patch.setattr(bounds, "MAX_TABLE", 0)
            patch.setattr(fitting, "MAX_EXACT", 0)
            patch.setattr(exact, "BATCH_ENTRIES", 300)
        result = jaxlayout.solve(rack, method="exact")
        if optimum == math.inf:
            assert result.status is Status.INFEASIBLE
            return
        assert (result.status, result.cost) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-12))
        cut_short = [jaxlayout.solve(rack, method="exact", iterations=nodes) for nodes in (0, 5, 30)]
    assert all(each.lower_bound <= optimum * (1 + 1e-12) for each in cut_short)
    for each in (
        result,
        *(jaxlayout.solve(rack, method=m) for m in ("interchange", Anneal(cooling="published"))),
    ):
        assert orders.keeps_the_rules(rack, [(port.machine, port.opening) for port in each.layout.ports])


@pytest.mark.parametrize("table", [0, 16])
@given(rack=orders.racks(sizes=(4, 7), slack=(15, 25)))
def test_no_rack_bound_exceeds_what_a_completion_adds(rack, table):
    packing, order = reduce_rack(rack), np.random.default_rng(0).permutation(rack.size)
    openings = packing.pack(order)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounds, "MAX_TABLE", table)
        to_come = bounds.Bounds(packing).to_come
    for depth in range(1, rack.size):
        # So far counts all later machines as at the last opening, and never stored.
        held = np.minimum(openings, openings[depth - 1])
        so_far = packing.cost_at(order, held) - packing.stored[order[depth:]].sum() * packing.travel[held[-1]]
        placed = np.isin(np.arange(rack.size), order[:depth])[None]
        bound = to_come(placed, order[depth - 1 : depth], np.array([0]), held[-1:])[0]
        assert bound <= (packing.cost(order) - so_far) * (1 + 1e-9) + 1e-9


def test_the_bound_for_many_machines_never_calls_a_rack_too_short_that_is_not(monkeypatch):
    packings = [reduce_rack(orders.random_rack(seed, 7, slack=seed % 4 - 5)) for seed in range(200)]
    truly = [bool(fitting.find_fit(each).impossible) for each in packings]
    monkeypatch.setattr(fitting, "MAX_EXACT", 0)
    claimed = [bool(fitting.find_fit(each).impossible) for each in packings]
    assert 20 < sum(claimed) <= sum(truly) < 180
    assert all(true or not claim for true, claim in zip(truly, claimed, strict=True))


def test_tables_8_and_9_construction_and_interchanges(examples):
    rack = jaxlayout.read(examples / "rack-dioms-7.json")
    table = [
        ("7261543", [3, 8, 13, 16, 19, 24, 30], 87722.259),
        ("7261534", [3, 8, 13, 16, 19, 23, 29], 86030.454),
        ("2761534", [4, 9, 13, 16, 19, 23, 29], 84837.470),
    ]
    for steps, (order, openings, cost) in enumerate(table):
        result = jaxlayout.solve(rack, method="interchange", iterations=steps)
        assert "".join(port.machine[1] for port in result.layout.ports) == order
        assert ([port.opening for port in result.layout.ports], result.cost) == (
            openings,
            pytest.approx(cost, abs=1e-3),
        )
    result = jaxlayout.solve(rack, method="interchange")
    assert (result.status, result.stop_reason, result.statistics.iterations) == (
        Status.FEASIBLE,
        StopReason.COMPLETED,
        2,
    )
    assert jaxlayout.solve(rack, method=Anneal(cooling="published")).cost < table[0][2]


def test_a_large_rack_cut_short_has_a_layout_and_a_bound():
    result = jaxlayout.solve(orders.random_rack(0, 22), method="exact", iterations=100)
    assert (result.status, 0 < result.lower_bound < result.cost) == (Status.FEASIBLE, True)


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


def test_hopfield_alone_solves_the_second_loop_example(examples, client):
    result = client.solve(jaxlayout.read(examples / "loop-recycling-8.json"), method="hopfield", iterations=500)
    networks = result.statistics.networks
    assert (result.cost, networks.count) == (1208, 512)
    assert networks.converged_share > 0.5
    assert list(networks.energies) == sorted(networks.energies, reverse=True)
    assert len(networks.energies) > 50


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
        (SMALL["row"], {"method": Anneal(cooling="published")}, InvalidInputError, "only the rack"),
        (orders.random_row(0, 21), {"method": "exact"}, LimitExceededError, "up to 20, and this one has 21"),
        (orders.random_loop(0, 25), {"method": "exact"}, LimitExceededError, "cores of up to 20"),
    ],
)
def test_what_a_family_lacks_is_refused(problem, options, error, words):
    with pytest.raises(error, match=words):
        jaxlayout.solve(problem, **options)
