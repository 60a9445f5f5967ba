import gc
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import jaxlayout
from jaxlayout_client import Client
from tests.support.processes import running_server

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
    # Implicit broadcasting across ranks is a mistake in a kernel.
    os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
    # Lowering would write a whole Python stack for each operation.
    os.environ["JAX_TRACEBACK_IN_LOCATIONS_LIMIT"] = "0"
    jaxlayout.enable_compile_cache()


def pytest_collection_finish():
    # Tracing makes many short-lived objects, and each full collection would walk every library that the tests import.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def server():
    with running_server() as started:
        yield started


@pytest.fixture
def client(server):
    with Client(server.address) as connected:
        yield connected
