"""The floor plan family: departments with real areas in a real building."""

from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import (
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    Rectangle,
    Transport,
)

__all__ = [
    "Block",
    "Department",
    "Door",
    "FloorObstacle",
    "FloorPlanLayout",
    "FloorPlanProblem",
    "Rectangle",
    "Transport",
]
