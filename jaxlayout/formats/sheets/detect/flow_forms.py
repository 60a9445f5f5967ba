"""The forms that flow comes in, each known by what it has. A table that is none of them is told its closest."""

import re
from enum import StrEnum
from itertools import accumulate, pairwise
from typing import NamedTuple

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell, key
from jaxlayout.formats.sheets.parse.chart_shapes import Chart, find_chart
from jaxlayout.formats.sheets.parse.charts import NO_COMMON_NAME, is_credible
from jaxlayout.formats.sheets.parse.headings import (
    Header,
    Headings,
    guess_columns,
    headers_in,
    heading_of,
    lacking,
    renamed,
    words,
)
from jaxlayout.formats.sheets.parse.names import Roster, may_be_total
from jaxlayout.formats.sheets.parse.records import is_footnote

_AMOUNT = ("Quantity", "Qty", "Amount", "Units", "Pieces", "Pallets", "Frequency")
_TRIPS = ("Loads", "Trips", "Moves", "Transports")
_COUNT_OF_TRIPS = re.compile(rf"({'|'.join(_TRIPS)})(?!.*\b(kg|t|tons|tonnes|lbs?)\b)", re.IGNORECASE)
_COSTS = {
    "lot_size": (
        *("Lot size", "Batch size", "Load size", "Lot qty", "Batch qty", "Transfer batch", "Transfer batch size"),
        *(f"{count} per {load}" for count in ("Pieces", "Pcs", "Qty", "Units") for load in ("load", "trip", "pallet")),
    ),
    "unit_cost": (
        *("Unit cost", "Cost per m", "Cost per distance", "Cost per unit distance", "Handling cost", "Transport cost"),
        *("Cost/m", "Cost/ft", "Cost factor", "Cost"),
    ),
}
LINKS = {
    "source": ("From", "Source", "Origin", "From dept", "From department", "From machine"),
    "target": ("To", "Target", "Destination", "To dept", "To department", "To machine"),
    **_COSTS,
    "trips": _TRIPS,
    "volume": ("Volume", "Flow", *_AMOUNT, "Weight", "Value"),
}
_PART = ("Part", "Product", "Item", "Name", "Material", "Article", "Component", "Job")
_STOP = ("Facility", "Machine", "Department", "Station", "Cell", "Work centre", "Work center", "Stop", "Workstation")
_STEP = ("Step", "Operation", "Op", "Seq", "Sequence", "Op seq", "Step ID", "Process sequence", "Process", "Activity")
ROUTES = {
    "id": ("Part ID", *(f"{part} ID" for part in _PART[1:] if part != "Name"), "SKU", "P/N"),
    "name": _PART,
    **_COSTS,
    "trips": _TRIPS,
    "demand": ("Demand", "Volume", *_AMOUNT, "Order qty", "Production volume", "Production qty", "Production", "Usage"),
    "route": ("Route", "Routing", "Machine sequence", "Process flow", "Path"),
    "times": ("Times", "Time"),
    "stop": (*_STOP, "WC", "Work ctr", "Wrk ctr", "Resource", "Work place"),
    # Only their values tell which of these numbers the steps, and which names the stop.
    **{f"step {heading}": (heading,) for heading in _STEP},
}
_NUMBERED = re.compile(rf"(?:(time)|{'|'.join(map(key, (*_STOP, *_STEP, 'WC', 'M')))}|)(\d{{1,3}})")
_STEP_NUMBER = re.compile(r"(?:op|step|seq)\W*(\d{1,9})", re.IGNORECASE)
_COUNTERS = ("no", "nr", "pos", "position", "id", "order", "line")
_LOOSE_STEPS = ("pos", "position", "line", "process", "activity")
_SAMPLE = 200


class Form(StrEnum):
    LINKS = "links"
    ROUTES = "routes"
    """A row for each part."""
    STEPS = "routes by row"
    PARTS = "parts"
    """Their demands, for a table of routes that has none."""
    CHART = "flow"


