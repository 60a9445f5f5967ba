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
from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.model.options import MAX_SEARCH_BYTES, Device, SolveOptions

# Under an iteration budget the result must not depend on the machine, so the default is fixed.
REPRODUCIBLE_CPU_CHAINS = 2
# A GPU gets as many chains as fill this much memory.
LOCKSTEP_BYTES = 2**30
MAX_LOCKSTEP_CHAINS = 1024
# Guesses, not measurements: how many times a core's work fits in a GPU's step, and the least size that is worth it.
GPU_GAIN = 64
LEAST_GPU_SIZE = 48
# A call can't be interrupted, so one on a CPU has only as many chains as hold about this much.
CALL_BYTES = 2**22


class Allowance(NamedTuple):
    """What the searches that a thread starts may use."""

    search_bytes: int = MAX_SEARCH_BYTES
    device: Any = None
    """The only worker, or None for all."""
    lockstep: bool = False
    """Makes a CPU search as a GPU does."""


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)
_chosen: ContextVar[list[Any] | None] = ContextVar("chosen devices", default=None)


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
    lockstep: bool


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


@functools.cache
def _cpus() -> list[Any]:
    """Empty if JAX_PLATFORMS leaves the CPU out."""
    devices = local_devices()
    try:
        return devices if devices[0].platform == "cpu" else list(jax.local_devices(backend="cpu"))
    except RuntimeError:
        return []


def host_device() -> Any:
    return (_cpus() or local_devices())[0]


def devices_for(device: Device, size: float) -> list[Any]:
    gpus = [each for each in local_devices() if each.platform != "cpu"]
    if device is Device.GPU and not gpus:
        raise InvalidInputError("device", "JAX finds no GPU here; it needs a driver and the extra jaxlayout[cuda]")
    if device is Device.CPU and not _cpus():
        raise InvalidInputError("device", "JAX_PLATFORMS leaves out the cpu")
    prefers_gpu = device is Device.GPU or (device is Device.AUTO and size >= LEAST_GPU_SIZE)
    return (gpus or _cpus()) if prefers_gpu else (_cpus() or gpus)


@contextmanager
def choosing(device: Device, size: float) -> Iterator[None]:
    """Chooses the devices for what the block plans or searches."""
    token = _chosen.set(devices_for(device, size))
    try:
        yield
    finally:
        _chosen.reset(token)


def workers() -> list[Any]:
    """The device of each worker. XLA runs a search loop on one core, so a lone CPU has a worker per core."""
    if (allowance := _allowance.get()) and allowance.device is not None:
        return [allowance.device]
    devices = _chosen.get() or local_devices()
    if len(devices) > 1 or devices[0].platform != "cpu":
        return list(devices)
    return devices * usable_cores()


def is_on_gpu() -> bool:
    return bool(workers()[0].platform != "cpu")


def device_gain() -> int:
    """How many times the work of a core fits in a step."""
    return GPU_GAIN if is_on_gpu() else 1


def share_out(plan: Plan, options: SolveOptions, measured_bytes: int | None = None) -> list[Share]:
    """`measured_bytes` is what a lock-step chain has been found to take. Until then, there are as many as may fit."""
    allowance = _allowance.get() or Allowance()
    limit, lockstep = allowance.search_bytes, allowance.lockstep or is_on_gpu()
    devices = workers()[: options.workers]
    reproducible = options.iterations is not None
    chain_bytes = measured_bytes or plan.bytes_per_chain
    if lockstep:
        fitting = int(np.clip((LOCKSTEP_BYTES if measured_bytes else limit) // chain_bytes, 1, MAX_LOCKSTEP_CHAINS))
        # A power of two, so that the analysis of a second compilation seldom changes it again.
        default = 2 ** (fitting.bit_length() - 1) * (1 if reproducible else len(devices))
    else:
        default = REPRODUCIBLE_CPU_CHAINS if reproducible else len(devices)
    chains = options.chains or max(1, min(default, limit // chain_bytes))
    if (needed := chains * chain_bytes) > limit:
        fault = f"{chains} would need about {needed >> 20} MiB, past the limit of {limit >> 20} MiB"
        raise LimitExceededError("chains", f"{fault} (max_search_bytes); ask for fewer chains or a smaller population")
    edges = [chains * index // len(devices) for index in range(len(devices) + 1)]
    parts = [(device, range(edges[index], edges[index + 1])) for index, device in enumerate(devices)]
    return [
        Share(device, part, len(part) if lockstep else _width(len(part), chain_bytes), lockstep)
        for device, part in parts
        if part
    ]


def _width(chains: int, chain_bytes: int) -> int:
    calls = -(-chains // max(CALL_BYTES // chain_bytes, 1))
    return -(-chains // calls)
