"""The methods of the transferLine family."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Encoding, Genome, Plan, Planner, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.families.transfer_line import TransferLine, TransferLineLayout
from jaxlayout.families.transfer_line.search.beam import BeamSearch
from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.families.transfer_line.search.exact import branch_and_bound, dive_nodes, quick_layout
from jaxlayout.families.transfer_line.search.genetic import LineGeneticSearch
from jaxlayout.families.transfer_line.search.impossible import elements_or_reason
from jaxlayout.families.transfer_line.search.kernels.arrays import line_space
from jaxlayout.families.transfer_line.search.space import LineSpace
from jaxlayout.families.transfer_line.search.tuning import PROOF
from jaxlayout.methods.offspring import in_short_steps
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.base import Layout
from jaxlayout.model.method_options import Beam, Genetic, Method
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import StopReason


def encode(elements: Elements, start: Layout | None = None, seed: int = 0) -> Encoding:
    space, length = line_space(elements), len(elements.kinds)
    genome: Genome | None = None
    if isinstance(start, TransferLineLayout):
        genome = np.zeros(space.grower.bucket + 1, np.int32)
        genome[:length], genome[-1] = elements.angles(start)
    return Encoding(
        space=space,
        unit=1.0,
        moves_per_item=1,
        decode=lambda genome: elements.layout(genome[:length].tolist(), int(genome[-1])),
        start=genome,
        fallback=lambda: quick_layout(elements, seed),
    )


def _plan(encoding: Encoding, method: Method) -> Plan:
    assert isinstance(encoding.space, LineSpace)
    match method:
        case Beam():
            return Plan(encoding, BeamSearch.from_options(method, encoding.space))
        case Genetic():
            return Plan(
                encoding, in_short_steps(LineGeneticSearch.from_options(method, encoding.space), encoding.space)
            )
        case _:
            return shared_plan(encoding, method)


def _search(elements: Elements, options: SolveOptions) -> Plan:
    return _plan(encode(elements, options.start, options.seed), options.method)


def _exact(elements: Elements, options: SolveOptions) -> Procedure:
    def prove(run: Run) -> None:
        # A lone machine has nothing to search, so no budget is too small for it.
        limit = options.iterations if elements.kinds and options.iterations is not None else math.inf
        run.iterations = branch_and_bound(elements, run, limit)
        _prove_by_bound(elements, run)
        run.stop(StopReason.ITERATION_LIMIT)

    return prove


def _auto(elements: Elements, options: SolveOptions) -> Procedure:
    def prove_or_search(run: Run) -> None:
        nodes = PROOF.proof_nodes if elements.line.size <= PROOF.short_line else dive_nodes(elements)
        branch_and_bound(elements, run, min(nodes, PROOF.nodes_per_second * run.time_limit))
        _prove_by_bound(elements, run)
        if run.should_stop():
            return
        encoding = encode(elements, run.best.layout if run.best else None, options.seed)

        def decode_and_watch(genome: Genome) -> None:
            if (layout := encoding.decode(genome)) and run.offer(layout) <= elements.least_area:
                run.prove_optimal()

        # Stopping at the bound lets the faster thread decide, so a reproducible search runs on.
        watched = replace(encoding, decode=decode_and_watch) if options.iterations is None else encoding
        run_plan(_plan(watched, Beam()), run)
        _prove_by_bound(elements, run)

    return prove_or_search


def _prove_by_bound(elements: Elements, run: Run) -> None:
    if run.best_cost <= elements.least_area:
        run.prove_optimal()


def _unless_impossible(method: Callable[[Elements, SolveOptions], Plan | Procedure]) -> Planner[TransferLine]:
    def plan(line: TransferLine, options: SolveOptions) -> Plan | Procedure:
        found = elements_or_reason(line)
        if isinstance(found, str):
            return lambda run: run.prove_infeasible(found)
        return (method if found.kinds else _exact)(found, options)

    return plan


METHODS: dict[str, Planner[TransferLine]] = {
    "auto": _unless_impossible(_auto),
    **dict.fromkeys(("anneal", "genetic", "beam"), _unless_impossible(_search)),
    "exact": _unless_impossible(_exact),
}
