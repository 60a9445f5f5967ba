"""Real processes of both commands."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.support.forks import run_forked

JAXLAYOUT = [sys.executable, "-m", "jaxlayout_client"]
SERVER = [sys.executable, "-m", "jaxlayout_server"]


class RunningServer(NamedTuple):
    address: str
    process: subprocess.Popen
    log: Path | None = None

    def events(self, name):
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == name]

    def is_busy(self):
        """Whether it uses more than a tenth of a core."""
        return psutil.Process(self.process.pid).cpu_percent(interval=0.3) > 10


@contextmanager
def running_server(*flags, env=None, stderr=None):
    command = [*SERVER, "--port", "0", *map(str, flags)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            env={**os.environ, "JAXLAYOUT_SERVER_JOBS_DB": f"{folder}/jobs.sqlite3", **(env or {})},
        ) as process,
    ):
        try:
            line = process.stdout.readline()
            assert line.startswith("listening on "), line
            yield RunningServer(line.split()[-1], process)
        finally:
            process.kill()


@contextmanager
def logged_server(*flags, env=None):
    """A server whose `events` can be read."""
    with tempfile.NamedTemporaryFile("w") as log, running_server(*flags, env=env, stderr=log) as started:
        logged = started._replace(log=Path(log.name))
        wait_until(lambda: logged.events("listening"))
        yield logged


def refusal_to_start(*flags, env=None):
    """The error line of a server that must not start."""
    result = subprocess.run(
        [*SERVER, "--port", "0", *map(str, flags)],
        capture_output=True,
        text=True,
        timeout=120,
        env={**os.environ, **(env or {})},
    )
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr


def run_command(*arguments, env=None, cwd=None, input=None):
    words, settings = [*map(str, arguments)], {"env": os.environ | (env or {}), "cwd": cwd, "input": input}
    if all(name.startswith("JAXLAYOUT_") for name in env or ()):
        result = run_forked(words, timeout=300, **settings)
    else:
        # Other libraries read their variables when they are imported.
        result = subprocess.run([*JAXLAYOUT, *words], capture_output=True, text=True, timeout=300, **settings)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def run_python(code, env=None):
    """The output of a fresh interpreter, which must succeed."""
    result = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=300,
        env={**os.environ, **(env or {})},
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def wait_until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "the condition never held"
        time.sleep(0.02)
