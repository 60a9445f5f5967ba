"""Long iterations are cut into short steps, and many chains into several calls."""

import threading

import numpy as np
import pytest

import jaxlayout
from jaxlayout import Genetic, Hopfield, Saga
from jaxlayout.engine import devices, island
from jaxlayout.engine.leftovers import Leftovers
from jaxlayout.engine.planning import plan_for
from jaxlayout.families.loop.search import space as loop_space
from jaxlayout.methods import large_hopfield, offspring
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import sample
from tests.support.plants import random_plant

PLANT = random_plant(0, facilities=40)
ROW = sample("row", 7)


def test_chains_in_several_calls_give_the_layout_of_one_call(monkeypatch):
    whole = jaxlayout.solve(PLANT, iterations=3000, chains=6, workers=2)
    # Three chains a worker then make a full call and one that is filled up.
    monkeypatch.setattr(devices, "CALL_BYTES", 2 * plan_for(PLANT, SolveOptions()).bytes_per_chain)
    split = jaxlayout.solve(PLANT, iterations=3000, chains=6, workers=2)
    assert (split.layout, split.statistics.evaluations) == (whole.layout, whole.statistics.evaluations)


@pytest.mark.parametrize("method", [Genetic(population=50), Saga(population=50)], ids=["genetic", "saga"])
def test_a_population_bred_in_parts_reaches_the_proved_optimum(method, monkeypatch):
    monkeypatch.setattr(offspring, "STEP_WORK", 7 * 8**2)
    assert plan_for(ROW, SolveOptions(method=method)).search.per_step == 7
    founders, bred = (jaxlayout.solve(ROW, method=method, iterations=count) for count in (0, 40))
    assert founders.cost > bred.cost == jaxlayout.solve(ROW, method="exact").cost
    assert (founders.statistics.iterations, bred.statistics.iterations) == (0, 40)
    monkeypatch.setattr(island, "CHUNK_SECONDS", 1e-6)
    assert jaxlayout.solve(ROW, method=method, iterations=40).layout == bred.layout
    (in_a_batch,) = jaxlayout.solve_batch([ROW], method=method, iterations=40)
    assert in_a_batch.solution.layout == bred.layout


def test_a_network_read_in_stages_gives_what_it_does_at_once(monkeypatch):
    def solve():
        # Polishing at temperature 0 draws nothing, so both ways make the same moves.
        return jaxlayout.solve(sample("loop", 8), method=Hopfield(networks=1, updates=40, polish=True), iterations=80)

    at_once = solve()
    monkeypatch.setattr(large_hopfield, "STEP_WORK", 3 * 8**2)
    staged = solve()
    assert (staged.layout, staged.statistics.iterations) == (at_once.layout, 80)
    assert staged.statistics.networks.count == at_once.statistics.networks.count == 4
    np.testing.assert_allclose(staged.statistics.networks.energies, at_once.statistics.networks.energies, rtol=1e-4)


def test_the_largest_populations_and_networks_take_many_steps():
    for family, size, method in [
        ("transfer_line", 200, Genetic(population=1500)),
        ("plant", 200, Hopfield(networks=1000)),
    ]:
        assert plan_for(sample(family, size), SolveOptions(method=method)).search.steps_of(1) > 50


def test_a_large_loops_gradient_by_sums_is_that_by_products(monkeypatch):
    rng = np.random.default_rng(0)
    space, _ = loop_space.loop_space(rng.random((8, 8)))
    shares = rng.random((8, 8), np.float32)
    by_products = space.relaxed_gradient(shares)
    monkeypatch.setattr(loop_space, "SUMMING_BUCKET", 0)
    np.testing.assert_allclose(space.relaxed_gradient(shares), by_products, atol=1e-5)


def test_a_step_that_outlasts_the_answer_is_a_leftover_until_it_ends(monkeypatch):
    cancel, release, ended = threading.Event(), threading.Event(), threading.Event()
    monkeypatch.setattr(island.Island, "work", lambda _: (cancel.set(), release.wait(60)))
    leftovers = Leftovers()
    with leftovers.watching():
        assert jaxlayout.solve(PLANT, iterations=3000, cancel=cancel).layout
    leftovers.when_done(ended.set)
    assert not ended.is_set()
    release.set()
    assert ended.wait(60)
