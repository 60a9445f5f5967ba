"""The methods of the guide path family.

All but a quick proof begin with the shortest loop, which every result is compared with.
"""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from jaxlayout.engine.devices import share_out, workers
from jaxlayout.engine.driver import run_plan, shaped
from jaxlayout.engine.plan import Encoding, Genome, Plan, Planner, Procedure
from jaxlayout.engine.programs import PROGRAMS
from jaxlayout.engine.run import Run
from jaxlayout.engine.threads import Threads
from jaxlayout.errors import LimitExceededError
from jaxlayout.families.guide_path import GuidePath, GuidePathLayout
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.loop import Circuit, traced
from jaxlayout.families.guide_path.search import exact, existence
from jaxlayout.families.guide_path.search.batching import Batches
from jaxlayout.families.guide_path.search.colony import generations
from jaxlayout.families.guide_path.search.designer import MAX_NSH_CELLS, Designer, Loops
from jaxlayout.families.guide_path.search.genetic import LoopGeneticSearch
from jaxlayout.families.guide_path.search.kernels.site import site_of
from jaxlayout.families.guide_path.search.space import GuidePathSpace
from jaxlayout.families.guide_path.search.tuning import GUIDE_PATH
from jaxlayout.kernels.padding import padded
from jaxlayout.methods.offspring import in_short_steps
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.method_options import Anneal, Genetic, Insh, Method, Nsh, ShortestLoop
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import StopReason


def encode(problem: GuidePath, home: Mask, start: GuidePathLayout | None = None) -> Encoding:
    """`home` holds the enclosed cells of any feasible loop."""
    site, units = site_of(problem)
    floor, served = problem._floor, np.flatnonzero(problem._served)

    def decode(genome: Genome) -> GuidePathLayout:
        loop = traced(floor, genome[0, : floor.size + 1] == 1, bool(genome[3, 0]))
        place = np.zeros(len(floor.lengths), dtype=np.intp)
        place[loop.arcs] = np.arange(len(loop.arcs))
        return problem._layout(loop, place[genome[1:3, served]])

    genome = None
    if start is not None:
        loop, genome = problem._loop(start), np.zeros((4, site.bucket), dtype=np.int32)
        genome[0, : floor.size + 1], genome[3] = loop.inside, loop.clockwise
        genome[1:3, served] = loop.arcs[problem._places(start, loop)]
    space = GuidePathSpace(size=site.size, site=site, home=padded(home, site.bucket, dtype=np.int32))
    return Encoding(space=space, unit=units.length * units.flow, moves_per_item=1, decode=decode, start=genome)


def plan(encoding: Encoding, method: Method) -> Plan:
    if isinstance(method, Genetic):
        return Plan(encoding, in_short_steps(LoopGeneticSearch.from_options(method, encoding.space), encoding.space))
    return shared_plan(encoding, method)


def _compile_ahead(problem: GuidePath, options: SolveOptions) -> None:
    """The last search takes longest to compile, so a second core begins on it during the earlier steps."""
    work = plan(encode(problem, np.zeros(0, dtype=bool)), options.method)
    share, *_ = shares = share_out(work, options)
    wanted = shaped(work, shares).search, work.encoding.space, share.width, share.device, share.lockstep
    # A layout that may have no loop may not need that search.
    if not PROGRAMS.find(*wanted) and existence.quick_loop(problem._floor, problem._served):
        thread = Threads(1)
        thread.submit(PROGRAMS.get, *wanted)
        thread.shutdown(wait=False)


