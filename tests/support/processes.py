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

from tests.support.forks import Forked, can_fork, run_forked

JAXLAYOUT = [sys.executable, "-m", "jaxlayout_client"]
SERVER = [sys.executable, "-m", "jaxlayout_server"]


class RunningServer(NamedTuple):
    address: str
    process: subprocess.Popen | Forked
    log: Path | None = None

    def events(self, name):
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == name]

    def is_busy(self):
        """Whether it uses more than a tenth of a core."""
        return psutil.Process(self.process.pid).cpu_percent(interval=0.3) > 10


@contextmanager
def running_server(*flags, env=None, stderr=None):
    words, (reading, writing) = ["--port", "0", *map(str, flags)], os.pipe()
    with tempfile.TemporaryDirectory() as folder, os.fdopen(reading) as output:
        whole = {**os.environ, "JAXLAYOUT_SERVER_JOBS_DB": f"{folder}/jobs.sqlite3", **(env or {})}
        with os.fdopen(writing, "w") as stdout, Path(os.devnull).open() as stdin:
            if can_fork(env) and stderr != subprocess.PIPE:
                process = Forked(SERVER[-1], words, (stdin, stdout, stderr or sys.__stderr__), whole)
            else:
                process = subprocess.Popen([*SERVER, *words], stdout=stdout, stderr=stderr, env=whole)
        with process:
            try:
                line = output.readline()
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


def _run(command, arguments, env, cwd=None, input=None):
    words = [*map(str, arguments)]
    settings = {"env": os.environ | (env or {}), "cwd": cwd, "input": input, "timeout": 300}
    if can_fork(env):
        return run_forked(command[-1], words, **settings)
    return subprocess.run([*command, *words], capture_output=True, text=True, **settings)


def refusal_to_start(*flags, env=None):
    """The error line of a server that must not start."""
    result = _run(SERVER, ["--port", 0, *flags], env)
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr


def run_command(*arguments, env=None, cwd=None, input=None):
    result = _run(JAXLAYOUT, arguments, env, cwd, input)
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
