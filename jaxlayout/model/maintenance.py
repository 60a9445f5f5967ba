"""Closeness ratings for maintenance (Fujihara and Osaki, 1997, section 2.1.2)."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices

UNRATED = 2
HIGHEST_RATING = 6
# Pairs rated at least CLOSE should be neighbours, and pairs rated at most APART should not.
CLOSE, APART = 5, 1
# A front's inner weights lie within this factor of the balanced one. At its ends one aim only breaks ties.
FRONT_SPAN, FRONT_END = 12, 1e6


class MaintenanceModel(StrEnum):
    """How a rating m becomes a cost per distance: (m − 2)/6, or 6/m as published. Or else FM itself counts."""

    CLOSENESS = "closeness"
    PUBLISHED = "published"
    MAINTAINABILITY = "maintainability"


PER_DISTANCE = (MaintenanceModel.CLOSENESS, MaintenanceModel.PUBLISHED)


@dataclass(frozen=True)
class Rating:
    """How close two facilities should be, from 0 (absolutely undesirable) to 6 (absolutely necessary)."""

    first: str
    second: str
    rating: int


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """The ratings of a plant, and their weight against handling. Unrated pairs count as 2."""

    ratings: Sequence[Rating] = ()
    weight: float = 1.0
    model: MaintenanceModel = MaintenanceModel.CLOSENESS


def checked_maintenance(
    maintenance: Maintenance, names: checks.Names, models: Collection[MaintenanceModel] = PER_DISTANCE
) -> tuple[Maintenance, Floats]:
    """The field in canonical form, and the symmetric matrix of ratings."""
    maintenance = replace(
        checks.instance("", maintenance, Maintenance),
        ratings=checks.records("ratings", maintenance.ratings, Rating),
        weight=checks.number("weight", maintenance.weight),
        model=checks.choice("model", maintenance.model, MaintenanceModel),
    )
    if maintenance.model not in models:
        raise InvalidInputError("model", f"this family has no model {maintenance.model}; it has {', '.join(models)}")
    ratings = np.full((len(names), len(names)), float(UNRATED))
    rated: dict[frozenset[int], int] = {}
    for row, entry in enumerate(maintenance.ratings):
        field = f"ratings[{row}]"
        first, second = names.find(f"{field}.first", entry.first), names.find(f"{field}.second", entry.second)
        rating = checks.integer(f"{field}.rating", entry.rating, 0, HIGHEST_RATING)
        pair = f"{checks.shown(entry.first)} and {checks.shown(entry.second)}"
        if first == second:
            raise InvalidInputError(field, f"rates {checks.shown(entry.first)} against itself")
        if (earlier := rated.setdefault(frozenset((first, second)), rating)) != rating:
            raise InvalidInputError(f"{field}.rating", f"{pair} are rated both {earlier} and {rating}")
        if rating == 0 and maintenance.model is MaintenanceModel.PUBLISHED:
            fault = f"{pair} are rated 0, and the published model divides by the rating"
            raise InvalidInputError(f"{field}.rating", fault)
        ratings[first, second] = ratings[second, first] = rating
    return maintenance, ratings


def attraction(maintenance: Maintenance, ratings: Floats) -> Floats:
    """The weighted cost per distance of each pair."""
    if maintenance.model is MaintenanceModel.PUBLISHED:
        pull = HIGHEST_RATING / ratings
    else:
        pull = (ratings - UNRATED) / HIGHEST_RATING
    np.fill_diagonal(pull, 0)
    return maintenance.weight * pull


def maintainability(ratings: Floats, between: Floats) -> float | None:
    """FM of Eq. 2, given the distances between facilities. Undefined where two are at distance 0."""
    pairs = ~np.eye(len(ratings), dtype=bool)
    with np.errstate(all="ignore"):
        total = float((ratings[pairs] / between[pairs]).sum() / 2)
    return total if np.isfinite(total) else None


def unmet_ratings(
    ratings: Floats, names: Sequence[str], are_neighbours: Callable[[Indices, Indices], NDArray[np.bool_]]
) -> tuple[Rating, ...]:
    """The strong ratings that a layout doesn't meet. `are_neighbours` takes the numbers of many pairs."""
    firsts, seconds = np.nonzero(np.triu((ratings >= CLOSE) | (ratings <= APART), 1))
    unmet = are_neighbours(firsts, seconds) != (ratings[firsts, seconds] >= CLOSE)
    pairs = zip(firsts[unmet].tolist(), seconds[unmet].tolist(), strict=True)
    return tuple(Rating(names[i], names[j], int(ratings[i, j])) for i, j in pairs)


def front_weights(balanced: float, count: int) -> list[float]:
    """`count` rising weights of maintenance, given the one at which both aims matter alike."""
    inner = FRONT_SPAN ** np.linspace(-1, 1, count)[1:-1]
    return [min(float(balanced * factor), checks.LARGEST_VALUE) for factor in (1 / FRONT_END, *inner, FRONT_END)]
