"""Compiles every search for an H100 with XLA's own GPU compiler, which needs no GPU, and counts what a step does.

It needs JAX's CUDA plug-in (6 GB), which `make gpu-check` installs in an environment of its own. Nothing is run. The
counts go to gpu_counts.json, from which the benchmark `gpu-model` reads them.
"""

import argparse
import functools
import json
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import table

COUNTS = Path(__file__).with_name("gpu_counts.json")
H100 = {
    "threads_per_block_limit": 1024,
    "threads_per_warp": 32,
    "threads_per_core_limit": 2048,
    "shared_memory_per_block": 48 << 10,
    "shared_memory_per_block_optin": 227 << 10,
    "shared_memory_per_core": 228 << 10,
    "registers_per_block_limit": 1 << 16,
    "registers_per_core_limit": 1 << 16,
    "core_count": 132,
    "fpus_per_core": 128,
    "clock_rate_ghz": 1.98,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "memory_bandwidth": 3350 * 10**9,
    "l2_cache_size": 50 << 20,
    "device_memory_size": 79 << 30,
    "cuda_compute_capability": "{ major: 9 }",
}
TARGET = (
    "gpu_device_info { " + " ".join(f"{name}: {value}" for name, value in H100.items()) + " } "
    'platform_name: "CUDA" device_description_str: "NVIDIA H100 80GB HBM3" '
    "dnn_version_info { major: 9 } runtime_version { major: 12 minor: 9 }"
)
KERNELS = ("fusion", "custom-call", "copy", "sort", "dynamic-update-slice")


class Counts(NamedTuple):
    kernels: float = 0
    waits: float = 0
    megabytes: float = 0

    def plus(self, other: "Counts", times: float = 1) -> "Counts":
        return Counts(*(own + times * more for own, more in zip(self, other, strict=True)))

    @property
    def seconds(self) -> float:
        """By the model: round assumptions, and no measurement."""
        return 1e-6 * (3 * self.kernels + 10 * self.waits + self.megabytes)


class Instruction(NamedTuple):
    result: str
    operation: str
    rest: str

    @property
    def megabytes(self) -> float:
        """An update in place counts as its whole array. A matrix product's workspace, of bytes, doesn't count."""
        arrays = re.findall(r"(?!s8\[)\b[a-z]+(\d*)\[([\d,]*)\]", self.result)
        return sum(int(bits or 8) / 8e6 * math.prod(map(int, filter(None, shape.split(",")))) for bits, shape in arrays)

    @property
    def callees(self) -> list[str]:
        marker = {"while": r"body=(%[\w.-]+)", "call": r"to_apply=(%[\w.-]+)", "conditional": r"computations?=(.*)"}
        found = self.operation in marker and re.search(marker[self.operation], self.rest)
        return re.findall(r"%([\w.-]+)", found[1]) if found else []

    @property
    def turns(self) -> int | None:
        found = re.search(r'known_trip_count":\{"n":"(\d+)"', self.rest)
        return int(found[1]) if found else None


class Listing:
    """The text of a compiled program."""

    def __init__(self, text: str) -> None:
        self.computations: dict[str, list[Instruction]] = {}
        for line in text.splitlines():
            if head := re.match(r"(ENTRY )?%(\S+) \(.*\{$", line):
                current = self.computations["entry" if head[1] else head[2]] = []
            elif step := re.match(r"\s+(?:ROOT )?%\S+ = (\(.*?\)|\S+) ([\w-]+)\((.*)", line):
                current.append(Instruction(*step.groups()))

    def counts(self, each: Instruction) -> Counts:
        """A loop of unknown count is taken to make one turn, and a branch to take its dearest way."""
        if each.operation in KERNELS:
            return Counts(1, 0, each.megabytes)
        inner = max(map(self.total, each.callees), key=lambda counts: counts.seconds, default=Counts())
        waits = each.operation == "conditional" or (each.operation == "while" and each.turns is None)
        return Counts(waits=waits).plus(inner, each.turns or 1)

    def total(self, name: str) -> Counts:
        return functools.reduce(Counts.plus, map(self.counts, self.computations[name]), Counts())

    def step_and_round(self, stretch: int) -> tuple[Counts, Counts]:
        """`advance` is a loop over rounds, which holds `begin_round`, a loop over stretches and one for the rest."""
        (rounds,) = (each for each in self.computations["entry"] if each.operation == "while")
        step, per_round = None, Counts(waits=3)
        for each in self.computations[rounds.callees[0]]:
            if each.operation != "while":
                per_round = per_round.plus(self.counts(each))
            elif any(
                re.search(r'stretch\)*/while"', inner.rest) and inner.turns
                for inner in self.computations[each.callees[0]]
            ):
                step = Counts().plus(self.counts(each), 1 / stretch)
        assert step is not None
        return step, per_round


