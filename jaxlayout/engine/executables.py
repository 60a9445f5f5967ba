"""Keeps whole executables beside JAX's compile cache.

JAX finds an entry of its own only after tracing and lowering the program, which takes longer than a small search. These
are found by the program's name and shapes, so the name of a file also covers everything else that the code depends on.
"""

import functools
import hashlib
import importlib.metadata
import os
import pickle
import platform
import re
import tempfile
import threading
import time
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
import numpy as np
from jax.experimental import serialize_executable

from jaxlayout.engine import trust

LOAD_EVENT = "/jaxlayout/executable_load_duration"
# An entry that has not been read for so long is most likely of other code.
UNUSED_SECONDS = 30 * 24 * 3600
SETTINGS = ("jax_default_matmul_precision", "jax_disable_most_optimizations", "jax_debug_nans", "jax_enable_x64")

_folder: Path | None = None
_compiling = threading.local()


def _note(event: str, **_: str | int) -> None:
    if event.endswith("compilation_cache/cache_misses"):
        _compiling.is_fresh = True


def keep_in(folder: Path) -> None:
    global _folder
    if _folder is None:
        jax.monitoring.register_event_listener(_note)
    _folder = folder
    # Now, since an upgrade may replace the source under a process that goes on running.
    _surroundings()


def source_digest(package: Path) -> str:
    """Of every module, since a constant in any of them may end up in a kernel."""
    digest = hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        digest.update(repr((file.relative_to(package).parts, len(content := file.read_bytes()))).encode() + content)
    return digest.hexdigest()


@functools.cache
def _surroundings() -> str:
    """The source, the libraries and the processor. A folder may be shared among machines."""
    processor = platform.node()
    with suppress(OSError, TypeError):
        processor = re.search(r"^(flags|Features).*", Path("/proc/cpuinfo").read_text(), re.MULTILINE)[0]  # type: ignore[index]
    versions = jax.__version__, jaxlib.version.__version__, np.__version__, platform.python_version()
    return repr((source_digest(Path(__file__).parent.parent), processor, versions, os.environ.get("XLA_FLAGS")))


@functools.cache
def release() -> str:
    """Part of each program's name, so that after an upgrade JAX's cache doesn't keep programs out of this one."""
    try:
        return importlib.metadata.version("jaxlayout")
    except importlib.metadata.PackageNotFoundError:
        return ""


def kept(name: str, device: Any, compile: Callable[[], Any]) -> Any:
    """The executable that `compile` makes. `name` must tell it from every other program of this source."""
    if _folder is None or device.platform != "cpu":
        return compile()
    settings = [jax.config.values[each] for each in SETTINGS]
    key = hashlib.sha256(repr((name, device.id, settings, _surroundings())).encode()).hexdigest()
    file, began = _folder / f"jaxlayout-{key}.executable", time.monotonic()
    # A missing or damaged entry is made anew, whatever error it gives.
    with suppress(Exception):
        code, takes, gives = pickle.loads(zlib.decompress(_own_bytes(file)))
        executable = serialize_executable.deserialize_and_load(
            code, takes, gives, backend=device.client, execution_devices=[device]
        )
        jax.monitoring.record_event_duration_secs(LOAD_EVENT, time.monotonic() - began)
        with suppress(OSError):
            file.touch()
        return executable
    _compiling.is_fresh = False
    executable = compile()
    # One that came from JAX's cache would be saved without its machine code.
    if _compiling.is_fresh:
        with suppress(OSError, ValueError, pickle.PicklingError, jax.errors.JaxRuntimeError):
            _store(file, zlib.compress(pickle.dumps(serialize_executable.serialize(executable)), 1))
    return executable


def _own_bytes(file: Path) -> bytes:
    """The folder was checked at the start, which for a server is long ago."""
    with file.open("rb") as stream:
        if fault := trust.exposure(os.fstat(stream.fileno())):
            warnings.warn(f"{file} {fault}, so its kernel is compiled anew.", RuntimeWarning, stacklevel=1)
            raise PermissionError(fault)
        return stream.read()


def _store(file: Path, content: bytes) -> None:
    for old in file.parent.glob("jaxlayout-*.executable"):
        if old.stat().st_mtime < time.time() - UNUSED_SECONDS:
            old.unlink(missing_ok=True)
    handle, draft = tempfile.mkstemp(".executable", "jaxlayout-", file.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(content)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)
