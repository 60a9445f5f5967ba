"""Reads a layout from a drawing: one of ours, perhaps changed in CAD, or the planner's own."""

from collections.abc import Mapping
from typing import Any

from google.protobuf.message import DecodeError

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.drawings.options import Options
from jaxlayout.formats.drawings.reading import PlanReader
from jaxlayout.formats.sheets.parse.units import unit_of
from jaxlayout.formats.sheets.settings import given_settings, units_in
from jaxlayout.model.base import Layout
from jaxlayout.registry import tables_of
from jaxlayout.v1 import problem_pb2


def drawn_layout(
    content: bytes, file: str, family: str | None, settings: Mapping[str, object], encoding: str | None
) -> Layout:
    """What the outlines tell counts. The rest, such as a loop, is what we stored in the drawing."""
    given = given_settings(settings, None)
    reading = PlanReader(content, file, Options.of(given), encoding)
    try:
        stored = problem_pb2.Layout.FromString(reading.stored_layout())
    except (DecodeError, ValueError):
        stored = problem_pb2.Layout()
    if (family := family or stored.WhichOneof("family")) is None:
        raise InvalidInputError("family", "is required, since the drawing doesn't say")
    own = tables_of(family)
    known = messages.layout_from_message(stored) if stored.HasField(family) else None  # type: ignore[arg-type]
    unit = unit_of(f"({units_in(given, family).get('length')})")
    plan = reading.plan(own.drawn_roles, own.needs_level_walls, unit and unit.length) if own.drawn_roles else None
    fields: Any = plan and own.drawn_layout(plan, known)
    if (layout := messages.layout_from_message(problem_pb2.Layout(**{family: fields})) if fields else known) is None:
        raise InvalidInputError("", f"the drawing holds no {family} layout")
    return layout
