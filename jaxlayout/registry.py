"""The families, and the one way for shared code to reach them.

Each part of a family is a module of a fixed name in its folder, which is imported when it is first asked for.
So only `methods` brings in JAX.
"""

import functools
import importlib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Problem


@dataclass(frozen=True)
class Family:
    name: str
    """Its folder, and its field in the messages."""
    type_name: str
    """The class in its `problem` module."""
    benchmark_format: str | None = None
    """The name of the format that its `benchmark_format` module parses."""
    benchmark_endings: tuple[str, ...] = ()
    """File endings that mean this format."""
    compiles_by_size: bool = False
    """Whether its kernels follow from a size alone, so that a sample stands for every problem of that size."""

    def part(self, module: str) -> Any:
        """`problem`, `methods`, `drawing`, `tables`, `explanations`, `sample` or `benchmark_format`."""
        return importlib.import_module(f"jaxlayout.families.{self.name}.{module}")

    @functools.cached_property
    def problem_type(self) -> type[Problem]:
        kind: type[Problem] = getattr(self.part("problem"), self.type_name)
        return kind

    def template_json(self) -> str:
        """The problem file that its template is the twin of."""
        return files(f"jaxlayout.families.{self.name}").joinpath("template.json").read_text(encoding="utf-8")


FAMILIES = {
    family.name: family
    for family in (
        Family("plant", "Plant", "qaplib", (".dat",), compiles_by_size=True),
        Family("loop", "Loop", "lolib", compiles_by_size=True),
        Family("rack", "Rack", compiles_by_size=True),
        Family("row", "Row", "srflp", compiles_by_size=True),
        Family("guide_path", "GuidePath", "blocks"),
        Family("transfer_line", "TransferLine"),
        Family("floor_plan", "FloorPlanProblem", "uaflp"),
    )
}
SIZED_FAMILIES = tuple(name for name, family in FAMILIES.items() if family.compiles_by_size)


def family_named(name: str) -> str:
    """A family's name as the messages spell it, from any of "guide_path", "guide-path" and "guidePath"."""
    for family in FAMILIES:
        if family.replace("_", "") == name.lower().replace("_", "").replace("-", ""):
            return family
    raise InvalidInputError("family", f"must be one of {', '.join(FAMILIES)}, got {name!r}")


def sample(family: str, size: int, seed: int = 0) -> Problem:
    """A made-up problem of `size` facilities, to warm a server up, to test and to measure with."""
    problem: Problem = FAMILIES[family].part("sample").sample(size, np.random.default_rng(seed), f"{family}-{seed}")
    return problem
