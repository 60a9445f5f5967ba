"""The methods of the rack family."""

import numpy as np

from jaxlayout.engine.plan import Encoding, Plan, Planner, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.errors import LimitExceededError
from jaxlayout.families.rack.problem import Port, Rack, RackLayout
from jaxlayout.families.rack.search import exact, heuristics
from jaxlayout.families.rack.search.fitting import find_fit
from jaxlayout.families.rack.search.packing import Packing, reduce_rack
from jaxlayout.families.rack.search.space import rack_space
from jaxlayout.families.rack.search.tuning import RACK
from jaxlayout.kernels.padding import padded_permutation
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Indices
from jaxlayout.model.method_options import Anneal, Cooling
from jaxlayout.model.options import Construction, SolveOptions


def _first_layout(packing: Packing, options: SolveOptions, fitting: Indices) -> RackLayout | None:
    """The caller's start, else the paper's construction, else any layout that fits."""
    if isinstance(options.start, RackLayout):
        return options.start
    if built := heuristics.construct(packing):
        pairs = zip(*built, strict=True)
        return RackLayout(tuple(Port(packing.rack._names[machine], int(opening)) for machine, opening in pairs))
    return packing.layout(fitting)


def _order(packing: Packing, layout: RackLayout | None, otherwise: Indices) -> Indices:
    return otherwise if layout is None else np.argsort(packing.rack._openings(layout))


def encode(packing: Packing, options: SolveOptions, fitting: Indices) -> Encoding:
    space, unit = rack_space(packing)
    start = None
    if options.start or options.construction is Construction.CENTRE_OUT:
        start = _order(packing, _first_layout(packing, options, fitting), fitting)
    return Encoding(
        space=space,
        unit=unit,
        moves_per_item=packing.size - 1,
        decode=packing.layout,
        start=None if start is None else padded_permutation(start, space.bucket),
        fallback=lambda: _first_layout(packing, options, fitting),
    )


def _plan(rack: Rack, options: SolveOptions) -> Plan | Procedure:
    packing, method = reduce_rack(rack), options.method
    fitting, impossible = find_fit(packing)
    if impossible:
        return lambda run: run.prove_infeasible(impossible)
    if method.name == "exact" and rack.size > exact.MAX_MACHINES:
        raise LimitExceededError("method", f"exact takes up to {exact.MAX_MACHINES} machines, not {rack.size}")
    has_time = options.iterations is None and (options.time_limit or 10) >= RACK.ample_seconds
    is_quick = rack.size <= (RACK.proved_machines if has_time else RACK.instant_machines)
    proves = method.name == "exact" or rack.size < 2 or (method.name == "auto" and is_quick)
    published = isinstance(method, Anneal) and method.cooling is Cooling.PUBLISHED
    if not (proves or published or method.name == "interchange"):
        return shared_plan(encode(packing, options, fitting), method)

    def on_host(run: Run) -> None:
        if first := _first_layout(packing, options, fitting):
            run.offer(first)
        order = _order(packing, first, fitting)
        if not proves:
            (heuristics.anneal_as_published if published else heuristics.interchange)(packing, order, run)
            return
        # A good layout prunes most of the tree. It may take half the time.
        while run.elapsed < run.remaining and (better := heuristics.best_interchange(packing, order, run)) is not None:
            order = better
        if layout := packing.layout(order):
            run.offer(layout)
        exact.branch_and_bound(packing, run, options.iterations if method.name == "exact" else None)

    return on_host


CONSTRUCTIONS = (Construction.CENTRE_OUT,)
METHODS: dict[str, Planner[Rack]] = dict.fromkeys(
    ("auto", "anneal", "tabu", "genetic", "saga", "interchange", "exact"), _plan
)
