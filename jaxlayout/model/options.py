"""How to solve: the method, the budgets and the start."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypedDict, Unpack

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks
from jaxlayout.model.base import Layout
from jaxlayout.model.method_options import Auto, Checked, Method, method_named
from jaxlayout.model.solution import Solution

MAX_ALTERNATIVES = 20
MAX_CHAINS = 65_536
MAX_SEARCH_BYTES = 2**33


class Construction(StrEnum):
    """A rule that builds a first layout. MAT, ATSP and Hurwicz are for plants, and centre-out for racks."""

    RANDOM = "random"
    MAT = "mat"
    ATSP = "atsp"
    HURWICZ = "hurwicz"
    CENTRE_OUT = "centre_out"


class Device(StrEnum):
    """Where to search. AUTO takes a GPU if there is one, unless the problem is small."""

    AUTO = "auto"
    CPU = "cpu"
    GPU = "gpu"


@dataclass(frozen=True, kw_only=True)
class SolveOptions(Checked):
    """The checked options of one solve. `jaxlayout.solve` describes them."""

    method: Method = Auto()  # noqa: RUF009 (it is frozen)
    time_limit: float | None = None
    iterations: int | None = None
    target_cost: float | None = None
    seed: int = 0
    start: Layout | None = None
    construction: Construction = Construction.RANDOM
    chains: int | None = None
    workers: int | None = None
    alternatives: int = 0
    device: Device = Device.AUTO
    start_note: str = ""
    """Set by `with_fit_start`, and by no caller: what became of a start that broke a rule."""

    def __post_init__(self) -> None:
        self._check("method", checks.instance, Method)
        self._check("time_limit", checks.positive)
        self._check("iterations", checks.integer, 0, 2**63 - 1)
        self._check("target_cost", checks.signed)
        self._check("seed", checks.integer, 0, 2**64 - 1)
        self._check("start", checks.instance, Layout)
        self._check("construction", checks.choice, Construction)
        self._check("chains", checks.integer, 1)
        checks.within_limit("chains", self.chains or 0, MAX_CHAINS)
        self._check("workers", checks.integer, 1)
        self._check("alternatives", checks.integer, 0, 2**32 - 1)
        checks.within_limit("alternatives", self.alternatives or 0, MAX_ALTERNATIVES)
        self._check("device", checks.choice, Device)
        if self.start is not None and self.construction is not Construction.RANDOM:
            raise InvalidInputError("construction", f"give a start layout or {self.construction}, not both")


class SolveArguments(TypedDict, total=False):
    """The keyword arguments that `solve` takes, in the library and in both clients."""

    method: str | Method
    time_limit: float | None
    iterations: int | None
    target_cost: float | None
    seed: int
    start: Layout | Solution | None
    construction: str
    chains: int | None
    workers: int | None
    alternatives: int
    device: str


def layout_of(field: str, given: Layout | Solution) -> Layout:
    """A solution may stand wherever a layout is asked for."""
    layout = given.layout if isinstance(given, Solution) else given
    if layout is None:
        raise InvalidInputError(field, "holds no layout")
    return checks.instance(field, layout, Layout)


def solve_options(**arguments: Unpack[SolveArguments]) -> SolveOptions:
    values: dict[str, Any] = dict(arguments)
    if isinstance(method := values.get("method"), str):
        values["method"] = method_named(method)()
    if (start := values.get("start")) is not None:
        values["start"] = layout_of("start", start)
    return SolveOptions(**values, start_note="")
