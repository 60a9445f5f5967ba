"""What the departments ask for: checked one by one, and then gathered in arrays."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan.boxes import TOLERANCE, boxes_of
from jaxlayout.families.floor_plan.records import Department, Rectangle, checked_rectangle
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Mask

# Far below any real size, and high enough that no product of sizes underflows.
SMALLEST_SIZE = 1e-50
# Tables round their figures, so a rectangle that a department stands on may be so far off its area.
STAYING_SLACK = 0.01


def checked_size(field: str, value: object) -> float | None:
    return None if value is None else checks.number(field, checks.positive(field, value), SMALLEST_SIZE)


def checked_aspect(value: object) -> float | None:
    return None if value is None else checks.number("max_aspect", value, 1)


def checked_department(given: Department, grid: float | None) -> Department:
    department = Department(
        given.name,
        checked_size("area", given.area),
        max_aspect=checked_aspect(given.max_aspect),
        min_side=checked_size("min_side", given.min_side),
        width=checked_size("width", given.width),
        height=checked_size("height", given.height),
        upright=checks.flag("upright", given.upright),
        fixed=checked_rectangle("fixed", given.fixed),
        zone=checked_rectangle("zone", given.zone),
        outside_wall=checks.flag("outside_wall", given.outside_wall),
        current=checked_rectangle("current", given.current),
        move_cost=None if given.move_cost is None else checks.number("move_cost", given.move_cost),
    )
    _check_sizes_agree(department, grid)
    return department


def _check_sizes_agree(department: Department, grid: float | None) -> None:
    """A size may be said twice, as tables often do, if both say the same. A fixed rectangle may have been rounded."""
    area, width, height, fixed = department.area, department.width, department.height, department.fixed
    if (width is None) != (height is None):
        raise InvalidInputError("width" if width is None else "height", "a footprint needs a width and a height")
    if not (sides := _rigid_sides(department)):
        if area is None:
            raise InvalidInputError("area", "is required, or else a width and a height, or a fixed rectangle")
        if department.upright:
            raise InvalidInputError("upright", "is only for a footprint, which has a width and a height")
        sides = math.sqrt(area), math.sqrt(area)
    shape, slack = f"{sides[0]:g} × {sides[1]:g}", TOLERANCE + STAYING_SLACK * bool(fixed)
    if fixed and width and height:
        turns = [(width, height)] if department.upright else [(width, height), (height, width)]
        if not any(np.allclose(turn, sides, rtol=slack, atol=0) for turn in turns):
            raise InvalidInputError("fixed", f"is {shape}, but the footprint is {width:g} × {height:g}")
    # On a grid, a block is up to a step too long each way.
    least_area = math.prod(max(side - (grid or 0) * bool(fixed), 0) for side in sides)
    if area and not (least_area <= area * (1 + slack) and math.prod(sides) >= area * (1 - slack)):
        raise InvalidInputError("area", f"is {area:g}, but {shape} is {math.prod(sides):g}; give only one of them")
    if department.min_side and min(sides) < department.min_side * (1 - slack):
        fault = f"is {department.min_side:g}, but the short side can't be more than {min(sides):g}"
        raise InvalidInputError("min_side", fault)
    if department.max_aspect and max(sides) > min(sides) * department.max_aspect * (1 + slack):
        raise InvalidInputError("max_aspect", f"is {department.max_aspect:g}, but the sides are {shape}")


def _rigid_sides(department: Department) -> tuple[float, float] | None:
    if department.fixed:
        return department.fixed.width, department.fixed.height
    return (department.width, department.height) if department.width and department.height else None


def area_of(department: Department) -> float:
    sides = _rigid_sides(department)
    return math.prod(sides) if sides else department.area or 0


def aspect_limit(department: Department, default: float) -> float:
    return department.max_aspect or (math.inf if department.min_side else default)


@dataclass(frozen=True)
class Needs:
    """Each array has the departments as its first axis."""

    area: Floats
    least_sides: Floats
    """[department, axis]: the least width and height. For a footprint or a fixed block, its own."""
    soft: Mask
    """It may have any shape of its area that keeps the least sides."""
    turns: Mask
    """A footprint that may turn."""
    fixed: Mask
    fixed_blocks: Floats
    """NaN for those that are not."""
    zones: Floats
    """The box that it must lie in: its fixed one, its zone, or all of the plane."""
    on_wall: Mask
    current: Floats
    """Today's block, or NaN."""
    move_cost: Floats

    @classmethod
    def of(cls, departments: Sequence[Department], default_aspect: float) -> "Needs":
        def least_sides(each: Department) -> tuple[float, float]:
            by_aspect = math.sqrt(area_of(each) / aspect_limit(each, default_aspect))
            side = min(max(by_aspect, each.min_side or 0), math.sqrt(area_of(each)))
            return _rigid_sides(each) or (side, side)

        def blocks(rectangles: Sequence[Rectangle | None]) -> Floats:
            return np.array([astuple(each) if each else [np.nan] * 4 for each in rectangles])

        zones = boxes_of(blocks([each.fixed or each.zone for each in departments]))
        return cls(
            area=np.array([area_of(each) for each in departments]),
            least_sides=np.array([least_sides(each) for each in departments]),
            soft=np.array([_rigid_sides(each) is None for each in departments]),
            turns=np.array([bool(each.width and not (each.upright or each.fixed)) for each in departments]),
            fixed=np.array([each.fixed is not None for each in departments]),
            fixed_blocks=blocks([each.fixed for each in departments]),
            zones=np.where(np.isnan(zones), [-np.inf, -np.inf, np.inf, np.inf], zones),
            on_wall=np.array([each.outside_wall for each in departments]),
            current=blocks([each.current for each in departments]),
            move_cost=np.array([each.move_cost or 0.0 for each in departments]),
        )

    @property
    def standing(self) -> Floats:
        """The blocks if nothing moves that need not: the fixed one, else the current one, else NaN."""
        return np.where(self.fixed[:, None], self.fixed_blocks, self.current)

    def shaped_like(self, sides: Floats) -> Floats:
        """[department, axis]: the allowed sides whose proportions are nearest to those of `sides`."""
        least, sides = self.least_sides, np.maximum(sides, 1e-3 * self.least_sides)
        widths = np.sqrt(self.area * sides[:, 0] / sides[:, 1]).clip(least[:, 0], self.area / least[:, 1])
        turned = self.turns & ((sides[:, 0] - sides[:, 1]) * (least[:, 0] - least[:, 1]) < 0)
        rigid = np.where(turned[:, None], least[:, ::-1], least)
        return np.where(self.soft[:, None], np.column_stack([widths, self.area / widths]), rigid)
