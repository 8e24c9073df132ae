"""Puts the products of `make build` into the wheel. PROFILE and CARGO_TARGET_DIR apply.

`make dist` builds them itself, and gives their folder in RISK_WHEEL_FILES, with RISK_WHEEL_TAG.
"""

import os
import platform
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"darwin": "librisk.dylib", "win32": "risk.dll"}.get(sys.platform, "librisk.so")


def platform_tag() -> str:
    """Cargo builds for one processor, even under a universal Python."""
    name = sysconfig.get_platform().replace("universal2", platform.machine())
    return name.replace("-", "_").replace(".", "_")


def build(root: Path) -> list[Path]:
    profile = os.environ.get("PROFILE") or "release"
    if not shutil.which("make"):
        sys.exit("error: 'make' was not found; librisk needs make, Rust and a C compiler")
    if subprocess.run(["make", "build", f"PROFILE={profile}"], cwd=root).returncode:
        sys.exit("error: 'make build' failed")
    target = root / (os.environ.get("CARGO_TARGET_DIR") or "target")
    built = target / ("debug" if profile == "dev" else profile)
    return [built / LIBRARY, built / "risk.duckdb_extension"]


class NativeFiles(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, prebuilt = Path(self.root), os.environ.get("RISK_WHEEL_FILES")
        files = sorted(Path(prebuilt).iterdir()) if prebuilt else build(root)
        if version == "editable":
            return  # The package finds the checkout's build by itself.

        self.scratch = tempfile.TemporaryDirectory()
        declarations = Path(self.scratch.name, "declarations.py")
        translate = runpy.run_path(str(root / "bindings/python/librisk/_base/header.py"))
        header = (root / "include" / "risk.h").read_text("utf-8")
        declarations.write_text(translate["declarations"](header), "utf-8")
        for file in (*files, root / "sql" / "macros.sql", declarations):
            build_data["force_include"][str(file)] = f"librisk/_native/{file.name}"
        tag = os.environ["RISK_WHEEL_TAG"] if prebuilt else platform_tag()
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
