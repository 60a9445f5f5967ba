"""Reads a problem or a layout from a file in any format."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict, Unpack

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import keeping_account
from jaxlayout.formats.bulk import without_collecting
from jaxlayout.formats.json_files import parse_problem, parse_solution
from jaxlayout.formats.text import DRAWING_ENDINGS, PathLike, about, decode, file_and_sheet, is_workbook, read_bytes
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.solution import Solution
from jaxlayout.registry import FAMILIES, family_named

BENCHMARK_FORMATS = {each.name: (name, each) for name, family in FAMILIES.items() for each in family.benchmark_formats}
"""By name: the family, and the format."""
FORMATS = ("json", "table", *BENCHMARK_FORMATS)


TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


class ReadArguments(TypedDict, total=False):
    """The keyword arguments of `read` and `read_layout`."""

    format: str | None
    family: str | None
    tables: Mapping[str, PathLike] | None
    settings: Mapping[str, object] | None
    columns: Mapping[str, str | Sequence[str]] | None
    encoding: str | None
    decimal: str | None


def read(path: PathLike, **options: Unpack[ReadArguments]) -> Problem:
    """Reads a problem file, a workbook, a CSV table or a benchmark instance.

    Args:
        format: "json", "table", "qaplib", "lolib", "srflp", "uaflp" or "blocks". By default, told from the file.
        family: for a file that doesn't say, such as a lone from-to chart.
        tables: further files by what they hold, such as {"locations": "sites.csv"}, or "book.xlsx#Sheet2".
            {"drawing": "hall.dxf"} is a CAD drawing.
        columns: the heading that each column has in your tables, such as {"Demand": "Jahresmenge"}.
        settings: values by name, such as {"clearance": 1.5}. They override the file's.
        encoding: needed only for code pages other than Windows-1252.
        decimal: "." or ",", for a table whose numbers could be read either way.

    Raises:
        InvalidInputError: naming the file, and the field or cell.
    """
    return read_with_current(path, **options)[0]


def read_with_current(path: PathLike, **options: Unpack[ReadArguments]) -> tuple[Problem, Layout | None]:
    """The problem, and the layout in its table's "Current" columns, if there is one."""
    if unknown := options.keys() - ReadArguments.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    format, encoding, decimal = options.get("format"), options.get("encoding"), options.get("decimal")
    tables, settings = options.get("tables") or {}, options.get("settings") or {}
    for field, value, known in (("format", format, FORMATS), ("decimal", decimal, (".", ","))):
        if value is not None and value not in known:
            raise InvalidInputError(field, f"must be one of {' '.join(known)}, got {checks.shown(value)}")
    family = options.get("family")
    family = None if family is None else family_named(family)
    if Path(path).suffix.lower() in DRAWING_ENDINGS:
        path, tables = _beside_drawing(path, tables)
    with about(path), keeping_account() as account, without_collecting():
        content, current = read_bytes(path), None
        format = format or _format_of(Path(path), content, family, encoding)
        if format == "table":
            # These take a while to import, and only tables need them.
            from jaxlayout.formats.sheets.detect.book import open_book
            from jaxlayout.formats.sheets.read.reader import read_book

            book = open_book(
                content,
                Path(path),
                family=family,
                tables=tables,
                settings=settings,
                columns=options.get("columns") or {},
                encoding=encoding,
                decimal=decimal,
            )
            problem, current = read_book(book)
        elif tables:
            raise InvalidInputError("tables", f"only a workbook or a CSV file can have further tables, not {format}")
        elif options.get("columns"):
            raise InvalidInputError("columns", f"only a workbook or a CSV file has headings, not {format}")
        else:
            problem = _parse(decode(content, encoding), format, Path(path))
            if settings:
                from jaxlayout.formats.sheets.settings import with_settings

                problem = with_settings(problem, settings, decimal)
        if family not in (None, problem.family):
            raise InvalidInputError("family", f"the file holds a {problem.family} problem, not {family}")
    problem._set(_account=account)
    return problem, current


def _beside_drawing(path: PathLike, tables: Mapping[str, PathLike]) -> tuple[PathLike, dict[str, PathLike]]:
    """The file with the flow takes the drawing's place as the problem's own."""
    if "flow" not in tables or "drawing" in tables:
        from jaxlayout.formats.drawings.document import refuse_dwg

        with about(path):
            refuse_dwg(read_bytes(path))
            raise InvalidInputError("", "a drawing has no flow: add --table flow=FILE, and no second drawing")
    file, sheet = file_and_sheet(tables["flow"])
    return file, {name: each for name, each in tables.items() if sheet or name != "flow"} | {"drawing": path}


def _parse(text: str, format: str, path: Path) -> Problem:
    if not text.strip():
        raise InvalidInputError("", "the file is empty")
    if format == "json":
        return parse_problem(text)
    # The path names the problem.
    problem: Problem = BENCHMARK_FORMATS[format][1].parse(text, path)
    return problem


def _format_of(path: Path, content: bytes, family: str | None, encoding: str | None) -> str:
    ending = path.suffix.lower()
    if is_workbook(content) or ending in TABLE_ENDINGS:
        return "table"
    if ending == ".json":
        return "json"
    beginning = decode(content, encoding).lstrip(" \n")[:1000]
    if beginning.lstrip().startswith("{") or not beginning.strip():
        return "json"
    by_ending = next((owner for owner, each in BENCHMARK_FORMATS.values() if ending in each.endings), None)
    # A benchmark file begins with a line of numbers, or with a title and its size. A table begins with a header.
    if by_ending is None and not re.match(r"(\d[\d \t.,]*|.*\n\s*\d+[ \t]*)(\n|$)", beginning):
        return "table"
    for name, (owner, _) in BENCHMARK_FORMATS.items():
        if owner == (family or by_ending):
            return name
    raise InvalidInputError("format", f"can't tell the file's format: name one of {', '.join(FORMATS)}")


def read_solution(path: PathLike, *, encoding: str | None = None) -> Solution:
    """Reads a saved solution as it stands. `evaluate` checks it against a problem."""
    with about(path):
        return parse_solution(decode(read_bytes(path), encoding))


def read_layout(path: PathLike, **options: Unpack[ReadArguments]) -> Layout:
    """Reads a layout file, a saved solution's layout, the "Current" columns of a workbook, or a DXF drawing."""
    with about(path):
        if Path(path).suffix.lower() in DRAWING_ENDINGS:
            from jaxlayout.formats.drawings.layouts import drawn_layout

            family, settings = options.get("family"), options.get("settings") or {}
            with without_collecting():
                return drawn_layout(
                    read_bytes(path), str(path), family and family_named(family), settings, options.get("encoding")
                )
        if Path(path).suffix.lower() in TABLE_ENDINGS or options.get("format") == "table":
            try:
                _, layout = read_with_current(path, **options)
            except InvalidInputError as error:
                if error.field != "family":
                    raise
                fault = "a layout is a saved solution, or a whole workbook with its Settings and Current columns"
                raise InvalidInputError("", fault) from None
        else:
            layout = read_solution(path, encoding=options.get("encoding")).layout
        if layout is None:
            raise InvalidInputError("", "the file holds no layout")
    return layout


def write_template(family: str, path: PathLike) -> None:
    """Writes a workbook with a small problem of the family, to fill with your own data."""
    from jaxlayout.formats.sheets.template import template_pages
    from jaxlayout.formats.writing import workbook_bytes, write_file

    pages = template_pages(family_named(family))
    with about(path):
        if Path(path).suffix.lower() != ".xlsx":
            raise InvalidInputError("", "a template's name must end in .xlsx")
        write_file(path, workbook_bytes(pages))
