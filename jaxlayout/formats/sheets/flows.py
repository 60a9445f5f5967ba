"""Flow from a link list, a routing table or a from-to chart, told apart by their headers."""

import re
from typing import Any

from jaxlayout.formats.sheets.cells import Cell, Sheet, key
from jaxlayout.formats.sheets.charts import read_chart
from jaxlayout.formats.sheets.names import Roster
from jaxlayout.formats.sheets.records import Record, find_header, read_records

_AMOUNT = ("Quantity", "Qty", "Amount", "Loads", "Trips", "Units")
LINKS = {
    "source": ("From", "Source", "Origin", "From dept", "From department", "From machine"),
    "target": ("To", "Target", "Destination", "To dept", "To department", "To machine"),
    "volume": ("Volume", "Flow", *_AMOUNT, "Weight", "Value"),
}
_PART = {"name": ("Part", "Product", "Item", "Name"), "demand": ("Demand", "Volume", *_AMOUNT)}
ROUTES = {**_PART, "route": ("Route", "Routing", "Sequence", "Machine sequence"), "times": ("Times", "Time")}
_STOP = ("Facility", "Machine", "Department", "Station", "Cell", "Work centre", "Work center", "Stop")
_STEPS = {
    **_PART,
    "stop": _STOP,
    "step": ("Step", "Operation", "Op", "Seq", "Sequence", "Order"),
    "time": ("Time",),
}

_ROUTE = {"route": ("Route", "Routing")}

Fields = dict[str, Any]


def read_flow(sheet: Sheet, roster: Roster, flow: dict[str, list[Fields]]) -> None:
    """Adds the sheet's links or parts to the fields of a Flow message."""
    if find_header(sheet, LINKS, list(LINKS)):
        flow["links"] += [_link(record, roster) for record in read_records(sheet, LINKS, list(LINKS))]
    elif find_header(sheet, _STEPS, ("name", "demand", "stop")) and not find_header(sheet, _ROUTE, ["route"]):
        flow["parts"] += _parts_by_step(read_records(sheet, _STEPS, ("name", "demand", "stop")), roster)
    elif find_header(sheet, _PART, list(_PART)):
        flow["parts"] += _parts_by_row(sheet, roster)
    else:
        for headings, pair in ((LINKS, ("source", "target")), (ROUTES, ("name", "route"))):
            if find_header(sheet, headings, pair):
                read_records(sheet, headings, list(headings)[:3])  # Names the missing column.
        cells = read_chart(sheet, roster)
        flow["links"] += [
            {"source": a, "target": b, "volume": volume} for a, b, cell in cells if (volume := cell.amount())
        ]


def _link(record: Record, roster: Roster) -> Fields:
    volume = record["volume"]
    return {
        "source": roster.find(record["source"]),
        "target": roster.find(record["target"]),
        "volume": 0 if volume.is_blank and volume.value else volume.amount(),
    }


def _part(record: Record, stops: list[Cell], times: list[Cell], roster: Roster) -> Fields:
    name = record["name"].name()
    if len(stops) < 2 and not (stops and roster.knows(stops[0].text)):
        raise (*stops, record["name"])[0].error(f"the route of {name!r} needs two stops or more, as in 'Saw > Mill'")
    if times and len(times) != len(stops):
        raise times[0].error(f"{name!r} has {len(stops)} stops and {len(times)} times")
    return {
        "name": name,
        "demand": record["demand"].amount(),
        "route": [roster.find(stop) for stop in stops],
        "times": [time.amount() for time in times],
    }


def _parts_by_step(records: list[Record], roster: Roster) -> list[Fields]:
    """A row for each stop. A blank part or demand is that of the row above, as under a merged cell."""
    steps: dict[str, list[Record]] = {}
    name = ""
    for record in records:
        name = name if name and record["name"].is_blank else record["name"].name()
        steps.setdefault(name, []).append(record)
    parts = []
    for name, (first, *later) in steps.items():
        for record in later:
            if (demand := record.given("demand")) and demand.amount() != first["demand"].amount():
                raise demand.error(f"{name!r} has the demand {first['demand'].text} in {first['demand'].address}")
        numbered: dict[float, Record] = {}
        for count, record in enumerate((first, *later)):
            if numbered.setdefault(record["step"].number() if "step" in record else count, record) is not record:
                raise record["step"].error(f"{name!r} has step {record['step'].text} twice")
        route = [numbered[step] for step in sorted(numbered)]
        times = [time for record in route if (time := record.given("time"))]
        parts.append(_part(first, [record["stop"] for record in route], times, roster))
    return parts


def _parts_by_row(sheet: Sheet, roster: Roster) -> list[Fields]:
    """A row for each part, with its route in one cell, running on to the right, or under Stop 1, Stop 2 and so on."""
    numbered: dict[str, dict[int, str]] = {"stop": {}, "time": {}}
    words = "|".join(map(key, (*_STOP, *_STEPS["step"])))
    header = find_header(sheet, _PART, list(_PART))
    # Beside a Route column, headings such as 2024 are no stops.
    for cell in sheet.rows[header[0]] if header and not find_header(sheet, _ROUTE, ["route"]) else ():
        if found := re.fullmatch(rf"(?:(time)|{words}|)(\d{{1,6}})", key(cell.text)):
            numbered[found[1] or "stop"][int(found[2])] = cell.text
    headings = {**ROUTES, **{text: (text,) for kind in numbered.values() for text in kind.values()}}
    required = list(_PART) if numbered["stop"] else [*_PART, "route"]

    parts = []
    for record in read_records(sheet, headings, required, overflow=not numbered["stop"]):
        stops, times = (
            [record[kind[at]] for at in sorted(kind) if record.given(kind[at])] for kind in numbered.values()
        )
        if not numbered["stop"] and header:
            titles, after = sheet.rows[header[0]], record["route"].column + 1
            end = next((cell.column for cell in titles[after:] if cell.value != ""), len(titles))
            stops = [cell for cell in record.row[after - 1 : end] if not cell.is_blank]
            stops = _stops(stops[0], roster) if len(stops) == 1 else stops
        if listed := record.given("times"):
            times = [listed.holding(word) for word in re.split(r"\s*(?:-+>|[>→;|])\s*|,?\s+", listed.text)]
        parts.append(_part(record, stops, times, roster))
    return parts


def _stops(cell: Cell, roster: Roster) -> list[Cell]:
    if roster.knows(cell.name()):
        return [cell]
    # Names may hold commas or hyphens, so the clearest separator that the cell has is the one.
    for separator in (r"-+>|=>|[>→]", r"[;|\n]", ",", " [-–] ", "[-–]"):
        if len(names := re.split(separator, cell.text)) > 1:
            return [cell.holding(name) for name in names if name.strip()]
    return [cell]
