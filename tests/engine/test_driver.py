import threading
import time

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout import InvalidInputError, LimitExceededError, Status, StopReason
from jaxlayout.api import solve_with
from jaxlayout.engine import island
from jaxlayout.engine.planning import plan_for
from jaxlayout.engine.programs import PROGRAMS
from jaxlayout.engine.search import Clock
from jaxlayout.model.options import SolveOptions, solve_options
from tests.support.costs import independent_cost
from tests.support.plants import random_plant
from tests.support.processes import run_python
from tests.support.spaces import counting_compilations

PLANT = random_plant(0, facilities=40)


@pytest.mark.parametrize("method", ["auto", "anneal", "tabu"])
def test_an_iteration_budget_gives_one_layout_whatever_the_workers_and_chunks(method, monkeypatch):
    def layout(**options):
        return jaxlayout.solve(PLANT, method=method, iterations=3000, **options).layout

    first = layout()
    assert layout(workers=1) == first != layout(seed=2**63)
    monkeypatch.setattr(island, "CHUNK_SECONDS", 1e-4)
    assert layout() == first


def test_progress_reports_checked_and_ever_better_solutions_in_the_calling_thread():
    seen = []
    result = jaxlayout.solve(PLANT, iterations=200_000, on_progress=lambda s: seen.append((s, threading.get_ident())))
    costs = [solution.cost for solution, _ in seen]
    assert len(costs) > 2
    assert costs == sorted(set(costs), reverse=True) == [point.cost for point in result.statistics.history]
    assert costs[-1] == result.cost
    assert all(independent_cost(PLANT, s.layout) == s.cost and s.stop_reason is None for s, _ in seen)
    assert {thread for _, thread in seen} == {threading.get_ident()}


def test_each_budget_gives_its_reason():
    timed = jaxlayout.solve(PLANT, time_limit=0.2)
    assert (timed.status, timed.stop_reason) == (Status.FEASIBLE, StopReason.TIME_LIMIT)
    assert jaxlayout.solve(PLANT, time_limit=0.1, iterations=10**15).stop_reason is StopReason.TIME_LIMIT
    reached = jaxlayout.solve(PLANT, time_limit=600, target_cost=timed.cost * 1.01)
    assert (reached.stop_reason, reached.cost <= timed.cost * 1.01) == (StopReason.TARGET_REACHED, True)
    assert jaxlayout.solve(random_plant(0)).stop_reason is StopReason.STALLED


def test_cancelling_returns_the_best_so_far():
    cancel, seen = threading.Event(), []
    result = jaxlayout.solve(PLANT, time_limit=600, cancel=cancel, on_progress=lambda s: (seen.append(s), cancel.set()))
    assert (result.stop_reason, result.cost) == (StopReason.CANCELLED, seen[-1].cost)


def test_a_deadline_that_leaves_no_time_still_gets_a_layout():
    result = solve_with(PLANT, SolveOptions(), deadline=time.monotonic())
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, StopReason.DEADLINE)


def test_an_exception_in_the_callback_stops_the_workers():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        jaxlayout.solve(PLANT, time_limit=600, on_progress=lambda _: 1 / 0)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize("method", ["auto", "anneal", "tabu", "genetic", "saga"])
def test_a_warm_start_is_built_on(method):
    good = jaxlayout.solve(PLANT, iterations=300_000)
    placements = list(good.layout.placements)
    (a, here), (b, there) = ((each.facility, each.location) for each in placements[:2])
    spoilt = jaxlayout.PlantLayout([(a, there), (b, here), *placements[2:]])
    assert jaxlayout.solve(PLANT, method=method, start=good, iterations=0).layout == good.layout
    mended = jaxlayout.solve(PLANT, method=method, start=spoilt, iterations=400)
    assert mended.cost < jaxlayout.evaluate(PLANT, spoilt).cost


