"""The flags that several commands take, and what they mean."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.files import FORMATS
from jaxlayout.model import checks
from jaxlayout.model.method_options import METHOD_TYPES, Method, method_named
from jaxlayout.registry import FAMILIES

READING, _SOLVING = "Reading", "Solving"

ProblemFile = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="Problem JSON, a workbook, a CSV table, a DXF drawing or a benchmark file.",
        show_default=False,
    ),
]
Format = Annotated[
    str | None,
    Option("--format", help=f"{', '.join(FORMATS)}. By default, told from the file.", rich_help_panel=READING),
]
Family = Annotated[
    str | None,
    Option(help=f"{', '.join(FAMILIES)}, for a file that doesn't say.", rich_help_panel=READING),
]
Encoding = Annotated[
    str | None,
    Option(help="The code page of a file that is not Unicode or Western.", rich_help_panel=READING),
]

MethodName = Annotated[str, Option("--method", help=f"{', '.join(METHOD_TYPES)}.", rich_help_panel=_SOLVING)]
MethodOptions = Annotated[
    list[str] | None,
    Option(
        "--option",
        metavar="NAME=VALUE",
        help="An option of the method, such as population=200. May be repeated.",
        rich_help_panel=_SOLVING,
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(help="Seconds of search. With no budget: until it stalls, within 10 s.", rich_help_panel=_SOLVING),
]
Iterations = Annotated[
    int | None, Option(help="Steps per chain, for a result that can be reproduced.", rich_help_panel=_SOLVING)
]
TargetCost = Annotated[float | None, Option(help="Stop at this cost or less.", rich_help_panel=_SOLVING)]
Seed = Annotated[int, Option(help="Seeds every random choice.", rich_help_panel=_SOLVING)]
Start = Annotated[
    Path | None,
    Option(metavar="LAYOUT", help="A layout or saved solution to begin from.", rich_help_panel=_SOLVING),
]
Construction = Annotated[
    str,
    Option(
        help="Builds the start: random; mat, atsp or hurwicz for a plant; centre_out for a rack.",
        rich_help_panel=_SOLVING,
    ),
]
Chains = Annotated[
    int | None, Option(help="Chains or populations. Those of auto share one pool.", rich_help_panel=_SOLVING)
]
Workers = Annotated[int | None, Option(help="The most cores or devices to use.", rich_help_panel=_SOLVING)]

Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]


def method_with(name: str, settings: list[str] | None) -> Method:
    """The method of --method, with the values of --option."""
    kind = method_named(name)
    known = [field.name for field in dataclasses.fields(kind)]
    values: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals:
            raise InvalidInputError("--option", f"must be NAME=VALUE, got {checks.shown(setting)}")
        if (key := key.replace("-", "_")) not in known:
            has = f"it has {', '.join(known)}" if known else "it has none"
            raise InvalidInputError("--option", f"{name} has no option {checks.shown(key)}; {has}")
        values[key] = _value(text)
    return kind(**values)


def _value(text: str) -> Any:
    for parse in (json.loads, float):
        try:
            return parse(text)
        except ValueError:
            continue
    return text
