"""The result of solving or evaluating."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import ClassVar

from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem


class Status(StrEnum):
    """What is known about a solution. Optimal and infeasible mean proved."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NOT_FOUND = "not_found"


class StopReason(StrEnum):
    """Why a search ended."""

    COMPLETED = "completed"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    TARGET_REACHED = "target_reached"
    STALLED = "stalled"
    CANCELLED = "cancelled"
    DEADLINE = "deadline"


@dataclass(frozen=True)
class Improvement:
    """A layout of `cost` was found after `seconds` of search."""

    seconds: float
    cost: float


@dataclass(frozen=True)
class NetworkStatistics:
    """How many Hopfield networks ran, the share that settled on a permutation, and their mean energies."""

    count: int
    converged_share: float
    energies: Sequence[float] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """How a search went. `iterations` counts the steps of one chain, and `evaluations` the work of all."""

    method: str = ""
    seed: int = 0
    iterations: int = 0
    evaluations: int = 0
    chains: int = 0
    search_seconds: float = 0.0
    compile_seconds: float = 0.0
    device: str = ""
    history: Sequence[Improvement] = field(default=(), repr=False)
    networks: NetworkStatistics | None = None
    attempts: int = 0
    """Searches from scratch that shared no layout with each other. 0 where they were not counted."""
    attempts_at_best: int = 0


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A checked layout and its exact cost, or in `message` the reason why there is none."""

    name: str = ""
    status: Status = Status.NOT_FOUND
    stop_reason: StopReason | None = None
    cost: float | None = None
    lower_bound: float | None = None
    layout: Layout | None = None
    breakdown: Sequence[CostTerm] = ()
    statistics: Statistics | None = None
    message: str = ""
    alternatives: Sequence["Solution"] = field(default=(), repr=False)
    """Other layouts that really differ from this one and from each other, cheapest first."""
    notes: Sequence[str] = ()
    """What a reader must know before relying on the result, such as what the cost leaves out."""
    problem: Problem | None = field(default=None, repr=False, compare=False)
    """Set by `solve` and `evaluate`, so that the solution can be drawn. It is no part of the message."""

    _draw: ClassVar[Callable[["Solution"], str | None]]
    """Supplied by the reports, which stand above this module."""

    def _repr_svg_(self) -> str | None:
        """A notebook shows this drawing."""
        return self._draw()


def evaluated(problem: Problem, evaluation: Evaluation) -> Solution:
    """A checked layout as a solution, with no search behind it."""
    layout, cost, breakdown = evaluation
    return Solution(
        name=problem.name,
        status=Status.FEASIBLE,
        cost=cost,
        layout=layout,
        breakdown=breakdown,
        notes=problem._notes(),
        problem=problem,
    )