class _Solve:
    """One run of any method."""

    def __init__(self, problem: GuidePath, run: Run) -> None:
        self.problem, self.run, self.method = problem, run, run.options.method
        self.shortest: exact.Shortest | None = None
        self.has_no_loop = False

    def carry_out(self) -> None:
        problem, run = self.problem, self.run
        if obstacle := existence.plain_obstacle(problem):
            return run.prove_infeasible(obstacle)
        is_small = (
            problem.size <= GUIDE_PATH.quick_proof_cells
            and len(problem._floor.points) <= GUIDE_PATH.quick_proof_corners
        )
        if is_small and self.method.name == "exact":
            self._exact()
        elif not (is_small and self.method.name == "auto" and self._prove(GUIDE_PATH.quick_proof_nodes)):
            self._search()
        if self.has_no_loop:
            return run.prove_infeasible(existence.conflict(problem, run))
        if run.best is None and (loop := existence.quick_loop(problem._floor, problem._served)):
            self._offer(loop)
        if run.best_cost == 0:
            run.prove_optimal()
        if run.best and self.shortest:
            length, cost = self.shortest
            layout = replace(self._best_layout(), shortest_loop_length=length, shortest_loop_cost=cost)
            run.best = run.best._replace(layout=layout)
        return None

    def _best_layout(self) -> GuidePathLayout:
        assert self.run.best is not None
        assert isinstance(self.run.best.layout, GuidePathLayout)
        return self.run.best.layout

    def _best_cells(self) -> Mask:
        return self.problem._loop(self._best_layout()).inside

    def _offer(self, loop: Circuit) -> None:
        self.run.offer(self.problem._plain_layout(loop))

    def _prove(self, nodes: int | None) -> bool:
        proof = exact.Proof(self.problem, self.run, nodes)
        complete = proof.complete()
        self.shortest = proof.shortest or self.shortest
        self.has_no_loop = complete and self.run.best is None
        if complete and self.run.best:
            self.run.prove_optimal()
        return complete

    def _exact(self) -> None:
        if not self._prove(self.run.options.iterations):
            self.run.stop(StopReason.ITERATION_LIMIT)

    def _search(self) -> None:
        problem, run, method = self.problem, self.run, self.method
        settings = method if isinstance(method, ShortestLoop | Insh | Nsh) else ShortestLoop()
        site, units = site_of(problem)
        devices = workers()[: run.options.workers]
        if method is not settings and method.name != "exact" and len(devices) > 1 and not run.should_stop():
            _compile_ahead(problem, run.options)
        with closing(Batches(site, run, devices)) as batches:
            designer = Designer(problem, batches, units, settings.stations)
            if (shortest := self._shortest_loop(designer, settings.ants)) is None or run.best_cost == 0:
                return
            start = run.options.start
            self._descend(designer, problem._loop(start).inside if isinstance(start, GuidePathLayout) else shortest)
        if method is settings:
            return
        run.iterations = 0
        if method.name == "exact":
            self._exact()
        else:
            first = self._best_layout() if method.name == "auto" or start else None
            run_plan(plan(encode(problem, shortest, first), method), run)

    def _descend(self, designer: Designer, centre: Mask) -> None:
        """The method's searches among neighbouring loops."""
        budget = self.run.options.iterations
        if isinstance(self.method, Insh | Nsh):
            if not (designer.insh if isinstance(self.method, Insh) else designer.nsh)(centre, budget):
                self._stop_short()
        elif self.method.name in ("auto", "exact"):
            with designer.within(GUIDE_PATH.descent_share):
                designer.insh(centre, budget)
                designer.screened_descent(centre, budget)
                if self.problem.size <= GUIDE_PATH.quick_nsh_cells and not designer.late:
                    designer.nsh(centre, budget)
                    designer.screened_descent(self._best_cells(), budget)

    def _stop_short(self) -> None:
        """Ends a method of the paper that ran out of its iterations, or of its share of the time."""
        run, budget = self.run, self.run.options.iterations
        if not run.should_stop():
            by_clock = StopReason.TIME_LIMIT if run.time_limit < math.inf else StopReason.DEADLINE
            run.stop(by_clock if budget is None or run.iterations < budget else StopReason.ITERATION_LIMIT)

    def _shortest_loop(self, designer: Designer, ants: int) -> Mask | None:
        """Finds it, offers it, and notes its cost. None if there is no loop, or the run ends without one."""
        problem, run, is_aim = self.problem, self.run, isinstance(self.method, ShortestLoop)
        budget = run.options.iterations if is_aim else None
        inside, cut_short = None, False
        with designer.within(GUIDE_PATH.aimed_colony_share if is_aim else GUIDE_PATH.colony_share):
            for count, so_far in enumerate(generations(designer.batches, ants, run.options.seed), 1):
                inside, run.iterations = so_far, count if is_aim else 0
                if cut_short := designer.late or (budget is not None and count >= budget):
                    break
        if inside is None and run.best is not None:
            inside = self._best_cells()
        if inside is None:
            if (found := existence.loop_through(problem._floor, problem._served, run)) is None:
                self.has_no_loop = not run.should_stop()
                return None
            inside = found.inside
        self._offer(traced(problem._floor, inside))
        if design := designer.placed(Loops.both_ways(inside[None])):
            self.shortest = exact.Shortest(design.loop.length, design.cost)
        if is_aim and cut_short:
            self._stop_short()
        return inside


def _refuse_above(method: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitExceededError("method", f"{method} has a limit of {limit} {what}, got {count}; use auto")


def _procedure(problem: GuidePath, options: SolveOptions) -> Procedure:
    if options.method.name == "exact":
        _refuse_above("exact", problem.size, exact.MAX_CELLS, "cells")
        _refuse_above("exact", len(problem._floor.points), exact.MAX_CORNERS, "distinct corners")
    elif options.method.name == "nsh":
        _refuse_above("nsh", problem.size, MAX_NSH_CELLS, "cells")
    elif isinstance(options.method, Anneal | Genetic):
        # Options that the search refuses are refused before any work is done.
        share_out(plan(encode(problem, np.zeros(0, dtype=bool)), options.method), options)
    return lambda run: _Solve(problem, run).carry_out()


METHODS: dict[str, Planner[GuidePath]] = dict.fromkeys(
    ("auto", "anneal", "genetic", "exact", "shortest_loop", "insh", "nsh"), _procedure
)
