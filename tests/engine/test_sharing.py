"""The pool that all chains of `auto` share."""

import dataclasses

import numpy as np

import jaxlayout
from jaxlayout.engine import devices, island
from jaxlayout.engine.planning import plan_for
from jaxlayout.methods import memetic
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import sample
from tests.support.plants import random_plant

PLANT = sample("plant", 40)


def test_chains_that_meet_give_one_layout_whatever_the_workers_calls_and_chunks(monkeypatch):
    budget = {"iterations": 12_000, "chains": 12}
    monkeypatch.setattr(devices, "CALL_BYTES", 0)
    first = jaxlayout.solve(PLANT, **budget)
    assert first.statistics.attempts == 1
    monkeypatch.setattr(island, "CHUNK_SECONDS", 1e-4)
    again = jaxlayout.solve(PLANT, workers=1, **budget)
    (in_a_batch,) = jaxlayout.solve_batch([PLANT], **budget)
    assert again.layout == first.layout == in_a_batch.solution.layout


def test_a_shared_pool_beats_independent_chains(monkeypatch):
    def mean_cost(attempts):
        found = [jaxlayout.solve(PLANT, iterations=12_000, chains=12, seed=seed) for seed in range(4)]
        assert {each.statistics.attempts for each in found} == {attempts}
        return np.mean([each.cost for each in found])

    monkeypatch.setattr(devices, "CALL_BYTES", 0)
    shared = mean_cost(1)
    monkeypatch.setattr(memetic, "MEMETIC", dataclasses.replace(memetic.MEMETIC, least_meetings=10**6))
    assert shared < mean_cost(12)


def test_attempts_count_only_searches_from_scratch():
    small = random_plant(5, facilities=10)
    optimum = jaxlayout.solve(small, method="exact")
    both = jaxlayout.solve(small, iterations=20_000).statistics
    started = jaxlayout.solve(small, iterations=20_000, start=optimum).statistics
    short = jaxlayout.solve(PLANT, iterations=500).statistics
    counts = [(each.attempts, each.attempts_at_best) for each in (optimum.statistics, both, started, short)]
    assert counts == [(0, 0), (2, 2), (0, 0), (2, 1)]


def test_a_calls_fixed_cost_never_shrinks_a_chunk_to_nothing():
    plan = plan_for(PLANT, SolveOptions())
    one = island.Island(plan, devices.share_out(plan, SolveOptions())[0], None, None, None, None)
    # A hundred calls to a chunk, of 0.3 ms each and 5 µs a step.
    for _ in range(10):
        one._resize_chunk(one._chunk, True, 3e-4 + 5e-6 * one._chunk, 100)
    assert 5e-6 * one._chunk > 5 * 3e-4
