"""The search for a plan on the lattice, and with aisles for the blocks and the aisles together.

Sketches give the first plans. In an empty rectangle, a slicing tree with aisles takes most of the time, and the lattice
refines its best plans. Anywhere else the lattice has all of it. The kernels' costs only choose what the host looks at.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from jaxlayout.engine.devices import share_out
from jaxlayout.engine.plan import Encoding, Plan, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.engine.stage import Stage
from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.search.aisle_tree.coding import suits_a_tree, tree_sketch, tree_space
from jaxlayout.families.floor_plan.search.cooling import cooled_fully
from jaxlayout.families.floor_plan.search.finalists import Finalists
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.lattice.arrays import lattice_space
from jaxlayout.families.floor_plan.search.lattice.coding import LatticeCoding
from jaxlayout.families.floor_plan.search.site import CANDIDATES
from jaxlayout.families.floor_plan.search.sketching.judge import Judge
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch, Sketcher
from jaxlayout.families.floor_plan.search.tuning import AISLE_TREE, LATTICE, SKETCHING
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Floats
from jaxlayout.model.method_options import Anneal, Auto
from jaxlayout.model.options import SolveOptions

# About what polishing takes for each department, and how far it may run past the end.
POLISHING_SECONDS, LATE_SECONDS = 0.005, 0.2
POCKET_NOTE = (
    "Some loads go through a pocket of free floor that a vehicle can't drive into from the aisles. "
    "The cost counts that way, so a plant would drive further."
)


class _Search:
    def __init__(self, problem: FloorPlanProblem, options: SolveOptions) -> None:
        self.problem, self.options, self.coding = problem, options, LatticeCoding(problem)
        self.judge, self.is_timed = Judge(problem, self.coding.lattice), options.iterations is None
        self.start = boxes_of(problem._blocks(options.start)) if isinstance(options.start, FloorPlanLayout) else None

    def _sketches(self) -> Iterator[Sketch]:
        """First the start, and today's plan as far as it may stay. Then, where all may move, fresh ones."""
        problem, needs, rng = self.problem, self.problem._needs, np.random.default_rng(self.options.seed)

        def around(standing: Floats) -> Iterator[Sketch]:
            yield from map(self.coding.fitted, Sketcher(problem, self.coding.lattice, standing).sketches(rng))

        stays = may_stay(problem) & ~needs.fixed
        today = around(boxes_of(np.where((stays | needs.fixed)[:, None], needs.standing, np.nan)))
        fresh = around(boxes_of(needs.fixed_blocks))
        if self.start is not None:
            yield next(around(self.start))
        if not stays.any():
            yield from fresh
        elif problem.max_moves is not None and problem.max_moves < problem._movable():
            yield from today if (~stays & ~needs.fixed).any() else [next(today)]
        else:
            yield next(today)
            yield from fresh

    def _seeds(self, run: Run, count: int) -> list[Sketch]:
        """The first valid one is offered at once, so that a run that is cut short has a plan."""
        seeds, enough = [], run.remaining * (1 - SKETCHING.time_share)
        for sketch in itertools.islice(self._sketches(), count):
            seeds.append(sketch)
            if run.best is None and (layout := self.judge.layout(sketch)):
                run.offer(layout)
            if run.best_cost == 0 and self.problem.maintenance is None:
                run.prove_optimal()
            if run.should_stop() or (self.is_timed and run.remaining < enough):
                break
        return seeds

    def _polish(self, run: Run, sketch: Sketch) -> None:
        end = time.monotonic() + max(run.remaining, 0) + LATE_SECONDS if self.is_timed else math.inf
        if layout := self.judge.polished(sketch, run.best_cost, end):
            run.offer(layout)

    def _decoded(self, run: Run | None, sketch: Sketch | None) -> FloorPlanLayout | None:
        """Under a clock, some are also polished as they come, so that a run that is cut short has a good plan."""
        if sketch is None:
            return None
        layout = self.judge.layout(self.coding.fitted(sketch))
        if (
            run
            and self.is_timed
            and self.judge.has_rested
            and run.remaining > 2 * self.judge.polishing_seconds
            and not run.should_stop()
        ):
            self._polish(run, sketch)
        return layout

    def _plan(self, encoding: Encoding, warmth: float = 1.0) -> Plan:
        return shared_plan(encoding, cooled_fully(self.options.method, encoding, warmth))

    def lattice_plan(self, run: Run | None, seeds: Sequence[Sketch], warmth: float, is_packing: bool = False) -> Plan:
        coding = self.coding
        encoding = Encoding(
            space=lattice_space(coding, seeds, warmth, is_packing),
            unit=coding.scaled.unit,
            moves_per_item=(CANDIDATES - 1) * coding.scaled.movable,
            decode=lambda genome: self._decoded(run, coding.sketch(genome)),
            is_rough=True,
            start=None if self.start is None or is_packing else coding.genome(seeds[0]),
        )
        return self._plan(encoding, warmth)

    def _best_trees(self, run: Run) -> list[Sketch]:
        coding, finalists = self.coding, Finalists(self.problem, AISLE_TREE.finalists)
        encoding = Encoding(
            space=tree_space(coding),
            unit=coding.scaled.unit,
            moves_per_item=1,
            decode=lambda genome: self._decoded(run, tree_sketch(coding, genome)),
            is_rough=True,
        )
        share = float(np.clip(AISLE_TREE.share_per_department * self.problem.size, *AISLE_TREE.time_shares))
        # A step of the lattice is a whole sweep, so the tree gets as much for each iteration.
        iterations = self.options.iterations and self.options.iterations * self.problem.size
        stage = Stage(run, share, iterations)
        stage.shortlist = finalists
        stage.carry_out(self._plan(encoding))
        best = [sketch for genome in finalists.genomes() if (sketch := tree_sketch(coding, genome))]
        if best and not run.should_stop():
            self._polish(run, best[0])
        return [coding.aligned(each) for each in best]

    def _first_valid(self, run: Run, seeds: list[Sketch], warmth: float) -> tuple[list[Sketch], float]:
        """The seeds and the warmth to go on with. Where the usual search finds no plan, one for any plan follows."""
        for is_packing, share in ((False, LATTICE.trial_share), (True, 1.0)):
            iterations = self.options.iterations and math.ceil(share * self.options.iterations)
            stage = Stage(run, share, iterations, ends_with_a_layout=self.is_timed)
            stage.carry_out(self.lattice_plan(run, seeds, warmth, is_packing))
            if run.best and self.judge.best:
                # A plan that was hard to find must not be melted again.
                found = self.judge.best.sketch
                return ([found], warmth * AISLE_TREE.refining_warmth) if is_packing else ([*seeds, found], warmth)
        return seeds, warmth

    def carry_out(self, run: Run) -> None:
        method, judge = self.options.method, self.judge
        has_tree = suits_a_tree(self.coding) and (
            isinstance(method, Auto) or (isinstance(method, Anneal) and self.start is None)
        )
        seeds = self._seeds(run, 1 if has_tree else SKETCHING.sketches)
        warmth = min(LATTICE.usual_size / self.coding.scaled.movable, 1)
        if has_tree and (best := self._best_trees(run)):
            seeds, warmth = seeds[: self.start is not None] + best, AISLE_TREE.refining_warmth
        if run.best is None:
            seeds, warmth = self._first_valid(run, seeds, warmth)
        # The last costing and polishing are kept within the time limit.
        kept_back = (POLISHING_SECONDS * self.problem.size * bool(judge.fine) + judge.judging_seconds) * self.is_timed
        stage = Stage(run, max(1 - kept_back / max(run.remaining, 1e-3), 0.5))
        stage.carry_out(self.lattice_plan(run, seeds, warmth))
        if judge.best is None:
            judge.layout(seeds[0])
        if judge.best and (run.best is None or not run.should_stop()):
            self._polish(run, judge.best.sketch)
        run.end_with(stage)
        if run.best is None:
            run.explain(judge.why_none())
        elif isinstance(run.best.layout, FloorPlanLayout) and judge.has_pocket(run.best.layout):
            run.note(POCKET_NOTE)


def on_the_lattice(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    search = _Search(problem, options)
    # Options that the search refuses are refused before any work is done.
    blank = Sketch(np.tile(problem._building.bounds, (problem.size, 1)), np.empty((0, 4)))
    share_out(search.lattice_plan(None, [blank], 1.0), options)
    return search.carry_out
