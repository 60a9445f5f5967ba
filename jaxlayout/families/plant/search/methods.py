"""The methods of the plant family."""

import math
from collections.abc import Callable

import numpy as np

from jaxlayout.engine.plan import Encoding, Guesses, Plan, Planner, Procedure, VectorisedPlan
from jaxlayout.engine.planning import carry_out
from jaxlayout.engine.run import Run
from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.families.plant.rules import broken_rules
from jaxlayout.families.plant.search.assignment import Assignment, reduce_plant
from jaxlayout.families.plant.search.constrained_space import constrained_space
from jaxlayout.families.plant.search.embedding import embedded_layouts
from jaxlayout.families.plant.search.exact import LARGEST_ASSIGNMENT, branch_and_bound
from jaxlayout.families.plant.search.freedom import NoLayoutError, has_rules
from jaxlayout.families.plant.search.grouped_space import grouped, is_unlike_a_floor
from jaxlayout.families.plant.search.rugged_space import RuggedSpace, has_few_ties
from jaxlayout.families.plant.search.space import PlantSpace, plant_space
from jaxlayout.families.plant.search.starts import construct
from jaxlayout.families.plant.search.tuning import EMBEDDING, GROUPED, PLANT, RUGGED
from jaxlayout.families.plant.search.vectorised_space import vectorised_plant_space
from jaxlayout.kernels.padding import padded_permutation, unit_of, whole
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.options import Construction, SolveOptions


def _start(assignment: Assignment, options: SolveOptions) -> Indices | None:
    if isinstance(options.start, PlantLayout):
        return assignment.places(options.start)
    if options.construction is not Construction.RANDOM:
        return construct(assignment, options.construction)
    # Beginning with today's layout, where it is valid, a search can't end with a worse one.
    current = assignment.plant._rules.current
    if (current != NOWHERE).all() and not any(broken_rules(assignment.plant, current)):
        return np.searchsorted(assignment.locations, current[assignment.facilities])
    return None


def _randomness(matrix: Floats) -> float:
    """About 1 for random entries, and near 0 for distances on a floor or for a few dominant flows.

    It is the effective rank of the centred matrix, against that of a random one, which is half its size.
    """
    sample = (
        matrix[: PLANT.ruggedness_sample, : PLANT.ruggedness_sample]
        + matrix[: PLANT.ruggedness_sample, : PLANT.ruggedness_sample].T
    )
    sample = sample / unit_of(sample)
    np.fill_diagonal(sample, sample.mean())
    sample = sample - sample.mean(axis=0) - sample.mean(axis=1, keepdims=True) + sample.mean()
    square = sample @ sample
    rank = square.trace() ** 2 / max((square**2).sum(), 1e-300)
    return float(min(1, 2 * rank / len(sample)))


def _looks_turned(assignment: Assignment) -> bool:
    """Whether the distances are the sparser matrix, as flows usually are. Many files swap the two."""
    if assignment.limits or len(assignment.terms) > 1 or assignment.weight.shape != assignment.distance.shape:
        return False
    return bool(np.count_nonzero(assignment.distance) < PLANT.sparser * np.count_nonzero(assignment.weight))


def _guesses(space: PlantSpace) -> Guesses:
    """As many places for a dense plant as for a sparse one, so that both share a program."""
    size, length = int(space.size), int(space.length)
    weight, distance = np.asarray(space.weights[0])[:size, :size], np.asarray(space.distances[0])[:length, :length]
    genomes, layouts = (
        np.zeros((EMBEDDING.guesses, space.bucket), np.int32),
        embedded_layouts(weight, distance, EMBEDDING.guesses),
    )
    for row, places in enumerate(layouts):
        genomes[row] = padded_permutation(places, space.bucket)
    return Guesses(genomes, whole(len(layouts)))


def _suited(space: PlantSpace, weight: Floats, distance: Floats, ruggedness: float) -> PlantSpace:
    """The form of the space in which the memetic search does best."""
    matrices = weight, distance
    if (
        ruggedness < GROUPED.most_ruggedness
        and len(weight) >= GROUPED.least_size
        and all(map(is_unlike_a_floor, matrices))
    ):
        return grouped(space)
    is_full = weight.shape == distance.shape
    if (
        ruggedness > RUGGED.least_ruggedness
        and is_full
        and len(weight) in RUGGED.sizes
        and all(map(has_few_ties, matrices))
    ):
        return RuggedSpace(**vars(space))
    return space


