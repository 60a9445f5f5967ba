"""Spreads a search's chains over cores or devices."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlayout.engine.plan import Plan
from jaxlayout.errors import LimitExceededError
from jaxlayout.model.options import MAX_SEARCH_BYTES, SolveOptions

# Under an iteration budget the result must not depend on the machine, so the default is fixed.
REPRODUCIBLE_CPU_CHAINS = 2
# A GPU gets as many chains as fill about this much memory.
LOCKSTEP_BYTES = 2**28
MAX_LOCKSTEP_CHAINS = 1024


class Allowance(NamedTuple):
    """What the searches that a thread starts may use."""

    search_bytes: int = MAX_SEARCH_BYTES
    device: Any = None
    """The only worker, or None for all."""


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowing(allowance: Allowance) -> Iterator[None]:
    """Confines every search of the block, also those that a host procedure starts."""
    token = _allowance.set(allowance)
    try:
        yield
    finally:
        _allowance.reset(token)


class Share(NamedTuple):
    """The chains that one thread drives."""

    device: Any
    chains: range

    @property
    def lockstep(self) -> bool:
        return bool(self.device.platform != "cpu")


def workers() -> list[Any]:
    """The device of each worker. XLA runs a search loop on one core, so a lone CPU has a worker per core."""
    if (allowance := _allowance.get()) and allowance.device is not None:
        return [allowance.device]
    devices = jax.local_devices()
    if len(devices) > 1 or devices[0].platform != "cpu":
        return list(devices)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return list(devices) * cores


def share_out(plan: Plan, options: SolveOptions) -> list[Share]:
    limit = (_allowance.get() or Allowance()).search_bytes
    devices = workers()[: options.workers]
    reproducible = options.iterations is not None
    chain_bytes = plan.bytes_per_chain
    if devices[0].platform == "cpu":
        default = REPRODUCIBLE_CPU_CHAINS if reproducible else len(devices)
    else:
        per_device = int(np.clip(LOCKSTEP_BYTES // chain_bytes, 1, MAX_LOCKSTEP_CHAINS))
        default = per_device * (1 if reproducible else len(devices))
    chains = options.chains or max(1, min(default, limit // chain_bytes))
    if (needed := chains * chain_bytes) > limit:
        fault = f"{chains} would need about {needed >> 20} MiB, past the limit of {limit >> 20} MiB"
        raise LimitExceededError("chains", f"{fault} (max_search_bytes); ask for fewer chains or a smaller population")
    edges = [chains * index // len(devices) for index in range(len(devices) + 1)]
    shares = [Share(device, range(edges[index], edges[index + 1])) for index, device in enumerate(devices)]
    return [share for share in shares if share.chains]
