"""Settings whose text needs reading, or whose default depends on the machine."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks
from jaxlayout.model.options import MAX_SEARCH_BYTES
from jaxlayout.registry import FAMILIES, family_named
from jaxlayout.service.credentials import checked_token, read_tokens

TOKEN_VARIABLE = "JAXLAYOUT_SERVER_TOKEN"
LEAST_SEARCH_BYTES = 2**28
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def family_size(flag: str, setting: str) -> tuple[str, int]:
    """Reads "plant=500"."""
    name, _, size = setting.partition("=")
    if not (size.isascii() and size.isdecimal() and len(size) < 10):
        raise InvalidInputError(flag, f"must be FAMILY=SIZE, got {checks.shown(setting)}")
    with inside(flag):
        family = family_named(name)
        return family, checks.integer(family, int(size), 1, FAMILIES[family].problem_type.max_size)


def max_sizes(settings: Iterable[str]) -> dict[str, int]:
    return dict(family_size("--max-size", setting) for setting in settings)


def refuse_empty_variables(**guards: Path | None) -> None:
    """Typer takes an empty variable for an unset one, so a failed look-up would turn its guard off."""
    for name, given in guards.items():
        if given is None and (variable := f"JAXLAYOUT_SERVER_{name.upper()}") in os.environ:
            raise InvalidInputError(variable, "is set but empty: name a file, or unset it to go without this guard")


def tokens(file: Path | None) -> list[str]:
    """A variable that is set but empty is an error: a failed look-up must not open the server to all."""
    listed = read_tokens("--token-file", file) if file else []
    if TOKEN_VARIABLE in os.environ:
        listed.append(checked_token(TOKEN_VARIABLE, os.environ[TOKEN_VARIABLE]))
    return listed


def default_search_bytes(searches: int) -> int:
    """So many searches at this limit take half of the machine's or the container's memory."""
    sizes = [2 * searches * MAX_SEARCH_BYTES]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            sizes.append(int(Path(path).read_text()))
    return max(min(sizes) // 2 // searches >> 20 << 20, LEAST_SEARCH_BYTES)
