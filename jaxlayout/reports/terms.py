"""The words in which a family speaks of itself, of its rules and of its figures."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxlayout.model.base import Problem
from jaxlayout.reports.table import Table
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


class Finding(NamedTuple):
    label: str
    value: float | str | None
    unit: str = ""
    is_headline: bool = False
    is_rare: bool = False
    """It is shown only if either layout has some."""


class Appraisal(NamedTuple):
    """Of one layout."""

    title: str
    findings: Sequence[Finding]
    note: str = ""
    """How to read them."""
    lists: Sequence[Table] = ()
    """Each with its weightiest rows first."""
    understated: str = ""
    """Why the layout would really cost more than is counted. It goes on from "In the layout before, "."""


def length_text(problem: Problem, length: float) -> str:
    return f"{figure(length)} {problem.units.length if problem.units else ''}".rstrip()
