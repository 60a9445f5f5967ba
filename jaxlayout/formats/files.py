"""Reads a problem or a layout from a file in any format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.blocks import parse_blocks
from jaxlayout.formats.json_files import parse_problem, parse_solution
from jaxlayout.formats.lolib import parse_lolib
from jaxlayout.formats.qaplib import parse_qaplib
from jaxlayout.formats.srflp import parse_srflp
from jaxlayout.formats.text import PathLike, decode, read_bytes
from jaxlayout.problems import checks, family_named
from jaxlayout.problems.base import Layout, Problem
from jaxlayout.solution import Solution


class BenchmarkFormat(NamedTuple):
    family: str
    parse: Callable[[str, Path], Problem]
    """From the file's text and its path, which names the problem."""


BENCHMARK_FORMATS = {
    "qaplib": BenchmarkFormat("plant", parse_qaplib),
    "lolib": BenchmarkFormat("loop", parse_lolib),
    "srflp": BenchmarkFormat("row", parse_srflp),
    "blocks": BenchmarkFormat("guide_path", parse_blocks),
}
FORMATS = ("json", *BENCHMARK_FORMATS)


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Names the file in any input error raised in the block."""
    try:
        yield
    except InvalidInputError as error:
        error.source = error.source or str(path)
        raise


def read(
    path: PathLike, *, format: str | None = None, family: str | None = None, encoding: str | None = None
) -> Problem:
    """Reads a problem file.

    JSON is recognised by its content, and QAPLIB by the ending ".dat". Any other benchmark file needs
    its `format` or its `family`. `encoding` is needed only for code pages other than Windows-1252.
    """
    if format is not None and format not in FORMATS:
        raise InvalidInputError("format", f"must be one of {', '.join(FORMATS)}, got {checks.shown(format)}")
    family = None if family is None else family_named(family)
    with about(path):
        text = decode(read_bytes(path), encoding)
        if not text.strip():
            raise InvalidInputError("", "the file is empty")
        format = format or _format_of(Path(path), text, family)
        problem = (
            parse_problem(text) if format == "json" else BENCHMARK_FORMATS[format].parse(text, Path(path))
        )
        if family not in (None, problem.family):
            raise InvalidInputError("family", f"the file holds a {problem.family} problem, not {family}")
    return problem


def _format_of(path: Path, text: str, family: str | None) -> str:
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return "json"
    family = family or ("plant" if path.suffix.lower() == ".dat" else None)
    for name, entry in BENCHMARK_FORMATS.items():
        if entry.family == family:
            return name
    raise InvalidInputError("format", f"can't tell the file's format: name one of {', '.join(FORMATS)}")


def read_solution(path: PathLike, *, encoding: str | None = None) -> Solution:
    """Reads a saved solution as it stands. `evaluate` checks it against a problem."""
    with about(path):
        return parse_solution(decode(read_bytes(path), encoding))


def read_layout(path: PathLike, *, encoding: str | None = None) -> Layout:
    """Reads a layout file, or the layout of a saved solution."""
    with about(path):
        if (layout := read_solution(path, encoding=encoding).layout) is None:
            raise InvalidInputError("", "the file holds no layout")
    return layout
