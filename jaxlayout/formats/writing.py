"""Writes files whole or not at all, and workbooks in which text stays text."""

import io
import os
import secrets
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from jaxlayout.errors import InvalidInputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Call this before long work whose result goes to `path`."""
    folder = Path(path).absolute().parent
    try:
        is_folder = Path(path).is_dir()
    except OSError as error:
        raise InvalidInputError("", f"can't write the file: {error.strerror}") from None
    if is_folder:
        raise InvalidInputError("", "can't write the file: it is a folder")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InvalidInputError("", "can't write the file: its folder doesn't exist, or is read-only")


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """A failure leaves any old file as it was. A new one takes over its permissions."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # A pipe or a device can't be replaced.
        else:
            _write_draft(draft, content, target.stat() if target.exists() else None)
            draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InvalidInputError("", f"can't write the file: {error.strerror}") from None


def _write_draft(draft: Path, content: bytes, old: os.stat_result | None) -> None:
    # Nobody may open it in the moment before it has the old file's permissions.
    with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600 if old else 0o666)) as file:
        if old:
            # Only root may give a file away, and some drives keep no owners or permissions.
            for owner in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError, AttributeError):
                    os.fchown(file.fileno(), *owner)
            with suppress(OSError):
                draft.chmod(stat.S_IMODE(old.st_mode))
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


class Page(NamedTuple):
    """One sheet: perhaps a line of explanation, then a header and rows."""

    name: str
    hint: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        quiet = book.add_format({"italic": True, "font_color": "#555555"})
        for page in pages:
            sheet, top = book.add_worksheet(page.name), 2 if page.hint else 0
            if page.hint:
                sheet.write_string(0, 0, page.hint, quiet)
            lines = [page.header, *page.rows] if page.header else page.rows
            widths: dict[int, int] = {}
            for row, line in enumerate(lines, top):
                for column, value in enumerate(line):
                    widths[column] = max(widths.get(column, 1), len(str(value or "")))
                    # The general `write` would turn a name such as =1+1 into a formula.
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, bold if line is page.header else None)
                    elif value is not None:
                        sheet.write_number(row, column, value)
            for column, width in widths.items():
                sheet.set_column(column, column, min(width + 2, 70))
            if page.header:
                sheet.freeze_panes(top + 1, 0)
    return output.getvalue()
