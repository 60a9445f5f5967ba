"""A plant's hard rules and today's places: their validation, and the host's check of a layout."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.plant.fields import NOWHERE, PlantFields, Rules, Separations
from jaxlayout.families.plant.records import PlantFacility
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.separations import Ranges

NO_NAMES = ()
# Coordinates such as 0.1 and 0.4 are 0.3 apart only up to rounding.
SLACK = 1e-9
# An area that was measured in a drawing has the rounding of its corners.
AREA_SLACK = 1e-6


def checked_rules(plant: PlantFields, ranges: Ranges) -> tuple[tuple[PlantFacility, ...], Rules]:
    """The facilities in canonical form, and the rules as arrays."""
    names, count = plant._location_names, len(plant.facilities)
    room = np.full(len(names), math.inf)
    for row, location in enumerate(plant.locations):
        if location.area is not None:
            with checks.naming("location", location.name):
                room[row] = checks.number(f"locations[{row}].area", location.area)
    facilities, allowed = list(plant.facilities), np.ones((count, len(names)), dtype=bool)
    current, move_costs = np.full(count, NOWHERE, dtype=np.intp), np.zeros(count)
    holders: dict[str, str] = {}
    for row, each in enumerate(facilities):
        # Most facilities of a large batch are only a name.
        has_lists = not (each.allowed is each.forbidden is NO_NAMES)
        if each.area is None and each.current is None and each.move_cost is None and not has_lists:
            continue
        with inside(f"facilities[{row}]"), checks.naming("facility", each.name):
            lists = {field: checks.sequence(field, getattr(each, field)) for field in ("allowed", "forbidden")}
            facilities[row] = each = replace(each, allowed=lists["allowed"], forbidden=lists["forbidden"])
            allowed[row] = _allowed_locations(each, names, room)
            if each.move_cost is not None:
                move_costs[row] = checks.number("move_cost", each.move_cost)
            if each.current is not None:
                current[row] = names.find("current", each.current)
                if (holder := holders.setdefault(each.current, each.name)) != each.name:
                    fault = f"{checks.shown(each.current)} is already the current location of {checks.shown(holder)}"
                    raise InvalidInputError("current", fault)
    firsts, seconds = np.array(list(ranges), dtype=np.intp).reshape(-1, 2).T
    least, most = np.array(list(ranges.values())).reshape(-1, 2).T
    return tuple(facilities), Rules(
        None if allowed.all() else allowed,
        Separations(firsts, seconds, least * (1 - SLACK), most * (1 + SLACK)),
        current,
        move_costs if any(each.move_cost is not None for each in facilities) else None,
    )


def _allowed_locations(facility: PlantFacility, names: checks.Names, room: Floats) -> Mask:
    listed = [names.find(f"allowed[{row}]", name) for row, name in enumerate(facility.allowed)]
    allowed = np.full(len(names), not listed)
    allowed[listed] = True
    barred = [names.find(f"forbidden[{row}]", name) for row, name in enumerate(facility.forbidden)]
    for both in sorted(set(listed) & set(barred))[:1]:
        raise InvalidInputError(f"forbidden[{barred.index(both)}]", f"{checks.shown(names[both])} is also allowed")
    allowed[barred] = False
    need = 0 if facility.area is None else checks.number("area", facility.area)
    return np.asarray(allowed & (room >= need * (1 - AREA_SLACK)))


def broken_rules(plant: PlantFields, places: Indices) -> Iterator[tuple[int | None, str]]:
    """A sentence for each rule that the layout breaks, with the facility if one alone is at fault."""
    rules, names, spots = plant._rules, plant._facility_names, plant._location_names
    for facility, pinned in plant._pinned.items():
        if places[facility] not in (pinned, NOWHERE):
            yield facility, f"{names[facility]!r} is pinned to {spots[pinned]!r}, not {spots[places[facility]]!r}"
    if rules.allowed is not None:
        for facility in np.flatnonzero(~rules.allowed[np.arange(len(places)), places] & (places != NOWHERE)).tolist():
            yield facility, _misplaced(plant, facility, places[facility])
    if pairs := rules.separations:
        for rule in np.flatnonzero(pairs.broken(plant._distance, places)):
            first, second = pairs.firsts[rule], pairs.seconds[rule]
            near, far = sorted(plant._distance[places[[first, second]], places[[second, first]]])
            fault = f"{far:.9g} apart, and their separation is at most {pairs.most[rule] / (1 + SLACK):.9g}"
            if near < pairs.least[rule]:
                fault = f"{near:.9g} apart, and their separation is at least {pairs.least[rule] / (1 - SLACK):.9g}"
            yield None, f"{names[first]!r} and {names[second]!r} are {fault}"
    if plant.max_moves is not None and (moves := rules.moved(places).sum()) > plant.max_moves:
        yield None, f"{moves} of the facilities would move, and max_moves is {plant.max_moves}"


def _misplaced(plant: PlantFields, facility: int, place: int) -> str:
    what, where = plant.facilities[facility], plant.locations[place]
    if where.name in what.forbidden:
        return f"{what.name!r} is forbidden at {where.name!r}"
    if what.allowed and where.name not in what.allowed:
        return f"{where.name!r} is not among the allowed locations of {what.name!r}"
    return f"{what.name!r} needs an area of {what.area:.12g}, and {where.name!r} has {where.area:.12g}"
