import compileall
import gc
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import jaxlayout
from jaxlayout_client import Client
from tests.support.processes import running_server

ROOT = Path(__file__).parent.parent
# `make test-quick` runs the tests of these files, which need no kernels, and those that are marked `quick`.
QUICK_FILES = (
    "families/*/test_problem.py",
    "families/*/test_files.py",
    "families/*/test_rules.py",
    "families/*/test_benchmark_format.py",
    "formats/*",
    "interface/*",
    "model/*",
    "reports/*",
    "test_structure.py",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # One fresh compile cache for the whole run, its workers and the commands that they start.
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["JAXLAYOUT_CACHE_DIR"] = os.environ.get("JAXLAYOUT_TEST_CACHE_DIR", folder.name)
        # Under PYTHONDONTWRITEBYTECODE, each of the many processes would otherwise parse the whole source.
        for package in ("jaxlayout", "client/jaxlayout_client", "server/jaxlayout_server"):
            compileall.compile_dir(ROOT / package, quiet=2)
    # Most kernels compile for longer than they run. XLA's own passes stay the same, and LLVM does less. With
    # `XLA_FLAGS= make test`, all of them are compiled as they are for users.
    os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=1 --xla_cpu_parallel_codegen_split_count=1")
    # Idle threads of NumPy's would spin on the other worker's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Implicit broadcasting across ranks is a mistake in a kernel.
    os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
    # Lowering would write a whole Python stack for each operation.
    os.environ["JAX_TRACEBACK_IN_LOCATIONS_LIMIT"] = "0"
    jaxlayout.enable_compile_cache()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_listed = any(item.path.match(f"tests/{pattern}") for pattern in QUICK_FILES)
        if is_listed and "server" not in item.fixturenames and not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.quick)


def pytest_collection_finish():
    # Tracing makes many short-lived objects, and each full collection would walk every library that the tests import.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def server():
    with running_server() as started:
        yield started


@pytest.fixture
def client(server):
    with Client(server.address) as connected:
        yield connected
