"""A real Ray cluster that talks to nothing but loopback."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

HEAD = """
import sys, ray
context = ray.init(
    "local", num_cpus=int(sys.argv[1]), num_gpus=int(sys.argv[2]), resources={"TPU": 0}, include_dashboard=False,
    object_store_memory=100 * 2**20, _node_ip_address="127.0.0.1", log_to_driver=False,
)
print(context.address_info["gcs_address"], flush=True)
sys.stdin.read()
ray.shutdown()
"""


class RunningCluster(NamedTuple):
    address: str
    env: dict
    """Every process that joins the cluster needs these variables."""
    head: psutil.Process

    def actors(self):
        found = []
        for process in self.head.children(recursive=True):
            with suppress(psutil.Error):
                if " ".join(process.cmdline()).startswith("ray::BatchActor"):
                    found.append(process)
        return found


@contextmanager
def running_cluster(cpus=3, gpus=0):
    """Ray takes the GPUs on trust, so the machine needs none."""
    # Not pytest's folder, whose path is too long for Ray's sockets.
    with tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as home:
        # Without this file Ray asks the clouds' metadata addresses where it runs, even with reporting off.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        env = {
            "HOME": home,
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            # On any system, this makes Ray use loopback, and not look for its route to the internet.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }
        with subprocess.Popen(
            [sys.executable, "-c", HEAD, str(cpus), str(gpus)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | env,
        ) as process:
            head = psutil.Process(process.pid)
            try:
                address = process.stdout.readline().strip()
                assert address.startswith("127.0.0.1:"), address
                yield RunningCluster(address, env, head)
            finally:
                started = head.children(recursive=True)
                process.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(30)
                for each in (head, *started):
                    with suppress(psutil.NoSuchProcess):
                        each.kill()
