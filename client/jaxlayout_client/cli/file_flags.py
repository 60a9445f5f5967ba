"""The flags that say how to read a problem, and where to write its solution."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import jaxlayout
from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.files import read_with_current
from jaxlayout.formats.text import about, file_and_sheet
from jaxlayout.model import checks
from jaxlayout.reports.exports import DRAWING_ENDINGS, check_target
from jaxlayout.reports.terminal import print_account, print_solution
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.outcome import NO_LAYOUT

_WRITING = "Writing"


def _pairs(flag: str, entries: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for entry in entries or ():
        name, equals, value = entry.partition("=")
        if not (name and equals and value):
            raise InvalidInputError(flag, f"must be NAME=VALUE, got {checks.shown(entry)}")
        if pairs.setdefault(name, value) != value:
            raise InvalidInputError(flag, f"{name} is given twice")
    return pairs


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def refuse_overwriting(target: Path, sources: list[Path]) -> None:
    if any(_is_same_file(target, source) for source in sources):
        raise InvalidInputError("", f"{target} is an input, and would be overwritten")


@dataclass(frozen=True)
class ReadFlags:
    format: flags.Format = None
    family: flags.Family = None
    table: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FILE[#SHEET]",
            help="A further table, such as flow=book.xlsx#Data, or drawing=hall.dxf. May be repeated.",
            rich_help_panel=flags.READING,
        ),
    ] = None
    setting: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="A setting of the problem, such as clearance=1.5. May be repeated.",
            rich_help_panel=flags.READING,
        ),
    ] = None
    encoding: flags.Encoding = None
    decimal: Annotated[
        str | None, Option(help="The decimal mark of a table, '.' or ','.", rich_help_panel=flags.READING)
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=HEADING",
            help="Your heading for a column, such as Demand=Jahresmenge. May be repeated.",
            rich_help_panel=flags.READING,
        ),
    ] = None
    loop_on: Annotated[
        Path | None,
        Option(
            metavar="PLAN",
            help="A finished plan of this floor plan, as .json or .dxf. The problem becomes the guide path on it.",
            rich_help_panel=flags.READING,
        ),
    ] = None

    @property
    def files(self) -> list[Path]:
        tables = [Path(file) for each in _pairs("--table", self.table).values() if (file := file_and_sheet(each)[0])]
        return [*tables, *filter(None, [self.loop_on])]

    @property
    def columns(self) -> dict[str, list[str]]:
        """Several tables may each have their own heading for a column."""
        columns: dict[str, list[str]] = {}
        for entry in self.column or ():
            for name, heading in _pairs("--column", [entry]).items():
                columns.setdefault(name, []).append(heading)
        return columns

    def read(self, file: Path) -> tuple[jaxlayout.Problem, jaxlayout.Layout | None]:
        """The problem, and the layout in its table's Current columns."""
        problem, current = read_with_current(
            file,
            format=self.format,
            family=self.family,
            tables=_pairs("--table", self.table),
            settings=_pairs("--set", self.setting),
            columns=self.columns,
            encoding=self.encoding,
            decimal=self.decimal,
        )
        if self.loop_on is None:
            return problem, current
        if not isinstance(problem, jaxlayout.FloorPlanProblem):
            raise InvalidInputError("--loop-on", f"is for a floor plan, and this is a {problem.family} problem")
        plan = self.read_layout(self.loop_on, problem)
        with about(self.loop_on):
            return problem.guide_path(plan), None  # type: ignore[arg-type]

    def read_layout(self, file: Path, problem: jaxlayout.Problem | None) -> jaxlayout.Layout:
        """A drawing is measured as the problem's own was, in the same unit and from the same origin."""
        settings: dict[str, object] = {}
        if problem and file.suffix.lower() == ".dxf":
            if problem.units and problem.units.length:
                settings["length_unit"] = problem.units.length
            if problem.drawing:
                settings["drawing_origin"] = problem.drawing.x, problem.drawing.y
            settings |= _pairs("--set", self.setting)
        family = problem.family if problem else None
        return jaxlayout.read_layout(file, family=family, settings=settings, encoding=self.encoding)


@dataclass(frozen=True)
class Writing:
    as_json: flags.Json = False
    report: Annotated[
        Path | None, Option(metavar="OUT.html", help="Write a page with a drawing.", rich_help_panel=_WRITING)
    ] = None
    export: Annotated[
        list[Path] | None,
        Option(metavar="OUT", help="Write .svg, .dxf, .xlsx or .json. May be repeated.", rich_help_panel=_WRITING),
    ] = None

    @property
    def targets(self) -> list[Path]:
        return [*filter(None, [self.report]), *(self.export or ())]

    def check(self, inputs: list[Path], layout: Path | None) -> None:
        """Call this first, so that no search is spent on a result that can't be written."""
        # A saved solution may be replaced by a better one, but a workbook is the planner's own.
        if layout and layout.suffix.lower() != ".json":
            inputs = [*inputs, layout]
        for target in self.targets:
            check_target(target)
            refuse_overwriting(target, inputs)

    def sparing(self, layout: Path) -> "Writing":
        """For a result without a layout, which must not replace the saved one that was its start."""
        return replace(
            self, export=[each for each in self.export or () if not (each.exists() and each.samefile(layout))]
        )

    def show(self, solution: jaxlayout.Solution, before: jaxlayout.Layout | None = None) -> None:
        """Prints the solution and then writes the files, so that a failed write doesn't lose it."""
        if self.as_json:
            typer.echo(jaxlayout.to_json(solution))
        else:
            print_account(solution.problem)
            print_solution(solution, before)
        for target in self.targets:
            if solution.layout or target.suffix.lower() not in DRAWING_ENDINGS:
                jaxlayout.export(solution, target, before=before)
        if solution.layout is None:
            raise typer.Exit(NO_LAYOUT)
