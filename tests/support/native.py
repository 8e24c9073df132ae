"""Building and running programs in other languages. It needs only the standard library."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]

_PACKAGES = {
    "aarch64-linux-gnu-gcc": "a C compiler for ARM64 (Debian: gcc-aarch64-linux-gnu)",
    "c++": "a C++17 compiler",
    "cc": "a C compiler",
    "cmake": "tools/requirements/dev.txt",
    "nm": "binutils",
    "node": "Node.js 20 or later",
    "npm": "Node.js 20 or later, with npm",
    "pkg-config": "pkg-config (Debian: pkgconf)",
    "qemu-aarch64": "qemu (Debian: qemu-user)",
    "readelf": "binutils",
}


def run(
    *command: str | Path,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    stdin: str = "",
) -> str:
    """The output of a command that must succeed. Tools in Python's environment count as well."""
    name = str(command[0])
    program = shutil.which(name) or shutil.which(name, path=Path(sys.executable).parent)
    if program is None:
        raise FileNotFoundError(f"'{name}' was not found; install {_PACKAGES.get(name, name)}")
    done = subprocess.run(
        [program, *command[1:]],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        input=stdin,
        capture_output=True,
        text=True,
    )
    if done.returncode != 0:
        raise RuntimeError(f"{name} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def compile_program(source: Path, program: Path, *flags: str | Path) -> Path:
    """Builds C99 or C++17, by the suffix, with warnings as errors."""
    compiler = ["cc", "-std=c99"] if source.suffix == ".c" else ["c++", "-std=c++17"]
    run(*compiler, *WARNINGS, source, "-o", program, *flags, cwd=program.parent)
    return program


def linking(build_dir: Path, include_dir: Path = ROOT / "include") -> list[str]:
    """The flags for a program that uses the shared library where it was built."""
    return [f"-I{include_dir}", f"-L{build_dir}", "-lrisk", f"-Wl,-rpath,{build_dir}"]


def run_under_valgrind(*command: str | Path, stdin: str = "") -> str:
    """Any memory error fails, and so does any block that is lost."""
    checks = ["--leak-check=full", "--errors-for-leak-kinds=definite,indirect,possible"]
    return run("valgrind", "--quiet", "--error-exitcode=99", *checks, *command, stdin=stdin)


def make(build_dir: Path, *arguments: str, env: Mapping[str, str] | None = None) -> str:
    """Runs make with the profile that built `build_dir`."""
    profile = "dev" if build_dir.name == "debug" else build_dir.name
    return run("make", f"PROFILE={profile}", *arguments, cwd=ROOT, env=env)
