"""What a floor plan's search does with its limits, its seed and its start. No test here reads a wall clock."""

import itertools
import threading
from types import SimpleNamespace

import numpy as np

import jaxlayout
from benchmarks.floor_plan_halls import hall_with_posts, planted_hall
from jaxlayout import FloorPlanLayout, StopReason
from jaxlayout.engine.run import Run
from jaxlayout.families.floor_plan.boxes import around, blocks_of, boxes_of, centres_of
from jaxlayout.families.floor_plan.driving.ways import Ways
from jaxlayout.families.floor_plan.search import direct, sizing_clock, sizing_pass
from jaxlayout.families.floor_plan.search.sizing_clock import SizingClock
from jaxlayout.families.floor_plan.search.sizing_pass import SizingPass
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import sample
from tests.support.floor_plans import keeps_the_rules, rich_hall


def sizing_of(problem, boxes):
    return SizingPass(problem, boxes, problem._needs.fixed, ~problem._needs.soft)


def test_a_sizing_that_is_cut_short_gives_no_point():
    problem, planted = rich_hall(2)
    boxes, asked = boxes_of(problem._blocks(planted)), itertools.count()
    assert sizing_of(problem, boxes).solve_unless(lambda: next(asked) > 3) is None
    assert next(asked) == 5
    assert sizing_of(problem, boxes).solve_unless(lambda: False)


def test_only_the_nearest_posts_bind_a_block():
    problem = hall_with_posts(32)
    sizing = sizing_of(problem, next(direct.quick_boxes(problem)))
    sizing._relations()
    assert sum(map(len, sizing.slacks)) < 8 * problem.size


def test_time_is_kept_back_for_sizing_which_ends_soon_after_a_cancel(monkeypatch):
    now, cancel = [0.0], threading.Event()
    monkeypatch.setattr(sizing_clock, "time", SimpleNamespace(monotonic=lambda: now[0]))
    run = Run(sample("floor_plan", 200), SolveOptions(time_limit=1000), cancel=cancel)
    clock = SizingClock(run)
    passing = clock.during(run)
    assert (1 - clock.search_share()) * run.remaining > 1
    now[0] = 900
    assert (passing(), clock.is_late()) == (True, False)
    cancel.set()
    assert not clock.is_late()
    now[0] += 0.5
    assert clock.is_late()


def test_a_hall_with_posts_has_a_plan_when_cancelled_at_once():
    (cancel := threading.Event()).set()
    problem = hall_with_posts(64)
    solution = jaxlayout.solve(problem, cancel=cancel)
    assert (solution.stop_reason, keeps_the_rules(problem, solution.layout)) == (StopReason.CANCELLED, True)


def test_rough_boxes_among_posts_become_a_plan_near_them():
    problem = hall_with_posts(64, clearance=0.2)
    centres = np.random.default_rng(0).permutation(list(itertools.product(range(20, 100, 10), range(15, 95, 10))))
    rough = around(centres, np.sqrt(problem._needs.area)[:, None])
    boxes = next(direct.quick_boxes(problem, rough))
    assert keeps_the_rules(problem, problem._layout(blocks_of(boxes)))
    assert np.median(np.abs(centres_of(boxes) - centres).sum(axis=1)) < 20


def test_neither_workers_nor_a_racing_clock_change_a_counted_run(monkeypatch):
    problem = planted_hall(3, 12, fill=0.8)[0]

    def layouts(workers):
        solution = jaxlayout.solve(problem, iterations=3000, seed=1, workers=workers, alternatives=2)
        return [each.layout for each in (solution, *solution.alternatives)]

    first, hours = layouts(1), itertools.count(0, 3600)
    for module in (sizing_clock, sizing_pass):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: next(hours)))
    assert layouts(2) == first


def test_a_start_that_breaks_a_rule_guides_the_search_in_an_empty_hall():
    """A chain of strips, which no search finds in so few steps."""
    size, names = 20, [f"D{number}" for number in np.random.default_rng(0).permutation(20)]
    problem = jaxlayout.FloorPlanProblem(
        width=45,
        height=10,
        departments=[(name, 16) for name in sorted(names)],
        flow=jaxlayout.Flow(links=[(*pair, 1) for pair in itertools.pairwise(names)]),
    )
    start = FloorPlanLayout([(name, 1.95 * number, 0, 2, 8) for number, name in enumerate(names)])
    solution = jaxlayout.solve(problem, start=start, iterations=size)
    assert "guided the search" in solution.notes[-1]
    assert solution.cost <= 2 * (size - 1) * 1.0001


def test_the_plan_that_a_search_has_just_costed_is_not_routed_again():
    problem = hall_with_posts(9, transport="aisles", aisle_width=2)
    blocks = blocks_of(next(direct.quick_boxes(problem)))
    routes = Ways(problem, blocks).routes()
    assert Ways(problem, blocks.copy()).routes() is routes
    assert Ways(problem, blocks, width=1).routes() is not routes
    assert Ways(problem, blocks[::-1]).routes() is not routes
