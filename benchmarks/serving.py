"""A server in a process of its own, for the benchmarks that go through gRPC."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import psutil

from jaxlayout_client import Client


class Served(NamedTuple):
    client: Client
    process: psutil.Process


@contextmanager
def served(*flags: str, environment: dict[str, str] | None = None) -> Iterator[Served]:
    """It logs every call, as by default, to a file that is then dropped."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        command = [
            sys.executable,
            "-m",
            "jaxlayout_server",
            "--port",
            "0",
            "--jobs-db",
            f"{folder}/jobs",
            *flags,
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=os.environ | (environment or {})
        ) as process:
            try:
                assert process.stdout
                with Client(process.stdout.readline().split()[-1]) as client:
                    yield Served(client, psutil.Process(process.pid))
            finally:
                process.kill()
