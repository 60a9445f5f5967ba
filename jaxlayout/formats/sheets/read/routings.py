"""Parts from routings: a row for each part or for each step, and their demands there or in a table of parts."""

import re
from collections import Counter
from collections.abc import Sequence

from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.sheets.detect.flow_forms import ROUTES, no_form, step_number
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell, folded, listed, readings
from jaxlayout.formats.sheets.parse.headings import Header, renamed
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord, note_extra, records_under
from jaxlayout.formats.sheets.parse.values import Fields

_FIGURES = ("demand", "lot_size", "unit_cost")
# Names may hold commas or hyphens, so the clearest separator that a cell has is the one.
_SEPARATORS = [re.compile(each) for each in (r"-+>|=>|[>→]", r"[;|\n]", ",", " [-–] ", "[-–]", "/")]


class PartList:
    """The tables of parts, which give the demands of routings that have none."""

    def __init__(self) -> None:
        self.records: list[SheetRecord] = []
        self._by_label: dict[tuple[str, str], list[SheetRecord]] = {}
        self._routed: set[int] = set()

    def add(self, sheet: Sheet, header: Header) -> list[SheetRecord]:
        records = records_under(sheet, header, ROUTES, ["name", "demand"], "parts")
        self.records += records
        for record in records:
            for column in ("id", "name"):
                if cell := record.given(column):
                    self._by_label.setdefault((column, folded(cell.text)), []).append(record)
        return records

    def find(self, routing: SheetRecord) -> SheetRecord | None:
        labels = [folded(cell.text) for column in ("id", "name") if (cell := routing.given(column))]
        for column, label in ((column, label) for label in labels for column in ("id", "name")):
            if found := self._by_label.get((column, label)):
                if len(found) > 1:
                    twin = found[1][column]
                    raise twin.error(f"{twin.text!r} is listed twice, first in {found[0][column].address}")
                self._routed.add(id(found[0]))
                return found[0]
        return None

    def note_unrouted(self) -> None:
        if names := [record["name"] for record in self.records if id(record) not in self._routed]:
            shown = listed(repr(each.text) for each in names)
            note(names[0].error(f"parts without a route are left out: {shown}"))
            left_out(f"the parts {shown}")


def _figures(name: str, records: Sequence[SheetRecord]) -> dict[str, SheetCell]:
    """The rows of a part may repeat its figures or leave them blank, but not differ."""
    figures: dict[str, SheetCell] = {}
    for column in _FIGURES:
        above = ""
        for record in records:
            if (cell := record.get(column)) and cell.value != above and not cell.is_blank:
                above = cell.value
                first = figures.setdefault(column, cell)
                if cell is not first and cell.amount() != first.amount():
                    place = first.address + f" of {first.origin.label}" * (first.origin is not cell.origin)
                    raise cell.error(f"{name!r} has the {column.replace('_', ' ')} {first.text} in {place}")
    return figures


def _part(
    records: list[SheetRecord], stops: list[SheetCell], times: list[SheetCell], roster: Roster, parts: PartList
) -> Fields:
    first = records[0]
    label = first.given("name") or first.given("id") or first["name"]
    name = label.name()
    if len(stops) < 2 and not (stops and (roster.knows(stops[0].text) or "step" in first)):
        raise (*stops, label)[0].error(f"the route of {name!r} needs two stops or more, as in 'Saw > Mill'")
    if times and len(times) != len(stops):
        raise times[0].error(f"{name!r} has {len(stops)} stops and {len(times)} times")
    figures = _figures(name, [*records, *filter(None, [parts.find(first) if parts.records else None])])
    if "demand" not in figures:
        if "demand" not in first:
            raise label.error(f"the table of parts has no demand for {name!r}")
        figures["demand"] = first["demand"]
    if (lot := figures.get("lot_size")) and not lot.amount():
        raise lot.error(f"the lot size of {name!r} must be positive")
    return {
        "name": name,
        "route": [roster.find(stop) for stop in stops],
        "times": [time.amount() for time in times],
        **{column: cell.amount() for column, cell in figures.items()},
    }


def _required(sheet: Sheet, header: Header, parts: PartList, *others: str) -> list[str]:
    if "demand" not in header.columns and not parts.records:
        raise no_form(sheet)
    return ["name", *["demand"] * ("demand" in header.columns), *others]


