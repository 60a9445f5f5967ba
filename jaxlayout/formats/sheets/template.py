"""The pages of a small filled-in workbook for a family, from its template.json."""

import json
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from jaxlayout.formats.pages import MAX_FILLED_ROWS, DropDown, Page
from jaxlayout.formats.sheets.detect.flow_forms import LINKS, ROUTES
from jaxlayout.formats.sheets.explanations import explanation
from jaxlayout.formats.sheets.parse.columns import RATING_LETTERS, Column, Kind, TableSpec
from jaxlayout.formats.sheets.parse.values import Fields, choices
from jaxlayout.formats.sheets.settings import unit_settings
from jaxlayout.registry import reading_of, tables_of, template_json
from jaxlayout.v1 import problem_pb2

# Light green and dark orange, which differ without colour too.
NAMED_SQUARES = ("#9BE3B5", "#E08A1E")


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


def _sheet_name(table: TableSpec) -> str:
    return table.name.replace("_", " ").capitalize()


def _names_in(table: TableSpec) -> str:
    """The range of a table's names, under its hint, its explanations and its header."""
    column = xl_col_to_name([each.field for each in table.columns].index("name"))
    return f"='{_sheet_name(table)}'!${column}$4:${column}${3 + MAX_FILLED_ROWS}"


def _offered(family: str, column: Column, descriptor: Any) -> list[str] | str | None:
    """What a column's drop-down holds."""
    tables = tables_of(family).tables
    match column.kind:
        case Kind.CHOICE:
            return list(choices(descriptor, column.field))
        case Kind.RATING:
            return list(RATING_LETTERS[::-1])
        case Kind.YES:
            return ["yes", "no"]
        case Kind.FACILITY:
            return _names_in(tables[0])
        case Kind.LOCATION:
            return next(_names_in(table) for table in tables if table.name == "locations")
    return None


def _table_page(family: str, table: TableSpec, items: Sequence[Fields], descriptor: Any) -> Page:
    descriptor = descriptor.fields_by_name[table.field.partition(".")[0]].message_type
    offers = [_offered(family, column, descriptor) for column in table.columns]
    return Page(
        _sheet_name(table),
        table.hint,
        [column.headings[0] for column in table.columns],
        [[_shown(item.get(column.field), column, descriptor) for column in table.columns] for item in items],
        explanations=[
            explanation(reading_of(family).explanations, table.name, column.field) for column in table.columns
        ],
        choices=[DropDown(at, offer) for at, offer in enumerate(offers) if offer],
    )


def _settings_page(family: str, whole: Fields, descriptor: Any) -> Page:
    own = tables_of(family).settings
    lines = [("Family", family.replace("_", " "), "family"), ("Name", whole["name"], "name")]
    offers = {row: _offered(family, each, descriptor) for row, each in enumerate(own, len(lines))}
    lines += [(each.headings[0], _shown(_at(whole[family], each.field), each, descriptor), each.field) for each in own]
    lines += [(each.headings[0], _at(whole, field := f"units.{each.field}"), field) for each in unit_settings(family)]
    return Page(
        "Settings",
        "Overwrite the example in each sheet with your own data. An empty value takes its default.",
        ("Setting", "Value", "Description"),
        [
            (name, value, explanation(reading_of(family).explanations, "settings", field))
            for name, value, field in lines
        ],
        choices=[DropDown(1, offer, range(row, row + 1)) for row, offer in offers.items() if offer],
    )


def _as_floor(family: str, page: Page, settings: Page) -> Page:
    """Squares that take the colour of their marks, and of the settings that name one."""
    corner, rows = (
        f"A{page.first_row + 1}",
        {line[0]: row for row, line in enumerate(settings.rows, settings.first_row + 1)},
    )
    here = f'(COLUMN()-1)&" "&(ROW()-{page.first_row + 1})'
    named = [each.headings[0] for each in tables_of(family).settings if each.kind is Kind.GRID_CELL]
    shades = [(f'=OR({corner}="#",{corner}="x")', "#4A5560")]
    shades += [
        (f"=Settings!$B${rows[name]}={here}", colour) for name, colour in zip(named, NAMED_SQUARES, strict=False)
    ]
    return page._replace(shades=[*shades, (f'={corner}="."', "#E3EBF4")])


def template_pages(family: str) -> list[Page]:
    whole, own = json.loads(template_json(family)), tables_of(family)
    descriptor = problem_pb2.Problem.DESCRIPTOR.fields_by_name[family].message_type
    things = own.template_rows(whole[family])
    fields = {**whole[family], own.tables[0].field: things}

    pages = [settings := _settings_page(family, whole, descriptor)]
    pages += [_table_page(family, table, _at(fields, table.field) or (), descriptor) for table in own.tables]
    for page in own.template_grids(fields):
        pages.append(_as_floor(family, page, settings) if page.name.lower() in own.drawn_grids else page)
    if own.has_flow:
        pages.append(_flow_page(family, fields["flow"], [thing["name"] for thing in things]))
    optional = {_sheet_name(table) for table in own.tables if table.is_optional}
    return sorted(pages, key=lambda page: page.name in optional)


def _flow_page(family: str, flow: Fields, names: list[str]) -> Page:
    own = tables_of(family)
    costs = ["unit_cost"] * own.takes_unit_cost
    others = "Sheets named Chart, Links and Routes add up."
    if "matrix" in flow:
        values, size = flow["matrix"], len(names)
        rows = [[name, *(each or None for each in values[row * size :][:size])] for row, name in enumerate(names)]
        hint = f"The loads per period from each row to each column. Add a row and a column for each name. {others}"
        return Page("Chart", hint, ("From \\ to", *names), rows, choices=[DropDown(0, _names_in(own.tables[0]))])
    if "links" in flow:
        columns = ["source", "target", "volume", *costs]
        return Page(
            "Links",
            f"The loads between pairs. {others}",
            [LINKS[each][0] for each in columns],
            [[link.get(field) for field in columns] for link in flow["links"]],
            explanations=[explanation(reading_of(family).explanations, "links", each) for each in columns],
            choices=[DropDown(column, _names_in(own.tables[0])) for column in (0, 1)],
        )
    columns = ["name", "demand", "route", "times", "lot_size", *costs]
    rows = [[part.get(field) for field in columns] for part in flow["parts"]]
    return Page(
        "Routes",
        f"The stops of each part. {others}",
        # The plain Unit cost of a part might be its price.
        [ROUTES[each][0] + " (per distance)" * (each == "unit_cost") for each in columns],
        [[" > ".join(map(str, each)) if isinstance(each, list) else each for each in row] for row in rows],
        explanations=[explanation(reading_of(family).explanations, "routes", each) for each in columns],
    )
