"""A solution as plain tables and figures, for any medium to show."""

import dataclasses
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

from jaxlayout.model.base import Layout
from jaxlayout.model.solution import Solution, Status
from jaxlayout.reports.words import amount

_STATUS = {
    Status.OPTIMAL: "optimal (proved)",
    Status.FEASIBLE: "feasible",
    Status.INFEASIBLE: "infeasible (proved)",
    Status.NOT_FOUND: "not found",
}


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _shown_fields(record: Any) -> Iterator[tuple[str, Any]]:
    """A field declared with repr=False is too bulky to read, and is left to the JSON."""
    return ((_label(each.name), getattr(record, each.name)) for each in dataclasses.fields(record) if each.repr)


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


def summary(solution: Solution, cost_before: float | None = None) -> list[tuple[str, Any]]:
    lines: list[tuple[str, Any]] = [("Problem", solution.name or None), ("Status", _STATUS[solution.status])]
    lines.append(("Cost", solution.cost))
    if len(solution.breakdown) > 1:
        lines += [(f"  {term.name}", term.cost) for term in solution.breakdown]
    if cost_before is not None and solution.cost is not None:
        saving = cost_before - solution.cost
        share = f" ({saving / cost_before:.1%})" if cost_before > 0 else ""
        lines += [
            ("Cost before", cost_before),
            ("Saving", amount(float(f"{saving:.7g}") if saving % 1 else saving) + share),
        ]
    if solution.status is not Status.OPTIMAL:
        lines.append(("Lower bound", solution.lower_bound))
    if solution.layout:
        lines += layout_figures(solution.layout)
    if run := solution.statistics:
        compiling = f" and {run.compile_seconds:.2f} s compiling" if run.compile_seconds else ""
        stopped = f", {solution.stop_reason.replace('_', ' ')}" if solution.stop_reason else ""
        lines.append(("Search", f"{run.method}, {run.search_seconds:.2f} s{compiling}{stopped}"))
        if run.networks:
            lines.append(("Networks", f"{run.networks.count}, {run.networks.converged_share:.0%} converged unaided"))
    lines.append(("Reason", solution.message or None))
    return [line for line in lines if line[1] is not None]
