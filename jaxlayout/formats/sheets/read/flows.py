"""A problem's flow, added up from its tables of links and routes and its charts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from math import isclose

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.detect.flow_forms import LINKS, FlowShape, Form, no_form, shape_of
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell, folded, key, listed
from jaxlayout.formats.sheets.parse.chart_shapes import CROSSES
from jaxlayout.formats.sheets.parse.charts import read_chart, without_filler
from jaxlayout.formats.sheets.parse.headings import Header, renamed, words
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord, drop_twins, records_under, settle_figures
from jaxlayout.formats.sheets.parse.units import Lengths, flow_unit, money_factor, multiple_in, unit_of
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.routings import PartList, drop_figures_of_steps, parts_by_row, parts_by_step
from jaxlayout.model import checks

__all__ = ["Fields", "FlowReader"]

_OF_PRICES = words("price revenue margin profit value")

Loads = dict[tuple[str, str], float]


def _loads_of(links: Sequence[Fields], parts: Sequence[Fields]) -> Loads:
    loads: Loads = defaultdict(float)
    for link in links:
        loads[link["source"], link["target"]] += link["volume"]
    for part in parts:
        for pair in pairwise(part["route"]):
            loads[pair] += part["demand"] / part.get("lot_size", 1)
    return {pair: count for pair, count in loads.items() if count and pair[0] != pair[1]}


class FlowReader:
    def __init__(self, roster: Roster, lengths: Lengths, currency: str, *, takes_unit_cost: bool) -> None:
        self.currency = currency
        self.roster, self.lengths, self.takes_unit_cost = roster, lengths, takes_unit_cost
        self.fields: dict[str, list[Fields]] = {"links": [], "parts": []}
        """Of the Flow message."""
        self.places: dict[str, SheetCell] = {}
        self._parts = PartList()
        self._loads: dict[Sheet, Loads] = {}
        self._amounts: list[SheetCell] = []
        """The heading of each table's volumes."""

    def read(self, sheets: Sequence[Sheet]) -> None:
        shapes: dict[Sheet, FlowShape] = {}
        for sheet in sheets:
            if not (shape := shape_of(sheet, None if self.roster.is_open else self.roster, guess=True)):
                raise no_form(sheet)
            shapes[sheet] = shape
        if all(shape.form is Form.PARTS for shape in shapes.values()):
            raise no_form(sheets[0])
        for sheet, shape in sorted(shapes.items(), key=lambda each: each[1].form is not Form.PARTS):
            self._add(sheet, shape)
        self._parts.note_unrouted()
        self._note_sums()
        for title in (cell for cell in self._amounts if multiple_in(cell.text) > 1):
            note(title.error(f"the volumes under {title.text!r} are taken as they stand, and not multiplied"))
        periods_and_measures = zip(*(flow_unit(cell.text) for cell in self._amounts), strict=True)
        if any(len(set(named) - {None}) > 1 for named in periods_and_measures):
            units = listed(f"{cell.text!r} in {cell.origin.label}" for cell in self._amounts)
            note(self._amounts[-1].error(f"the units differ, and the volumes are added as they are: {units}"))

    def totals(self) -> tuple[int, float]:
        """How many ordered pairs have flow, and their loads."""
        return len(set().union(*self._loads.values())), sum(sum(each.values()) for each in self._loads.values())

    def _add(self, sheet: Sheet, shape: FlowShape) -> None:
        links: list[Fields] = []
        parts: list[Fields] = []
        if (header := shape.header) is None:
            entries = without_filler(
                read_chart(sheet, self.roster, "flow", shape.chart), lambda cell: cell.text in CROSSES
            )
            links = [
                {"source": a, "target": b, "volume": volume} for a, b, cell in entries if (volume := cell.amount())
            ]
            self._amounts += [shape.chart.header[0]] if shape.chart else []
        else:
            settle_figures(sheet, header)
            _settle_lot_size(header)
            drop_twins(header, ("lot_size", "unit_cost", "id"))
            if shape.form is Form.STEPS:
                drop_figures_of_steps(sheet, header)
            self._settle_cost(sheet, header, is_of_parts=shape.form is not Form.LINKS)
            if shape.form is Form.LINKS:
                records = records_under(sheet, header, LINKS, ["source", "target", "volume"], "links")
                links = self._links(records)
            elif shape.form is Form.PARTS:
                records = self._parts.add(sheet, header)
            else:
                read = parts_by_step if shape.form is Form.STEPS else parts_by_row
                parts, records = read(sheet, header, self.roster, self._parts)
            self._amounts += [header.title(column) for column in ("volume", "demand") if column in header.columns]
            _note_mixed_units(header, records)
            if "unit_cost" in header.columns:
                self._place_costs(links, parts, header.title("unit_cost"))
                self._scale_costs([*links, *parts], records, header.title("unit_cost"))
        if shape.form is not Form.PARTS:
            self._loads[sheet] = _loads_of(links, parts)
        self.fields["links"] += links
        self.fields["parts"] += parts

    def _place_costs(self, links: list[Fields], parts: list[Fields], title: SheetCell) -> None:
        """All else in a flow is checked as it is read."""
        for name, added in (("links", links), ("parts", parts)):
            rows = range(len(self.fields[name]), len(self.fields[name]) + len(added))
            self.places |= {f"flow.{name}[{row}].unit_cost": title for row in rows}

    def _scale_costs(self, items: list[Fields], records: list[SheetRecord], title: SheetCell) -> None:
        if (factor := money_factor(title, self.currency)) == 1:
            return
        # Routes that have yet to be read take their costs from the records of a table of parts.
        for record in records:
            if cost := record.given("unit_cost"):
                record["unit_cost"] = replace(cost, value=cost.amount() * factor)
        for item in (each for each in items if "unit_cost" in each):
            item["unit_cost"] *= factor

    def _settle_cost(self, sheet: Sheet, header: Header, *, is_of_parts: bool) -> None:
        """A cost that names no distance might be a price or a sum, and so might the Unit cost of a part."""
        if "unit_cost" not in header.columns:
            return
        title = header.title("unit_cost")
        rates = set(re.findall(r"(?:/ ?|\bper )([^\W\d_]+)", folded(title.text))) - {"load", "trip", "pallet"}
        is_plain = key(title.text) in ("costfactor", None if is_of_parts else "unitcost") and not rates
        is_by_distance = "distance" in {*words(title.text), *rates} or any(unit_of(f"({each})") for each in rates)
        costs = [row[title.column] for row in sheet.rows[header.index + 1 :] if not row[title.column].is_blank]
        others = (cell for cell in header.titles if cell.column not in header.columns.values())
        price = next((cell for cell in others if is_of_parts and words(cell.text) & _OF_PRICES), None)
        if renamed(title) or not costs or (self.takes_unit_cost and (is_plain or is_by_distance)):
            self.lengths.note_rate(title)
        elif not self.takes_unit_cost:
            header.drop("unit_cost", "this family has no unit costs")
        elif any(any(flow_unit(each)) or each in ("unit", "part") for each in rates):
            # One for each piece or each year is none of a load.
            del header.columns["unit_cost"]
        elif price and words(title.text).isdisjoint(("handling", "transport")):
            header.drop("unit_cost", f"beside {price.text!r} it is taken for what a part costs to make or buy")
        else:
            fault = f"the column {title.text!r} is taken for the cost of one load over one unit of distance"
            note(title.error(f"{fault}; if it is a price, remove it"))

    def _links(self, records: list[SheetRecord]) -> list[Fields]:
        links: list[Fields] = []
        carried = []
        for record in records:
            source, volume = record["source"], record["volume"]
            if is_carried := source.value == "" and bool(links) and not record["target"].is_blank:
                carried.append(source)
            link: Fields = {
                "source": links[-1]["source"] if is_carried else self.roster.find(source),
                "target": self.roster.find(record["target"]),
                "volume": 0 if volume.is_blank and volume.value else volume.amount(),
            }
            if lot := record.given("lot_size"):
                if lot.amount() * checks.LARGEST_VALUE <= link["volume"]:
                    raise lot.error(f"the lot size from {link['source']!r} to {link['target']!r} must be positive")
                link["volume"] /= lot.amount()
            if cost := record.given("unit_cost"):
                link["unit_cost"] = cost.amount()
            links.append(link)
        if carried:
            note(carried[0].error("a blank From is taken for that of the row above"))
        return links

    def _note_sums(self) -> None:
        """A chart beside the routes is often just their summary."""
        added = " and ".join(sheet.label for sheet in self._loads)
        for (one, first), (other, second) in combinations(list(self._loads.items())[:20], 2):
            shared = first.keys() & second.keys()
            equal = sum(isclose(first[pair], second[pair], rel_tol=0.01) for pair in shared)
            if 2 * equal > min(len(first), len(second)) or len(shared) == len(first) == len(second) > 1:
                fault = f"repeats the flows of {one.label}, so they count twice: {added} were added up"
                note(other.error(f"{fault}. To use one, name it, as with --table 'flow=FILE#SHEET'"))
            elif one.origin is other.origin:
                note(other.error("a second table was added in"))


def _settle_lot_size(header: Header) -> None:
    """Trips are loads already. So are pallets, where a lot is one of pieces."""
    if "lot_size" not in header.columns or renamed(lot := header.title("lot_size")):
        return
    is_of_pieces = flow_unit(lot.text)[1] == "pieces" or "per pallet" in folded(lot.text)
    for title in [header.title(column) for column in ("volume", "demand") if column in header.columns]:
        if flow_unit(title.text)[1] == "loads" and (is_of_pieces or "pallets" not in folded(title.text)):
            del header.columns["lot_size"]


def _note_mixed_units(header: Header, records: list[SheetRecord]) -> None:
    for at, title in enumerate(header.titles):
        if at not in header.columns.values() and key(title.text) in ("unit", "units", "uom", "period", "per"):
            units = sorted({folded(cell.text) for record in records if not (cell := record.row[at]).is_blank})
            if len(units) > 1:
                note(title.error(f"the units differ, and the volumes are added as they are: {listed(units)}"))
