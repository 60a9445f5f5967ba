"""Checks that every family's space must pass, against the host's cost."""

import functools
from contextlib import contextmanager

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout.engine import driver, programs
from jaxlayout.engine.planning import plan_for
from jaxlayout.kernels import native, randomness
from jaxlayout.kernels.arrays import NEVER, repeat
from jaxlayout.model.options import solve_options
from tests.support.costs import independent_cost


def as_the_engine_compiles(function):
    """`jax.jit` as one CPU kernel, which for code with many loops compiles in a fraction of the time."""
    kernel = jax.jit(native.as_one_kernel(function), compiler_options=native.COMPILER_OPTIONS)
    return lambda *arguments: kernel(*arguments)[0]


@jax.jit
def _sample(space, key):
    keys = randomness.split(key, 6)
    parents = jax.vmap(space.random)(keys[:3])
    child = space.recombine(keys[3], parents[0], parents[1])
    genomes = jax.numpy.concatenate([parents, child[None], space.mutate(keys[4], parents[2])[None]])
    return genomes, space.costs(genomes), jax.vmap(space.cost)(genomes)


_walker = jax.jit(lambda space, genome: space.walker(genome))
_table = jax.jit(lambda space, walker: space.table(walker))
_apply = jax.jit(lambda space, walker, i, j, change: space.apply(walker, i, j, change))


def _host_cost(problem, encoding, genome):
    return jaxlayout.evaluate(problem, encoding.decode(np.asarray(genome))).cost


def assert_costs_match_host(problem, encoding, seed=0):
    """Random, crossed and mutated genomes are valid, and cost what the host says, up to a constant."""
    genomes, together, alone = _sample(encoding.space, np.uint32(seed))
    host = np.array([_host_cost(problem, encoding, genome) for genome in genomes])
    for costs in (together, alone):
        device = np.float64(costs) * encoding.unit
        np.testing.assert_allclose(device - device[0], host - host[0], atol=1e-5 * np.abs(host).max() + 1e-300)


def assert_moves_match_host(problem, encoding, space=None, seed=0, moves=12):
    """Along a random walk, each move changes the host's cost by its entry in the table."""
    space, rng = space or encoding.space, np.random.default_rng(seed)
    walker = _walker(space, _sample(encoding.space, np.uint32(seed))[0][0])
    first_host, first_device = _host_cost(problem, encoding, walker.genome), float(walker.cost)
    before = first_host
    for _ in range(moves):
        table = np.asarray(_table(space, walker))
        i, j = rng.choice(np.argwhere(table < NEVER / 2)).astype(np.int32)
        walker = _apply(space, walker, i, j, table[i, j])
        after = _host_cost(problem, encoding, walker.genome)
        tolerance = 1e-5 * max(abs(before), abs(first_host), encoding.unit)
        assert abs(float(table[i, j]) * encoding.unit - (after - before)) <= tolerance
        assert abs((float(walker.cost) - first_device) * encoding.unit - (after - first_host)) <= tolerance
        before = after


def solved_with_plans(problem, **options):
    """The solution, and the plans of the searches that made it."""
    plans, share_out = [], driver.share_out
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "share_out", lambda plan, *rest: plans.append(plan) or share_out(plan, *rest))
        return jaxlayout.solve(problem, **options), plans


def _visited(space, key):
    """Genomes from descents, and their costs: as the steps added them up, and anew.

    The long descents leave a random genome's broken rules behind. The short ones don't all end at the optimum.
    """

    def visit(chain):
        key, steps = chain

        def step(index, walker):
            return space.stride_on(randomness.fold(key, index), walker, index, np.float32(0))

        walker = repeat(steps, step, space.walker(space.random(key)))
        return walker.genome, walker.cost

    steps = np.int32([0, 1, 2, 3] * 3) + np.int32([0, 1, 8]).repeat(4) * space.size
    genomes, running = jax.lax.map(visit, (randomness.split(key, len(steps)), steps))
    return genomes, running, space.costs(genomes)


def assert_annealed_genomes_are_costed_rightly(problem, encoding):
    """The kernels' costs are the independent ones, up to a constant."""
    visited = as_the_engine_compiles(_visited) if encoding.space.native else jax.jit(_visited)
    genomes, *both = visited(encoding.space, np.uint32(0))
    layouts = [encoding.decode(np.asarray(genome)) for genome in genomes]
    valid = [index for index, layout in enumerate(layouts) if layout]
    assert len(valid) > 1
    true = np.array([independent_cost(problem, jaxlayout.evaluate(problem, layouts[index]).layout) for index in valid])
    assert np.ptp(true) > 1e-3 * true.max(), "layouts of one cost agree with any kernel"
    for costs in both:
        device = np.float64(costs)[valid] * encoding.unit
        np.testing.assert_allclose(device - device[0], true - true[0], atol=1e-4 * true.max())


def assert_lowers_for_cuda(problem, method, **options):
    assert_plan_lowers_for_cuda(plan_for(problem, solve_options(method=method, **options)))


def assert_plan_lowers_for_cuda(plan):
    """Both programs of the plan, in the lock-step form that a GPU runs."""
    arguments = programs.example_arguments(plan.search, plan.encoding.space, 4)
    for function, given in zip((programs.begin, programs.advance), arguments, strict=True):
        leaves, structure = jax.tree.flatten(given)

        def flat(function, structure, *leaves):
            return jax.tree.leaves(function(programs.in_lockstep, *jax.tree.unflatten(structure, leaves)))

        exported = jax.export.export(jax.jit(functools.partial(flat, function, structure)), platforms=["cuda"])
        module = exported(*leaves)
        assert module.platforms == ("cuda",)
        assert "xla_cpu" not in module.mlir_module()


@contextmanager
def counting_compilations():
    """Yields a list that gains an entry whenever JAX compiles or loads a program."""
    seen = []

    def listen(event, duration, **_):
        if event.endswith(("backend_compile_duration", "executable_load_duration")):
            seen.append(duration)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield seen
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
