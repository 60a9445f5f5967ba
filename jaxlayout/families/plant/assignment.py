"""A plant reduced to what the methods search: its unpinned facilities and free locations."""

from dataclasses import dataclass

import numpy as np

from jaxlayout.families.plant.problem import Plant, PlantLayout
from jaxlayout.model.base import Floats, Indices


@dataclass(frozen=True)
class Assignment:
    """Cost = constant + Σ linear[i, p(i)] + Σ weight[i, j] · distance[p(i), p(j)], with zero diagonals.

    Flows to pinned facilities and the diagonals are folded into `linear`. Weights may be negative.
    """

    plant: Plant
    facilities: Indices
    locations: Indices
    weight: Floats
    distance: Floats
    linear: Floats
    constant: float

    def cost(self, places: Indices) -> float:
        places = places[: len(self.facilities)]
        pairs = (self.weight * self.distance[places[:, None], places]).sum()
        return float(self.constant + self.linear[np.arange(len(places)), places].sum() + pairs)

    def layout(self, places: Indices) -> PlantLayout:
        """The plant's layout. Entries past the real facilities, which mark spare locations, are ignored."""
        whole = np.empty(len(self.plant.facilities), dtype=np.intp)
        whole[list(self.plant._pinned)] = list(self.plant._pinned.values())
        whole[self.facilities] = self.locations[places[: len(self.facilities)]]
        return self.plant._layout(whole)

    def places(self, layout: PlantLayout) -> Indices:
        """The inverse of `layout`."""
        return np.searchsorted(self.locations, self.plant._places(layout)[self.facilities])


def reduce_plant(plant: Plant) -> Assignment:
    terms = plant._terms()
    weight, distance = np.sum([each.weight for each in terms.values()], axis=0), terms["handling"].distance
    pinned = np.array(list(plant._pinned), dtype=np.intp)
    taken = np.array(list(plant._pinned.values()), dtype=np.intp)
    facilities = np.delete(np.arange(len(weight)), pinned)
    locations = np.delete(np.arange(len(distance)), taken)

    linear = np.outer(weight.diagonal()[facilities], distance.diagonal()[locations])
    constant = 0.0
    if len(pinned):
        linear += weight[np.ix_(facilities, pinned)] @ distance[np.ix_(locations, taken)].T
        linear += weight[np.ix_(pinned, facilities)].T @ distance[np.ix_(taken, locations)]
        constant = float((weight[np.ix_(pinned, pinned)] * distance[np.ix_(taken, taken)]).sum())
    weight, distance = weight[facilities[:, None], facilities], distance[locations[:, None], locations]
    np.fill_diagonal(weight, 0)
    np.fill_diagonal(distance, 0)
    return Assignment(plant, facilities, locations, weight, distance, linear, constant)
