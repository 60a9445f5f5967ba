import math

import numpy as np
import pytest
from hypothesis import given, settings

import jaxlayout
from jaxlayout import (
    Anneal,
    Status,
    StopReason,
)
from jaxlayout.families.rack.search import bounds, exact, fitting
from jaxlayout.families.rack.search.packing import reduce_rack
from tests.support import orders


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
