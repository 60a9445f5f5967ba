"""A family that lacks a required part fails mypy."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
HEAD = """
from typing import Any, ClassVar
from jaxlayout.contract import Family, Reading, Showing, Solving
from jaxlayout.formats.sheets.schema import FamilyTables
from jaxlayout.model.base import Problem
part: Any
"""
RECORDS = {
    "Family[Problem, Any]": ("problem_type", "sample", "solving", "reading", "showing"),
    "Solving[Problem]": ("methods",),
    "Reading": ("tables", "explanations", "template"),
    "Showing[Problem, Any]": ("terms", "scene", "places", "traffic"),
}
CLASSES = {
    "Problem": ("family", "layout_type", "max_size", "size", "_validate", "_evaluate"),
    "FamilyTables": ("tables",),
}


def _making(kind, lacking):
    """Code whose last line makes a `kind` of all its required parts but one."""
    parts = [each for each in (RECORDS | CLASSES)[kind] if each != lacking]
    if kind in RECORDS:
        return [f"{kind}({', '.join(f'{each}=part' for each in parts)})"]
    name = f"{kind}Without_{lacking}"
    return [f"class {name}({kind}):", "    pass", *(f"    {each}: ClassVar[Any] = part" for each in parts), f"{name}()"]


def test_mypy_names_each_part_that_is_left_out_and_takes_a_whole_family(tmp_path):
    lines, expected = HEAD.splitlines(), {}
    for kind, parts in (RECORDS | CLASSES).items():
        for lacking in (None, *parts):
            lines += _making(kind, lacking)
            expected |= {len(lines): lacking} if lacking else {}
    (toy := tmp_path / "toy.py").write_text("\n".join(lines))
    # It shares the settings and the cache of `make lint`.
    result = subprocess.run([sys.executable, "-m", "mypy", toy], cwd=ROOT, capture_output=True, text=True, timeout=600)
    errors = {int(line): words for line, words in re.findall(r"toy\.py:(\d+): error: (.*)", result.stdout)}
    assert errors.keys() == expected.keys(), result.stdout + result.stderr
    for line, lacking in expected.items():
        assert re.search(f'(Missing named argument|with abstract attribute) "{lacking}"', errors[line]), errors[line]