class FlowShape(NamedTuple):
    form: Form
    header: Header | None = None
    chart: Chart | None = None

    @property
    def lacks_demand(self) -> bool:
        return (
            self.form in (Form.ROUTES, Form.STEPS) and self.header is not None and "demand" not in self.header.columns
        )


def step_number(cell: SheetCell) -> float:
    found = _STEP_NUMBER.fullmatch(cell.value) if isinstance(cell.value, str) else None
    return float(found[1]) if found else cell.number()


def is_numbered(heading: str) -> bool:
    """Stop 1, Time 1 and the like."""
    return bool(_NUMBERED.fullmatch(key(heading)))


def _values(sheet: Sheet, header: Header, at: int) -> list[SheetCell]:
    return [row[at] for row in sheet.rows[header.index + 1 :][:_SAMPLE] if not row[at].is_blank]


def _counts(cells: list[SheetCell]) -> bool:
    return 2 * sum(cell.is_number or bool(_STEP_NUMBER.fullmatch(cell.text)) for cell in cells) >= len(cells) > 0


def _neighbours(sheet: Sheet, header: Header, at: int) -> list[tuple[SheetCell, SheetCell]]:
    """This column's cells in each two rows that follow one another within a part."""
    labels, stop = [header.columns[each] for each in ("id", "name") if each in header.columns], header.columns["stop"]
    body = [row for row in sheet.rows[header.index + 1 :][:_SAMPLE] if not (row[stop].is_blank or is_footnote(row))]
    pairs = (
        (above, row)
        for above, row in pairwise(body)
        if all(row[each].text in ("", above[each].text) for each in labels)
    )
    return [(above[at], row[at]) for above, row in pairs]


def _may_number_steps(sheet: Sheet, header: Header, at: int) -> bool:
    """A Line or a Process may be the code of one. Steps all have a number, and each a new one."""
    if renamed(header.titles[at]) or key(header.titles[at].text) not in _LOOSE_STEPS:
        return True
    return all(_counts([a]) and _counts([b]) and a.text != b.text for a, b in _neighbours(sheet, header, at))


def _prefer_trips(sheet: Sheet, header: Header, amount: str) -> None:
    """It is trips that cost, not pieces."""
    columns = header.columns
    if "trips" not in columns:
        return
    if amount in columns:
        pairs = ((row[columns[amount]], row[columns["trips"]]) for row in sheet.rows[header.index + 1 :][:_SAMPLE])
        has_gaps = any(pieces.is_number and trips.value == "" for pieces, trips in pairs)
        if {"name", "stop"} <= columns.keys():
            has_gaps |= any(
                a.is_number and b.is_number and a.text != b.text
                for a, b in _neighbours(sheet, header, columns["trips"])
            )
        # A Transport may be a forklift, a Load a weight, and a Trip its number.
        title = header.title("trips")
        counts = _COUNT_OF_TRIPS.search(title.text) and _counts(_values(sheet, header, columns["trips"]))
        if has_gaps or (not renamed(title) and (renamed(header.title(amount)) or not counts)):
            del columns["trips"]
            return
        header.passed_over[amount] = columns[amount]
    columns[amount] = columns.pop("trips")
    columns.pop("lot_size", None)
    header.rivals.pop(amount, None)
    if "trips" in header.rivals:
        header.rivals[amount] = header.rivals.pop("trips")


def _links(sheet: Sheet, guess: bool) -> Header | None:
    found = headers_in(sheet, LINKS)
    header = next((each for each in found if {"source", "target"} <= each.columns.keys()), found[0] if found else None)
    if header:
        _prefer_trips(sheet, header, "volume")
        guess_columns(header, LINKS, ["source", "target", "volume"] if guess else [])
    return header


def _repeats(sheet: Sheet, header: Header, stops: int, *positions: int) -> bool:
    """Whether a row with a stop goes on with the values of the one above, as the steps of a part do."""
    body = [row for row in sheet.rows[header.index + 1 :][:_SAMPLE] if not (row[stops].is_blank or is_footnote(row))]
    rows = [[row[at].text for at in positions] for row in body]
    return any(any(above) and (row == above or not any(row)) for above, row in pairwise(rows))


