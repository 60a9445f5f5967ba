"""The families, and the one way for shared code to reach them. What each offers is declared in contract.py."""

import functools
import importlib
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxlayout.contract import Family, Reading, Showing, Solving
from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Problem

if TYPE_CHECKING:
    from jaxlayout.formats.sheets.schema import FamilyTables

# Each is a folder of jaxlayout/families, whose module `family` has a FAMILY.
_NAMES = ("plant", "loop", "rack", "row", "guide_path", "transfer_line", "floor_plan")

FAMILIES: dict[str, Family[Problem, Any]] = {
    name: importlib.import_module(f"jaxlayout.families.{name}.family").FAMILY for name in _NAMES
}
SIZED_FAMILIES = tuple(name for name, family in FAMILIES.items() if family.compiles_by_size)


def family_named(name: str) -> str:
    """A family's name as the messages spell it, from any of "guide_path", "guide-path" and "guidePath"."""
    for family in FAMILIES:
        if family.replace("_", "") == name.lower().replace("_", "").replace("-", ""):
            return family
    raise InvalidInputError("family", f"must be one of {', '.join(FAMILIES)}, got {name!r}")


@functools.cache
def solving_of(family: str) -> Solving[Any]:
    return FAMILIES[family].solving()


@functools.cache
def reading_of(family: str) -> Reading:
    return FAMILIES[family].reading()


@functools.cache
def showing_of(family: str) -> Showing[Any, Any]:
    return FAMILIES[family].showing()


def tables_of(family: str) -> "FamilyTables":
    return reading_of(family).tables


def template_json(family: str) -> str:
    """The problem file that its template is the twin of."""
    return reading_of(family).template.read_text(encoding="utf-8")


def sample(family: str, size: int, seed: int = 0) -> Problem:
    """A made-up problem of `size` facilities, to warm a server up, to test and to measure with."""
    return FAMILIES[family].sample(size, np.random.default_rng(seed), f"{family}-{seed}")
