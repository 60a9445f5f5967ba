"""Keeps compiled kernels on disk, so that the next process needn't compile them."""

import os
from pathlib import Path

import jax
import platformdirs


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
    jax.config.update("jax_compilation_cache_dir", str(path))
    # By default JAX skips what compiles in under a second, which is most of our kernels.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    return path
