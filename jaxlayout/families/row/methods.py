"""The methods of the row family."""

import numpy as np

from jaxlayout.engine.plan import Encoding, Plan, Planner, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.families.row.problem import Row, RowLayout
from jaxlayout.families.row.space import row_space
from jaxlayout.kernels.padding import padded_permutation
from jaxlayout.methods import subsets
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.options import SolveOptions


def encode(row: Row, options: SolveOptions) -> Encoding:
    space, unit = row_space(row)
    start = row._order(options.start) if isinstance(options.start, RowLayout) else None
    return Encoding(
        space=space,
        unit=unit,
        moves_per_item=row.size - 1,
        decode=row._layout,
        start=None if start is None else padded_permutation(start, space.bucket),
        fallback=lambda: row._layout(np.arange(row.size)),
    )


def _proof(row: Row, step_limit: int | None) -> Procedure:
    def prove(run: Run) -> None:
        weight, spans = row._weights(), row._spans
        cuts = subsets.cut_weights(weight)

        def step_costs(before: Indices, facility: int) -> Floats:
            # Each half of a facility is crossed by the flow through the gap on that side.
            return np.asarray(spans[facility] / 2 * (cuts[before] + cuts[before | (1 << facility)]))

        order = subsets.best_order(row.size, step_costs, run, step_limit)
        run.offer(row._layout(np.arange(row.size) if order is None else order))
        if order is None:
            # No pair is closer than neighbours are.
            run.raise_lower_bound(float(spans @ weight.sum(axis=1) / 2))
        else:
            run.prove_optimal()

    return prove


def _plan(row: Row, options: SolveOptions) -> Plan | Procedure:
    method = options.method.name
    if method == "exact":
        subsets.require_provable(row.size, "rows")
        return _proof(row, options.iterations)
    if row.size < 2 or (method == "auto" and subsets.is_quick([row.size], options)):
        return _proof(row, None)
    return shared_plan(encode(row, options), options.method)


METHODS: dict[str, Planner[Row]] = dict.fromkeys(("auto", "anneal", "tabu", "genetic", "saga", "exact"), _plan)
