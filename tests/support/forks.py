"""Runs `jaxlayout` in a process that is forked from one with its libraries loaded.

Importing them takes longer than most commands do. The child is still a process of its own, with its own streams, folder
and exit code, and with nothing left over from another command.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
# Importing these starts no thread, which a fork would lose. Each child imports pytest anew unless it is listed.
_CONTEXT.set_forkserver_preload(["jaxlayout_client.cli.main", "jax", "scipy.special", "ezdxf", "pytest", __name__])


def _command(arguments, env, cwd, files):
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    for number, file in enumerate(files):
        os.dup2(os.open(file, os.O_RDWR), number)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.argv = ["jaxlayout", *arguments]
    runpy.run_module("jaxlayout_client", run_name="__main__")


def run_forked(arguments, *, env, cwd, input, timeout):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("stdin", "stdout", "stderr")]
        for file, text in zip(files, (input or "", "", ""), strict=True):
            file.write_text(text)
        process = _CONTEXT.Process(target=_command, args=(arguments, env, cwd or Path.cwd(), files))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(arguments, timeout)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, files[1].read_text(), files[2].read_text())