def encode(assignment: Assignment, options: SolveOptions) -> Encoding:
    start = _start(assignment, options)
    # Placing locations at facilities is the same problem, and the memetic search exploits which is which.
    turned = options.method.name == "auto" and _looks_turned(assignment)
    weight, distance, linear = assignment.weight, assignment.distance, assignment.linear
    space, unit = plant_space([(distance, weight)], linear.T) if turned else plant_space(assignment.terms, linear)

    ruggedness = min(_randomness(weight), _randomness(distance))
    is_free_auto = options.method.name == "auto" and not assignment.limits
    if is_free_auto:
        space = _suited(space, weight, distance, ruggedness)

    def turn(places: Indices) -> Indices:
        return np.argsort(places) if turned else places

    return Encoding(
        space=constrained_space(space, assignment.limits) if assignment.limits else space,
        unit=unit,
        moves_per_item=len(assignment.locations) - 1,
        decode=lambda genome: _valid_layout(assignment, turn(genome)),
        # Forced moves need no long annealings.
        ruggedness=0 if isinstance(space, RuggedSpace) else ruggedness,
        start=None if start is None else padded_permutation(turn(start), space.bucket),
        guesses=_guesses(space) if is_free_auto else None,
        fallback=lambda: _valid_layout(assignment, _quick(assignment) if start is None else start),
    )


def _valid_layout(assignment: Assignment, places: Indices) -> PlantLayout | None:
    return assignment.layout(places) if assignment.admits(places) else None


def _quick(assignment: Assignment) -> Indices:
    return assignment.limits.anchor if assignment.limits else construct(assignment, Construction.ATSP)


def _proof(assignment: Assignment, options: SolveOptions, node_limit: int | None) -> Procedure:
    def prove(run: Run) -> None:
        start = _start(assignment, options)
        # The tree of a large plant, or of one with rules, may reach no layout in time.
        if start is None and (assignment.limits or len(assignment.locations) > LARGEST_ASSIGNMENT):
            start = _quick(assignment)
        if start is not None and (layout := _valid_layout(assignment, start)):
            run.offer(layout)
        branch_and_bound(assignment, run, node_limit)

    return prove


def _is_quick_to_prove(assignment: Assignment) -> bool:
    facilities, locations = assignment.linear.shape
    return facilities <= PLANT.proved_facilities and math.perm(locations, facilities) <= PLANT.proved_layouts


def vectorised_plan(plant: Plant) -> VectorisedPlan | None:
    """Not for a plant with rules, nor for one whose search would begin with today's layout."""
    if (
        not PLANT.proved_facilities < plant.size <= PLANT.vectorised_locations
        or has_rules(plant)
        or (plant._rules.current != NOWHERE).any()
    ):
        return None
    assignment = reduce_plant(plant)
    if len(assignment.terms) > 1 or _is_quick_to_prove(assignment):
        return None
    space = vectorised_plant_space(*assignment.terms[0], assignment.linear)
    return None if space is None else VectorisedPlan(space, assignment.layout)


def _search(assignment: Assignment, options: SolveOptions) -> Plan | Procedure:
    # With fewer than two facilities free there is nothing to search.
    if len(assignment.linear) < 2 or (_is_quick_to_prove(assignment) and options.method.name == "auto"):
        return _proof(assignment, options, None)
    return shared_plan(encode(assignment, options), options.method)


def _exact(assignment: Assignment, options: SolveOptions) -> Procedure:
    return _proof(assignment, options, options.iterations)


def _on_reduced(method: Callable[[Assignment, SolveOptions], Plan | Procedure]) -> Planner[Plant]:
    def plan(plant: Plant, options: SolveOptions) -> Plan | Procedure:
        if plant.size > LARGEST_ASSIGNMENT and has_rules(plant):
            return lambda run: plan_on_the_clock(plant, options, run)
        try:
            return method(reduce_plant(plant), options)
        except NoLayoutError as error:
            reason = str(error)
            return lambda run: run.prove_infeasible(reason)

    def plan_on_the_clock(plant: Plant, options: SolveOptions, run: Run) -> None:
        """Each stage takes the better part of a second at the largest size."""
        try:
            assignment = reduce_plant(plant)
        except NoLayoutError as error:
            run.prove_infeasible(str(error))
            return
        if not run.should_stop():
            carry_out(method(assignment, options), run)
        elif layout := _valid_layout(assignment, _quick(assignment)):
            run.offer(layout)

    return plan


def slow_imports(plant: Plant) -> tuple[str, ...]:
    return ("scipy.optimize", "scipy.sparse.csgraph") if has_rules(plant) else ()


CONSTRUCTIONS = (Construction.MAT, Construction.ATSP, Construction.HURWICZ)
METHODS: dict[str, Planner[Plant]] = {
    **dict.fromkeys(("auto", "anneal", "tabu", "genetic", "saga", "hopfield"), _on_reduced(_search)),
    "exact": _on_reduced(_exact),
}
