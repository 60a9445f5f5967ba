"""The guide path family: an AGV loop and its stations on a block layout."""

from jaxlayout.families.guide_path.problem import GuidePath
from jaxlayout.families.guide_path.records import Cell, GuidePathLayout, Station, Stretch, Wall

__all__ = ["Cell", "GuidePath", "GuidePathLayout", "Station", "Stretch", "Wall"]
