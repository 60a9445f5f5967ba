"""Containers, caches and JAX's settings."""

import json
import math
import os
import zlib

import pytest

from jaxlayout.engine import cores, devices
from tests.support.processes import run_command, run_python


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/one", {"pod/cpu.max": "150000 100000", "pod/one/cpu.max": "400000 100000"}, 1.5),
        ("3:cpu,cpuacct:/docker/one", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ("3:cpu:/\n2:memory:/a", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_a_containers_quota_bounds_the_workers(groups, files, quota, tmp_path, monkeypatch):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores.cpu_quota(tmp_path) == quota
    devices.local_devices()
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    monkeypatch.setattr(cores, "visible_cores", lambda: 64)
    assert len(devices.workers()) == math.ceil(min(quota, 64))


def test_a_cut_off_cache_entry_is_replaced(tmp_path):
    code = "import jax, jaxlayout; jaxlayout.enable_compile_cache(); print(jax.jit(lambda x: x + 1)(1))"
    env = {"JAXLAYOUT_CACHE_DIR": str(tmp_path), "PYTHONWARNINGS": "error::UserWarning"}
    run_python(code, env)
    (entry,) = tmp_path.glob("*-cache")
    entry.write_bytes(cut := entry.read_bytes()[:200])
    (whole := tmp_path / "other-cache").write_bytes(zlib.compress(b"a whole entry"))
    assert run_python(code, env) == "2\n"
    assert len(entry.read_bytes()) > len(cut)
    assert whole.exists()


def test_a_transfer_guard_stops_no_kind_of_search():
    code = """
import jaxlayout
from jaxlayout.registry import sample
from tests.support.plants import random_plant
plant = random_plant(0, facilities=40)
print(jaxlayout.enable_compile_cache() and jaxlayout.solve(plant, iterations=100).status)
print(next(jaxlayout.solve_batch([random_plant(0)], iterations=300)).solution.status)
print(jaxlayout.solve(sample("guide_path", 6), method="shortest_loop", iterations=1).status)
"""
    assert run_python(code, {"JAX_TRANSFER_GUARD": "disallow"}).split() == ["feasible"] * 3


@pytest.mark.skipif(os.path.exists("/dev/nvidia0"), reason="this machine has a GPU")  # noqa: PTH110
def test_a_platform_that_is_not_there_is_one_line_and_no_claim_about_the_layout(examples, tmp_path):
    problem = examples / "row-7.json"
    result = run_command("solve", problem, env={"JAX_PLATFORMS": "cuda"})
    assert (result.returncode, "JAX can't start with JAX_PLATFORMS=cuda" in result.stderr) == (3, True)
    line = json.dumps(json.loads(problem.read_text()))
    result = run_command("batch", "-", input=line, env={"JAX_PLATFORMS": "cuda"})
    assert (result.returncode, "JAX can't start with JAX_PLATFORMS=cuda" in result.stderr) == (3, True)
