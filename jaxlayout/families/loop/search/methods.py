"""The methods of the loop family."""

from jaxlayout.engine.plan import Encoding, Plan, Planner, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.families.loop.search.space import loop_space
from jaxlayout.families.loop.search.stages import Stages, avoidable_cost, by_net_outflow, stages_of
from jaxlayout.families.loop.search.tuning import VECTORISED_LOOP
from jaxlayout.families.loop.search.vectorised_space import vectorised
from jaxlayout.kernels.padding import padded_permutation
from jaxlayout.methods import subsets
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.options import SolveOptions


def encode(stages: Stages, options: SolveOptions) -> Encoding:
    space, unit = loop_space(stages.joint_chart())
    if options.method.name == "auto" and space.size >= VECTORISED_LOOP.least_size:
        space = vectorised(space)
    start = stages.joint_order(options.start) if isinstance(options.start, LoopLayout) else None
    return Encoding(
        space=space,
        unit=unit,
        moves_per_item=int(space.size) - 1,
        decode=lambda genome: stages.layout(stages.split(genome)),
        start=None if start is None else padded_permutation(start, space.bucket),
        fallback=lambda: stages.layout([by_net_outflow(core.chart) for core in stages.cores]),
    )


def _proof(stages: Stages, step_limit: int | None) -> Procedure:
    def prove(run: Run) -> None:
        orders = [by_net_outflow(core.chart) for core in stages.cores]
        for done, core in enumerate(stages.cores):
            best = subsets.best_order(len(core.chart), subsets.sums_with(core.chart), run, step_limit)
            if best is None:
                open_cores = zip(stages.cores[done:], orders[done:], strict=True)
                avoidable = sum(avoidable_cost(core.chart, order) for core, order in open_cores)
                run.raise_lower_bound(run.offer(stages.layout(orders)) - avoidable)
                return
            orders[done] = best
        run.offer(stages.layout(orders))
        run.prove_optimal()

    return prove


def _plan(loop: Loop, options: SolveOptions) -> Plan | Procedure:
    method = options.method.name
    stages = stages_of(loop, net=method in ("auto", "exact"))
    sizes = [len(core.members) for core in stages.cores]
    if method == "exact":
        subsets.require_provable(max(sizes, default=0), "cores")
        return _proof(stages, options.iterations)
    if not sizes or (method == "auto" and subsets.is_quick(sizes, options)):
        return _proof(stages, None)
    return shared_plan(encode(stages, options), options.method)


METHODS: dict[str, Planner[Loop]] = dict.fromkeys(
    ("auto", "anneal", "tabu", "genetic", "saga", "hopfield", "exact"), _plan
)
