"""Factory layout: where machines, stations, loops and conveyors go so that material travels least.

The names listed here are the library's public interface. Its modules are private, except `jaxlayout.v1`.
"""

from importlib.metadata import version as _version

from jaxlayout.api import enable_compile_cache, evaluate, solve, solve_batch, tradeoff
from jaxlayout.batch.items import BatchResult
from jaxlayout.errors import ClusterError, InputWarning, InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.families.floor_plan import (
    AisleStretch,
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    FloorPlanProblem,
    MainAisle,
    Rectangle,
    Transport,
    Vehicle,
    VehicleFigures,
)
from jaxlayout.families.guide_path import Cell, GuidePath, GuidePathLayout, Station, Stretch, Wall
from jaxlayout.families.loop.fastening import Fastening, FasteningRating
from jaxlayout.families.loop.problem import GroupOrder, GroupOutflow, Loop, LoopFacility, LoopLayout
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import Location, Pin, Placement, PlantFacility, PlantLayout
from jaxlayout.families.rack.problem import Clearance, Port, Rack, RackLayout, RackMachine
from jaxlayout.families.rack.queueing import MachineLoad
from jaxlayout.families.row.problem import Row, RowFacility, RowLayout
from jaxlayout.families.transfer_line import (
    FloorPlan,
    GridCell,
    LineMachine,
    Obstacle,
    PlacedMachine,
    TransferLine,
    TransferLineLayout,
)
from jaxlayout.formats.files import read, read_layout, read_solution, write_template
from jaxlayout.formats.json_files import to_json
from jaxlayout.model.aisles import Aisle
from jaxlayout.model.base import CostTerm, DrawingFrame, Layout, Problem, Units
from jaxlayout.model.flow import Flow, Link, Part
from jaxlayout.model.geometry import Metric, Point
from jaxlayout.model.maintenance import Maintenance, MaintenanceModel, Rating
from jaxlayout.model.method_options import (
    Anneal,
    Auto,
    Beam,
    Cooling,
    Crossover,
    Exact,
    Genetic,
    Hopfield,
    Insh,
    Interchange,
    Method,
    Nsh,
    Saga,
    ShortestLoop,
    StationSearch,
    Tabu,
)
from jaxlayout.model.options import Construction
from jaxlayout.model.separations import Separation
from jaxlayout.model.solution import Improvement, NetworkStatistics, Solution, Statistics, Status, StopReason
from jaxlayout.model.tradeoffs import Tradeoff, TradeoffAxis
from jaxlayout.reports.exports import export
from jaxlayout.reports.records import to_tables
from jaxlayout.reports.tradeoffs import export_tradeoff

__version__ = _version("jaxlayout")

__all__ = [
    "Aisle",
    "AisleStretch",
    "Anneal",
    "Auto",
    "BatchResult",
    "Beam",
    "Block",
    "Cell",
    "Clearance",
    "ClusterError",
    "Construction",
    "Cooling",
    "CostTerm",
    "Crossover",
    "Department",
    "Door",
    "DrawingFrame",
    "Exact",
    "Fastening",
    "FasteningRating",
    "FloorObstacle",
    "FloorPlan",
    "FloorPlanLayout",
    "FloorPlanProblem",
    "Flow",
    "Genetic",
    "GridCell",
    "GroupOrder",
    "GroupOutflow",
    "GuidePath",
    "GuidePathLayout",
    "Hopfield",
    "Improvement",
    "InputWarning",
    "Insh",
    "Interchange",
    "InvalidInputError",
    "JaxlayoutError",
    "Layout",
    "LimitExceededError",
    "LineMachine",
    "Link",
    "Location",
    "Loop",
    "LoopFacility",
    "LoopLayout",
    "MachineLoad",
    "MainAisle",
    "Maintenance",
    "MaintenanceModel",
    "Method",
    "Metric",
    "NetworkStatistics",
    "Nsh",
    "Obstacle",
    "Part",
    "Pin",
    "PlacedMachine",
    "Placement",
    "Plant",
    "PlantFacility",
    "PlantLayout",
    "Point",
    "Port",
    "Problem",
    "Rack",
    "RackLayout",
    "RackMachine",
    "Rating",
    "Rectangle",
    "Row",
    "RowFacility",
    "RowLayout",
    "Saga",
    "Separation",
    "ShortestLoop",
    "Solution",
    "Station",
    "StationSearch",
    "Statistics",
    "Status",
    "StopReason",
    "Stretch",
    "Tabu",
    "Tradeoff",
    "TradeoffAxis",
    "TransferLine",
    "TransferLineLayout",
    "Transport",
    "Units",
    "Vehicle",
    "VehicleFigures",
    "Wall",
    "enable_compile_cache",
    "evaluate",
    "export",
    "export_tradeoff",
    "read",
    "read_layout",
    "read_solution",
    "solve",
    "solve_batch",
    "to_json",
    "to_tables",
    "tradeoff",
    "write_template",
]
