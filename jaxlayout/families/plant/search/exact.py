"""Branch and bound with the Gilmore–Lawler bound, on the host in double precision."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxlayout.engine.run import Run
from jaxlayout.families.plant.comparing import really_differ
from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.search.assignment import Assignment, Constraints
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import check_layout
from jaxlayout.model.solution import StopReason

# SciPy's assignment can't be interrupted, and takes cubic time. With more free locations, a weaker bound stands in.
LARGEST_ASSIGNMENT = 512
# A large node looks at the clock after so many rows of its bound.
ROWS_AT_ONCE = 256
# Up to this size, the sorted weights of each depth are kept.
LARGEST_CACHED = 64


class Node(NamedTuple):
    """The first facilities of the branching order stand at `before` and `place`. Siblings share their arrays."""

    bound: float
    cost: float
    before: Indices
    place: int
    free_before: Indices


def branch_and_bound(assignment: Assignment, run: Run, node_limit: int | None) -> None:
    """Proves the optimum, or leaves `run` with the best layout and a lower bound. A node is an iteration."""
    tree = _Tree(assignment, run, node_limit)
    open_bound = tree.search(lambda: run.best_cost, lambda places, _: run.offer(assignment.layout(places)))
    if open_bound < run.best_cost:
        if math.isfinite(open_bound):
            run.raise_lower_bound(open_bound)
    elif run.best is None:
        plant = assignment.plant
        also = " and max_moves" if plant.max_moves is not None else ""
        run.prove_infeasible(f"No layout meets all separations together with the facilities' own rules{also}.")
    else:
        _shortlist_alternatives(tree, run)
        run.prove_optimal()


def _shortlist_alternatives(tree: "_Tree", run: Run) -> None:
    """A proof has no population. So each alternative is the optimum of what differs from those before."""
    if not (run.shortlist and run.best):
        return
    assignment, plant = tree.assignment, tree.assignment.plant
    chosen = [plant._places(run.best.layout)]  # type: ignore[arg-type]
    found: list[tuple[float, Indices]] = []

    def consider(places: Indices, cost: float) -> None:
        if all(really_differ(plant, each, assignment.whole(places)) for each in chosen):
            found[:] = [(cost, assignment.whole(places))]

    for _ in range(run.shortlist.count):
        tree.search(lambda: found[0][0] if found else math.inf, consider)
        if not found:
            return
        chosen.append(found.pop()[1])
        run.shortlist.add(check_layout(plant, plant._layout(chosen[-1])))


class _Tree:
    """The assignment with its facilities in branching order."""

    def __init__(self, assignment: Assignment, run: Run, node_limit: int | None) -> None:
        self.assignment, self._run, self._node_limit, self._nodes = assignment, run, node_limit, 0
        self._assign = run.load("scipy.optimize").linear_sum_assignment
        # Busy facilities first: their places decide most of the cost.
        order = np.argsort(-np.abs(assignment.weight + assignment.weight.T).sum(axis=1), kind="stable")
        self._order, self._back = order, np.argsort(order)
        self._terms = [(weight.take(order, axis=0).take(order, axis=1), ways) for weight, ways in assignment.terms]
        self._linear = assignment.linear[order]
        if assignment.limits:
            self._linear[~assignment.limits.allowed[order]] = np.inf
        self._falling: dict[tuple[int, int], Floats] = {}

    @functools.cached_property
    def _both_ways(self) -> list[tuple[Floats, Floats]]:
        """Each term as [facility, other facility and direction] and [other location, direction, location]."""
        return [
            (np.stack([weight, weight.T], axis=2).reshape(len(weight), -1), np.stack([ways.T, ways], axis=1))
            for weight, ways in self._terms
        ]

    def search(self, ceiling: Callable[[], float], found: Callable[[Indices, float], object]) -> float:
        """Hands valid layouts below the ceiling to `found`. Returns the least bound of the nodes left open."""
        everywhere = np.arange(len(self.assignment.locations))
        stack = [Node(-math.inf, self.assignment.constant, everywhere[:0], NOWHERE, everywhere)]
        # A small root is always opened, so that there is a bound to report.
        while stack and not ((self._nodes or len(everywhere) > LARGEST_ASSIGNMENT) and self._run.should_stop()):
            if self._node_limit is not None and self._nodes >= max(self._node_limit, 1):
                self._run.stop(StopReason.ITERATION_LIMIT)
                break
            if (node := stack.pop()).bound < ceiling():
                self._nodes += 1
                self._run.iterations += 1
                self._run.evaluations += 1
                stack += self._children(node, ceiling, found)
        return float(min((node.bound for node in stack), default=math.inf))

    def _children(
        self, node: Node, ceiling: Callable[[], float], found: Callable[[Indices, float], object]
    ) -> list[Node]:
        def complete(rest: Indices) -> None:
            whole = np.concatenate([places, rest])[self._back]
            if (cost := self.assignment.cost(whole)) < ceiling() and self.assignment.admits(whole):
                found(whole, cost)

        places = node.before if node.place == NOWHERE else np.concatenate([node.before, [node.place]])
        free = node.free_before[node.free_before != node.place]
        linear = self._costs_against(places, free)
        if len(linear) < 2:
            for spot in np.argsort(linear[0], kind="stable") if len(linear) else [0]:
                if len(linear) and node.cost + linear[0, spot] >= ceiling():
                    break
                complete(free[spot : spot + len(linear)])
            return []
        least = linear.copy()
        if not self._add_pair_bounds(least, len(places), free):
            return [node]
        if len(free) > LARGEST_ASSIGNMENT:
            bound = max(node.bound, node.cost + least.min(axis=1).sum())
        else:
            try:
                rows, columns = self._assign(least)
            except ValueError:  # The rules leave no assignment.
                return []
            if (bound := max(node.bound, node.cost + least[rows, columns].sum())) < ceiling():
                complete(free[columns])
        if bound >= ceiling():
            return []
        # A child's own row is fixed, and every other row pays at least its minimum.
        bounds, costs = np.maximum(bound, node.cost + least[1:].min(axis=1).sum() + least[0]), node.cost + linear[0]
        spots = (-least[0]).argsort(kind="stable")
        spots = spots[bounds[spots] < ceiling()]
        children = zip(bounds[spots].tolist(), costs[spots].tolist(), free[spots].tolist(), strict=True)
        return [Node(bound, cost, places, place, free) for bound, cost, place in children]

    def _costs_against(self, places: Indices, free: Indices) -> Floats:
        """[unplaced facility, free location] What it pays towards the placed. Infinite where a rule bars it."""
        depth = len(places)
        linear = self._linear[depth:].take(free, axis=1)
        for flows, ways in self._both_ways if depth else ():
            linear += flows[depth:, : 2 * depth] @ ways.take(places, axis=0).take(free, axis=2).reshape(
                2 * depth, len(free)
            )
        if limits := self.assignment.limits:
            self._bar(limits, linear, places, free)
        return linear

    def _bar(self, limits: Constraints, linear: Floats, places: Indices, free: Indices) -> None:
        depth, pairs = len(places), limits.separations
        earlier, later = np.sort([self._back[pairs.firsts], self._back[pairs.seconds]], axis=0)
        if len(binding := np.flatnonzero((earlier < depth) & (depth <= later))):
            spots = places[earlier[binding], None]
            for ways in (limits.ways[spots, free], limits.ways[free, spots]):
                rules, barred = np.nonzero((ways < pairs.least[binding, None]) | (ways > pairs.most[binding, None]))
                linear[later[binding[rules]] - depth, barred] = np.inf
        if limits.least_staying:
            homes = limits.homes[self._order]
            at_home = (homes[depth:, None] == free) & np.isfinite(linear)
            may_stay = at_home.any(axis=1)
            to_spare = (homes[:depth] == places).sum() + may_stay.sum() - limits.least_staying
            if to_spare < 0:
                linear[:] = np.inf
            elif to_spare == 0:
                linear[may_stay[:, None] & ~at_home] = np.inf

    def _add_pair_bounds(self, least: Floats, depth: int, free: Indices) -> bool:
        """Adds the least that each unplaced facility pays towards the others. False if the run ends first."""
        for term, (_, distance) in enumerate(self._terms):
            falling = self._falling_weights(term, depth, len(free))
            ways = _without_diagonal(distance.take(free, axis=0).take(free, axis=1))
            if len(free) <= LARGEST_ASSIGNMENT:
                ways.sort()
                least += falling @ ways.T
                continue
            for first in range(0, len(free), ROWS_AT_ONCE):
                if self._run.should_stop():
                    return False
                least[:, first : first + ROWS_AT_ONCE] += falling @ np.sort(ways[first : first + ROWS_AT_ONCE]).T
        return True

    def _falling_weights(self, term: int, depth: int, locations: int) -> Floats:
        if (falling := self._falling.get((term, depth))) is None:
            weight = self._terms[term][0][depth:, depth:]
            weights = np.zeros((len(weight), locations - 1))
            weights[:, : len(weight) - 1] = -_without_diagonal(weight)
            falling = -np.sort(weights)
            if locations <= LARGEST_CACHED:
                self._falling[term, depth] = falling
        return falling


def _without_diagonal(matrix: Floats) -> Floats:
    size = len(matrix)
    return matrix.ravel()[1:].reshape(size - 1, size + 1)[:, :-1].reshape(size, size - 1)
