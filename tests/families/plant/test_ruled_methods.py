"""Every method against enumeration, on small plants with all rules and costs mixed."""

import collections
import dataclasses

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout import Anneal, Hopfield, Status
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import plan_for
from jaxlayout.families.plant.search import methods
from jaxlayout.kernels.padding import padded_permutation
from jaxlayout.model.options import solve_options
from tests.support.ruled_plants import ruled_plant, valid_layouts
from tests.support.spaces import assert_lowers_for_cuda

SEARCHES = {
    "auto": ("auto", 20_000),
    "anneal": ("anneal", 20_000),
    "rejection-free": (Anneal(rejection_free=True), 3000),
    "tabu": ("tabu", 2000),
    "genetic": ("genetic", 100),
    "saga": ("saga", 200),
    "hopfield": (Hopfield(updates=3, networks=32, noise=0.4, polish=True), 15),
}


def test_exact_and_auto_agree_with_enumeration():
    seen = collections.Counter()
    for seed in range(200):
        rated = (None, "closeness", "published", "maintainability")[seed % 4]
        plant = ruled_plant(seed, 2 + seed % 5, seed % 3, rated=rated, asymmetric=seed % 7 < 3, tightness=0.35)
        costs = valid_layouts(plant).cost
        for method in ("exact", "auto"):
            solution = jaxlayout.solve(plant, method=method)
            assert solution.status is (Status.OPTIMAL if len(costs) else Status.INFEASIBLE), seed
            assert solution.cost == (pytest.approx(costs.min(), rel=1e-12) if len(costs) else None), seed
        seen[solution.status] += 1
        cut_short = jaxlayout.solve(plant, method="exact", iterations=2)
        if len(costs):
            assert cut_short.status in (Status.OPTIMAL, Status.FEASIBLE, Status.NOT_FOUND)
            assert cut_short.lower_bound <= costs.min() + 1e-9
    assert min(seen[Status.OPTIMAL], seen[Status.INFEASIBLE]) > 25


@pytest.mark.parametrize(("method", "iterations"), SEARCHES.values(), ids=SEARCHES)
def test_every_search_reaches_the_enumerated_optimum(method, iterations, monkeypatch):
    monkeypatch.setattr(methods, "PLANT", dataclasses.replace(methods.PLANT, proved_layouts=0))
    searched = 0
    for seed in range(24):
        plant = ruled_plant(seed, 6, seed % 2, rated=(None, "closeness", "published")[seed % 3])
        if not methods.has_rules(plant):
            continue
        costs = valid_layouts(plant).cost
        solution = jaxlayout.solve(plant, method=method, iterations=iterations)
        assert solution.cost == (pytest.approx(costs.min()) if len(costs) else None), seed
        searched += solution.status is Status.FEASIBLE
    assert searched > 12


@jax.jit
def _views(space, genome, i, j):
    walker = space.walker(genome)
    table = space.table(walker)
    return space.cost(genome), space.costs(genome[None])[0], walker, table, space.apply(walker, i, j, table[i, j])


def test_the_kernels_know_each_rule_and_cost_as_the_host_does():
    checked = 0
    for seed in range(12):
        plant = ruled_plant(seed, 5, 1, rated="maintainability", asymmetric=True)
        plan = plan_for(plant, solve_options(method="anneal"))
        if not (isinstance(plan, Plan) and methods.has_rules(plant)):
            continue
        encoding, rng, offsets, fined = plan.encoding, np.random.default_rng(seed), [], []
        space = encoding.space
        for _ in range(60):
            genome = padded_permutation(rng.permutation(int(space.length)), space.bucket)
            i, j = rng.permutation(int(space.size))[:2]
            cost, among_many, walker, table, moved = _views(space, genome, i, j)
            assert (
                float(cost) == pytest.approx(float(among_many), rel=1e-5) == pytest.approx(float(walker.cost), rel=1e-5)
            )
            fresh = _views(space, moved.genome, i, j)[2]
            np.testing.assert_array_equal(moved.clashes, fresh.clashes)
            assert float(moved.cost) == pytest.approx(float(fresh.cost), rel=1e-5, abs=1e-5)
            layout = encoding.decode(genome)
            assert bool(walker.is_valid) == (layout is not None)
            if layout is None:
                fined.append(float(cost))
                continue
            offsets.append((float(cost), jaxlayout.evaluate(plant, layout).cost - float(cost) * encoding.unit))
            if fresh.is_valid:
                assert float(table[i, j]) == pytest.approx(float(fresh.cost - cost), abs=1e-4)
                checked += 1
        if offsets:
            assert np.ptp(np.array(offsets)[:, 1]) < 1e-5
            assert max(offsets)[0] < min(fined, default=np.inf)
    assert checked > 20


@pytest.mark.parametrize("method", ["anneal", "genetic"])
def test_ruled_searches_lower_for_cuda(method):
    assert_lowers_for_cuda(ruled_plant(1, 6), method)


@pytest.mark.parametrize("rule", ["mat", "atsp", "hurwicz"])
def test_constructions_keep_the_rules(rule):
    for seed in range(20):
        plant = ruled_plant(seed, 6)
        costs = valid_layouts(plant).cost
        solution = jaxlayout.solve(plant, method="exact", construction=rule)
        assert solution.cost == (pytest.approx(costs.min()) if len(costs) else None)
