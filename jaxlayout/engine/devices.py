"""Spreads a search's chains over cores or devices."""

import os
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlayout.engine.plan import Plan
from jaxlayout.errors import LimitExceededError
from jaxlayout.options import SolveOptions

# Under an iteration budget the result must not depend on the machine, so the default is fixed.
REPRODUCIBLE_CPU_CHAINS = 2
# A GPU gets as many chains as fill about this much memory.
LOCKSTEP_BYTES = 2**28
MAX_LOCKSTEP_CHAINS = 1024
MAX_SEARCH_BYTES = 2**33


class Share(NamedTuple):
    """The chains that one thread drives."""

    device: Any
    chains: range

    @property
    def lockstep(self) -> bool:
        return bool(self.device.platform != "cpu")


def workers() -> list[Any]:
    """The device of each worker. XLA runs a search loop on one core, so a lone CPU has a worker per core."""
    devices = jax.local_devices()
    if len(devices) > 1 or devices[0].platform != "cpu":
        return list(devices)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return list(devices) * cores


def share_out(plan: Plan, options: SolveOptions) -> list[Share]:
    devices = workers()[: options.workers]
    reproducible = options.iterations is not None
    if devices[0].platform == "cpu":
        default = REPRODUCIBLE_CPU_CHAINS if reproducible else len(devices)
    else:
        per_device = int(np.clip(LOCKSTEP_BYTES // plan.bytes_per_chain, 1, MAX_LOCKSTEP_CHAINS))
        default = per_device * (1 if reproducible else len(devices))
    chains = options.chains or max(1, min(default, MAX_SEARCH_BYTES // plan.bytes_per_chain))
    if (needed := chains * plan.bytes_per_chain) > MAX_SEARCH_BYTES:
        fault = (
            f"{chains} would need about {needed >> 20} MiB, past the limit of {MAX_SEARCH_BYTES >> 20} MiB"
        )
        raise LimitExceededError("chains", f"{fault}; ask for fewer chains or a smaller population")
    edges = [chains * index // len(devices) for index in range(len(devices) + 1)]
    shares = [Share(device, range(edges[index], edges[index + 1])) for index, device in enumerate(devices)]
    return [share for share in shares if share.chains]
