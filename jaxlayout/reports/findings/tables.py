"""A solution as plain tables and figures, for any medium to show."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from typing import Any

from jaxlayout.model.base import Layout, Units
from jaxlayout.model.comparison import Comparison
from jaxlayout.model.planned import planned, spent
from jaxlayout.model.solution import Solution, Status
from jaxlayout.registry import showing_of
from jaxlayout.reports.findings.moves import count_of, moves_between
from jaxlayout.reports.table import Table
from jaxlayout.reports.words import amount, figure, printable

Shown = Callable[[float], str]

_STATUS = {
    Status.OPTIMAL: "optimal (proved)",
    Status.FEASIBLE: "feasible",
    Status.INFEASIBLE: "infeasible (proved)",
    Status.NOT_FOUND: "not found",
}


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _shown_fields(record: Any) -> Iterator[tuple[str, Any]]:
    """A field declared with repr=False is too bulky to read, and is left to the JSON. A layout within is unfolded.

    One with the metadata "appraised" is shown by its family's appraisal.
    """
    for each in dataclasses.fields(record):
        if isinstance(value := getattr(record, each.name), Layout):
            yield from ((f"{_label(each.name)} {label.lower()}", inner) for label, inner in _shown_fields(value))
        elif each.repr and "appraised" not in each.metadata:
            yield _label(each.name), value


def _cell(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return tuple(_cell(inner) for _, inner in _shown_fields(value))
    return value.value if isinstance(value, Enum) else value


def layout_figures(layout: Layout) -> list[tuple[str, Any]]:
    """The layout's single values, such as a length."""
    fields = _shown_fields(layout)
    return [(label, _cell(value)) for label, value in fields if not isinstance(value, tuple | list | None)]


def layout_picture(layout: Any) -> Sequence[str]:
    """The lines of a layout that draws itself as text, in a field with the metadata "picture"."""
    return next((getattr(layout, each.name) for each in dataclasses.fields(layout) if "picture" in each.metadata), ())


def layout_tables(layout: Layout) -> list[Table]:
    """The layout's lists: a row for each record, or a numbered row for each name."""
    tables = []
    for title, items in _shown_fields(layout):
        if not (isinstance(items, tuple | list) and items):
            continue
        if dataclasses.is_dataclass(items[0]):
            header = [label for label, _ in _shown_fields(items[0])]
            rows = [_cell(item) for item in items]
            used = [column for column in range(len(header)) if any(row[column] is not None for row in rows)]
            tables.append(Table(title, [header[at] for at in used], [[row[at] for at in used] for row in rows]))
        elif isinstance(items[0], str):
            tables.append(Table(title, ("#", "Name"), list(enumerate(items, 1))))
    return tables


def in_units(label: str, units: Units | None) -> str:
    """The label of a handling cost, with its unit."""
    unit = " per ".join(filter(None, (units.currency or units.length, units.period))) if units else ""
    return f"{label} ({printable(unit)})" if units and (units.currency or units.length) else label


def alternatives_table(solution: Solution) -> Table:
    """Side by side, where each puts what."""
    shown = [solution, *solution.alternatives] if solution.layout and solution.alternatives else []
    places = [showing_of(each.layout.family).places(each.layout) for each in shown if each.layout]
    rows: list[Sequence[Any]] = [(name, *(each.get(name, "") for each in places)) for name in (places or [{}])[0]]
    figures = [{"Cost": each.cost, **dict(layout_figures(each.layout))} for each in shown if each.layout]
    rows += [(label, *(each.get(label) for each in figures)) for label in (figures or [{}])[0]]
    return Table("Alternatives", ("What", "Best", *(f"Alternative {n}" for n in range(1, len(shown)))), rows)


def _against(
    label: str, saving_label: str, before: float, after: float, has_new: bool, shown: Shown
) -> list[tuple[str, Any]]:
    saving = before - after
    share = f" ({saving / before:.1%})" if before > 0 else ""
    return [
        (f"{label} without the new", after if has_new else None),
        (f"{label} before", before),
        (saving_label, shown(float(f"{saving:.7g}") if saving % 1 else saving) + share),
    ]


def _with_moves(
    figures: list[tuple[str, Any]], solution: Solution, comparison: Comparison | None
) -> list[tuple[str, Any]]:
    """ "Moves" is always the count that the page gives. The layout's own figures say so where they mean another."""
    if not (comparison and solution.problem and solution.layout and planned(solution.layout).moves is not None):
        return figures
    count = count_of(moves_between(solution.problem, comparison, solution.layout))
    if comparison.is_with_today and count == planned(solution.layout).moves:
        return figures
    own = [(label + " from today" * (label in ("Moves", "Moving cost")), value) for label, value in figures]
    return [*own, ("Moves", count)]


def _costs(solution: Solution, comparison: Comparison | None, shown: Shown) -> list[tuple[str, Any]]:
    units = solution.problem.units if solution.problem else None
    handling = planned(solution.layout).handling_cost
    before, after = (comparison.before, comparison.after) if comparison else (None, None)
    has_new = bool(comparison and comparison.new)
    lines: list[tuple[str, Any]] = []
    # With ratings the cost is a score, whose change says little.
    if is_scored := handling is not None and any(term.name == "maintenance" for term in solution.breakdown):
        lines.append((in_units("Handling cost", units), handling))
        if before and after:
            old, new = (spent(each)[0] for each in (before, after))
            lines += _against("Handling cost", "Handling saving", old, new, has_new, shown)
    lines.append(("Cost" if is_scored or handling is None else in_units("Cost", units), solution.cost))
    if len(solution.breakdown) > 1:
        lines += [(f"  {term.name}", term.cost) for term in solution.breakdown]
    if before and after:
        lines += _against("Cost", "Saving", before.cost, after.cost, has_new, shown)[: 2 if is_scored else 3]
    if solution.status is not Status.OPTIMAL:
        lines.append(("Lower bound", solution.lower_bound))
    if solution.layout:
        own = _with_moves(layout_figures(solution.layout), solution, comparison)
        lines += [line for line in own if not (is_scored and line[0] == "Handling cost")]
    if units and handling is None:
        lines.append(("Units", ", ".join(filter(None, vars(units).values())) or None))
    return lines


def broken_table(comparison: Comparison | None) -> Table:
    return Table("Rules broken before", ("Rule",), [(each,) for each in (comparison.broken if comparison else ())])


def summary(
    solution: Solution, comparison: Comparison | None = None, is_for_eyes: bool = False, caveat: str = ""
) -> list[tuple[str, Any]]:
    lines: list[tuple[str, Any]] = [("Problem", solution.name or None), ("Status", _STATUS[solution.status])]
    lines += _costs(solution, comparison, figure if is_for_eyes else amount)
    if comparison and comparison.new:
        lines.append(("New", ", ".join(comparison.new)))
    if run := solution.statistics:
        compiling = f" and {run.compile_seconds:.2f} s compiling" if run.compile_seconds else ""
        stopped = f", {solution.stop_reason.replace('_', ' ')}" if solution.stop_reason else ""
        lines.append(("Search", f"{run.method}, {run.search_seconds:.2f} s{compiling}{stopped}"))
        if run.networks:
            lines.append(("Networks", f"{run.networks.count}, {run.networks.converged_share:.0%} converged unaided"))
    lines.append(("Reason", solution.message or None))
    lines += [("Note", note) for note in (*solution.notes, caveat) if note]
    return [line for line in lines if line[1] is not None]
