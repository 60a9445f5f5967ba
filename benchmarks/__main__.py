"""Runs benchmarks one at a time, and rewrites their sections of the benchmarks page."""

import argparse
import importlib
import inspect
import os
import pkgutil
import platform
import re
from importlib.metadata import version
from pathlib import Path

import benchmarks
from benchmarks.harness import REGISTRY, Benchmark

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    found = re.search(r"model name\s*: (.*)", text)
    # Virtual machines give one name to processors whose speeds differ severalfold.
    vectors = " with AVX-512" if " avx512f" in text else " with AVX2" if " avx2" in text else ""
    return f"{os.cpu_count()} cores of {found[1] if found else platform.machine()}{vectors}, JAX {version('jax')}"


def section(name: str, benchmark: Benchmark, data: Path) -> str:
    title, _, method = (inspect.getdoc(benchmark.run) or name).partition("\n\n")
    footer = f"`make bench ONLY={name}`, on {machine()}."
    return "\n\n".join([f"## {title.rstrip('.')}", method, benchmark.run(data), footer])


def store(page: Path, name: str, text: str) -> None:
    old = page.read_text() if page.exists() else ""
    block = f"<!-- {name} -->\n{text}\n<!-- /{name} -->\n"
    new, count = re.subn(rf"<!-- {name} -->\n.*?<!-- /{name} -->\n", lambda _: block, old, flags=re.DOTALL)
    page.write_text(new if count else f"{old}\n{block}")


def main() -> None:
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if module.name != "__main__":
            importlib.import_module(f"benchmarks.{module.name}")
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"names or their beginnings: {', '.join(REGISTRY)}")
    parser.add_argument("--data", type=Path, help="the folder of public instances")
    parser.add_argument("--page", type=Path, default=PAGE, help="the page to write to")
    arguments = parser.parse_args()
    chosen = [name for name in REGISTRY if name.startswith(tuple(arguments.names or [""]))]
    if not chosen:
        parser.error(f"no such benchmark; there are {', '.join(REGISTRY)}")
    for name in chosen:
        if REGISTRY[name].needs_data and arguments.data is None:
            print(f"Skipping {name}: it needs DATA, the folder of public instances.\n")
            continue
        if REGISTRY[name].needs_gpu and not arguments.names:
            print(f"Skipping {name}: `make bench-gpu` runs it.\n")
            continue
        text = section(name, REGISTRY[name], arguments.data or Path())
        print(text, end="\n\n", flush=True)
        store(arguments.page, name, text)


if __name__ == "__main__":
    main()