def test_new_data_in_a_known_bucket_compiles_nothing():
    with counting_compilations() as compiled:
        jaxlayout.solve(random_plant(1, facilities=49), method="anneal", iterations=10)
        assert len(compiled) == 2
        other = random_plant(2, facilities=53, spare=4, pins=2, asymmetric=(True, False), rated="closeness")
        hot = jaxlayout.Anneal(initial_temperature=3)
        result = jaxlayout.solve(other, method=hot, iterations=999, seed=5, construction="mat")
        assert (len(compiled), result.statistics.compile_seconds) == (2, 0)


@pytest.mark.parametrize("method", ["auto", jaxlayout.Anneal(rejection_free=True), "tabu"])
def test_lockstep_chains_as_on_a_gpu_find_the_optimum(method):
    problem = random_plant(5, facilities=10)
    plan = plan_for(problem, solve_options(method=method))
    data, keys = (plan.search, plan.encoding.space), np.arange(16, dtype=np.uint32)
    program = PROGRAMS.get(*data, len(keys), jax.devices()[0], lockstep=True)
    states = program.begin(*data, keys, program.blank_genome, np.False_)
    clock = Clock.after(0, 100, 1 / 2000)
    _, best = program.advance(*data, keys, states, clock, np.int32(2000))
    layout = plan.encoding.decode(np.asarray(best.genome[best.cost.argmin()]))
    assert jaxlayout.evaluate(problem, layout).cost == jaxlayout.solve(problem, method="exact").cost


def test_several_devices_share_the_chains_and_give_the_same_layout():
    code = """
import jaxlayout
from jaxlayout.engine.programs import PROGRAMS
from tests.support.plants import random_plant
print(jaxlayout.solve(random_plant(0, facilities=40), method="anneal", iterations=3000, chains=3).cost)
print(len({settings[1] for _, _, settings in PROGRAMS._programs}))
"""
    # Without the tests' flags, this also holds their kernels to those that users get.
    cost, devices = run_python(code, {"JAX_NUM_CPU_DEVICES": "3", "JAX_ENABLE_X64": "1", "XLA_FLAGS": ""}).split()
    assert (float(cost), devices) == (
        jaxlayout.solve(PLANT, method="anneal", iterations=3000, chains=3).cost,
        "3",
    )


def test_the_compile_cache_serves_the_next_process(tmp_path):
    code = """
import jax, jaxlayout
from tests.support.plants import random_plant
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
jax.monitoring.register_event_duration_secs_listener(lambda event, _, **__: events.append(event))
jaxlayout.enable_compile_cache()
jaxlayout.solve(random_plant(0), method="anneal", iterations=10)
print(*(sum(event.endswith(end) for event in events) for end in ("cache_hits", "executable_load_duration")))
"""

    def hits_and_loads():
        return run_python(code, {"JAXLAYOUT_CACHE_DIR": str(tmp_path)}).strip()

    assert [hits_and_loads(), hits_and_loads()] == ["0 0", "0 2"]
    for file in tmp_path.glob("*.executable"):
        file.write_bytes(file.read_bytes()[:200])
    assert [hits_and_loads(), hits_and_loads()] == ["2 0", "2 0"]


def test_imports_leave_jax_alone():
    code = """
import sys, jaxlayout, jaxlayout_client, jaxlayout_client.cli.main
assert "jax" not in sys.modules
import jax
settings = dict(jax.config.values)
from jaxlayout.engine.planning import methods_of
from jaxlayout.registry import FAMILIES
[methods_of(family) for family in FAMILIES]
print(jax.live_arrays(), settings.items() <= jax.config.values.items())
"""
    assert run_python(code).strip() == "[] True"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "magic"}, "method: must be one of auto, anneal"),
        ({"time_limit": 0}, "time_limit: must be positive, got 0"),
        ({"time_limit": float("nan")}, "time_limit: must be finite"),
        ({"iterations": -1}, "iterations: must be from 0"),
        ({"seed": 1.5}, "seed: must be a whole number"),
        ({"construction": "best"}, "construction: must be one of random, mat"),
        ({"start": jaxlayout.Solution()}, "start: holds no layout"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.solve(PLANT, **options)


def test_a_search_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(LimitExceededError, match=r"chains: .* MiB"):
        jaxlayout.solve(random_plant(0, facilities=500), chains=60_000)
