"""Says what to install where only the client is."""

import importlib.util
import sys

from jaxlayout.errors import JaxlayoutError


def require_solver() -> None:
    """Call this before importing anything that needs JAX."""
    if "jax" not in sys.modules and importlib.util.find_spec("jax") is None:
        raise JaxlayoutError(
            "solving on this machine needs JAX, which the client's package leaves out. Use a server, or install "
            "the whole package: `pip install .` in the top folder of jaxlayout, or its git URL without #subdirectory"
        )
