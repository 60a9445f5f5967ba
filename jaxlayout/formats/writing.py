"""Writes files whole or not at all."""

import os
import secrets
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.pages import Page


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


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    from jaxlayout.formats.workbooks import written

    return written(pages)
