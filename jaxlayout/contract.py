"""What a family offers: its problem, and how that is solved, read and shown.

A family's `family.py` makes one `Family`, and mypy says what it lacks. Fields with a default are optional.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import Construction, SolveOptions

if TYPE_CHECKING:
    # Only the types: the engine's would bring in JAX.
    from jaxlayout.engine.plan import Plan, Procedure, VectorisedPlan
    from jaxlayout.formats.sheets.explanations import Explanations
    from jaxlayout.formats.sheets.schema import FamilyTables
    from jaxlayout.reports.picture.scene import Scene
    from jaxlayout.reports.picture.traffic import Traffic
    from jaxlayout.reports.terms import Appraisal, Limit, Terms

P = TypeVar("P", bound=Problem)
L = TypeVar("L", bound=Layout)


class Repair(NamedTuple):
    """What a family makes of a start that breaks a rule."""

    layout: Layout
    changed: Sequence[str] = ()
    """The names of the things that stand elsewhere in it."""
    is_rough: bool = False
    """Whether it may still break rules. Then the methods get it as `options.start`, but it is never the result."""


@dataclass(frozen=True, kw_only=True)
class Solving(Generic[P]):
    methods: Mapping[str, Callable[[P, SolveOptions], Plan | Procedure]]
    """By name, "auto" among them. Each says how to solve a problem, without solving it."""
    constructions: Sequence[Construction] = ()
    """The rules that build a start, besides drawing one at random."""
    repair: Callable[[P, Any], Repair | None] | None = None
    """For a family with rules. It gets a start of its layout type, raises InvalidInputError if that is malformed or
    of another problem, and returns None if it finds no repair. It must be quick, and may not look at a clock."""
    vectorised_plan: Callable[[P], VectorisedPlan | None] = lambda problem: None
    """For a problem so small that a batch can anneal it beside others in a CPU's vector registers."""
    slow_imports: Callable[[P], Iterable[str]] = lambda problem: ()
    """The modules that this problem needs, whose import is not to count as search time."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    tables: FamilyTables
    """Its sheets and settings, and what it takes from a CAD drawing."""
    explanations: Explanations
    """What its template says about each column and setting."""
    template: Traversable
    """The problem file that fills its template."""


@dataclass(frozen=True, kw_only=True)
class Showing(Generic[P, L]):
    """Each function takes layouts that have been evaluated."""

    terms: Callable[[P], Terms]
    """The words in which a report speaks of the problem."""
    scene: Callable[[P, L], Scene]
    """The picture, which SVG and DXF render."""
    places: Callable[[L], dict[str, str]]
    """Where each thing stands, in words. Without `moved`, a move is a change of these."""
    traffic: Callable[[P, L], Traffic | None]
    moved: Callable[[P, L, L], Collection[str]] | None = None
    """What stands elsewhere in the second layout."""
    move_costs: Callable[[P, L], Mapping[str, float]] = lambda problem, layout: {}
    """What each facility pays for standing where it does."""
    limits: Callable[[P, L], Iterable[Limit]] = lambda problem, layout: ()
    """The rules that hold the layout back."""
    appraisal: Callable[[P, L], Appraisal | None] = lambda problem, layout: None
    """Figures beyond the cost, which reports set beside those of the layout before."""


@dataclass(frozen=True)
class BenchmarkFormat(Generic[P]):
    """The files of a set of public instances."""

    name: str
    parse: Callable[[str, Path], P]
    """Of a file's text and its path."""
    endings: tuple[str, ...] = ()
    """File endings that mean this format."""


@dataclass(frozen=True, kw_only=True)
class Family(Generic[P, L]):
    """`solving`, `reading` and `showing` import their modules when called, so that only solving brings in JAX."""

    problem_type: type[P]
    """It validates itself and costs a layout. Its optional hooks give it today's layout, trade-offs and
    alternatives."""
    sample: Callable[[int, np.random.Generator, str], P]
    """A made-up problem of a size, with a name. Its facilities are named "1", "2" and so on."""
    solving: Callable[[], Solving[P]]
    reading: Callable[[], Reading]
    showing: Callable[[], Showing[P, L]]
    benchmark_formats: Sequence[BenchmarkFormat[P]] = ()
    compiles_by_size: bool = False
    """Whether its kernels follow from a size alone, so that a sample stands for every problem of that size."""

    @property
    def name(self) -> str:
        """Its folder, and its field in the messages."""
        return self.problem_type.family
