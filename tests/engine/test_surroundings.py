"""Containers, caches and JAX's settings."""

import json
import math
import os
import zlib

import pytest

import jaxlayout
from jaxlayout.engine import cores, devices, executables, trust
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


def test_the_key_of_the_cache_covers_every_module(tmp_path):
    digests = {executables.source_digest(tmp_path)}
    for name in ("model/flow.py", "contract.py", "kernels/arrays.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("LIMIT = 1")
        digests.add(executables.source_digest(tmp_path))
    assert len(digests) == 4


@pytest.mark.parametrize(("above", "own"), [(0o700, 0o777), (0o700, 0o1777), (0o777, 0o700)])
def test_a_cache_that_others_can_write_to_is_left_unused(above, own, tmp_path):
    (folder := tmp_path / "above" / "cache").mkdir(parents=True)
    folder.chmod(own)
    folder.parent.chmod(above)
    (link := tmp_path / "link").symlink_to(folder)
    for given in (folder, link):
        with pytest.warns(RuntimeWarning, match="without the compile cache, since .* can be written by other users"):
            assert jaxlayout.enable_compile_cache(given) is None
    assert list(folder.iterdir()) == []


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_what_another_user_or_group_has_is_not_trusted(tmp_path):
    os.chown(tmp_path, 12345, 12345)
    assert trust.folder_exposure(tmp_path) == f"{tmp_path} belongs to another user"
    os.chown(tmp_path, 0, 12345)
    assert trust.folder_exposure(tmp_path) is None
    tmp_path.chmod(0o770)
    assert trust.folder_exposure(tmp_path) == f"{tmp_path} can be written by other users"


def test_neither_cache_reads_what_others_could_have_written(tmp_path):
    code = f"""
import os, pathlib, warnings, jax, jaxlayout
from jaxlayout.engine import executables
folder = pathlib.Path({str(tmp_path)!r})
def is_compiled():
    made = []
    executables.kept("add", jax.devices()[0], lambda: made.append(1) or jax.jit(lambda x: x + 1).lower(1).compile())
    return bool(made)
with warnings.catch_warnings(record=True) as caught:
    folder.chmod(0o777)
    print(jaxlayout.enable_compile_cache(), is_compiled(), list(folder.iterdir()), len(caught))
    folder.chmod(0o700)
    jaxlayout.enable_compile_cache(folder)
    print(is_compiled(), is_compiled(), len(caught))
    entries = [*folder.glob("*-cache"), *folder.glob("*.executable")]
    for each in entries:
        each.chmod(0o666)
    print(len(entries), is_compiled(), len(caught))
    jaxlayout.enable_compile_cache(folder)
    print(any(each.exists() for each in entries), len(caught))
"""
    printed = run_python(
        f"import os; del os.environ['JAXLAYOUT_CACHE_DIR']{code}", {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)}
    )
    assert printed.splitlines() == ["None True [] 1", "True False 1", "2 True 2", "False 3"]
