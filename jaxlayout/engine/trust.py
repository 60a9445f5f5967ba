"""Whether anyone but this user could have written a file, or could replace a folder.

Windows keeps that in access lists, which the standard library can't read. There everything passes.
"""

import os
import stat
import sys
from pathlib import Path


def exposure(status: os.stat_result, *, is_parent: bool = False) -> str | None:
    """How others can change it. A parent folder may be like /tmp, where each can only remove their own."""
    if sys.platform == "win32":
        return None
    # In a container, what the administrator owns may show under another number.
    if status.st_uid not in (os.geteuid(), 0, Path("/").stat().st_uid):
        return "belongs to another user"
    if is_parent and status.st_mode & stat.S_ISVTX:
        return None
    is_open = status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid))
    return "can be written by other users" if is_open else None


def folder_exposure(folder: Path) -> str | None:
    """Of a folder whose path has no links, and of those above it."""
    for each in (folder, *folder.parents):
        if fault := exposure(each.stat(), is_parent=each != folder):
            return f"{each} {fault}"
    return None


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of their own, and let it write to all that they make."""
    if sys.platform == "win32":
        return False
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(number)
    except KeyError:
        return False
    # Containers often run their other users in the administrator's group.
    return 0 != number == user.pw_gid and group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
