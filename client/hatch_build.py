"""Adds the library and the licence, which a checkout has one folder up and a source archive has here."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WithLibrary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        here = Path(self.root)
        top = here if (here / "jaxlayout").is_dir() else here.parent
        build_data["force_include"][str(top / "jaxlayout")] = "jaxlayout"
        if self.target_name == "wheel":
            build_data["extra_metadata"][str(top / "LICENSE")] = "LICENSE"
        else:
            build_data["force_include"][str(top / "LICENSE")] = "LICENSE"
