"""A good loop in a few milliseconds, for a caller that has many block layouts to compare."""

from contextlib import closing

from jaxlayout.engine.devices import workers
from jaxlayout.engine.run import Run
from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import GuidePath, existence
from jaxlayout.families.guide_path.batching import Batches
from jaxlayout.families.guide_path.colony import generations
from jaxlayout.families.guide_path.designer import Designer, Loops
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.kernels.site import site_of
from jaxlayout.families.guide_path.loop import traced
from jaxlayout.families.guide_path.records import GuidePathLayout
from jaxlayout.model.method_options import StationSearch

ANTS, GENERATIONS = 32, 3


def _is_loop(problem: GuidePath, inside: Mask) -> bool:
    try:
        problem._loop(GuidePathLayout([cell.name for cell, is_in in zip(problem.cells, inside, strict=False) if is_in]))
    except InvalidInputError:
        return False
    return True


def offer_quick_design(problem: GuidePath, run: Run, guess: Mask | None) -> None:
    """Descends from the loop around the cells `guess`, or else from a short one. It may find none."""
    site, units = site_of(problem)
    with closing(Batches(site, run, workers()[:1])) as batches:
        inside = guess if guess is not None and _is_loop(problem, guess) else None
        if inside is None:
            for _, inside in zip(range(GENERATIONS), generations(batches, ANTS, run.options.seed), strict=False):  # noqa: B007
                pass
        if inside is None and (loop := existence.quick_loop(problem._floor, problem._served)):
            inside = loop.inside
        if inside is None:
            return
        run.offer(problem._plain_layout(traced(problem._floor, inside)))
        designer = Designer(problem, batches, units, StationSearch.THOROUGH)
        designer.placed(Loops.both_ways(inside[None]))
        designer.screened_descent(inside, None)