def searches() -> Iterator[tuple[str, Any, str]]:
    """A name, a problem and a method. Only the problem's shape matters, and that the last is rugged."""
    from jaxlayout import Plant
    from jaxlayout.engine.planning import methods_of
    from jaxlayout.registry import FAMILIES, sample

    sizes = {"plant": 100, "loop": 150, "row": 100, "rack": 30, "floor_plan": 30}
    for family in FAMILIES:
        for method in methods_of(family):
            if method in ("auto", "anneal", "tabu", "genetic", "saga", "hopfield", "beam"):
                size = 16 if method == "hopfield" else sizes.get(family, 20)
                yield f"{family}, n = {size}, {method}", sample(family, size), method
    flow, distance = np.random.default_rng(0).integers(1, 100, (2, 100, 100)) * (1 - np.eye(100))
    yield "plant, n = 100, auto", Plant.from_matrices(flow + flow.T, distance + distance.T), "auto"


def checked(plan: Any, device: Any) -> dict[str, Any]:
    """Sizes the chains as a solve does."""
    from jaxlayout.engine import devices, programs
    from jaxlayout.kernels.form import STRETCH
    from jaxlayout.model.options import SolveOptions

    @functools.cache
    def compiled(chains: int) -> Any:
        search = plan.search.shaped(chains, True)
        arguments = programs.example_arguments(search, plan.encoding.space, chains)[1]
        return programs.compiled(programs.advance, arguments, (3,), device, lockstep=True)

    with devices.allowing(devices.Allowance(device=device)):
        chains = devices.share_out(plan, SolveOptions())[0].width
        chains = devices.share_out(plan, SolveOptions(), -(-compiled(chains).peak_bytes // chains))[0].width
    step, per_round = Listing(compiled(chains).executable.as_text()).step_and_round(STRETCH)
    memory = compiled(chains).peak_bytes / 1e6
    step, per_round = (Counts(*(round(each, 3) for each in counts)) for counts in (step, per_round))
    return {"chains": chains, "megabytes": round(memory, 1), "step": step, "round": per_round}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu_check", description=__doc__)
    parser.add_argument("patterns", nargs="*", help='regular expressions for the searches, such as "plant.*auto"')
    patterns = parser.parse_args().patterns or [""]
    os.environ["JAX_PLATFORMS"] = "cpu"
    os.environ["XLA_FLAGS"] = "--xla_gpu_autotune_level=0 --xla_gpu_enable_triton_gemm=false"
    # The machine code is never run, so it needn't be good.
    os.environ["XLA_FLAGS"] += " --xla_gpu_disable_gpuasm_optimizations=true --xla_backend_optimization_level=0"
    from jax.experimental import topologies

    from benchmarks.plans import plans_of

    device = topologies.get_topology_desc(platform="cuda", target_config=TARGET, topology="1x1x1").devices[0]
    known, rows = json.loads(COUNTS.read_text()) if COUNTS.exists() else {}, []
    for title, problem, method in searches():
        if any(re.search(pattern, title) for pattern in patterns):
            for space, plan in plans_of(problem, method, device).items():
                found = known[f"{title}, {space}"] = checked(plan, device)
                figures = (f"{each:.2f}" for each in (*found["step"], 1e6 * found["step"].seconds))
                rows.append((f"{title}, {space}", found["chains"], found["megabytes"], *figures))
                print(*rows[-1], file=sys.stderr)
                lines = (f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in sorted(known.items()))
                COUNTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(table(("Search", "Chains", "Memory MB", "Kernels", "Waits", "Written MB", "Modelled µs a step"), rows))


if __name__ == "__main__":
    main()
