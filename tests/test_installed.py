"""The product as users get it: installed outside the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True, timeout=600).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_both_commands_solve_once_installed(source, examples, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        package = next(tmp_path.glob("*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    target = tmp_path / "installed"
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    run(sys.executable, "-m", "pip", *install, package)
    # With -S the checkout's editable install is out of sight, and its dependencies are not.
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(target), *site.getsitepackages()]))
    server = [sys.executable, "-S", target / "bin" / "jaxlayout-server", "--port", "0"]
    solve = [
        sys.executable,
        "-S",
        target / "bin" / "jaxlayout",
        "solve",
        examples / "plant-handling.json",
        "--json",
    ]
    assert json.loads(run(*solve, cwd=tmp_path))["cost"] == 15540
    with subprocess.Popen(server, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert json.loads(run(*solve, "--server", address, cwd=tmp_path))["cost"] == 15540
        finally:
            process.kill()
