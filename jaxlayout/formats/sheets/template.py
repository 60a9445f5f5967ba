"""The pages of a small filled-in workbook for a family, from its template.json."""

import json
from collections.abc import Sequence
from typing import Any

from jaxlayout.formats.sheets.columns import RATING_LETTERS, Column, Kind, Table
from jaxlayout.formats.sheets.flow_forms import LINKS, ROUTES
from jaxlayout.formats.sheets.flows import Fields
from jaxlayout.formats.sheets.schema import tables_of
from jaxlayout.formats.sheets.settings import unit_settings
from jaxlayout.formats.sheets.values import choices
from jaxlayout.formats.writing import Page
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import problem_pb2


def _at(fields: Any, path: str) -> Any:
    for name in path.split("."):
        fields = (fields or {}).get(name)
    return fields


def _shown(value: Any, column: Column, descriptor: Any) -> Any:
    if value is None:
        return None
    match column.kind:
        case Kind.CHOICE:
            return next(words for words, name in choices(descriptor, column.field).items() if name == value)
        case Kind.RATING:
            return RATING_LETTERS[value]
        case Kind.SHAPE:
            return "/".join(value)
        case Kind.LOCATIONS:
            return "; ".join(value)
        case Kind.POINT | Kind.GRID_CELL:
            return f"{value['x']} {value['y']}"
        case Kind.POINTS:
            return "; ".join(f"{point['x']} {point['y']}" for point in value)
    return value


def _table_page(table: Table, items: Sequence[Fields], descriptor: Any) -> Page:
    descriptor = descriptor.fields_by_name[table.field.partition(".")[0]].message_type
    rows = [[_shown(item.get(column.field), column, descriptor) for column in table.columns] for item in items]
    header = [column.headings[0] for column in table.columns]
    return Page(table.name.replace("_", " ").capitalize(), table.hint, header, rows)


def template_pages(family: str) -> list[Page]:
    whole, own = json.loads(FAMILIES[family].template_json()), tables_of(family)
    descriptor = problem_pb2.Problem.DESCRIPTOR.fields_by_name[family].message_type
    things = own.template_rows(whole[family])
    fields = {**whole[family], own.tables[0].field: things}

    settings = [("Family", family.replace("_", " ")), ("Name", whole["name"])]
    settings += [(each.headings[0], _shown(_at(fields, each.field), each, descriptor)) for each in own.settings]
    settings += [(each.headings[0], _at(whole, f"units.{each.field}")) for each in unit_settings(family)]
    pages = [Page("Settings", "An empty value takes its default.", ("Setting", "Value"), settings)]
    pages += [_table_page(table, _at(fields, table.field) or (), descriptor) for table in own.tables]
    pages += own.template_grids(fields)
    if own.has_flow:
        pages.append(_flow_page(fields["flow"], [thing["name"] for thing in things], own.takes_unit_cost))
    return pages


def _flow_page(flow: Fields, names: list[str], takes_unit_cost: bool) -> Page:
    costs = ["unit_cost"] * takes_unit_cost
    others = "Sheets named Chart, Links and Routes add up."
    if "matrix" in flow:
        values, size = flow["matrix"], len(names)
        rows = [[name, *(each or None for each in values[row * size :][:size])] for row, name in enumerate(names)]
        return Page("Chart", f"The loads from each row to each column. {others}", ("From \\ to", *names), rows)
    if "links" in flow:
        columns = ["source", "target", "volume", *costs]
        rows = [[link.get(field) for field in columns] for link in flow["links"]]
        return Page("Links", f"The loads between pairs. {others}", [LINKS[each][0] for each in columns], rows)
    columns = ["name", "demand", "route", "times", "lot_size", *costs]
    rows = [[part.get(field) for field in columns] for part in flow["parts"]]
    rows = [[" > ".join(map(str, each)) if isinstance(each, list) else each for each in row] for row in rows]
    return Page("Routes", f"The stops of each part. {others}", [ROUTES[each][0] for each in columns], rows)
