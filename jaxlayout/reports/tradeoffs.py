"""A trade-off as a table, as JSON, and as a page on which the reader picks a point to see its layout."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.json_files import to_json
from jaxlayout.formats.pages import Page
from jaxlayout.formats.text import PathLike, about
from jaxlayout.formats.writing import check_writable, workbook_bytes, write_file
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats
from jaxlayout.model.comparison import compare
from jaxlayout.model.planned import planned, spent
from jaxlayout.model.solution import Status
from jaxlayout.model.tradeoffs import Tradeoff, TradeoffAxis, aims
from jaxlayout.reports.findings.appraisal import Appraisals
from jaxlayout.reports.findings.decision import decide
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.findings.tables import in_units, layout_tables
from jaxlayout.reports.picture import svg
from jaxlayout.reports.table import Table
from jaxlayout.reports.web import tables as page_tables
from jaxlayout.reports.web.charts import BLUE, Axes
from jaxlayout.reports.words import figure


def _axes(tradeoff: Tradeoff) -> tuple[str, str]:
    units, points = tradeoff.problem.units, tradeoff.points
    if tradeoff.over is TradeoffAxis.MOVES:
        return "Moves", "Score" if tradeoff.problem._is_rated() else in_units("Cost", units)
    pays_moves = any(planned(each.layout).moving_cost is not None for each in points)
    return "Maintainability", in_units("Handling and moving cost" if pays_moves else "Handling cost", units)


def tradeoff_table(tradeoff: Tradeoff) -> Table:
    """A row for each point. The saving is against today's layout, in the problem's units."""
    problem, rows = tradeoff.problem, []
    for point in tradeoff.points:
        row: dict[str, Any] = dict(zip(_axes(tradeoff), aims(tradeoff.over, point), strict=True))
        figures = planned(point.layout)
        handling, moving = figures.handling_cost, figures.moving_cost
        if problem._is_rated() or moving is not None:
            row[in_units("Handling cost", problem.units)] = handling
        row[in_units("Moving cost", problem.units)] = moving
        row |= {"Moves": figures.moves, "Maintainability": figures.maintainability}
        if (comparison := compare(problem, None, point.layout)) and comparison.after:
            before, after = (sum(spent(each)) for each in (comparison.before, comparison.after))
            row["Saving" if moving is None else "Net saving"] = f"{1 - after / before:.1%}" if before else ""
        rows.append(row | {"Proved": point.status is Status.OPTIMAL})
    header = [name for name in (rows[0] if rows else ()) if rows[0][name] is not None]
    return Table(f"Trade-off over {tradeoff.over}", header, [[row[name] for name in header] for row in rows])


def tradeoff_notes(tradeoff: Tradeoff) -> list[str]:
    notes = [note for point in tradeoff.points for note in point.notes]
    for point in tradeoff.points[:1]:
        notes.append(Appraisals.of(tradeoff.problem, point.layout, compare(tradeoff.problem, None, None)).caveat)
    return list(dict.fromkeys(filter(None, notes)))


def tradeoff_json(tradeoff: Tradeoff) -> str:
    fields = {"name": tradeoff.problem.name, "over": tradeoff.over.value, "message": tradeoff.message}
    points = [json.loads(to_json(each)) for each in tradeoff.points]
    return json.dumps({name: text for name, text in fields.items() if text} | {"points": points}, indent=2)


def _knee(tradeoff: Tradeoff, values: Floats) -> int:
    """The point that gives up least of both aims."""
    shares = (values - values.min(axis=0)) / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
    return int((shares[:, 1] + (shares[:, 0] if tradeoff.over is TradeoffAxis.MOVES else 1 - shares[:, 0])).argmin())


def _curve(tradeoff: Tradeoff, values: Floats) -> dict[str, Any]:
    """The picture, and the place of each point in it in per cent."""
    axes = Axes(values, *_axes(tradeoff), 520, 300)
    axes.elements.append(svg.polyline(axes.at(values), BLUE, 2))
    low, high = np.reshape(axes.box, (2, 2)) + np.array([[-svg.MARGIN], [svg.MARGIN]])
    return {"curve": Markup(axes.to_svg()), "spots": (100 * (axes.at(values) - low) / (high - low)).round(2).tolist()}


def _sentence(tradeoff: Tradeoff, studies: list[Study], knee: int) -> str:
    if tradeoff.over is TradeoffAxis.MOVES and studies[knee].moves:
        return decide(studies[knee]).sentence
    first, last = sorted((aims(tradeoff.over, tradeoff.points[at]) for at in (0, -1)), key=lambda aim: aim[0])
    if tradeoff.over is TradeoffAxis.MOVES or first == last:
        return decide(studies[-1]).sentence
    more = studies[0].measures.spent(last[1] - first[1])
    return f"Raising maintainability from {figure(first[0])} to {figure(last[0])} costs {more} more."


def _html(tradeoff: Tradeoff) -> bytes:
    from jaxlayout.reports.web.page import panel, render

    studies = [Study.of(each.problem or tradeoff.problem, each, None) for each in tradeoff.points]
    shown: dict[str, Any] = {"sentence": "No layout was found.", "panels": []}
    if studies:
        values = np.array([aims(tradeoff.over, each) for each in tradeoff.points], dtype=float)  # [point, 2]
        knee = _knee(tradeoff, values)
        shown = _curve(tradeoff, values) | {"picked": knee, "sentence": _sentence(tradeoff, studies, knee)}
        shown["panels"] = [
            (
                panel(each, "Layout", each.after),
                [each.appraisals.table(is_for_eyes=True), page_tables.moves(each), *page_tables.rules(each)],
            )
            for each in studies
            if each.after
        ]
    shown |= {"table": tradeoff_table(tradeoff), "notes": tradeoff_notes(tradeoff)}
    return render("tradeoff.html", tradeoff.problem, message=tradeoff.message, **shown).encode()


def _xlsx(tradeoff: Tradeoff) -> bytes:
    _, header, rows, *_ = tradeoff_table(tradeoff)
    pages = [
        Page("Trade-off", "", ("Point", *header), [(number, *row) for number, row in enumerate(rows, 1)], rounds=True)
    ]
    for number, point in enumerate(tradeoff.points, 1):
        for first in layout_tables(point.layout)[:1] if point.layout else []:
            pages.append(Page(f"Point {number}", "", first.header, first.rows, rounds=True))
    return workbook_bytes(pages)


_RENDERERS: dict[str, Callable[[Tradeoff], bytes]] = {
    ".html": _html,
    ".xlsx": _xlsx,
    ".json": lambda tradeoff: f"{tradeoff_json(tradeoff)}\n".encode(),
}


def check_tradeoff_target(path: PathLike) -> None:
    with about(path):
        if Path(path).suffix.lower() not in _RENDERERS:
            raise InvalidInputError("", f"for a trade-off, the name must end in one of {', '.join(_RENDERERS)}")
        check_writable(path)


def export_tradeoff(tradeoff: Tradeoff, path: PathLike) -> None:
    """Writes a page with the curve and each point's layout (.html), tables (.xlsx) or the solutions (.json)."""
    check_tradeoff_target(path)
    content = _RENDERERS[Path(path).suffix.lower()](checks.instance("tradeoff", tradeoff, Tradeoff))
    with about(path):
        write_file(path, content)