def drop_figures_of_steps(sheet: Sheet, header: Header) -> None:
    """A cost or a lot size may be that of each operation. One odd cell among equal ones is a slip."""
    label = header.columns.get("id", header.columns["name"])
    for column in [each for each in _FIGURES[1:] if each in header.columns and not renamed(header.title(each))]:
        parts: dict[str, Counter[float]] = {}
        part = ""
        for row in sheet.rows[header.index + 1 :]:
            part = row[label].text or part
            if values := readings(row[header.columns[column]].text):
                parts.setdefault(part, Counter())[min(values.values())] += 1
        varying = [counts for counts in parts.values() if len(counts) > 1]
        odd = sum(counts.total() - max(counts.values()) for counts in varying)
        if odd > 1 or (column == "unit_cost" and any(max(counts.values()) == 1 for counts in varying)):
            header.drop(column, "it differs between the steps of a part")


def parts_by_step(
    sheet: Sheet, header: Header, roster: Roster, parts: PartList
) -> tuple[list[Fields], list[SheetRecord]]:
    """A row for each stop. A blank part or demand is that of the row above."""
    records = records_under(sheet, header, ROUTES, _required(sheet, header, parts, "stop"), "routes by row")
    stretches: dict[tuple[str, str], list[list[SheetRecord]]] = {}
    label, part = "id" if "id" in header.columns else "name", ("", "")
    named = ""
    spellings: dict[str, str] = {}
    for record in records:
        above = part
        if (cell := record[label]).value != part[0] or not part[0]:
            if not (cell.is_blank and part[0]):
                code = spellings.setdefault(folded(cell.name()).rstrip("."), cell.text)
                part, named = (code, part[1] if code == part[0] else ""), record["name"].text
            elif (name := record.given("name")) and name.text != named:
                raise cell.error(f"{name.text!r} has no ID, though other parts have one")
        if "variant" in record and (variant := record.given("variant")):
            part = part[0], variant.text
        if part != above:
            stretches.setdefault(part, []).append([])
        stretches[part][-1].append(record)
    found, repeated, scattered, short = [], [], [], []
    counts = Counter(code for code, _ in stretches)
    for (code, _), own in stretches.items():
        runs = _numbered_runs(code, own) if "step" in header.columns else _plain_runs(own)
        for run in runs:
            steps = _steps(run)
            times = [time for record in steps if (time := record.given("times"))] if "times" in run[0] else []
            run[0][label], run[0]["name"] = (run[0].given(each) or own[0][0][each] for each in (label, "name"))
            found.append(_part(run, [record["stop"] for record in steps], times, roster, parts))
            short += [run[0][label]] * (len(steps) == 1 and roster.is_open)
        if len(runs) > 1 or counts[code] > 1:
            repeated.append(runs[-1][0][label])
        elif len(own) > 1 and "step" not in header.columns:
            scattered.append(own[1][0][label])
    for cells, doubt in (
        (repeated, "is listed more than once, and each run of it counts with its whole demand"),
        (short, "has only one stop, and so makes no flow"),
        (scattered, "has its rows apart and no step numbers, so they are chained from top to bottom"),
    ):
        if cells:
            others = f"; so are {listed(repr(each.text) for each in cells[1:])}" * (len(cells) > 1)
            note(cells[0].error(f"{cells[0].text!r} {doubt}{others}"))
    return found, records


def _is_heading(run: list[SheetRecord], at: int) -> bool:
    """A part may have a row of its own above its steps."""
    return at == 0 and len(run) > 1 and run[0]["stop"].is_blank and not run[0].given("step")


def _steps(run: list[SheetRecord]) -> list[SheetRecord]:
    steps = run[_is_heading(run, 0) :]
    return sorted(steps, key=lambda record: step_number(record["step"])) if "step" in run[0] else steps


def _plain_runs(stretches: list[list[SheetRecord]]) -> list[list[SheetRecord]]:
    """Stretches of single rows are a table sorted by something else. Longer ones are whole routes."""
    if len(stretches) > 1 and min(map(len, stretches)) > 1:
        return stretches
    run = [record for stretch in stretches for record in stretch]
    stops, half = [record["stop"].text for record in run], len(run) // 2
    if half > 1 and stops[:half] == stops[half:]:
        note(run[half]["stop"].error("the route goes through its stops twice; if it is listed twice, remove one"))
    return [run]


