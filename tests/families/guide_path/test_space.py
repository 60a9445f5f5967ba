import functools
from contextlib import closing, contextmanager

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout.engine.run import Run
from jaxlayout.families.guide_path.search import batching, colony, designer
from jaxlayout.families.guide_path.search.designer import Designer, Loops
from jaxlayout.families.guide_path.search.kernels.site import site_of
from jaxlayout.families.guide_path.search.methods import encode, plan
from jaxlayout.model.method_options import StationSearch
from jaxlayout.model.options import SolveOptions
from tests.support.guide_path import approximate_cost, enumerated, peak_loads
from tests.support.spaces import assert_plan_lowers_for_cuda

SEEDS = range(12)


@contextmanager
def designer_of(problem, stations=StationSearch.THOROUGH):
    site, units = site_of(problem)
    with closing(batching.Batches(site, Run(problem, SolveOptions(iterations=1)), jax.devices()[:1])) as batches:
        yield Designer(problem, batches, units, stations)


def mask(problem, course):
    return np.array([*(cell.name in course.enclosed for cell in problem.cells), False])


def one_loop(problem, course):
    return Loops(mask(problem, course)[None], np.array([course.clockwise]), np.zeros(1))


@pytest.mark.parametrize("seed", SEEDS)
def test_neighbours_are_the_feasible_ones_and_their_approximation_is_an_upper_bound(seed):
    problem, found = enumerated(seed)
    approximations = [approximate_cost(problem, course) for course, _ in found]
    # Theorem 1.
    assert all(bound >= cost for bound, (_, cost) in zip(approximations, found, strict=True))
    with designer_of(problem) as steps:
        for centre, _ in found[::6]:
            loops = steps.neighbours(mask(problem, centre), 3)
            assert {(tuple(inside), back): score for inside, back, score in zip(*loops, strict=True)} == {
                (tuple(mask(problem, course)), course.clockwise): bound
                for bound, (course, _) in zip(approximations, found, strict=True)
                if len(course.enclosed ^ centre.enclosed) <= 3
            }


def test_descent_ends_where_no_single_move_helps_and_the_thorough_search_goes_on_to_the_best():
    stuck = 0
    for seed in SEEDS:
        problem, found = enumerated(seed)
        with designer_of(problem, StationSearch.DESCENT) as plain, designer_of(problem) as thorough:
            for course, best in found[::3]:
                assert thorough.placed(one_loop(problem, course)).cost == best
                design = plain.placed(one_loop(problem, course))
                stuck += design.cost > best
                sides = [dict(zip(sorted(course.places), side, strict=True)) for side in design.places]
                for name, own in course.places.items():
                    for moved in ((sides[0] | {name: own}, sides[1]), (sides[0], sides[1] | {name: own})):
                        peaks = peak_loads(problem, len(course.midpoints), *moved)
                        assert course.length * np.min(peaks) == design.cost
    assert stuck


_wander = jax.jit(lambda space, key, walker, item: space.wander(key, walker, item, walker.cost))
_walker = jax.jit(lambda space, genome: space.walker(genome))


@pytest.mark.parametrize("seed", range(4))
def test_a_hot_walk_stays_feasible_and_costs_what_the_host_says(seed):
    problem, found = enumerated(seed, 9, 6)
    encoding = encode(problem, mask(problem, found[0][0]), jaxlayout.solve(problem).layout)
    walker, seen = _walker(encoding.space, encoding.start), set()
    for step, key in enumerate(np.random.default_rng(seed).integers(2**32, size=150, dtype=np.uint32)):
        walker = _wander(encoding.space, key, walker, np.int32(step % problem.size))
        solution = jaxlayout.evaluate(problem, encoding.decode(np.asarray(walker.genome)))
        assert float(walker.cost) * encoding.unit == solution.cost
        seen.add(solution.layout.enclosed)
    assert len(seen) > 3


def test_every_kernel_lowers_for_cuda_and_the_lock_step_form_agrees():
    problem, found = enumerated(2)
    inside = mask(problem, found[0][0])
    assert_plan_lowers_for_cuda(plan(encode(problem, inside), jaxlayout.Genetic(population=4)))
    with designer_of(problem) as steps:
        site, centre = steps.batches.site, steps._region(inside)
        cases = [
            (colony.ANTS, np.zeros(site.bucket, np.float32), np.arange(4, dtype=np.uint32)),
            (designer.NEIGHBOURS, centre, next(designer.changes(problem.size, 2))),
            (
                designer.PLACEMENTS,
                (np.uint32(1), np.int32(2)),
                (np.stack([centre.inside] * 2), np.arange(2) > 0),
            ),
        ]
        for kernel, shared, rows in cases:
            together = jax.jit(functools.partial(batching.in_lockstep, kernel.function))
            traced = together.trace(site, shared, rows, 0)
            assert "xla_cpu" not in traced.lower(lowering_platforms=("cuda",)).as_text()
            [(_, in_turn)] = steps.batches.each(kernel, shared, rows)
            jax.tree.map(np.testing.assert_allclose, together(site, shared, rows, 0), in_turn)
