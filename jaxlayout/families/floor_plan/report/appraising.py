"""The figures of a floor plan's aisles and vehicles."""

from collections.abc import Iterator

import numpy as np
import shapely

from jaxlayout.families.floor_plan.boxes import overhang, sides_of
from jaxlayout.families.floor_plan.driving.strips import lines_of, swept_floor
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import Units
from jaxlayout.reports.findings.measures import titled
from jaxlayout.reports.table import Table
from jaxlayout.reports.terms import Appraisal, Finding
from jaxlayout.reports.words import counted, figure, percent, printable

AISLES_NOTE = (
    "Aisles take the floor that loaded vehicles drive over, and its share is of the whole building. "
    "A stretch's loads count both directions."
)
VEHICLES_NOTE = (
    "Empty travel depends on the dispatching. At best, vehicles only go from where more loads arrive to where more "
    "leave. First come, first served, they take the calls in turn. Neither counts waiting or charging."
)


def _length_unit(problem: FloorPlanProblem) -> str:
    return printable((problem.units or Units()).length)


def _per_period(problem: FloorPlanProblem, unit: str) -> str:
    period = printable((problem.units or Units()).period)
    return f"{unit} per {period}" if period else unit


def _vehicle_findings(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Iterator[Finding]:
    if (own := layout.vehicles) is None:
        return
    unit = _per_period(problem, "h")
    yield Finding("Hours with a load", own.loaded_hours, unit)
    for rule, empty, fleet in (
        ("at best", own.least_empty_hours, own.least_fleet),
        ("first come, first served", own.first_come_empty_hours, own.first_come_fleet),
    ):
        yield Finding(f"Empty hours, {rule}", empty, unit)
        yield Finding(f"Vehicle hours, {rule}", own.loaded_hours + empty, unit, is_headline=fleet is None)
        yield Finding(f"Fleet, {rule}", fleet, is_headline=True)


def appraisal(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Appraisal | None:
    if (ways := problem._travel.driven_ways(problem, layout)) is not None:
        return _with_aisles(problem, layout, ways)
    findings = list(_vehicle_findings(problem, layout))
    return Appraisal("Vehicles", findings, VEHICLES_NOTE) if findings else None


def _stretches(problem: FloorPlanProblem, layout: FloorPlanLayout) -> Table:
    stretches, rows = sorted(layout.aisles, key=lambda each: -each.load), []
    for stretch, line in zip(stretches, lines_of(stretches), strict=True):
        around = np.flatnonzero(overhang(line, problem._main_aisles) <= 0).tolist()
        name = next((problem.main_aisles[row].name or str(row + 1) for row in around), "")
        rows.append((*line.tolist(), float(f"{sides_of(line).sum():.12g}"), stretch.load, name))
    lengths = [titled(each, _length_unit(problem)) for each in ("From x", "From y", "To x", "To y", "Length")]
    header = [*lengths, _per_period(problem, "Loads"), *["Main aisle"] * bool(problem.main_aisles)]
    return Table("Stretches", header, [row[: len(header)] for row in rows], "Centre lines, the busiest first.")


def _without_way(problem: FloorPlanProblem, ways: Floats) -> tuple[float, str]:
    """The loads, and a sentence if there are any."""
    loads = np.where(np.isinf(ways), problem._loads, 0)
    if not (count := int(np.count_nonzero(loads))):
        return 0.0, ""
    share = percent(loads.sum() / problem._loads[~np.isnan(ways) & ~np.eye(len(ways), dtype=bool)].sum())
    verbs = "have no way, and count at their" if count > 1 else "has no way, and counts at its"
    return float(loads.sum()), f"{counted(count, 'flow')} with {share} of the loads {verbs} straight length."


def _with_aisles(problem: FloorPlanProblem, layout: FloorPlanLayout, ways: Floats) -> Appraisal:
    """`ways` are infinite where there is none."""
    unit, loads, stretches = _length_unit(problem), _per_period(problem, "loads"), _stretches(problem, layout)
    floor, building = shapely.area([swept_floor(problem, layout), shapely.Polygon(problem._building.corners)]).tolist()
    busiest = stretches.rows[0] if stretches.rows else None
    stuck, understated = _without_way(problem, ways)
    findings = [
        Finding("Busiest stretch", busiest[5] if busiest else 0.0, loads, is_headline=True),
        Finding("Where it is", "({}, {}) to ({}, {})".format(*map(figure, busiest[:4])) if busiest else None, unit),
        Finding("Floor for aisles", floor, unit and f"{unit}²", is_headline=True),
        Finding("Its share of the floor", round(100 * floor / building, 1), "%"),
        Finding("Without a way", stuck, loads, is_rare=True),
        *_vehicle_findings(problem, layout),
    ]
    title, note = (
        ("Aisles and vehicles", f"{AISLES_NOTE} {VEHICLES_NOTE}") if layout.vehicles else ("Aisles", AISLES_NOTE)
    )
    return Appraisal(title, findings, note, [stretches] * bool(busiest), understated)
