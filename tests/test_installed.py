"""The product as users get it: installed outside the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True, timeout=600).stdout


def installed(source, part, tmp_path):
    """The folder into which the project, or its part, is installed without dependencies."""
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT / part)
        package = next(tmp_path.glob("*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}" + f"#subdirectory={part}" * bool(part)
    else:
        pytest.skip("not a git checkout")
    target = tmp_path / "installed"
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--no-compile", "--target"]
    run(sys.executable, "-m", "pip", *install, target, package)
    return target


def link_dependencies(requirements, target):
    """Puts beside the package just what pip would install for it."""
    for requirement in map(Requirement, requirements or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            found = metadata.distribution(requirement.name)
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (target / top).exists():
                    (target / top).symlink_to(found.locate_file(top))
            link_dependencies(found.requires, target)


def test_the_clients_package_follows_the_whole_one():
    whole, client = (tomllib.loads((ROOT / part / "pyproject.toml").read_text())["project"] for part in ("", "client"))
    assert set(client["dependencies"]) < set(whole["dependencies"])
    assert (client["version"], client["requires-python"]) == (f"{whole['version']}+client", whole["requires-python"])


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_client_alone_calls_a_server_and_says_what_solving_needs(source, server, examples, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    target = installed(source, "client", tmp_path)
    link_dependencies(next(metadata.distributions(path=[str(target)])).requires, target)
    assert not any((target / name).exists() for name in ("jax", "scipy", "jaxlayout_server"))
    monkeypatch.setenv("PYTHONPATH", str(target))
    solve = [sys.executable, "-S", target / "bin" / "jaxlayout", "solve", examples / "plant-handling.json", "--json"]
    assert json.loads(run(*solve, "--server", server.address, "--report", "a.html", cwd=tmp_path))["cost"] == 15540
    local = subprocess.run(solve, capture_output=True, text=True, cwd=tmp_path)
    assert (local.returncode, "`pip install .`" in local.stderr, "Traceback" in local.stderr) == (3, True, False)
    every_family = """
import jaxlayout.registry as registry
for name, family in registry.FAMILIES.items():
    family.showing(), family.reading(), registry.sample(name, 4)
"""
    run(sys.executable, "-S", "-c", every_family, cwd=tmp_path)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_both_commands_solve_once_installed(source, examples, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    target = installed(source, "", tmp_path)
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