def _carried(above: str, name: str) -> str:
    return name or above


def _settle_counters(sheet: Sheet, header: Header) -> None:
    """A column named "No." or "ID" may number the parts, the steps, or just the rows."""
    columns = header.columns
    for at, title in enumerate(header.titles):
        if at in columns.values() or key(heading_of(title)) not in _COUNTERS:
            continue
        body = [row for row in sheet.rows[header.index + 1 :][:_SAMPLE] if not is_footnote(row)]
        names = accumulate((row[columns["name"]].text for row in body), _carried)
        pairs = [(row[at].text, name) for row, name in zip(body, names, strict=True) if not row[at].is_blank]
        names_one = len(set(pairs)) == len({code for code, _ in pairs})
        follows = any(above == pair for above, pair in pairwise(pairs))
        has_gaps = 2 * len(pairs) <= len(_values(sheet, header, columns.get("stop", at)))
        if pairs and "id" not in columns and names_one and (follows or has_gaps or "stop" not in columns):
            columns["id"] = at
        elif (
            "stop" in columns
            and key(title.text) != "id"
            and _counts(_values(sheet, header, at))
            and _may_number_steps(sheet, header, at)
        ):
            columns.setdefault("step", at)


def _is_shared_id(sheet: Sheet, header: Header) -> bool:
    """Whether several parts have one ID, which is then that of their job or their raw material."""
    title, name = header.title("id"), header.title("name")
    nouns = words(heading_of(name)) & {"part", "product", "item"}
    if not nouns or words(title.text) & {"part", *nouns} or key(title.text) in ("sku", "pn") or renamed(title):
        return False
    body = ((row[title.column], row[name.column]) for row in sheet.rows[header.index + 1 :])
    pairs = {
        (code.text, key(part.text)) for code, part in body if not (code.is_blank or part.is_blank or may_be_total(part))
    }
    return len(pairs) > len({code for code, _ in pairs})


def _routes(sheet: Sheet, guess: bool) -> Header | None:
    """The header with the columns of its one form: `route`, numbered stops, `stop`, or none of them."""
    found = headers_in(sheet, ROUTES)
    if not (
        header := next((each for each in found if each.columns.keys() & {"id", "name"}), found[0] if found else None)
    ):
        return None
    columns = header.columns
    if "id" in columns and "name" not in columns:
        columns["name"] = columns.pop("id")
    elif "id" in columns and _is_shared_id(sheet, header):
        del columns["id"]
    _prefer_trips(sheet, header, "demand")
    steps = {name: columns.pop(name) for name in ROUTES if name.startswith("step ") and name in columns}
    counting = [at for at in steps.values() if _counts(_values(sheet, header, at))]
    if guess:
        guess_columns(header, ROUTES, ["name", "demand"])
    if "name" not in columns:
        return header
    # Over the steps of a part, a Path may be the way to the next stop.
    is_path = {"route", "stop"} <= columns.keys() and key(heading_of(header.title("route"))) in ("path", "processflow")
    if is_path and not renamed(header.title("route")) and _neighbours(sheet, header, columns["route"]):
        del columns["route"]
    if {"route", "stop"} <= columns.keys():
        # Over the steps of a part, Route is the name of one of its routings.
        if _repeats(sheet, header, columns["stop"], columns["name"], columns["route"]):
            columns["variant"] = columns.pop("route")
        else:
            del columns["stop"]
    numbered = [(_NUMBERED.fullmatch(key(heading_of(cell))), cell.column) for cell in header.titles]
    # Beside a Route column, headings such as 1 and 2 are no stops.
    for match, at in () if columns.keys() & {"route", "stop"} else numbered:
        if match:
            columns[f"{match[1] or 'stop'} {int(match[2])}"] = at
    if not any(name.startswith(("route", "stop")) for name in columns):
        # Of two columns of numbers, the step comes first and the operation is the stop.
        if worded := [at for at in steps.values() if at not in counting] or counting[1:]:
            has_arrows = any({">", "→"} & set(cell.text) for cell in _values(sheet, header, worded[0]))
            by_row = not has_arrows and (counting or _repeats(sheet, header, worded[0], columns["name"]))
            columns["stop" if by_row else "route"] = worded[0]
        elif guess:
            guess_columns(header, ROUTES, ["stop"] if counting else ["route"])
    if "stop" in columns and (counting := [at for at in counting if _may_number_steps(sheet, header, at)]):
        columns["step"] = counting[0]
    # "Item No." may just count the rows.
    if {"id", "stop"} <= columns.keys() and not _repeats(sheet, header, columns["stop"], columns["id"]):
        codes = [cell.text for cell in _values(sheet, header, columns["id"])]
        if len(set(codes)) == len(codes):
            del columns["id"]
    _settle_counters(sheet, header)
    return header


