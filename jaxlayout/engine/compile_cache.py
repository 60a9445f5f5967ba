"""Keeps compiled kernels on disk, so that the next process needn't compile them."""

import importlib
import os
import warnings
from contextlib import suppress
from pathlib import Path

import jax
import platformdirs
from jax.experimental.compilation_cache import compilation_cache

from jaxlayout.engine import executables, trust

# Its time says up to when the entries have been checked.
STAMP = ".jaxlayout-checked"
# Some file systems keep times no finer than this.
CLOCK_SECONDS = 2
# Those of JAX, of XLA and of `executables`.
ENTRIES = ("*-cache", "xla_*", "jaxlayout-*.executable")
ZSTANDARD_START = bytes.fromhex("28b52ffd")


def enable_compile_cache(folder: str | os.PathLike[str] | None = None) -> Path | None:
    """Turns JAX's persistent cache on for this process, and returns its folder, or None if it is off."""
    if folder is None:
        default = jax.config.values["jax_compilation_cache_dir"] or platformdirs.user_cache_dir("jaxlayout")
        folder = os.environ.get("JAXLAYOUT_CACHE_DIR", default)
    if not folder:
        return None
    with suppress(OSError):
        Path(folder).mkdir(mode=0o700, parents=True, exist_ok=True)
    # A link could be turned elsewhere after the check.
    path = Path(os.path.realpath(folder))
    try:
        # Whoever can write here can run code in this process.
        fault = trust.folder_exposure(path) or _drop_exposed_entries(path)
    except OSError:
        return None
    if fault:
        _leave_unused(path, fault)
    if fault or not (path.is_dir() and os.access(path, os.W_OK)):
        return None
    _drop_damaged_entries(path)
    executables.keep_in(path)
    jax.config.update("jax_compilation_cache_dir", str(path))
    # By default JAX skips what compiles in under a second, which is most of our kernels.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    return Path(folder)


def _leave_unused(folder: Path, fault: str) -> None:
    if (own := jax.config.values["jax_compilation_cache_dir"]) and Path(os.path.realpath(own)) == folder:
        jax.config.update("jax_compilation_cache_dir", None)
        compilation_cache.reset_cache()
    advice = "Set JAXLAYOUT_CACHE_DIR to a folder that only you can write to."
    warnings.warn(f"Going on without the compile cache, since {fault}. {advice}", RuntimeWarning, stacklevel=4)


def _drop_exposed_entries(folder: Path) -> str | None:
    """JAX would read them unchecked. Says what is wrong with one that can't be removed."""
    dropped = 0
    for entry in (each for pattern in ENTRIES for each in folder.glob(pattern)):
        with suppress(FileNotFoundError):
            if fault := "is a link" if entry.is_symlink() else trust.exposure(entry.stat()):
                if entry.is_dir() or not os.access(folder, os.W_OK):
                    return f"{entry} {fault}"
                entry.unlink()
                dropped += 1
    if dropped:
        what = f"Other users could have written {dropped} of the files in the compile cache {folder}"
        warnings.warn(f"{what}. They are removed, and will be compiled anew.", RuntimeWarning, stacklevel=4)
    return None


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
