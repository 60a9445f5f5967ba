"""What differs on Windows, as far as it can be tried elsewhere."""

import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from jaxlayout_client.cli.locking import is_taken_by_another

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("platform", sorted({sys.platform, "win32"}))
def test_a_second_writer_finds_the_output_locked(platform, tmp_path, monkeypatch):
    locked = set()

    def locking(handle, mode, count):
        """As Windows does it: from the file's position on."""
        if (position := os.lseek(handle, 0, os.SEEK_CUR)) in locked:
            raise PermissionError
        locked.add(position)

    with (tmp_path / "out").open("ab") as first, monkeypatch.context() as patch:
        if platform != sys.platform:
            patch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
            patch.setitem(sys.modules, "fcntl", None)
            patch.setattr(sys, "platform", platform)
        assert not is_taken_by_another(first)
        first.write(b"a result\n")
        first.flush()
        with (tmp_path / "out").open("a+b") as second:
            assert (is_taken_by_another(second), second.tell()) == (True, 9)
    assert (tmp_path / "out").read_bytes() == b"a result\n"


def test_nothing_assumes_that_an_environment_has_its_programs_in_bin():
    for name in ("Makefile", "scripts/generate.py"):
        assert not re.search(r'/bin\b|"bin"', (ROOT / name).read_text()), name
