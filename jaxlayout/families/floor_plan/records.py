"""The parts of a floor plan problem and of its layout."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from typing import ClassVar

from jaxlayout.errors import inside
from jaxlayout.families.guide_path import Cell, GuidePathLayout
from jaxlayout.model import checks
from jaxlayout.model.geometry import Point
from jaxlayout.model.maintenance import Rating
from jaxlayout.model.planned import PlannedLayout


class Transport(StrEnum):
    """How loads travel in a floor plan."""

    DIRECT = "direct"
    LOOP = "loop"
    AISLES = "aisles"


@dataclass(frozen=True)
class Rectangle:
    """A rectangle from its lower left corner, with y pointing up."""

    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class FloorObstacle:
    """Stairs, offices: floor that neither a block nor a vehicle may cover. Its name may be empty."""

    name: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class MainAisle:
    """Floor that no block may cover, and that vehicles drive on. Its name may be empty."""

    name: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Vehicle:
    """`speed` is per second, `handling_time` the seconds to pick up and set down a load, and `hours` per period."""

    speed: float
    handling_time: float | None = None
    hours: float | None = None


@dataclass(frozen=True)
class Department:
    """Give an `area`, or a machine's `width` and `height`, or the rectangle that it is `fixed` on.

    A tuple (x, y, width, height) may stand for each rectangle.
    """

    name: str
    area: float | None = None
    _: KW_ONLY
    max_aspect: float | None = None
    min_side: float | None = None
    width: float | None = None
    height: float | None = None
    upright: bool = False
    fixed: Rectangle | None = None
    zone: Rectangle | None = None
    outside_wall: bool = False
    current: Rectangle | None = None
    move_cost: float | None = None


@dataclass(frozen=True)
class Door:
    """A fixed point that flows may name."""

    name: str
    x: float
    y: float


@dataclass(frozen=True)
class Block:
    """A department's rectangle."""

    department: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class AisleStretch:
    """The centre line of a straight stretch that is driven, and the loads that pass, both ways together."""

    points: Sequence[Point]
    load: float = 0.0


@dataclass(frozen=True, kw_only=True)
class VehicleFigures:
    """The vehicles' hours in a period, and the fleet: with the least empty travel, and first come, first served."""

    loaded_hours: float = 0.0
    least_empty_hours: float = 0.0
    first_come_empty_hours: float = 0.0
    least_fleet: int | None = None
    first_come_fleet: int | None = None


@dataclass(frozen=True)
class FloorPlanLayout(PlannedLayout):
    """The block of each department, and perhaps a `loop` with its `cells`. Evaluating fills in the rest."""

    family: ClassVar[str] = "floor_plan"

    blocks: Sequence[Block]
    handling_cost: float | None = None
    maintainability: float | None = None
    moves: int | None = None
    moving_cost: float | None = None
    unmet_ratings: Sequence[Rating] = ()
    loop: GuidePathLayout | None = None
    cells: Sequence[Cell] = field(default=(), repr=False)
    aisles: Sequence[AisleStretch] = field(default=(), repr=False)
    vehicles: VehicleFigures | None = field(default=None, metadata={"appraised": True})


def checked_sides(record: Rectangle | FloorObstacle | MainAisle | Block) -> tuple[float, float, float, float]:
    """Its x, y, width and height."""
    x, y = checks.signed("x", record.x), checks.signed("y", record.y)
    return x, y, checks.positive("width", record.width), checks.positive("height", record.height)


def checked_rectangle(field: str, value: object) -> Rectangle | None:
    if value is None:
        return None
    if isinstance(value, tuple | list) and len(value) == 4:
        value = Rectangle(*value)
    rectangle = checks.instance(field, value, Rectangle)
    with inside(field):
        return Rectangle(*checked_sides(rectangle))
