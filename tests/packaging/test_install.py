"""`make install`, and programs that are built outside the checkout against what it leaves."""

import json
import os
import shlex
import shutil
import sys

import duckdb
import pandas as pd
import pytest

import librisk
from support import build, data, native

VERSION = librisk.version()
SONAME = f"librisk.so.{VERSION.split('.')[0]}"
CLIENTS = [
    build.ROOT / "tests" / "abi" / "client.c",
    build.ROOT / "tests" / "c" / "programs" / "wrapper.cpp",
]


def make(*arguments, env=None):
    return native.make(build.BUILD_DIR, *arguments, env=env)


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "R&D tools"
    make("install", f"PREFIX={folder}")
    return folder


def pkg_config(prefix, *arguments):
    env = {"PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    return shlex.split(native.run("pkg-config", *arguments, env=env))


def cmake(source, prefix, *options):
    folder = source / "build"
    native.run("cmake", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", *options)
    native.run("cmake", "--build", folder)
    return folder


def check_client(program, is_shared):
    assert (f"[{SONAME}]" in native.run("readelf", "--dynamic", program)) == is_shared
    assert native.run_under_valgrind(program) == f"header {VERSION}, library {VERSION}\n"


def test_destdir_stages_every_file_and_uninstall_removes_them(tmp_path):
    prefix, stage = tmp_path / "usr", tmp_path / "stage"
    places = [f"DESTDIR={stage}", f"PREFIX={prefix}", f"LIBDIR={prefix}/lib64"]
    make("install", *places)
    staged = stage / prefix.relative_to("/")
    assert not prefix.exists()
    assert files_under(staged) == {
        "include/risk.h",
        "include/risk.hpp",
        *(f"include/risk/{part.name}" for part in (build.ROOT / "include/risk").iterdir()),
        "lib64/librisk.a",
        "lib64/librisk.so",
        f"lib64/{SONAME}",
        f"lib64/librisk.so.{VERSION}",
        "lib64/risk/risk.duckdb_extension",
        "lib64/pkgconfig/risk.pc",
        "lib64/pkgconfig/risk-static.pc",
        "lib64/cmake/risk/risk-config.cmake",
        "lib64/cmake/risk/risk-config-version.cmake",
        "share/doc/librisk/LICENSE-APACHE",
        "share/doc/librisk/LICENSE-MIT",
    }
    assert (staged / "lib64/librisk.so").resolve() == staged / f"lib64/librisk.so.{VERSION}"
    pc_file = (staged / "lib64/pkgconfig/risk.pc").read_text()
    assert pc_file.startswith(f"prefix={prefix}\nlibdir=${{prefix}}/lib64\n")
    make("uninstall", *places)
    assert not files_under(stage)


def test_what_is_built_installs_without_cargo_as_under_sudo(tmp_path):
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(folder for folder in folders if not shutil.which("cargo", path=folder))
    if not shutil.which("sed", path=path):
        pytest.skip("this system has cargo among its own tools")
    make("install", f"PREFIX={tmp_path}", env={"PATH": path})
    assert (tmp_path / "lib" / SONAME).exists()


@pytest.mark.parametrize("package", ["risk", "risk-static"])
@pytest.mark.parametrize("source", CLIENTS, ids=["c99", "c++17"])
def test_a_program_builds_with_pkg_config(prefix, tmp_path, source, package):
    assert pkg_config(prefix, "--modversion", package) == [VERSION]
    flags = [*pkg_config(prefix, "--cflags", "--libs", package), f"-Wl,-rpath,{prefix}/lib"]
    shutil.copy(source, tmp_path)
    program = native.compile_program(tmp_path / source.name, tmp_path / "client", *flags)
    check_client(program, is_shared=package == "risk")


def test_programs_build_with_cmake_after_the_tree_has_moved(tmp_path):
    make("install", f"PREFIX={tmp_path / 'first'}")
    moved = (tmp_path / "first").rename(tmp_path / "second")
    for source in [*CLIENTS, build.ROOT / "tests" / "c" / "programs" / "CMakeLists.txt"]:
        shutil.copy(source, tmp_path)
    folder = cmake(tmp_path, moved)
    for source in CLIENTS:
        check_client(folder / f"{source.name}-shared", is_shared=True)
        check_client(folder / f"{source.name}-static", is_shared=False)


def test_the_wrapper_takes_the_spans_of_cpp20(prefix):
    flags = pkg_config(prefix, "--cflags", "risk")
    native.run("c++", "-std=c++20", "-fsyntax-only", *native.WARNINGS, *flags, CLIENTS[1])


def test_the_installed_extension_loads(prefix):
    (path,) = pkg_config(prefix, "--variable=extension", "risk")
    connection = duckdb.connect(config={"allow_unsigned_extensions": True})
    connection.load_extension(path)
    assert connection.execute("SELECT risk_version()").fetchone() == (VERSION,)


def test_the_pre_trade_example_keeps_each_var_within_its_limit(prefix, tmp_path):
    shutil.copytree(build.ROOT / "examples" / "cpp", tmp_path, dirs_exist_ok=True)
    folder = cmake(tmp_path, prefix, f"-DCMAKE_CXX_FLAGS={' '.join(native.WARNINGS)}")
    columns = {"sp500": "Adj Close", "nasdaq": "Adj Close", "wti": "DCOILWTICO"}
    files = {x: pd.read_csv(data.price_file(x), index_col=0, na_values=".") for x in columns}
    prices = pd.DataFrame({x.upper(): files[x][name] for x, name in columns.items()}).dropna()
    prices = prices.set_axis(pd.to_datetime(prices.index)).sort_index()[-600:]
    prices.to_csv(tmp_path / "prices.csv", index_label="day")
    orders = (tmp_path / "orders.txt").read_text() + "cancel 5\n"
    program = folder / "pre_trade"
    lines = native.run_under_valgrind(program, tmp_path / "prices.csv", stdin=orders).splitlines()

    first = 400 * prices.SP500.iloc[-1] * prices.SP500.pct_change()[-500:]
    assert lines[0] == f"accept 1: the firm's VaR is {-first.quantile(0.01):.0f}"
    assert [line.split(" would")[0].split(": the firm's")[0] for line in lines[1:]] == [
        *(f"accept {trade}" for trade in (2, 3, 4, 5)),
        "reject 6: options/income",
        "reject 7: the firm",
        "accept 8",
        "accept 7",
        "cancel 5",
        "refuse 'cancel 5': trade is 5; it must be one that the hierarchy holds",
    ]


def test_node_gets_the_same_bits(prefix, tmp_path, sp500):
    shutil.copytree(build.ROOT / "examples" / "node", tmp_path, dirs_exist_ok=True)
    native.run("npm", "ci", "--ignore-scripts", "--no-audit", "--prefer-offline", cwd=tmp_path)
    command = ["node", tmp_path / "forecast.js", prefix / "lib" / SONAME]
    returns = "\n".join(map(str, sp500))
    for method in ["normal", "gjr(dist=t, horizon=10, paths=10000)"]:
        found = json.loads(native.run(*command, method, stdin=returns))
        assert found | {"caution": None} == librisk.forecast(sp500, 0.99, method).to_dict()
    with pytest.raises(RuntimeError, match="method is 'garhc'"):
        native.run(*command, "garhc", stdin=returns)


@pytest.mark.parametrize("named", ["", "v2.0.0"])
def test_the_community_targets_leave_an_extension_that_works_in_the_named_duckdb(tmp_path, named):
    """Their test runs as another user than their build, so it may write nothing there."""
    kind = "debug" if build.BUILD_DIR.name == "debug" else "release"
    settings = [f"COMMUNITY_DIR={tmp_path}", f"PYTHON={sys.executable}"]
    make("set_duckdb_version", "configure_ci", *settings, env={"DUCKDB_GIT_VERSION": named})
    printed = make(kind, f"test_{kind}", *settings)
    assert f"works in DuckDB {named[1:] or duckdb.__version__}," in printed
    assert files_under(tmp_path) == {
        "duckdb_version",
        f"{kind}/extension/risk/risk.duckdb_extension",
    }


@pytest.mark.parametrize(
    ("kernel", "processor", "library", "tag"),
    [
        ("Linux", "aarch64", "librisk_duckdb.so", "linux_arm64"),
        ("Darwin", "arm64", "librisk_duckdb.dylib", "osx_arm64"),
        ("Darwin", "x86_64", "librisk_duckdb.dylib", "osx_amd64"),
        ("MINGW64_NT-10.0", "x86_64", "risk_duckdb.dll", "windows_amd64"),
    ],
)
def test_other_systems_get_their_own_suffix_and_tag(tmp_path, kernel, processor, library, tag):
    """Only the choice of names: uname and cargo are stand-ins, and nothing is compiled."""
    tools = {
        "uname": f'if [ "$1" = -s ]; then echo {kernel}; else echo {processor}; fi',
        "cargo": f"mkdir -p {tmp_path}/release && echo code > {tmp_path}/release/{library}",
    }
    for name, body in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "CARGO_TARGET_DIR": str(tmp_path)}
    make("release", f"COMMUNITY_DIR={tmp_path}", env=env)
    packaged = (tmp_path / "release/extension/risk/risk.duckdb_extension").read_bytes()
    assert packaged.startswith(b"code\n") and packaged[-320:-288].rstrip(b"\0").decode() == tag


def test_a_community_build_for_another_processor_cross_compiles():
    commands = make("--dry-run", "release", "DUCKDB_PLATFORM=osx_amd64")
    assert "CARGO_BUILD_TARGET=x86_64-apple-darwin " in commands
    assert "/x86_64-apple-darwin/release/risk.duckdb_extension 0" in commands