def _numbered_runs(name: str, stretches: list[list[SheetRecord]]) -> list[list[SheetRecord]]:
    """A run begins again where its first step comes again."""
    runs: list[list[SheetRecord]] = [[]]
    seen: dict[float, None] = {}
    for stretch in stretches:
        for at, record in enumerate(stretch):
            if not _is_heading(stretch, at):
                if (step := step_number(record["step"])) in seen:
                    if len(seen) < 2 or step != next(iter(seen)):
                        raise record["step"].error(f"{name!r} has step {record['step'].text} twice")
                    runs.append([runs[-1].pop()] if at == 1 and _is_heading(stretch, 0) else [])
                    seen = {}
                seen[step] = None
            runs[-1].append(record)
    if len(runs) > 1 and len(seen) < 2:
        raise runs[-1][-1]["step"].error(f"{name!r} has step {runs[-1][-1]['step'].text} twice")
    return runs


def parts_by_row(
    sheet: Sheet, header: Header, roster: Roster, parts: PartList
) -> tuple[list[Fields], list[SheetRecord]]:
    """A row for each part, with its route in one cell, running on to the right, or under Stop 1, Stop 2 and so on."""
    stops, times = (
        sorted((name for name in header.columns if name.startswith(kind)), key=lambda name: int(name[5:]))
        for kind in ("stop ", "time ")
    )
    span = range(0)
    if not stops:
        start = header.columns["route"]
        span = range(
            start, next((cell.column for cell in header.titles[start + 1 :] if cell.value != ""), len(header.titles))
        )
    required = _required(sheet, header, parts, *["route"] * (not stops))
    records = records_under(sheet, header, ROUTES, required, "routes", span)
    routes = [[cell for name in stops if (cell := record.given(name))] for record in records]
    if not stops:
        routes = _routes([[cell for at in span if not (cell := record.row[at]).is_blank] for record in records], roster)
    found = []
    for record, route in zip(records, routes, strict=True):
        taken = [cell for name in times if (cell := record.given(name))]
        if whole := record.given("times"):
            taken = [whole.holding(word) for word in re.split(r"\s*(?:-+>|[>→;|])\s*|,?\s+", whole.text)]
        found.append(_part([record], route, taken, roster, parts))
    return found, records


def _routes(rows: list[list[SheetCell]], roster: Roster) -> list[list[SheetCell]]:
    """Cells to the right of a whole route are remarks. Otherwise they are its further stops."""
    usual = {_separator(cells[0], roster) for cells in rows if len(cells) == 1} | {_SEPARATORS[0]}
    uses = Counter(folded(cell.text) for cells in rows for cell in cells)
    routes, remarks, doubtful = [], [], []
    for cells in rows:
        separator = _separator(cells[0], roster) if cells else None
        whole = (
            [cells[0].holding(name) for name in separator.split(cells[0].text) if name.strip()] if separator else cells
        )
        if len(cells) < 2 or (
            separator and (separator in usual or (len(whole) > 2 and separator not in _SEPARATORS[-2:]))
        ):
            is_doubtful = separator is _SEPARATORS[-2] and roster.is_open
            if is_doubtful and (len({stop.is_number for stop in whole}) > 1 or "/" in cells[0].text):
                doubtful.append(cells[0])
            routes.append(whole)
            remarks += cells[1:]
            continue
        last = cells[-1]
        is_apart = len(cells) > 2 and last.column > cells[-2].column + 1 and " " in last.text
        if is_apart and uses[folded(last.text)] == 1 and not roster.knows(last.text):
            remarks.append(cells.pop())
        routes.append(cells)
    for cell in doubtful[:1]:
        note(cell.error(f"{cell.text[:60]!r} is split at every hyphen; if names have hyphens, put > between them"))
    note_extra(remarks, "stands beside a whole route")
    return routes


def _separator(cell: SheetCell, roster: Roster) -> re.Pattern[str] | None:
    return None if roster.knows(cell.name()) else next((each for each in _SEPARATORS if each.search(cell.text)), None)
