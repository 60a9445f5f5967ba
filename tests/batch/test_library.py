import functools
import itertools
import threading
import time

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout import InvalidInputError, StopReason
from jaxlayout.batch import group
from jaxlayout.batch.local import solve_locally
from jaxlayout.engine import programs
from jaxlayout.engine.planning import plan_for
from jaxlayout.model.options import solve_options
from jaxlayout.registry import SIZED_FAMILIES, sample
from jaxlayout.service.policy import Policy
from tests.support.plants import enumerated_optimum, random_plant
from tests.support.processes import run_python, wait_until
from tests.support.spaces import counting_compilations

PLANTS = [random_plant(seed, facilities=10 + seed % 7, pins=seed % 2 * (seed % 7 > 0)) for seed in range(80)]


def solved(problems, **options):
    results = sorted(jaxlayout.solve_batch(problems, **options), key=lambda result: result.index)
    assert [result.index for result in results] == list(range(len(problems)))
    return results


def layouts(problems, **options):
    return {result.name: result.solution.layout for result in solved(problems, **options)}


def test_every_family_mixes_in_one_batch(examples):
    problems = [jaxlayout.read(file) for file in sorted(examples.glob("*.json"))]
    problems += [sample(family, size) for family in SIZED_FAMILIES for size in (1, 5)] + PLANTS[:3]
    for problem, result in zip(problems, solved(problems), strict=True):
        assert (result.name, result.error) == (problem.name, None)
        # A layout that went to the wrong problem would be refused, or cost something else.
        assert result.solution.cost == jaxlayout.evaluate(problem, result.solution).cost


@pytest.mark.parametrize("budget", [{}, {"iterations": 60, "seed": 3}])
def test_a_result_depends_on_neither_neighbours_nor_workers_nor_chunks(budget, monkeypatch):
    together = layouts(PLANTS, **budget)
    assert layouts(PLANTS[::-1], workers=1, **budget) == together
    monkeypatch.setattr(group, "CHUNK_SECONDS", 1e-4)
    assert layouts(PLANTS[41:42], **budget).items() <= together.items()


def test_an_iteration_budget_runs_the_chains_of_solve():
    budget = {"iterations": 200, "seed": 3}
    alone = [jaxlayout.solve(plant, **budget).cost for plant in PLANTS[:8]]
    assert [result.solution.cost for result in solved(PLANTS[:8], **budget)] == alone
    assert [result.solution.cost for result in solved(PLANTS[:8], iterations=200)] != alone


@pytest.mark.parametrize("lockstep", [False, True])
def test_the_default_budget_finds_optima_in_turn_and_in_lockstep(lockstep, monkeypatch):
    monkeypatch.setattr("jaxlayout.batch.local.LOCKSTEP_PLACES", 4)
    plants = [random_plant(seed, facilities=5, spare=4) for seed in range(6)]
    parcels = solve_locally(
        enumerate(plants), solve_options(method="anneal"), Policy(), threading.Event(), lockstep=lockstep
    )
    found = {result.index: result.solution for results in parcels for result in results}
    assert {each.stop_reason for each in found.values()} == {StopReason.ITERATION_LIMIT}
    assert [found[index].cost for index in range(6)] == [enumerated_optimum(plant) for plant in plants]


def test_the_smallest_plants_reach_the_proved_optimum_along_the_vector_lanes():
    plants = [random_plant(seed, facilities=9 + seed % 3, spare=seed % 2 + 1, pins=seed % 3) for seed in range(5)]
    found = [result.solution for result in solved(plants)]
    assert {each.statistics.evaluations / each.statistics.iterations for each in found} == {16}
    assert [each.cost for each in found] == [jaxlayout.solve(plant, method="exact").cost for plant in plants]


@pytest.mark.parametrize("family", SIZED_FAMILIES)
def test_groups_lower_for_cuda(family):
    plan = plan_for(sample(family, 30), solve_options())
    arguments = group.example_arguments(plan.search, plan.encoding.space, 3, 2)
    for function, given in zip((group.begin, group.advance), arguments, strict=True):
        jitted = jax.jit(functools.partial(function, programs.in_stretches))
        assert "xla_cpu" not in jitted.trace(*given).lower(lowering_platforms=("cuda",)).as_text()


