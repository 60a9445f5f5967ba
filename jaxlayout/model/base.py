"""What every problem family has in common."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks


class Record:
    """Equality by value for a frozen dataclass that holds arrays. Declare it with `eq=False`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def _set(self, **values: object) -> None:
        """Stores checked or derived values while the frozen instance is being built."""
        self.__dict__.update(values)


class Layout:
    """The base of each family's layout type."""

    family: ClassVar[str]


@dataclass(frozen=True)
class CostTerm:
    """One named part of a cost."""

    name: str
    cost: float


@dataclass(frozen=True, kw_only=True)
class Units:
    """Free text that reports put beside figures, such as "m", "EUR" and "year". Nothing is converted."""

    length: str = ""
    currency: str = ""
    period: str = ""


@dataclass(frozen=True, kw_only=True)
class DrawingFrame:
    """A point p of a problem is at (x, y) + scale · p in its CAD drawing, whose $INSUNITS is `unit_code`."""

    x: float = 0.0
    y: float = 0.0
    scale: float = 1.0
    unit_code: int = 0

    def _check(self) -> None:
        checks.signed("x", self.x)
        checks.signed("y", self.y)
        checks.positive("scale", self.scale)
        checks.integer("unit_code", self.unit_code, 0, 24)


class Evaluation(NamedTuple):
    """A checked layout, with its derived fields filled in, and its exact cost."""

    layout: Layout
    cost: float
    breakdown: tuple[CostTerm, ...]


class Review(NamedTuple):
    """A layout as it stands, such as today's: costed although it may break rules or lack facilities."""

    evaluation: Evaluation
    broken: tuple[str, ...] = ()
    """A sentence for each rule that it breaks."""
    absent: tuple[str, ...] = ()
    """The facilities that it lacks. Their flows and ratings are not in the cost."""


if TYPE_CHECKING:

    class _Declared(Protocol):
        """What each problem type must set. As a protocol, it makes mypy refuse one that doesn't."""

        family: ClassVar[str]
        """The family's field in the Problem message."""
        layout_type: ClassVar[type[Layout]]
        max_size: ClassVar[int]
        """The largest `size` that the family takes."""

else:
    _Declared = ABC


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Record, _Declared):
    """The base of each family's problem type. A problem is validated when it is built."""

    has_alternatives: ClassVar[bool] = False
    """Whether the family has a `_differ` of its own, and so takes the option `alternatives`."""

    name: str = ""
    units: Units | None = None
    drawing: DrawingFrame | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InvalidInputError("name", f"must be text, got {self.name!r}")
        if self.units is not None:
            if not isinstance(self.units, Units):
                raise InvalidInputError("units", f"must be a Units, got {self.units!r}")
            for field, text in vars(self.units).items():
                if not isinstance(text, str):
                    raise InvalidInputError(f"units.{field}", f"must be text, got {text!r}")
        if self.drawing is not None:
            if not isinstance(self.drawing, DrawingFrame):
                raise InvalidInputError("drawing", f"must be a DrawingFrame, got {self.drawing!r}")
            with inside("drawing"):
                self.drawing._check()
        with inside(self.family):
            self._validate()

    @property
    @abstractmethod
    def size(self) -> int:
        """The count that time and memory grow with."""

    @abstractmethod
    def _validate(self) -> None:
        """Checks every field, and stores it in its one canonical form."""

    @abstractmethod
    def _evaluate(self, layout: Any) -> Evaluation:
        """Checks and costs a layout of this family's type."""

    def _unfit_as_start(self, layout: Any) -> str | None:
        """Why no search may begin at this evaluated layout. Some that can be costed break a rule."""
        return None

    def _is_priced(self) -> bool:
        """Whether some flow has a unit cost, so that the cost is money and no length."""
        return False

    def _is_rated(self) -> bool:
        """Whether the cost is a score that mixes handling with ratings, and so is in no unit of the user's."""
        return False

    def _notes(self) -> tuple[str, ...]:
        """Sentences that go with the cost of any of its layouts: what that leaves out, and which fields are idle."""
        return ()

    def _today(self) -> Layout | None:
        """The layout of the problem's own `current` fields, unchecked and without the new facilities."""
        return None

    def _review(self, layout: Any, leave_out: Collection[str] = ()) -> Review:
        """Costs a layout that need not be valid, as if it lacked `leave_out`. The family can draw the result."""
        return Review(self._evaluate(layout))

    def _movable(self) -> int:
        """How many facilities have a `current`. If any has, the problem has `max_moves` and a `PlannedLayout`."""
        return 0

    def _move_limit(self) -> int | None:
        """Its `max_moves`."""
        return None

    def _maintenance_variants(self, count: int) -> Sequence[Self]:
        """Problems whose optima run from the least handling cost to the best maintainability. None without ratings.

        Their layouts are `PlannedLayout`s.
        """
        return ()

    def _differ(self, first: Any, second: Any) -> bool:
        """Whether a planner would take two evaluated layouts for different plans."""
        return bool(first != second)

    def _with(self, **values: object) -> Self:
        """A copy that shares this problem's arrays. Only for valid values that nothing is derived from."""
        variant = copy.copy(self)
        variant._set(**values)
        return variant


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InvalidInputError("problem", f"must be a problem, such as a Plant, got {type(problem).__name__}")


def check_layout(problem: Problem, layout: Layout) -> Evaluation:
    """Checks and costs a layout. Every layout passes through here, the solver's and the user's."""
    _check_family(problem, layout)
    with inside(problem.family):
        return problem._evaluate(layout)


def review_layout(problem: Problem, layout: Layout, leave_out: Collection[str] = ()) -> Review:
    """Costs a layout to compare with. Unlike `check_layout`, it lists broken rules where the family can."""
    _check_family(problem, layout)
    with inside(problem.family):
        return problem._review(layout, leave_out)


def _check_family(problem: Problem, layout: Layout) -> None:
    if not isinstance(layout, problem.layout_type):
        got = f"a {layout.family} layout" if isinstance(layout, Layout) else type(layout).__name__
        raise InvalidInputError("", f"a {problem.family} problem needs a {problem.family} layout, got {got}")
