"""Trade-offs: the variants of a problem that make a curve, and the curve that their solutions make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks
from jaxlayout.model.base import Problem, check_problem
from jaxlayout.model.options import SolveArguments, solve_options
from jaxlayout.model.planned import planned
from jaxlayout.model.solution import Solution, Status

MOVES_POINTS, MAINTENANCE_POINTS, MAX_POINTS = 64, 24, 4096
# Without a budget, the points share so many seconds of one core, but each gets at least the second figure.
CURVE_SECONDS, LEAST_SECONDS = 10.0, 0.3
# Under a timeout they share at most so much of it.
TIMEOUT_SHARE = 0.7
OUT_OF_TIME = "The timeout passed"
LIMITS_SHOWN = 12
# Figures this close are equal, but for rounding.
TIE = 1e-12


class TradeoffAxis(StrEnum):
    """What a trade-off weighs the cost against."""

    MOVES = "moves"
    MAINTENANCE = "maintenance"


@dataclass(frozen=True, kw_only=True)
class Tradeoff:
    """Solutions of which none beats another in both aims, by rising moves or maintainability.

    Each solves a variant of `problem`, which is its own `problem`: with another `max_moves`, or another weight
    of maintenance. `message` says which points are missing, and why.
    """

    over: TradeoffAxis
    points: Sequence[Solution]
    message: str = ""
    problem: Problem = field(repr=False, compare=False)


def aims(over: TradeoffAxis, point: Solution) -> tuple[float, float]:
    """Where a point lies: its moves and its cost, or its maintainability and what handling and moving cost."""
    layout: Any = planned(point.layout)
    if over is TradeoffAxis.MOVES:
        return layout.moves, float(point.cost or 0)
    return layout.maintainability, layout.handling_cost + (layout.moving_cost or 0)


class Sweep:
    """One trade-off in the making. Solve `variants` as a batch with `options`, and `add` each result."""

    def __init__(
        self, problem: Problem, over: str, points: int | None, options: SolveArguments, timeout: float | None = None
    ) -> None:
        check_problem(problem)
        seconds = min(CURVE_SECONDS, TIMEOUT_SHARE * timeout) if timeout else CURVE_SECONDS
        self.problem, self.over = problem, checks.choice("over", over, TradeoffAxis)
        count = None if points is None else checks.integer("points", points, 2, MAX_POINTS)
        checked = solve_options(**options)
        if checked.target_cost is not None:
            raise InvalidInputError("target_cost", "can't hold for all points of a trade-off")
        if self.over is TradeoffAxis.MOVES:
            if checked.start is not None:
                raise InvalidInputError("start", "has no use here: the moves count from today's layout")
            self.variants = _by_moves(problem, count or MOVES_POINTS)
        else:
            self.variants = problem._maintenance_variants(count or MAINTENANCE_POINTS)
        if not self.variants:
            lack = "`current` places" if self.over is TradeoffAxis.MOVES else "`maintenance` ratings"
            raise InvalidInputError("over", f"{self.over} needs {lack}, and this {problem.family} problem has none")
        self.options = options.copy()
        if checked.time_limit is None and checked.iterations is None:
            self.options["time_limit"] = max(seconds / len(self.variants), LEAST_SECONDS)
        self._solutions: dict[int, Solution] = {}

    def add(self, result: Any) -> None:
        """Takes a BatchResult. What is wrong for one variant is wrong for all, so its error is raised."""
        if result.error:
            raise result.error
        self._solutions[result.index] = _of(self.variants[result.index], result.solution)

    @property
    def has_results(self) -> bool:
        return bool(self._solutions)

    def curve(self, cause: str = "Cancelled") -> Tradeoff:
        """`cause` says why not all results came, if so."""
        solved = [self._solutions[index] for index in sorted(self._solutions)]
        placed = [each for each in solved if each.layout and aims(self.over, each)[0] is not None]
        points = _undominated(self.over, placed)
        message = self._gaps(solved, len(placed), cause)
        return Tradeoff(over=self.over, points=points, message=message, problem=self.problem)

    def _gaps(self, solved: list[Solution], placed: int, cause: str) -> str:
        impossible = [each for each in solved if each.status is Status.INFEASIBLE]
        sentences = []
        if impossible and (self.over is TradeoffAxis.MAINTENANCE or impossible[-1].problem is self.variants[-1]):
            return impossible[-1].message
        if impossible:
            fewest = ((impossible[-1].problem or self.problem)._move_limit() or 0) + 1
            sentences.append(f"To keep the rules, at least {fewest} must move.")
        if missing := len(solved) - placed - len(impossible):
            sentences.append(f"{missing} of the {len(self.variants)} searches found no point: try a larger budget.")
        if unfinished := [each for index, each in enumerate(self.variants) if index not in self._solutions]:
            sentences.append(f"{cause} before {len(unfinished)} of the {len(self.variants)} searches ended.")
            if self.over is TradeoffAxis.MOVES:
                limits = ", ".join(str(each._move_limit()) for each in unfinished[:LIMITS_SHOWN])
                more = " and more" * (len(unfinished) > LIMITS_SHOWN)
                sentences.append(f"Not solved: max_moves of {limits}{more}.")
        return " ".join(sentences)


def _of(variant: Problem, solution: Solution) -> Solution:
    alternatives = tuple(_of(variant, each) for each in solution.alternatives)
    return replace(solution, problem=variant, alternatives=alternatives)


def _by_moves(problem: Problem, count: int) -> Sequence[Problem]:
    """Every limit up to the problem's own, or else `count` of them, which lie closer where the moves are few."""
    if not (movable := problem._movable()):
        return ()
    own_limit = problem._move_limit()
    most = movable if own_limit is None else min(movable, own_limit)
    steps = np.arange(min(count, most + 1))
    limits = steps + (most - steps[-1]) * (steps / max(steps[-1], 1)) ** 3
    return [problem._with(max_moves=round(limit)) for limit in limits.tolist()]


def _undominated(over: TradeoffAxis, points: list[Solution]) -> tuple[Solution, ...]:
    sign = 1 if over is TradeoffAxis.MOVES else -1

    def order(point: Solution) -> tuple[float, float, bool]:
        aim, cost = aims(over, point)
        return sign * aim, cost, point.status is not Status.OPTIMAL

    kept: list[Solution] = []
    for point in sorted(points, key=order):
        aim, cost = aims(over, point)
        last_aim, last_cost = aims(over, kept[-1]) if kept else (math.nan, math.inf)
        if cost < last_cost and not math.isclose(cost, last_cost, rel_tol=TIE):
            if math.isclose(aim, last_aim, rel_tol=TIE):
                kept.pop()
            kept.append(point)
    return tuple(kept[::sign])
