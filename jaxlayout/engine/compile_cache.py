"""Keeps compiled kernels on disk, so that the next process needn't compile them."""

import importlib
import os
from contextlib import suppress
from pathlib import Path

import jax
import platformdirs

from jaxlayout.engine import executables

# Its time says up to when the entries have been checked.
STAMP = ".jaxlayout-checked"
# Some file systems keep times no finer than this.
CLOCK_SECONDS = 2
ZSTANDARD_START = bytes.fromhex("28b52ffd")


def enable_compile_cache(folder: str | os.PathLike[str] | None = None) -> Path | None:
    """Turns JAX's persistent cache on for this process, and returns its folder, or None if it is off."""
    if folder is None:
        default = jax.config.values["jax_compilation_cache_dir"] or platformdirs.user_cache_dir("jaxlayout")
        folder = os.environ.get("JAXLAYOUT_CACHE_DIR", default)
    if not folder:
        return None
    path = Path(folder)
    try:
        # Whoever can write here can run code in this process.
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    if not os.access(path, os.W_OK):
        return None
    _drop_damaged_entries(path)
    executables.keep_in(path)
    jax.config.update("jax_compilation_cache_dir", str(path))
    # By default JAX skips what compiles in under a second, which is most of our kernels.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    return path


def _drop_damaged_entries(folder: Path) -> None:
    """JAX writes an entry in place and never again, so one that a kill or a full disk cut off would stay."""
    stamp, draft = folder / STAMP, folder / f"{STAMP}-{os.getpid()}"
    with suppress(OSError):
        checked = stamp.stat().st_mtime - CLOCK_SECONDS if stamp.exists() else 0
        draft.touch()
        for entry in folder.glob("*-cache"):
            with suppress(OSError):
                if entry.stat().st_ctime >= checked and not _is_whole(entry.read_bytes()):
                    entry.unlink()
        draft.replace(stamp)


def _is_whole(entry: bytes) -> bool:
    """JAX packs with Zstandard where it can, and reads no such entry where it can't."""
    is_zstandard = entry.startswith(ZSTANDARD_START)
    for name in ("compression.zstd", "zstandard") if is_zstandard else ("zlib",):
        try:
            importlib.import_module(name).decompress(entry)
        except ImportError:
            continue
        except Exception:  # Each library has its own.
            return False
        break
    return True
