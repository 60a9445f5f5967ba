"""The settings that say how to read a drawing, and the marks by which our own drawings are known."""

import fnmatch
import re
from collections.abc import Mapping
from enum import StrEnum
from itertools import product
from typing import NamedTuple

from jaxlayout.formats.sheets.grid.cells import SheetCell, key
from jaxlayout.formats.sheets.parse.units import METRES, unit_of

# Our drawings name this application in the extended data of their outlines, and begin their header's variables so.
APPLICATION = "JAXLAYOUT"
# The layers of their texts: names, and figures and dimensions, which name no outline.
NAMES, FIGURES, DIMENSIONS = "NAMES", "FIGURES", "DIMENSIONS"


class Role(StrEnum):
    """What a layer holds. Its name is that of the usual layer."""

    BUILDING = "building"
    OBSTACLES = "obstacles"
    DEPARTMENTS = "departments"
    FIXED = "fixed"
    DOORS = "doors"
    AISLES = "aisles"
    ONE_WAY_AISLES = "one_way_aisles"
    MAIN_AISLES = "main_aisles"
    COLUMNS = "columns"


# The first release passed over these layers, and many drawings have them. So they count only where they are asked for.
RECENT_ROLES = (Role.MAIN_AISLES, Role.COLUMNS)
# The layers on which we draw departments, cells and locations.
OWN_OUTLINES = dict.fromkeys(("cells", "enclosed", "facilities", "spare"), Role.DEPARTMENTS) | {"pinned": Role.FIXED}
SETTINGS = (*(f"{role}_layer" for role in Role), "drawing_unit", "drawing_origin", "drawing_tolerance")
SETTING_KEYS = tuple(map(key, SETTINGS))


class Options(NamedTuple):
    layers: Mapping[Role, SheetCell]
    unit: str | None = None
    origin: tuple[float, float] | None = None
    """In the drawing's own unit, as is the tolerance."""
    tolerance: float | None = None
    is_recent: bool = False
    """Whether the problem asks for the usual layers of `RECENT_ROLES`."""

    @classmethod
    def of(cls, settings: Mapping[str, tuple[SheetCell, SheetCell]]) -> "Options":
        given = {name: settings[key(name)][1] for name in SETTINGS if key(name) in settings}
        options = cls({role: given[f"{role}_layer"] for role in Role if f"{role}_layer" in given})
        if cell := given.get("drawing_unit"):
            if not (unit := unit_of(f"({cell.text})")) or unit.power != 1:
                raise cell.error(f"must be one of {', '.join(METRES)}, got {cell.text!r}")
            options = options._replace(unit=unit.length)
        if cell := given.get("drawing_origin"):
            if len(points := cell.points()) != 1:
                raise cell.error(f"must be one point, as in '0 12', got {cell.text!r}")
            options = options._replace(origin=(points[0][0].number(), points[0][1].number()))
        return options._replace(tolerance=cell.amount()) if (cell := given.get("drawing_tolerance")) else options

    def roles(self, layers: list[str], *, is_ours: bool) -> dict[str, Role]:
        """By each of the drawing's layers that has one. A setting may list several, and * stands for any text."""
        named = {
            role: list(filter(None, map(str.strip, re.split("[,;]", cell.text)))) for role, cell in self.layers.items()
        }
        if is_ours:
            # The settings are for the planner's drawing, which ours need not include.
            named = {
                role: names for role, names in named.items() if any(_matches(*each) for each in product(names, layers))
            }
        usual = {key(role): role for role in Role if role not in named}
        if not (self.is_recent or is_ours):
            usual = {name: role for name, role in usual.items() if role not in RECENT_ROLES}
        usual |= OWN_OUTLINES if is_ours else {}
        roles = {layer: usual[key(layer)] for layer in layers if key(layer) in usual and "(" not in layer}
        for role, names in named.items():
            for name in names:
                if not (found := [layer for layer in layers if _matches(name, layer)]):
                    fault = f"the drawing has no layer {name!r}; it has {', '.join(sorted(layers)[:40])}"
                    raise self.layers[role].error(fault)
                roles |= dict.fromkeys(found, role)
        return roles


def _matches(pattern: str, layer: str) -> bool:
    # A bracket is part of a name, and not of a pattern.
    return fnmatch.fnmatchcase(layer.casefold(), pattern.casefold().replace("[", "[[]"))
