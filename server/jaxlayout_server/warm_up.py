"""Compiles the kernels of chosen problems before the first call."""

import threading
import time
from pathlib import Path

import jaxlayout
from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Problem
from jaxlayout.registry import SIZED_FAMILIES, sample
from jaxlayout_server.logs import log
from jaxlayout_server.settings import family_size

# Long enough for a method that first tries something on the host to reach its kernels.
SEARCH_SECONDS = 0.2


def problem_for(setting: str) -> Problem:
    """A problem file, or a made-up problem for FAMILY=SIZE."""
    if "=" not in setting or Path(setting).is_file():
        return jaxlayout.read(setting)
    family, size = family_size("--warm-up", setting)
    if family not in SIZED_FAMILIES:
        raise InvalidInputError("--warm-up", f"a size alone doesn't fix the kernels of {family}: give a problem file")
    return sample(family, size)


def warm_up(problem: Problem, cancel: threading.Event) -> None:
    """Covers `auto` under a time limit and under an iteration budget, which differ in their chains."""
    began = time.monotonic()
    for iterations in (None, 1):
        jaxlayout.solve(problem, time_limit=SEARCH_SECONDS, iterations=iterations, cancel=cancel)
    log("warmed up", family=problem.family, size=problem.size, seconds=round(time.monotonic() - began, 2))
