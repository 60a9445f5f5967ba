"""Compiles a whole search loop into one CPU kernel.

XLA's CPU runtime dispatches every operation on its own, which costs more than the arithmetic of a
search step. A call marked as "small" is instead emitted as a single function, loops and branches
included. Such a function may not hold a scatter, a sort or a custom call. Note that `vmap` turns an
indexed update into a scatter: use `lax.map` around those.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.scheduling_groups import xla_metadata_call

from jaxlayout.kernels.form import is_lockstep

COMPILER_OPTIONS: dict[str, Any] = {
    # YNNPACK fusions are library calls, which the single function can't hold.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # The first pass turns a reduction into windows, which are emitted as scalar code. The second shares a large
    # operation among threads, through a library call that the single function can't link.
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}
WIDE_VECTORS = {"xla_cpu_prefer_vector_width": 512}


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile the result with COMPILER_OPTIONS, for the CPU only. It returns (result, checksum).

    XLA aborts the process if such a call has an argument that it never reads. The checksum reads them
    all, and must stay an output of the compiled program.
    """

    def reading_all(*arguments: Any) -> tuple[Any, Any]:
        firsts = [jnp.ravel(leaf)[0].astype(jnp.float32) for leaf in jax.tree.leaves(arguments)]
        return function(*arguments), sum(firsts)

    marked: Callable[..., Any] = xla_metadata_call(reading_all, xla_cpu_small_call="true", inlineable="false")
    return marked


def unfused(function: Callable[..., Any]) -> Callable[..., Any]:
    """Its arguments and results are stored, where XLA would compute them anew for each of their uses.

    The CPU compiler drops `lax.optimization_barrier` before it fuses. A GPU gains from every fusion.
    """
    if is_lockstep():
        return function
    marked: Callable[..., Any] = xla_metadata_call(function, inlineable="false")
    return marked
