"""The floor plan family: departments with real areas in a real building."""

from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import (
    AisleStretch,
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    MainAisle,
    Rectangle,
    Transport,
    Vehicle,
    VehicleFigures,
)

__all__ = [
    "AisleStretch",
    "Block",
    "Department",
    "Door",
    "FloorObstacle",
    "FloorPlanLayout",
    "FloorPlanProblem",
    "MainAisle",
    "Rectangle",
    "Transport",
    "Vehicle",
    "VehicleFigures",
]
