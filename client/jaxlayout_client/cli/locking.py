"""A lock on an open file, which the system lifts when the file is closed or its process dies."""

import os
import sys
from typing import BinaryIO

# Windows keeps readers out of locked bytes too, so the locked one lies far past the end.
LOCKED_BYTE = 2**40


def is_taken_by_another(file: BinaryIO) -> bool:
    """Takes the lock if it is free. Some network drives have none, and there it is never taken."""
    try:
        _lock(file.fileno())
    except OSError as error:
        return isinstance(error, PermissionError if sys.platform == "win32" else BlockingIOError)
    return False


def _lock(handle: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        position = os.lseek(handle, 0, os.SEEK_CUR)
        os.lseek(handle, LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        finally:
            os.lseek(handle, position, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
