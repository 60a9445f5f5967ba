"""A good loop in a few milliseconds, for a caller that has many block layouts to compare."""

from contextlib import closing
from itertools import islice

from jaxlayout.engine.devices import workers
from jaxlayout.engine.run import Run
from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.loop import traced
from jaxlayout.families.guide_path.records import GuidePathLayout
from jaxlayout.families.guide_path.search import existence
from jaxlayout.families.guide_path.search.batching import Batches
from jaxlayout.families.guide_path.search.colony import generations
from jaxlayout.families.guide_path.search.designer import MAX_NSH_CELLS, Designer, Loops
from jaxlayout.families.guide_path.search.kernels.site import site_of
from jaxlayout.families.guide_path.search.tuning import SCREENING
from jaxlayout.model.method_options import StationSearch


def _is_loop(problem: GuidePath, inside: Mask) -> bool:
    try:
        problem._loop(GuidePathLayout([cell.name for cell, is_in in zip(problem.cells, inside, strict=False) if is_in]))
    except InvalidInputError:
        return False
    return True


def _short_loop(problem: GuidePath, batches: Batches) -> Mask | None:
    found = list(islice(generations(batches, SCREENING.ants, batches.run.options.seed), SCREENING.generations))
    if found and found[-1] is not None:
        return found[-1]
    loop = existence.quick_loop(problem._floor, problem._served)
    return loop.inside if loop else None


def offer_quick_design(problem: GuidePath, run: Run, guess: Mask | None, least_cells: int, *, widely: bool) -> None:
    """Descends from the loop around the cells `guess`, or else from a short one. It may find none.

    Calls with the same `least_cells` share their kernels. `widely` also tries the likeliest 3-cell neighbours.
    """
    site, units = site_of(problem, least_cells)
    with closing(Batches(site, run, workers()[: run.options.workers if widely else 1])) as batches:
        inside = guess if guess is not None and _is_loop(problem, guess) else _short_loop(problem, batches)
        if inside is None:
            return
        run.offer(problem._plain_layout(traced(problem._floor, inside)))
        designer = Designer(problem, batches, units, StationSearch.THOROUGH)
        designer.placed(Loops.both_ways(inside[None]))
        designer.screened_descent(inside, None)
        if widely and problem.size <= MAX_NSH_CELLS and not designer.late:
            designer.nsh(inside, SCREENING.neighbours)
