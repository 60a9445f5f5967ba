"""The form that a GPU runs, and the choice of device."""

import dataclasses
import functools
import types

import jax
import numpy as np
import pytest
from jax.extend.core import jaxprs_in_params

import jaxlayout
from benchmarks.gpu_check import Listing
from jaxlayout import InvalidInputError
from jaxlayout.engine import devices, programs
from jaxlayout.engine.plan import Encoding
from jaxlayout.engine.planning import plan_for
from jaxlayout.engine.search import Clock
from jaxlayout.families.floor_plan.search.free.coding import Free
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem
from jaxlayout.families.floor_plan.search.slicing.coding import Slicing
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import repeat
from jaxlayout.kernels.form import STRETCH
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.options import Device, SolveOptions, solve_options
from jaxlayout.registry import sample
from tests.support.plants import random_plant
from tests.support.spaces import as_the_engine_compiles

LANES = 3


def _plan(name, method="auto"):
    if name in ("floor_plan", "free"):
        space = (Free if name == "free" else Slicing)(ScaledProblem.of(sample("floor_plan", 10))).space()
        plan = shared_plan(Encoding(space=space, unit=1, moves_per_item=1, decode=None), jaxlayout.Auto())
        return plan.shaped(LANES, lockstep=True)
    if name == "plant":
        problem = random_plant(1, facilities=12, spare=2, pins=1, asymmetric=(True, True))
    elif name == "ruled":
        problem = sample("plant", 14)
        first, second = (each.name for each in problem.facilities[:2])
        rule = jaxlayout.Separation(first, second, min_distance=float(np.median(problem.distances)))
        problem = dataclasses.replace(problem, separations=[rule])
    else:
        problem = sample(name, 14 if name == "rack" else 30)
    return plan_for(problem, solve_options(method=method)).shaped(LANES, lockstep=True)


def _equations(jaxpr):
    for equation in jaxpr.eqns:
        yield equation
        for inner in jaxprs_in_params(equation.params):
            yield from _equations(inner)


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "auto") for name in ("plant", "ruled", "loop", "row", "rack", "floor_plan", "free")] + [("plant", "tabu")],
)
def test_a_step_never_waits_for_the_host(name, method):
    plan = _plan(name, method)
    search, space, keys, states, clock, _ = programs.example_arguments(plan.search, plan.encoding.space, LANES)[1]

    def step(search, space, keys, states, clock):
        return programs.in_lockstep(lambda lane: search.step(space, *lane, clock), (keys, states))

    traced = jax.make_jaxpr(step)(search, space, keys, states, clock)
    assert not {each.primitive.name for each in _equations(traced.jaxpr)} & {"while", "cond"}
    if name in ("plant", "loop", "row", "rack") and method == "auto":
        assert {leaf.ndim for leaf in jax.tree.leaves(states.walker)} == {1, 2}, "a lane carries no table"


@pytest.mark.parametrize("name", ["plant", "ruled", "rack", "floor_plan", "free"])
def test_both_forms_take_the_same_walk(name):
    space = _plan(name).encoding.space

    def walk(space, key):
        def step(index, walker):
            return space.wander_among(randomness.fold(key, index), walker, index % space.size, np.float32(1e-3))

        walker = repeat(space.size, step, space.walker(space.random(key)))
        return walker.cost

    def walks(each, space, keys):
        return each(functools.partial(walk, space), keys)

    arguments = space, np.arange(LANES, dtype=np.uint32)
    in_turn = as_the_engine_compiles(functools.partial(walks, programs.in_turn))
    together = jax.jit(functools.partial(walks, programs.in_lockstep))
    # Rounding may tip one draw, and then that lane goes its own way.
    assert np.isclose(in_turn(*arguments), together(*arguments), rtol=1e-4).sum() >= LANES - 1


def test_stretches_and_the_steps_left_over_make_every_step():
    plan = plan_for(sample("loop", 8), SolveOptions(method=jaxlayout.Anneal()))
    data = plan.search, plan.encoding.space, np.arange(LANES, dtype=np.uint32)
    states = jax.jit(functools.partial(programs.begin, programs.in_lockstep))(*data, np.arange(8), False)
    arguments = *data, states, Clock.after(7, 3 * STRETCH + 5, 1e-6), np.int32(6 * STRETCH + 30)
    plain, stretched = (
        jax.jit(functools.partial(programs.advance, each))(*arguments)[0].walker.genome
        for each in (programs.in_lockstep, programs.in_stretches)
    )
    assert (plain == stretched).all()
    traced = jax.make_jaxpr(functools.partial(programs.advance, programs.in_stretches))(*arguments)
    assert STRETCH in [each.params["length"] for each in _equations(traced.jaxpr) if each.primitive.name == "scan"]


def test_the_lanes_fill_the_memory_that_the_compiler_reports(monkeypatch):
    problem, plan = sample("loop", 8), plan_for(sample("loop", 8), SolveOptions(method=jaxlayout.Anneal()))
    monkeypatch.setattr(devices, "MAX_LOCKSTEP_CHAINS", 16)
    with devices.allowing(devices.Allowance(lockstep=True)):
        options = {"method": "anneal", "iterations": 300, "workers": 1}
        assert jaxlayout.solve(problem, **options).statistics.chains == 16
        taken = programs.PROGRAMS.find(plan.search, plan.encoding.space, 16, jax.devices()[0], True).peak_bytes
        monkeypatch.setattr(devices, "LOCKSTEP_BYTES", taken // 3)
        found = jaxlayout.solve(problem, **options)
    assert (found.statistics.chains, found.cost) == (4, jaxlayout.solve(problem, method="exact").cost)


def test_only_large_problems_go_to_a_gpu_unasked(monkeypatch):
    cpus, gpus = jax.devices(), [types.SimpleNamespace(platform="gpu")]
    monkeypatch.setattr(devices, "local_devices", lambda: gpus)
    monkeypatch.setattr(devices, "_cpus", lambda: cpus)
    chosen = [devices.devices_for(device, size) for device in Device for size in (12, 100)]
    assert chosen == [cpus, gpus, cpus, cpus, gpus, gpus]


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="this machine has a GPU")
def test_a_gpu_that_is_not_there_is_refused(client):
    problem = sample("row", 6)
    for solver in (jaxlayout, client):
        assert solver.solve(problem, device="cpu").statistics.device == "cpu"
        with pytest.raises(InvalidInputError, match="device: JAX finds no GPU"):
            solver.solve(problem, device="gpu")
        with pytest.raises(InvalidInputError, match="device: JAX finds no GPU"):
            list(solver.solve_batch([problem], device="gpu"))
    with pytest.raises(InvalidInputError, match="device: must be one of auto, cpu, gpu"):
        jaxlayout.solve(problem, device="tpu")


def test_a_listing_is_counted_by_its_loops():
    text = """
%turn (a: f32[]) -> f32[] {
  %x = f32[1000,250]{1,0} fusion(%a), kind=kLoop
  %y = (f32[500,500]{1,0}, s8[33554432]{0}) custom-call(%x)
}
%stretch (a: f32[]) -> f32[] {
  %w = (f32[]) while(%a), body=%turn, metadata={op_name="stretch/while"}, config={"known_trip_count":{"n":"4"}}
}
%rounds (a: f32[]) -> f32[] {
  %c = (f32[]) conditional(%a), branch_computations={%turn, %turn}
  %w = (f32[]) while(%a), body=%stretch
}
ENTRY %main (a: f32[]) -> f32[] {
  %w = (f32[]) while(%a), body=%rounds
}"""
    assert Listing(text).step_and_round(stretch=4) == ((2, 0.25, 2), (2, 4, 2))
