"""The words in which a family speaks of itself and of its rules."""

from typing import NamedTuple

from jaxlayout.model.base import Problem
from jaxlayout.reports.words import figure

# The most rules that a report lists as binding, of those that it finds by trying moves.
MAX_LIMITS = 12


class Terms(NamedTuple):
    """How a report speaks of a family."""

    things: str
    cost: str
    """As within a sentence."""
    meaning: str
    unit: str = ""
    """Of a cost that is no length."""
    is_per_period: bool = True
    may_be_money: bool = True
    move: str = "move"


class Limit(NamedTuple):
    """A rule that holds a layout back."""

    rule: str
    effect: str
    saving: float | None = None
    """Ends the sentence of `effect`, in the unit of the handling cost."""


def length_text(problem: Problem, length: float) -> str:
    return f"{figure(length)} {problem.units.length if problem.units else ''}".rstrip()
