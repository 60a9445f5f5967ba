"""What a floor plan asks of its transport."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.faults import Fault
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.terms import Terms


class Trips(NamedTuple):
    """What carrying the loads comes to."""

    layout: FloorPlanLayout
    """The blocks, with the handling cost and the transport's own fields."""
    cost: float
    terms: Mapping[str, float]
    """The parts of that cost, by name."""
    ways: Floats | None = None
    """[point, point]: how far a load goes, where that is one number. NaN for an absent block."""
    faults: Iterable[Fault] = ()
    """The trips that can't be made. Finding the words takes time, so it waits until they are read."""

    @classmethod
    def along(cls, problem: FloorPlanFields, blocks: Floats, ways: Floats) -> "Trips":
        """Each load goes its way, [point, point]. One of NaN costs nothing."""
        layout = replace(problem._layout(blocks), handling_cost=float(np.nansum(problem._chart * ways)))
        cost = float(np.nansum(problem._chart * problem._scale * ways))
        return cls(layout, cost, {"handling": cost}, ways)


class Travel(ABC):
    """One transport. It has no state: a new one is a file in this folder, and a row in `TRAVELS`."""

    terms: ClassVar[Terms]
    follows_from_blocks: ClassVar[bool] = True
    """Whether blocks alone can be costed, as today's must be to compare with."""
    serves_doors: ClassVar[bool] = True
    shows_arrows: ClassVar[bool] = True
    """Without them, a flow's arrow shows only when it is pointed at."""

    @abstractmethod
    def validate(self, problem: FloorPlanFields) -> None:
        """Refuses the fields that it can't honour."""

    def notes(self, problem: FloorPlanFields) -> Iterable[str]:
        """What its cost leaves out, and the given fields that it doesn't use."""
        return ()

    @abstractmethod
    def trips(self, problem: FloorPlanFields, blocks: Floats, given: FloorPlanLayout) -> Trips:
        """`given` is the layout that `blocks` came from, in which a block of NaN is absent."""

    @abstractmethod
    def traffic(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Traffic:
        """The flows of an evaluated layout, with their distances if each has one."""

    @abstractmethod
    def draw(self, drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout) -> None:
        """Adds its part to the scene of the building and the blocks."""

    def driven_ways(self, problem: FloorPlanFields, layout: FloorPlanLayout) -> Floats | None:
        """[point, point], if its layouts have `aisles`. Infinite where there is no way, and NaN for an absent block."""
        return None
