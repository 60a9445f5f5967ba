"""Runs both commands in processes that are forked from one with their libraries loaded.

Importing those takes longer than most commands do. The child is still a process of its own, with its own streams,
folder, signals and exit code, and with nothing left over from another command.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from multiprocessing.connection import Connection
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
# Importing these starts no thread, which a fork would lose. Each child imports pytest anew unless it is listed.
_CONTEXT.set_forkserver_preload(
    ["jaxlayout_client.cli.main", "jaxlayout_server.main", "jaxlayout_server.server", "ezdxf", "pytest", __name__]
)


def can_fork(env):
    """Other libraries read their variables when they are imported."""
    return all(name.startswith("JAXLAYOUT_") for name in env or ())


def _main(module, arguments, env, cwd, streams):
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    for number, stream in enumerate(streams):
        os.dup2(stream.fileno(), number)
        stream.close()
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__")


class Forked:
    """What the tests use of `Popen`, for `python -m module`. `streams` are the three standard ones, as open files."""

    def __init__(self, module, arguments, streams, env, cwd=None):
        with ExitStack() as stack:
            # A connection is what takes a file descriptor to the child.
            ends = [stack.enter_context(Connection(os.dup(each.fileno()))) for each in streams]
            self._process = _CONTEXT.Process(target=_main, args=(module, arguments, env, cwd or Path.cwd(), ends))
            self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.wait()

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self._process.exitcode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self._process.exitcode


def run_forked(module, arguments, *, env, cwd, input, timeout):
    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile("w+")) for _ in range(3)]
        files[0].write(input or "")
        files[0].seek(0)
        with Forked(module, arguments, files, env, cwd) as process:
            code = process.wait(timeout)
        for file in files:
            file.seek(0)
        return subprocess.CompletedProcess(arguments, code, files[1].read(), files[2].read())
