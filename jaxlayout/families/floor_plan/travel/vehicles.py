"""The hours that vehicles work on a plan, and how many it takes."""

import math

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.floor_plan.needs import checked_size
from jaxlayout.families.floor_plan.records import Vehicle, VehicleFigures
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats

HOUR = 3600
# A fleet that is fully used, but for rounding, needs no further vehicle.
ROUNDING = 1e-9
LARGEST_FLEET = 2**62


def checked_vehicle(given: object) -> Vehicle | None:
    if given is None:
        return None
    vehicle = checks.instance(
        "vehicle", Vehicle(*given) if isinstance(given, tuple) and 0 < len(given) <= 3 else given, Vehicle
    )
    with inside("vehicle"):
        if (speed := checked_size("speed", vehicle.speed)) is None:
            raise InvalidInputError("speed", "is required, in the problem's unit of length per second")
        handling = None if vehicle.handling_time is None else checks.number("handling_time", vehicle.handling_time)
        return Vehicle(speed, handling, checked_size("hours", vehicle.hours))


def _least_empty_travel(surplus: Floats, ways: Floats) -> float:
    """Maxwell and Muckstadt (1982): a transport problem from where vehicles pile up to where they lack."""
    noise = ROUNDING * np.abs(surplus).max()
    sources, sinks = np.flatnonzero(surplus > noise), np.flatnonzero(surplus < -noise)
    if not (len(sources) and len(sinks)) or not (longest := ways[np.ix_(sources, sinks)].max()):
        return 0.0
    try:
        from scipy import optimize, sparse
    except ModuleNotFoundError:
        raise InvalidInputError("vehicle", "needs SciPy, which is not installed: pip install scipy") from None
    trips = np.arange(len(sources) * len(sinks))
    ends = np.r_[trips // len(sinks), len(sources) + trips % len(sinks)]
    balance = sparse.csr_matrix((np.ones(len(ends)), (ends, np.tile(trips, 2))))
    shares = np.concatenate([surplus[each] / surplus[each].sum() for each in (sources, sinks)])
    result = optimize.linprog(ways[np.ix_(sources, sinks)].ravel() / longest, A_eq=balance, b_eq=shares)
    assert result.success, result.message
    return float(result.fun * longest * surplus[sources].sum())


def vehicle_figures(vehicle: Vehicle, loads: Floats, ways: Floats) -> VehicleFigures:
    """Both are [point, point]. A way of NaN has an absent end, and its loads don't count."""
    loads, ways = np.where(np.isnan(ways) | np.eye(len(ways), dtype=bool), 0, loads), np.nan_to_num(ways)
    arrivals, departures, total = loads.sum(axis=0), loads.sum(axis=1), float(loads.sum())
    loaded = (float((loads * ways).sum()) / vehicle.speed + total * (vehicle.handling_time or 0)) / HOUR
    least = _least_empty_travel(arrivals - departures, ways) / vehicle.speed / HOUR
    # Egbelu (1987): where a vehicle is called to doesn't depend on where it has just set down.
    first_come = float(arrivals @ ways @ departures) / (total or 1) / vehicle.speed / HOUR

    def fleet(empty: float) -> int | None:
        if vehicle.hours is None:
            return None
        return math.ceil(min((loaded + empty) / vehicle.hours * (1 - ROUNDING), LARGEST_FLEET))

    return VehicleFigures(
        loaded_hours=loaded,
        least_empty_hours=least,
        first_come_empty_hours=first_come,
        least_fleet=fleet(least),
        first_come_fleet=fleet(first_come),
    )
