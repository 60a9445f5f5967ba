"""A trade-off as a table, as JSON, and as a page on which the reader picks a point to see its layout."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import account_of
from jaxlayout.formats.json_files import to_json
from jaxlayout.formats.text import PathLike, about
from jaxlayout.formats.writing import Page, check_writable, workbook_bytes, write_file
from jaxlayout.model import checks
from jaxlayout.model.solution import Status
from jaxlayout.model.tradeoffs import Tradeoff, TradeoffAxis, aims
from jaxlayout.reports import svg
from jaxlayout.reports.comparison import compare
from jaxlayout.reports.lettering import SMALL, Text
from jaxlayout.reports.study import Study
from jaxlayout.reports.tables import Table, in_units, is_rated, layout_tables

WIDTH, HEIGHT = 520, 300
LEFT, TOP, RIGHT, BOTTOM = 84, 30, 30, 44


def _axes(tradeoff: Tradeoff) -> tuple[str, str]:
    units, points = tradeoff.problem.units, tradeoff.points
    if tradeoff.over is TradeoffAxis.MOVES:
        return "Moves", "Cost" if is_rated(tradeoff.problem) else in_units("Cost", units)
    pays_moves = any(getattr(each.layout, "moving_cost", None) is not None for each in points)
    return "Maintainability", in_units("Handling and moving cost" if pays_moves else "Handling cost", units)


def tradeoff_table(tradeoff: Tradeoff) -> Table:
    """A row for each point. The saving is against today's layout, in the problem's units."""
    problem, rows = tradeoff.problem, []
    for point in tradeoff.points:
        row: dict[str, Any] = dict(zip(_axes(tradeoff), aims(tradeoff.over, point), strict=True))
        handling, moving = (getattr(point.layout, name, None) for name in ("handling_cost", "moving_cost"))
        if is_rated(problem) or moving is not None:
            row[in_units("Handling cost", problem.units)] = handling
        row[in_units("Moving cost", problem.units)] = moving
        row |= {name.capitalize(): getattr(point.layout, name, None) for name in ("moves", "maintainability")}
        if (comparison := compare(problem, None, point.layout)) and comparison.after:
            before, after = (_spent(each.layout) for each in (comparison.before, comparison.after))
            row["Saving"] = f"{1 - after / before:.1%}" if before else ""
        rows.append(row | {"Proved": point.status is Status.OPTIMAL})
    header = [name for name in (rows[0] if rows else ()) if rows[0][name] is not None]
    return Table(f"Trade-off over {tradeoff.over}", header, [[row[name] for name in header] for row in rows])


def _spent(layout: Any) -> float:
    return float(layout.handling_cost + (getattr(layout, "moving_cost", None) or 0))


def tradeoff_json(tradeoff: Tradeoff) -> str:
    fields = {"name": tradeoff.problem.name, "over": tradeoff.over.value, "message": tradeoff.message}
    points = [json.loads(to_json(each)) for each in tradeoff.points]
    return json.dumps({name: text for name, text in fields.items() if text} | {"points": points}, indent=2)


def _curve(tradeoff: Tradeoff) -> tuple[str, list[list[float]], int]:
    """The picture, the place of each point in it, and the point at the curve's knee."""
    values = np.array([aims(tradeoff.over, each) for each in tradeoff.points], dtype=float)  # [point, 2]
    low, span = values.min(axis=0), np.ptp(values, axis=0)
    shares = (values - low) / np.where(span > 0, span, 1)
    spots = (LEFT, TOP + HEIGHT) + (0.04 + 0.92 * shares) * (WIDTH, -HEIGHT)
    across, up = _axes(tradeoff)
    texts = [Text(LEFT + WIDTH / 2, TOP + HEIGHT + 32, SMALL, across), Text(4, 12, SMALL, up, "start")]
    last_x, last_y = -np.inf, np.inf
    for (x, y), (aim, cost) in zip(spots.tolist(), values.tolist(), strict=True):
        if x - last_x > 48:
            texts.append(Text(last_x := x, TOP + HEIGHT + 14, SMALL, f"{aim:.4g}"))
        if abs(y - last_y) > 28:
            texts.append(Text(LEFT - 6, last_y := y, SMALL, f"{cost:.7g}", "end"))
    frame = [(LEFT, TOP), (LEFT, TOP + HEIGHT), (LEFT + WIDTH, TOP + HEIGHT)]
    elements = [
        f'<polyline points="{svg.points_text(frame)}" fill="none" stroke="#7d8893"/>',
        f'<polyline points="{svg.points_text(spots)}" fill="none" stroke="#2b5c8f" stroke-width="2"/>',
        *map(svg.text_element, texts),
    ]
    size = LEFT + WIDTH + RIGHT, TOP + HEIGHT + BOTTOM
    regret = shares[:, 1] + (shares[:, 0] if tradeoff.over is TradeoffAxis.MOVES else 1 - shares[:, 0])
    picture = svg.document((0, 0, *size), f"{up} against {across.lower()}", elements)
    return picture, (100 * (spots + svg.MARGIN) / np.add(size, 2 * svg.MARGIN)).round(2).tolist(), int(regret.argmin())


def _html(tradeoff: Tradeoff) -> bytes:
    from markupsafe import Markup

    from jaxlayout.reports.page import MAX_ROWS, templates

    studies = [Study.of(each.problem or tradeoff.problem, each, None) for each in tradeoff.points]
    panels = []
    for study in studies:
        scene = study.scene(study.after)
        tables = [table for table in study.tables() if table.title in ("Moves", "Unmet ratings")]
        panels.append({"picture": Markup(svg.to_svg(scene, 640)), "caption": scene.caption, "tables": tables})
    curve, spots, knee = _curve(tradeoff) if studies else ("", [], 0)
    page = templates().get_template("tradeoff.html")
    return page.render(
        title=tradeoff.problem.name or "Layouts",
        notes=[*filter(None, [tradeoff.message]), *account_of(tradeoff.problem).notes],
        account=account_of(tradeoff.problem),
        table=tradeoff_table(tradeoff),
        curve=Markup(curve),
        spots=spots,
        picked=knee,
        panels=panels,
        max_rows=MAX_ROWS,
    ).encode()


def _xlsx(tradeoff: Tradeoff) -> bytes:
    _, header, rows = tradeoff_table(tradeoff)
    pages = [Page("Trade-off", "", ("Point", *header), [(number, *row) for number, row in enumerate(rows, 1)])]
    for number, point in enumerate(tradeoff.points, 1):
        for first in layout_tables(point.layout)[:1] if point.layout else []:
            pages.append(Page(f"Point {number}", "", first.header, first.rows))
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
