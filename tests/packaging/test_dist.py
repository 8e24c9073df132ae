"""The products of `make dist`, each used as by someone who has nothing else.

RISK_PLATFORMS names the platforms. Linux runs ARM64's programs under qemu.
"""

import json
import os
import random
import shlex
import shutil
import statistics
import subprocess
import sys
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest

from release.platforms import DIST, HOST, OLDEST_GLIBC, PLATFORMS, ROOT, VERSION
from support import native

BUILD_DIR = Path(os.environ["RISK_BUILD_DIR"])
BUILT = [PLATFORMS[name] for name in os.environ["RISK_PLATFORMS"].split()]
EMULATED = ["linux_arm64"] if HOST == "linux_amd64" else []
RUNNABLE = [each for each in BUILT if each.name in [HOST, *EMULATED]]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
SESSION = Path(__file__).with_name("dist_session.sql").read_text()
BITS = ROOT / "tests" / "c" / "programs" / "bits.c"


def for_each(platforms):
    return pytest.mark.parametrize("platform", platforms, ids=lambda platform: platform.name)


def emulator(platform):
    return [] if platform.name == HOST else ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]


def unpacked(platform, folder):
    shutil.unpack_archive(platform.archive, folder)
    return folder / f"librisk-{VERSION}-{platform.name}"


def test_a_package_index_would_take_the_metadata():
    files = [DIST / f"librisk-{VERSION}.tar.gz", *(each.wheel for each in BUILT)]
    assert native.run("twine", "--no-color", "check", "--strict", *files).count("PASSED") == len(
        files
    )


@for_each(BUILT)
def test_every_package_has_the_same_binaries_and_their_licences(platform, tmp_path):
    tree, wheel = unpacked(platform, tmp_path), zipfile.Path(platform.wheel, "librisk/_native/")
    for name in (platform.library("risk"), "risk.duckdb_extension", "THIRD-PARTY-LICENSES"):
        (archived,) = tree.rglob(name)
        assert archived.read_bytes() == (wheel / name).read_bytes()
    extension = platform.extension.read_bytes()
    assert extension == (wheel / "risk.duckdb_extension").read_bytes()
    assert extension[-320:-288].rstrip(b"\0").decode() == platform.name
    assert "\nnalgebra 0." in (wheel / "THIRD-PARTY-LICENSES").read_text("utf-8")
    assert (tree / "include" / "risk" / "base.hpp").exists()


@for_each([each for each in BUILT if each.system == "linux"])
def test_a_linux_wheel_passes_auditwheel(platform, tmp_path):
    found = json.loads(native.run("auditwheel", "show", "--json", platform.wheel))
    assert found["overall_tag"] == platform.wheel_tag and not found["external_libs"]


@for_each([each for each in BUILT if each.name == HOST])
def test_the_wheel_works_without_rust_or_a_compiler(platform, tmp_path):
    native.run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv" / ("Scripts" if platform.system == "windows" else "bin")
    python = shutil.which("python", path=programs)
    native.run(*PIP, "--python", python, "install", "--only-binary", ":all:", platform.wheel)

    def run(name, *arguments):
        alone = {"PATH": str(programs), "PYTHONPATH": "", "RISK_BUILD_DIR": ""}
        return native.run(shutil.which(name, path=programs), *arguments, cwd=tmp_path, env=alone)

    draw = random.Random(1).gauss
    rows = {date(2020, 1, 1) + timedelta(day): draw(0, 0.01) for day in range(700)}
    lines = [f"{day},{ret!r},0.023\n" for day, ret in rows.items()]
    (tmp_path / "desk.csv").write_text("".join(["date,pnl,var_99\n", *lines]))
    (tmp_path / "trades.csv").write_text("desk,trade,pnl\nfx,1,1;-2;3\nrates,2,-4;1;1\n")

    returns = ["desk.csv", "--column", "pnl", "--returns", "--unit", "fraction"]
    risk = run("librisk", "risk", *returns, "--method", "historical", "--format", "json")
    lowest = statistics.quantiles(rows.values(), n=20, method="inclusive")[0]
    assert json.loads(risk)[0]["var"] == pytest.approx(-lowest, rel=1e-12)
    for command in (["backtest", *returns], ["validate", "desk.csv"], ["drilldown", "trades.csv"]):
        run("librisk", *command, "--report", f"{command[0]}.html")
        assert "data:image/" in (tmp_path / f"{command[0]}.html").read_text("utf-8")


def pinned(package):
    lines = (ROOT / "tools" / "requirements" / "demo.txt").read_text().splitlines()
    return next(line for line in lines if line.startswith(f"{package}=="))


def sql_session(platform, extension, folder):
    """Runs dist_session.sql in DuckDB's own program for that platform."""
    tag = platform.wheel_tag.replace(OLDEST_GLIBC.replace(".", "_"), "2_17")
    choice = [] if platform.name == HOST else ["--platform", tag, "--only-binary", ":all:"]
    native.run(*PIP, "install", *choice, "--target", folder, pinned("duckdb-cli"))
    (program,) = (folder / "duckdb_cli").glob("duckdb*")
    program.chmod(0o755)
    script = f".bail off\nLOAD '{extension}';\n{SESSION}"
    command = [*emulator(platform), program, "-unsigned", "-csv", "-noheader"]
    return subprocess.run(command, input=script, capture_output=True, encoding="utf-8")


@for_each(RUNNABLE)
def test_the_extension_alone_gives_the_bits_of_an_ordinary_build(platform, tmp_path):
    expected = sql_session(PLATFORMS[HOST], BUILD_DIR / "risk.duckdb_extension", tmp_path / "own")
    found = sql_session(platform, platform.extension, tmp_path / "other")
    assert found.stdout == expected.stdout
    assert found.stdout.startswith(f"{VERSION},") and found.stdout.endswith("\n399751\n")
    assert "confidence is 1.5" in found.stderr and found.stderr.count("Out of Memory Error") == 2
    assert found.stderr.count("Error:") == 3, found.stderr


@pytest.mark.parametrize("package", ["risk", "risk-static"])
@for_each([each for each in RUNNABLE if each.system != "windows"])
def test_the_c_archive_gives_the_bits_of_an_ordinary_build(platform, package, tmp_path):
    own = native.compile_program(BITS, tmp_path / "own", *native.linking(BUILD_DIR))
    libraries = unpacked(platform, tmp_path) / "lib"
    search = {"PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
    flags = shlex.split(native.run("pkg-config", "--cflags", "--libs", package, env=search))
    compiler = "cc" if platform.name == HOST else "aarch64-linux-gnu-gcc"
    native.run(compiler, BITS, *flags, f"-Wl,-rpath,{libraries}", "-o", tmp_path / "packaged")
    # One library takes the processor's widest path, and the other the scalar one.
    level = {"RISK_SIMD": "portable"} if package == "risk-static" else {}
    assert native.run(*emulator(platform), tmp_path / "packaged", env=level) == native.run(own)
