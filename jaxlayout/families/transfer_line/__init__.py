"""The transferLine family: machines and conveyors on a grid."""

from jaxlayout.families.transfer_line.floor import FloorPlan, Obstacle
from jaxlayout.families.transfer_line.grid import GridCell
from jaxlayout.families.transfer_line.layout import PlacedMachine, TransferLineLayout
from jaxlayout.families.transfer_line.problem import LineMachine, TransferLine

__all__ = [
    "FloorPlan",
    "GridCell",
    "LineMachine",
    "Obstacle",
    "PlacedMachine",
    "TransferLine",
    "TransferLineLayout",
]