def _form_of(header: Header | None) -> Form | None:
    if header is None or "name" not in header.columns:
        return None
    if "stop" in header.columns:
        return Form.STEPS
    if any(name.startswith(("route", "stop ")) for name in header.columns):
        return Form.ROUTES
    return Form.PARTS if "demand" in header.columns else None


def shape_of(sheet: Sheet, roster: Roster | None = None, *, guess: bool = False) -> FlowShape | None:
    """With `guess`, for a table that must be flow, a heading may have other words beside the telling ones."""
    links = _links(sheet, guess=False)
    if links and links.columns.keys() >= {"source", "target", "volume"}:
        return FlowShape(Form.LINKS, links)
    routes = _routes(sheet, guess=False)
    shape = FlowShape(form, routes) if (form := _form_of(routes)) else None
    is_whole = shape and shape.form is not Form.PARTS and not shape.lacks_demand
    # A chart's corner may say Name or Machine, and its columns Machine 1 and Machine 2.
    if not (is_whole or (shape and routes and key(routes.title("name").text) != "name")):
        chart = find_chart(sheet)
        is_list = links and {"source", "target"} <= links.columns.keys() and chart and chart.common < 2
        if chart and is_credible(chart, roster) and not is_list:
            return FlowShape(Form.CHART, chart=chart)
    if guess and not is_whole:
        links, routes = _links(sheet, guess=True), _routes(sheet, guess=True)
        if links and len(links.guessed) < 3 and links.columns.keys() >= {"source", "target", "volume"}:
            return FlowShape(Form.LINKS, links)
        if form := _form_of(routes):
            return FlowShape(form, routes)
    return shape


def no_form(sheet: Sheet) -> InvalidInputError:
    """Says which form a table is closest to, and what it lacks."""
    links, routes = _links(sheet, guess=False), _routes(sheet, guess=False)
    by_row = routes and "stop" in routes.columns
    lists: list[tuple[str, Headings, list[str], Header | None]] = [
        ("links", LINKS, ["source", "target", "volume"], links),
        ("routes", ROUTES, ["name", "demand", "stop" if by_row else "route"], routes),
    ]
    counts = [len(header.columns.keys() & set(needs)) if header else 0 for _, _, needs, header in lists]
    if routes and any(name.startswith("stop ") for name in routes.columns):
        counts[1], lists[1] = counts[1] + 1, ("routes", ROUTES, ["name", "demand"], routes)
    name, headings, needs, header = lists[counts.index(max(counts))]
    filled = [cell for row in sheet.rows[:_SAMPLE] for cell in row if not cell.is_blank]
    if max(counts) < 2 and find_chart(sheet):
        closest = f"It is closest to a chart, but {NO_COMMON_NAME}"
    elif max(counts):
        closest = f"It is closest to {name}, but has {lacking(headings, needs, header)}"
    elif all(cell.is_number for cell in filled):
        closest = (
            "It is closest to a bare matrix, but is not a square with an empty diagonal. "
            "Write names along its top and down its side, or the header From, To, Volume"
        )
    else:
        closest = (
            "It has neither names along its top and down its side, nor the header From, To, Volume or Part, Demand, "
            "Route. If its headings are others, name them, as with --column 'From=HEADING'"
        )
    return sheet.error(f"found neither a chart, links nor routes. {closest}")
