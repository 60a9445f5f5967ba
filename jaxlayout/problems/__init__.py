"""The problem families on the host: their types, validation and exact costs. Nothing here needs JAX."""

from jaxlayout.errors import InvalidInputError
from jaxlayout.problems.base import Problem
from jaxlayout.problems.guide_path import GuidePath
from jaxlayout.problems.loop import Loop
from jaxlayout.problems.plant import Plant
from jaxlayout.problems.rack import Rack
from jaxlayout.problems.row import Row
from jaxlayout.problems.transfer_line import TransferLine

_TYPES: tuple[type[Problem], ...] = (Plant, Loop, Rack, Row, GuidePath, TransferLine)

# The one registration of a family. Its methods are then found in jaxlayout/families/<name>.py.
PROBLEM_TYPES = {kind.family: kind for kind in _TYPES}


def family_named(name: str) -> str:
    """A family's name as the messages spell it, from any of "guide_path", "guide-path" and "guidePath"."""
    for family in PROBLEM_TYPES:
        if family.replace("_", "") == name.lower().replace("_", "").replace("-", ""):
            return family
    raise InvalidInputError("family", f"must be one of {', '.join(PROBLEM_TYPES)}, got {name!r}")
