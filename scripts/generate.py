"""Generates jaxlayout/v1 from proto/. With --check, only tells whether it is current."""

import importlib.resources
import os
import sys
import tempfile
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path("jaxlayout/v1")


def generate() -> dict[str, str]:
    """The text of each generated file, by name."""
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
