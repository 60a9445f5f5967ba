"""Generates jaxlayout/v1 from proto/. With --check, only tells whether it is current.

The generator is older than the protobuf that the tests run with, so this script keeps it in an environment of its own.
"""

import importlib.resources
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path("jaxlayout/v1")
REQUIREMENTS = ROOT / "scripts" / "generator.txt"
ENVIRONMENT = ROOT / ".generator"
# The generator has no wheels for later ones.
PYTHONS = ("python3.12", "python3.11")


def base_python() -> str:
    if sys.version_info < (3, 13):
        return sys.executable
    for name in PYTHONS:
        if shutil.which(name) and not subprocess.run([name, "--version"], capture_output=True).returncode:
            return name
    sys.exit(f"The code generator needs {' or '.join(PYTHONS)} on the PATH.")


def generator_python() -> Path:
    """The interpreter of the generator's environment, which is made if it is missing or out of date."""
    scripts = sysconfig.get_path("scripts", "venv", {"base": str(ENVIRONMENT)})
    python, installed = Path(scripts, "python.exe" if os.name == "nt" else "python"), ENVIRONMENT / REQUIREMENTS.name
    if not (python.exists() and installed.exists() and installed.read_text() == REQUIREMENTS.read_text()):
        subprocess.run([base_python(), "-m", "venv", "--clear", ENVIRONMENT], check=True)
        install = ["install", "--quiet", "--disable-pip-version-check", "--no-deps", "--requirement"]
        subprocess.run([python, "-I", "-m", "pip", *install, REQUIREMENTS], check=True)
        shutil.copy(REQUIREMENTS, installed)
    return python


def generate() -> dict[str, str]:
    """The text of each generated file, by name."""
    from grpc_tools import protoc

    # protoc looks for the mypy plug-ins on the PATH.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    sources = sorted((ROOT / "proto" / PACKAGE).glob("*.proto"))
    services = [source for source in sources if "\nservice " in source.read_text()]
    includes = [f"-I{ROOT / 'proto'}", f"-I{importlib.resources.files('grpc_tools') / '_proto'}"]
    with tempfile.TemporaryDirectory() as folder:
        for plugins, files in ((("python", "mypy"), sources), (("grpc_python", "mypy_grpc"), services)):
            outputs = [f"--{plugin}_out={'quiet:' * ('mypy' in plugin)}{folder}" for plugin in plugins]
            if protoc.main(["protoc", *includes, *outputs, *map(str, files)]):
                sys.exit("protoc failed")
        return {path.name: path.read_text() for path in (Path(folder) / PACKAGE).iterdir()}


def main() -> None:
    if Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
        sys.exit(subprocess.run([generator_python(), __file__, *sys.argv[1:]]).returncode)
    wanted = generate()
    present = {path.name: path.read_text() for path in (ROOT / PACKAGE).glob("*_pb2*")}
    stale = sorted(name for name in wanted | present if wanted.get(name) != present.get(name))
    if "--check" in sys.argv:
        sys.exit(f"Out of date, run `make generate`: {', '.join(stale)}" if stale else 0)
    for name in stale:
        if name in wanted:
            (ROOT / PACKAGE / name).write_text(wanted[name])
        else:
            (ROOT / PACKAGE / name).unlink()


if __name__ == "__main__":
    main()
