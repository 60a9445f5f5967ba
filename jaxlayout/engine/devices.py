"""Spreads a search's chains over cores or devices."""

import functools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlayout.engine.cores import usable_cores, visible_cores
from jaxlayout.engine.plan import Plan
from jaxlayout.errors import JaxlayoutError, LimitExceededError
from jaxlayout.model.options import MAX_SEARCH_BYTES, SolveOptions

# Under an iteration budget the result must not depend on the machine, so the default is fixed.
REPRODUCIBLE_CPU_CHAINS = 2
# A GPU gets as many chains as fill about this much memory.
LOCKSTEP_BYTES = 2**28
MAX_LOCKSTEP_CHAINS = 1024
# A guess, not a measurement.
GPU_GAIN = 64
# A call can't be interrupted, so one on a CPU has only as many chains as hold about this much.
CALL_BYTES = 2**22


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
    width: int
    """How many of them go into one call."""

    @property
    def lockstep(self) -> bool:
        return bool(self.device.platform != "cpu")


@functools.cache
def local_devices() -> list[Any]:
    """Starts JAX. Call this before anything else does."""
    if usable_cores() < visible_cores():
        # XLA sizes its own pools of threads by this.
        os.environ.setdefault("PJRT_NPROC", str(usable_cores()))
    try:
        return list(jax.local_devices())
    except (RuntimeError, AssertionError) as error:
        # JAX fails an assertion, without a word, if it skips every platform for lack of a device.
        asked = f" with JAX_PLATFORMS={platforms}" if (platforms := jax.config.values["jax_platforms"]) else ""
        cause = str(error) or "there is no such device"
        raise JaxlayoutError(f"JAX can't start{asked}: {cause}. JAX_PLATFORMS=cpu solves on the CPU") from None


def device_gain() -> int:
    """How many times the work of a core fits in a step."""
    return 1 if local_devices()[0].platform == "cpu" else GPU_GAIN


def workers() -> list[Any]:
    """The device of each worker. XLA runs a search loop on one core, so a lone CPU has a worker per core."""
    if (allowance := _allowance.get()) and allowance.device is not None:
        return [allowance.device]
    devices = local_devices()
    if len(devices) > 1 or devices[0].platform != "cpu":
        return list(devices)
    return devices * usable_cores()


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
    parts = [(device, range(edges[index], edges[index + 1])) for index, device in enumerate(devices)]
    return [Share(device, part, _width(device, len(part), chain_bytes)) for device, part in parts if part]


def _width(device: Any, chains: int, chain_bytes: int) -> int:
    calls = 1 if device.platform != "cpu" else -(-chains // max(CALL_BYTES // chain_bytes, 1))
    return -(-chains // calls)
