"""The transferLine family: machines and conveyors on a grid."""

from jaxlayout.problems.transfer_line.floor import FloorPlan, Obstacle
from jaxlayout.problems.transfer_line.grid import GridCell
from jaxlayout.problems.transfer_line.layout import PlacedMachine, TransferLineLayout
from jaxlayout.problems.transfer_line.line import LineMachine, TransferLine

__all__ = [
    "FloorPlan",
    "GridCell",
    "LineMachine",
    "Obstacle",
    "PlacedMachine",
    "TransferLine",
    "TransferLineLayout",
]
