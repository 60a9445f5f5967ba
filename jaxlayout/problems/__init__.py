"""The problem families on the host: their types, validation and exact costs. Nothing here needs JAX."""

from jaxlayout.problems.base import Problem
from jaxlayout.problems.plant import Plant

_TYPES: tuple[type[Problem], ...] = (Plant,)

# The one registration of a family. Its methods are then found in jaxlayout/families/<name>.py.
PROBLEM_TYPES = {kind.family: kind for kind in _TYPES}
