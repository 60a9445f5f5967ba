"""How many cores this process may really use."""

import functools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_cores() -> int:
    """A container with a CPU quota still sees all cores of its machine."""
    return max(1, math.ceil(min(visible_cores(), cpu_quota())))


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The least quota, in cores, of this process's control groups and of those above them."""
    quotas = [math.inf]
    for folder in _control_groups(root):
        for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            # No quota reads "max" in version 2, and -1 in version 1.
            with suppress(OSError, ValueError):
                allowed, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if allowed > 0 and period > 0:
                    quotas.append(allowed / period)
    return min(quotas)


def _control_groups(root: Path) -> Iterator[Path]:
    """Inside a container, the top folder may be the group that the process's list gives a longer path."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controllers and "cpu"}:
                yield from (root / "sys/fs/cgroup" / mount / each for each in (group, *group.parents))
