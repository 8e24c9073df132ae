"""Finds a Rust that has the platforms' targets, and compiles with it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from release.platforms import HOST_SYSTEM, OLDEST_GLIBC, OLDEST_MACOS, PLATFORMS, ROOT, Platform

# The newest Rust for which conda-forge has every target.
CONDA_RUST = "1.94.0"
_TARGET_DIR = ROOT / (os.environ.get("CARGO_TARGET_DIR") or "target") / "dist"


def _lacking(platforms: list[Platform]) -> list[str]:
    targets = [each.rust_target for each in platforms]
    if not shutil.which("rustc"):
        return targets
    sysroot = Path(subprocess.check_output(["rustc", "--print", "sysroot"], text=True).strip())
    return [target for target in targets if not (sysroot / "lib" / "rustlib" / target).is_dir()]


def _put_first_on_path(folder: Path) -> None:
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"


def prepare(platforms: list[Platform], tools: Path) -> None:
    """Takes the usual Rust if it has the targets, and otherwise installs one under `tools`."""
    _put_first_on_path(Path(sys.executable).parent)
    lacking = _lacking(platforms)
    if not lacking:
        return
    home = tools.resolve() / f"rust-{CONDA_RUST}"
    if not (home / "bin" / "rustc").exists():
        if not shutil.which("micromamba"):
            sys.exit(f"error: run 'rustup target add {' '.join(lacking)}', or install micromamba")
        packages = ["rust", *(f"rust-std-{each.rust_target}" for each in PLATFORMS.values())]
        create = ["micromamba", "create", "--quiet", "--yes", "--channel", "conda-forge"]
        versions = [f"{package}={CONDA_RUST}" for package in packages]
        subprocess.run([*create, "--prefix", str(home), *versions], check=True)
    _put_first_on_path(home / "bin")


def _cargo(*arguments: str) -> None:
    settings = {
        "CARGO_TARGET_DIR": str(_TARGET_DIR),
        "CARGO_ZIGBUILD_PYTHON_PATH": sys.executable,
        "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS,
    }
    subprocess.run(
        ["cargo", *arguments, "--locked"], cwd=ROOT, env=os.environ | settings, check=True
    )


def check(platforms: list[Platform]) -> None:
    _cargo("check", "--workspace", *(f"--target={each.rust_target}" for each in platforms))


def build(platform: Platform) -> Path:
    """Gives the folder of the libraries. Linux can also build for macOS."""
    command, target = "build", platform.rust_target
    if HOST_SYSTEM == "linux" and platform.system != "windows":
        command = "zigbuild"
        target += f".{OLDEST_GLIBC}" if platform.system == "linux" else ""
    elif platform.system != HOST_SYSTEM:
        sys.exit(f"error: this system cannot link for {platform.name}")
    _cargo(command, "--release", f"--target={target}", "-p", "risk-capi", "-p", "risk-duckdb")
    return _TARGET_DIR / platform.rust_target / "release"
