"""Factory layout: where machines, stations, loops and conveyors go so that material travels least.

The names listed here are the library's public interface. Its modules are private, except `jaxlayout.v1`.
"""

from importlib.metadata import version as _version

from jaxlayout.api import enable_compile_cache, evaluate, solve, solve_batch
from jaxlayout.batch.items import BatchResult
from jaxlayout.errors import ClusterError, InputWarning, InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.formats.files import read, read_layout, read_solution, write_template
from jaxlayout.formats.json_files import to_json
from jaxlayout.method_options import (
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
from jaxlayout.options import Construction
from jaxlayout.problems.base import CostTerm, Layout, Problem
from jaxlayout.problems.fastening import Fastening, FasteningRating
from jaxlayout.problems.flow import Flow, Link, Part
from jaxlayout.problems.geometry import Point
from jaxlayout.problems.guide_path import Cell, GuidePath, GuidePathLayout, Station, Stretch, Wall
from jaxlayout.problems.loop import GroupOrder, GroupOutflow, Loop, LoopFacility, LoopLayout
from jaxlayout.problems.maintenance import Maintenance, MaintenanceModel, Rating
from jaxlayout.problems.plant import Location, Metric, Pin, Placement, Plant, PlantFacility, PlantLayout
from jaxlayout.problems.queueing import MachineLoad
from jaxlayout.problems.rack import Clearance, Port, Rack, RackLayout, RackMachine
from jaxlayout.problems.row import Row, RowFacility, RowLayout
from jaxlayout.problems.transfer_line import (
    FloorPlan,
    GridCell,
    LineMachine,
    Obstacle,
    PlacedMachine,
    TransferLine,
    TransferLineLayout,
)
from jaxlayout.reports.exports import export
from jaxlayout.solution import Improvement, NetworkStatistics, Solution, Statistics, Status, StopReason

__version__ = _version("jaxlayout")

__all__ = [
    "Anneal",
    "Auto",
    "BatchResult",
    "Beam",
    "Cell",
    "Clearance",
    "ClusterError",
    "Construction",
    "Cooling",
    "CostTerm",
    "Crossover",
    "Exact",
    "Fastening",
    "FasteningRating",
    "FloorPlan",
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
    "Row",
    "RowFacility",
    "RowLayout",
    "Saga",
    "ShortestLoop",
    "Solution",
    "Station",
    "StationSearch",
    "Statistics",
    "Status",
    "StopReason",
    "Stretch",
    "Tabu",
    "TransferLine",
    "TransferLineLayout",
    "Wall",
    "enable_compile_cache",
    "evaluate",
    "export",
    "read",
    "read_layout",
    "read_solution",
    "solve",
    "solve_batch",
    "to_json",
    "write_template",
]
