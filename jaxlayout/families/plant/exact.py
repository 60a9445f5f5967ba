"""Branch and bound with the Gilmore–Lawler bound, on the host in double precision."""

import math
from typing import NamedTuple

import numpy as np

from jaxlayout.engine.run import Run
from jaxlayout.families.plant.assignment import Assignment
from jaxlayout.model.base import Floats, Indices
from jaxlayout.model.solution import StopReason


class Node(NamedTuple):
    """The first facilities of the branching order stand at `places`."""

    bound: float
    places: tuple[int, ...]
    cost: float
    linear: Floats
    """The parent's table of what each unplaced facility costs at each free location, against the placed."""
    free: Indices
    """The parent's free locations."""


def branch_and_bound(assignment: Assignment, run: Run, node_limit: int | None) -> None:
    """Proves the optimum, or leaves `run` with the best layout and a lower bound. A node is an iteration."""
    linear_sum_assignment = run.load("scipy.optimize").linear_sum_assignment
    # Busy facilities first: their places decide most of the cost.
    traffic = np.abs(assignment.weight + assignment.weight.T).sum(axis=1)
    order = np.argsort(-traffic, kind="stable")
    weight, distance = assignment.weight[np.ix_(order, order)], assignment.distance
    stack = [Node(-math.inf, (), assignment.constant, assignment.linear[order], np.arange(len(distance)))]
    back = np.argsort(order)
    nodes = 0
    # The root is always opened, so that there is a layout and a bound to report.
    while stack and not (nodes and run.should_stop()):
        if node_limit is not None and nodes >= max(node_limit, 1):
            run.stop(StopReason.ITERATION_LIMIT)
            break
        node = stack.pop()
        if node.bound >= run.best_cost:
            continue
        nodes += 1
        run.iterations += 1
        run.evaluations += 1
        depth = len(node.places)
        linear, free = _tables(node, weight, distance)
        least = linear + _pair_bounds(weight[depth:, depth:], distance[free[:, None], free])
        rows, columns = linear_sum_assignment(least)
        bound = max(node.bound, node.cost + least[rows, columns].sum())
        if bound >= run.best_cost:
            continue
        completion = np.concatenate([node.places, free[columns]]).astype(np.intp)[back]
        if assignment.cost(completion) < run.best_cost:
            run.offer(assignment.layout(completion))
        # With one facility left the assignment above is exact.
        if len(linear) > 1:
            # A child's own row is fixed, and every other row pays at least its minimum.
            bounds = np.maximum(bound, node.cost + least[0] + least[1:].min(axis=1).sum())
            for spot in np.argsort(-least[0], kind="stable"):
                places = (*node.places, int(free[spot]))
                stack.append(Node(bounds[spot], places, node.cost + linear[0, spot], linear, free))

    open_bound = min((node.bound for node in stack), default=math.inf)
    if open_bound >= run.best_cost:
        run.prove_optimal()
    else:
        run.raise_lower_bound(float(open_bound))


def _tables(node: Node, weight: Floats, distance: Floats) -> tuple[Floats, Indices]:
    """The node's own table and free locations. Siblings share their parent's until they are opened."""
    if not node.places:
        return node.linear, node.free
    facility, place = len(node.places) - 1, node.places[-1]
    keep = node.free != place
    free = node.free[keep]
    inbound = weight[facility + 1 :, facility, None] * distance[free, place]
    outbound = weight[facility, facility + 1 :, None] * distance[place, free]
    return node.linear[1:, keep] + inbound + outbound, free


def _pair_bounds(weight: Floats, distance: Floats) -> Floats:
    """The least that facility i at location l can pay towards the other unplaced facilities."""
    if len(weight) < 2:
        return np.zeros((len(weight), len(distance)))
    weights = np.zeros((len(weight), len(distance) - 1))
    weights[:, : len(weight) - 1] = _without_diagonal(weight)
    return np.sort(weights)[:, ::-1] @ np.sort(_without_diagonal(distance)).T


def _without_diagonal(matrix: Floats) -> Floats:
    size = len(matrix)
    return matrix.ravel()[1:].reshape(size - 1, size + 1)[:, :-1].reshape(size, size - 1)
