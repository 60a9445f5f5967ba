"""The methods by name, each with its own options."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks

MAX_POPULATION = 8_192


class Crossover(StrEnum):
    """The family's own crossover, or one cut through the ordinal coding of Fujihara and Osaki."""

    PERMUTATION = "permutation"
    ORDINAL = "ordinal"


class Cooling(StrEnum):
    """Temperatures fitted to the data and the budget, or the schedule of the method's paper."""

    FITTED = "fitted"
    PUBLISHED = "published"


class StationSearch(StrEnum):
    """How a guide path's stations are placed: across plateaus too, or by the paper's descent."""

    THOROUGH = "thorough"
    DESCENT = "descent"


class Checked:
    """A frozen dataclass that checks its fields while it is built."""

    def _check(self, field: str, check: Callable[..., object], *rules: Any) -> None:
        """Replaces a field by its checked form. A field whose default is None may stay None."""
        value = getattr(self, field)
        if value is not None or getattr(type(self), field) is not None:
            self.__dict__[field] = check(field, value, *rules)


@dataclass(frozen=True, kw_only=True)
class Method(Checked):
    """The base of each method's options."""

    name: ClassVar[str]
    """The method's field in the SolveOptions message."""

    def __post_init__(self) -> None:
        with inside(self.name):
            self._validate()

    def _validate(self) -> None:
        """Checks the method's own options."""


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """An exact method where that is quick, else the best search. It needs no tuning."""

    name: ClassVar[str] = "auto"


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """A search that proves its result. Cut short, it gives its best layout and a lower bound."""

    name: ClassVar[str] = "exact"


@dataclass(frozen=True, kw_only=True)
class Anneal(Method):
    """Simulated annealing. Temperatures are in the cost's units, and by default set from the data."""

    name: ClassVar[str] = "anneal"

    initial_temperature: float | None = None
    final_temperature: float | None = None
    rejection_free: bool | None = None
    cooling: Cooling = Cooling.FITTED

    def _validate(self) -> None:
        self._check("initial_temperature", checks.positive)
        self._check("final_temperature", checks.positive)
        self._check("rejection_free", checks.flag)
        self._check("cooling", checks.choice, Cooling)
        hot, cold = self.initial_temperature, self.final_temperature
        if self.cooling is Cooling.PUBLISHED and (hot or cold or self.rejection_free):
            raise InvalidInputError("cooling", "the published schedule takes no other option")
        if hot and cold and cold > hot:
            raise InvalidInputError("final_temperature", f"{cold:g} is above the initial temperature {hot:g}")


@dataclass(frozen=True, kw_only=True)
class Tabu(Method):
    """Robust tabu search. Undoing a move is barred for about `tenure` steps."""

    name: ClassVar[str] = "tabu"

    tenure: int | None = None

    def _validate(self) -> None:
        self._check("tenure", checks.integer, 1, 1_000_000)


@dataclass(frozen=True, kw_only=True)
class _Breeding(Method):
    population: int = 100
    crossover: Crossover = Crossover.PERMUTATION
    crossover_rate: float = 0.9
    mutation_rate: float = 0.5

    def _validate(self) -> None:
        self._check("population", checks.integer, 2)
        checks.within_limit("population", self.population, MAX_POPULATION)
        self._check("crossover", checks.choice, Crossover)
        self._check("crossover_rate", checks.number, 0, 1)
        self._check("mutation_rate", checks.number, 0, 1)


@dataclass(frozen=True, kw_only=True)
class Genetic(_Breeding):
    """A genetic algorithm that breeds and costs a whole population at once."""

    name: ClassVar[str] = "genetic"


@dataclass(frozen=True, kw_only=True)
class Saga(_Breeding):
    """The genetic algorithm under an annealing test of Fujihara and Osaki (1997)."""

    name: ClassVar[str] = "saga"

    cooling: Cooling = Cooling.FITTED

    def _validate(self) -> None:
        super()._validate()
        self._check("cooling", checks.choice, Cooling)


@dataclass(frozen=True, kw_only=True)
class Hopfield(Method):
    """Many Hopfield networks at once. `a` to `d` weigh the terms of the energy, Eq. 11 of the 1999 paper."""

    name: ClassVar[str] = "hopfield"

    networks: int | None = None
    updates: int = 500
    a: float = 5.0
    b: float = 5.0
    c: float = 5.0
    d: float = 5.0
    step: float | None = None
    noise: float = 0.1
    spread: float = 2.0
    polish: bool = False

    def _validate(self) -> None:
        self._check("networks", checks.integer, 1)
        checks.within_limit("networks", self.networks or 0, MAX_POPULATION)
        self._check("updates", checks.integer, 1, 10**7)
        for weight in "abcd":
            self._check(weight, checks.number, 0, 1e9)
        self._check("step", checks.number, 1e-12, 1e9)
        self._check("noise", checks.number, 0, 0.5)
        self._check("spread", checks.number, 1, 1e3)
        self._check("polish", checks.flag)


@dataclass(frozen=True, kw_only=True)
class Interchange(Method):
    """The construction and the best pairwise interchanges of Lim and Hwang, for a rack."""

    name: ClassVar[str] = "interchange"


@dataclass(frozen=True, kw_only=True)
class _LoopDesign(Method):
    ants: int = 64
    stations: StationSearch = StationSearch.THOROUGH

    def _validate(self) -> None:
        self._check("ants", checks.integer, 1)
        checks.within_limit("ants", self.ants, MAX_POPULATION)
        self._check("stations", checks.choice, StationSearch)


@dataclass(frozen=True, kw_only=True)
class ShortestLoop(_LoopDesign):
    """The shortest loop of a guide path, by an ant colony search, with stations placed on it."""

    name: ClassVar[str] = "shortest_loop"


@dataclass(frozen=True, kw_only=True)
class Insh(_LoopDesign):
    """Iterated 1- and 2-cell neighbourhoods of the shortest loop, scored by the approximation."""

    name: ClassVar[str] = "insh"


@dataclass(frozen=True, kw_only=True)
class Nsh(_LoopDesign):
    """The 1- to 3-cell neighbours of the shortest loop, with stations placed on each."""

    name: ClassVar[str] = "nsh"


@dataclass(frozen=True, kw_only=True)
class Beam(Method):
    """Beam search that grows a transfer line, and keeps `width` partial lines at each element."""

    name: ClassVar[str] = "beam"

    width: int | None = None

    def _validate(self) -> None:
        self._check("width", checks.integer, 1)
        checks.within_limit("width", self.width or 0, MAX_POPULATION)


_METHODS: tuple[type[Method], ...] = (
    Auto,
    Anneal,
    Tabu,
    Genetic,
    Saga,
    Exact,
    Hopfield,
    Interchange,
    ShortestLoop,
    Insh,
    Nsh,
    Beam,
)
METHOD_TYPES = {kind.name: kind for kind in _METHODS}


def method_named(name: str) -> type[Method]:
    if name not in METHOD_TYPES:
        raise InvalidInputError("method", f"must be one of {', '.join(METHOD_TYPES)}, got {checks.shown(name)}")
    return METHOD_TYPES[name]
