import json
import os
import socket
import subprocess

import pytest

import jaxlayout
from jaxlayout.batch.cluster import ActorResources, missing_shapes
from jaxlayout_client import Client
from tests.support.cluster import running_cluster
from tests.support.plants import random_plant
from tests.support.processes import JAXLAYOUT, run_command, run_python, running_server, wait_until

PLANTS = [random_plant(seed) for seed in range(1500)]


@pytest.fixture(scope="module")
def cluster():
    # One of the two actors gets a GPU that JAX can't use, and must solve on its core.
    with running_cluster(cpus=3, gpus=1) as started:
        yield started


@pytest.fixture(scope="module")
def costs():
    return {result.index: result.solution.cost for result in jaxlayout.solve_batch(PLANTS, iterations=600)}


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    path = tmp_path_factory.mktemp("ray") / "in.jsonl"
    path.write_text("".join(jaxlayout.to_json(plant, indent=None) + "\n" for plant in PLANTS))
    return path


def test_killing_the_workers_in_mid_batch_loses_and_repeats_no_result(cluster, costs, lines):
    command = [*JAXLAYOUT, "batch", "-", "--iterations", "600", "--ray-address", cluster.address]
    with (
        lines.open() as source,
        subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, env=os.environ | cluster.env) as process,
    ):
        printed = [process.stdout.readline() for _ in range(20)]
        wait_until(lambda: len(cluster.actors()) == 2)
        killed = cluster.actors()
        for actor in killed:
            actor.kill()
        printed += [process.stdout.readline() for _ in range(len(PLANTS) - 300)]
        # The unread pipe holds the batch back, so it needed new actors to get this far.
        assert set(cluster.actors()) - set(killed)
        printed += process.stdout.readlines()
    assert process.returncode == 0
    assert sorted((line["index"], line["cost"]) for line in map(json.loads, printed)) == sorted(costs.items())
    wait_until(lambda: not cluster.actors())


def test_a_server_keeps_its_actors_and_stops_them_when_a_caller_leaves(cluster, costs):
    with (
        running_server("--ray-address", cluster.address, env=cluster.env) as server,
        Client(server.address) as client,
    ):
        wait_until(lambda: len(cluster.actors()) == 2)
        actors = cluster.actors()

        def is_busy():
            return any(actor.cpu_percent(interval=0.3) > 20 for actor in actors)

        results = {each.index: each for each in client.solve_batch([*PLANTS[:99], None], iterations=600)}
        assert results.pop(99).error.field == "problem"
        assert {index: each.solution.cost for index, each in results.items()} == {i: costs[i] for i in range(99)}
        with pytest.raises(jaxlayout.JaxlayoutError, match="timeout"):
            list(client.solve_batch(PLANTS, time_limit=600, timeout=2))
        wait_until(lambda: not is_busy())
        (after,) = client.solve_batch(PLANTS[:1], iterations=600)
        assert (after.solution.cost, set(cluster.actors())) == (costs[0], set(actors))
        server.process.terminate()
        assert server.process.wait(60) == 0


def test_a_batch_waits_for_a_cluster_that_is_scaled_to_zero():
    with running_cluster(cpus=0) as empty:
        code = f"""
import threading, time, ray, jaxlayout
from tests.support.plants import random_plant
ray.init({empty.address!r}, log_to_driver=False)
cancel = threading.Event()
def watch():
    while not (actors := ray._private.state.actors()):
        time.sleep(0.05)
    print(*(actor["State"] for actor in actors.values()))
    cancel.set()
threading.Thread(target=watch, daemon=True).start()
print(list(jaxlayout.solve_batch([random_plant(0)], ray_address={empty.address!r}, cancel=cancel)))
"""
        state, results = run_python(code, empty.env).split()[-2:]
    assert (state in ("DEPENDENCIES_UNREADY", "PENDING_CREATION"), results) == (True, "[]")


def test_actors_cover_the_gpus_and_the_cores_and_follow_a_growing_cluster():
    shapes = missing_shapes([{"CPU": 64, "GPU": 1}, *[{"CPU": 64}] * 3], [])
    assert (sum(each.cores for each in shapes), sum(each.has_gpu for each in shapes)) == (256, 1)
    present = []
    for nodes, cores in (([{}], 1), ([{}], 1), ([{"CPU": 4}], 4), ([{"CPU": 4}], 4), ([{"CPU": 4}, {"CPU": 3}], 7)):
        present += missing_shapes(nodes, present)
        assert sum(each.cores for each in present) == cores
    assert max(present) == ActorResources(2)


def test_a_wrong_address_is_a_clear_error(cluster, lines):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        result = run_command("batch", lines, "--ray-address", address, env=cluster.env)
    assert (result.returncode, f"can't reach a Ray cluster at {address}" in result.stderr) == (3, True)
    result = run_command("batch", lines, "--ray-address", "127.0.0.1", env=cluster.env)
    assert (result.returncode, "HOST:PORT" in result.stderr) == (2, True)


def test_without_the_extra_the_error_names_it():
    code = """
import sys, jaxlayout, jaxlayout_client.cli.main, jaxlayout_server.main, jaxlayout_server.server
assert "ray" not in sys.modules
sys.modules["ray"] = None
try:
    list(jaxlayout.solve_batch([], ray_address="127.0.0.1"))
except jaxlayout.InvalidInputError as error:
    print(error)
"""
    assert "jaxlayout[ray]" in run_python(code)