def test_new_problems_counts_and_budgets_compile_nothing():
    solved(PLANTS[:1], iterations=10)
    with counting_compilations() as compiled:
        solved(PLANTS[5:76], iterations=77, seed=9)
    assert not compiled


def test_a_bad_problem_gets_its_own_error(examples):
    start = jaxlayout.solve(PLANTS[0], iterations=2000)
    problems = [PLANTS[0], "plant.json", PLANTS[2], jaxlayout.read(examples / "row-7.json")]
    good, *bad = solved(problems, start=start, iterations=0)
    assert good.solution.layout == start.layout
    assert [(each.solution, each.error.field) for each in bad] == [
        (None, "problem"),
        (None, "start.plant.placements"),
        (None, "start"),
    ]
    with pytest.raises(InvalidInputError, match="time_limit"):
        jaxlayout.solve_batch(PLANTS, time_limit=-1)
    with pytest.raises(InvalidInputError, match="must be a list of problems, got Plant"):
        jaxlayout.solve_batch(PLANTS[0])


def test_time_limits_and_targets_hold_for_each_problem():
    timed = [result.solution for result in solved(PLANTS[:3], time_limit=0.05)]
    assert all(each.stop_reason is StopReason.TIME_LIMIT for each in timed)
    assert all(each.statistics.iterations > 0 for each in timed)
    (reached,) = solved(PLANTS[:1], time_limit=600, target_cost=timed[0].cost * 1.1)
    assert reached.solution.stop_reason is StopReason.TARGET_REACHED


def test_a_group_reports_its_hopfield_networks(examples):
    problem, options = (
        jaxlayout.read(examples / "loop-recycling-8.json"),
        {"method": "hopfield", "iterations": 300},
    )
    networks = solved([problem] * 2, **options)[1].solution.statistics.networks
    assert networks.count == jaxlayout.solve(problem, **options).statistics.networks.count


def test_results_stream_while_the_input_waits_and_its_failure_comes_last():
    answered = threading.Semaphore(0)

    def problems():
        for plant in PLANTS[:3]:
            yield plant
            assert answered.acquire(timeout=120)
        raise KeyError("the source broke")

    results = jaxlayout.solve_batch(problems(), iterations=10)
    for index in range(3):
        assert next(results).index == index
        answered.release()
    with pytest.raises(KeyError, match="the source broke"):
        next(results)


def test_an_endless_input_is_read_only_a_little_ahead():
    before, read = set(threading.enumerate()), itertools.count()
    results = jaxlayout.solve_batch((PLANTS[0] for _ in read), iterations=10, workers=1)
    next(results)
    time.sleep(1)
    assert next(read) < 500
    results.close()
    wait_until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("budget", [{"iterations": 10**12}, {"iterations": 4 * 10**6}, {"time_limit": 600}])
def test_cancelling_ends_the_work_and_yields_nothing_unfinished(budget):
    before, cancel = set(threading.enumerate()), threading.Event()
    threading.Timer(0.1, cancel.set).start()
    assert list(jaxlayout.solve_batch(PLANTS, cancel=cancel, **budget)) == []
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_several_devices_give_the_same_results_and_ray_stays_unloaded():
    code = """
import sys, jaxlayout
from tests.support.plants import random_plant
plants = [random_plant(seed) for seed in range(200)]
print(sum(each.solution.cost for each in jaxlayout.solve_batch(plants, iterations=500)), "ray" in sys.modules)
unfinished = jaxlayout.solve_batch(plants * 100, iterations=5000)
next(unfinished)
"""
    total, has_ray = run_python(code, {"JAX_NUM_CPU_DEVICES": "2", "JAX_ENABLE_X64": "1"}).split()
    here = solved([random_plant(seed) for seed in range(200)], iterations=500)
    assert (float(total), has_ray) == (np.sum([each.solution.cost for each in here]), "False")
