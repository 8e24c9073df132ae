"""The ABI may only grow. `make abi-baseline` refreezes tests/abi/."""

import re
import shutil
import tomllib

import pytest

import librisk
from support import abi, build, native

LIBRARY = build.BUILD_DIR / "librisk.so"
VERSION = tomllib.loads((build.ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]


def edited(folder, old, new):
    text = abi.HEADER.read_text()
    assert old in text
    (folder / "edited.h").write_text(text.replace(old, new))
    return folder / "edited.h"


def test_nothing_in_the_baseline_is_lost():
    _, baseline = abi.read_baseline(abi.FROZEN)
    assert not baseline - abi.describe(abi.HEADER, LIBRARY)


def test_the_baseline_is_that_of_the_frozen_header():
    _, baseline = abi.read_baseline(abi.FROZEN)
    declared = {line for line in baseline if not line.startswith("symbol ")}
    assert declared == abi.describe_header(abi.FROZEN / "risk.h")


def test_the_library_exports_the_functions_of_the_header_and_nothing_else():
    functions = [line for line in abi.describe_header(abi.HEADER) if line.startswith("function ")]
    declared = {re.search(r"(risk_\w+)\(", line)[1] for line in functions}
    assert abi.exported_symbols(LIBRARY) == declared


def test_status_numbers_are_distinct_and_named():
    from support.capi import ffi, lib

    source = (build.ROOT / "crates" / "risk-capi" / "src" / "status.rs").read_text()
    numbers = [getattr(lib, name) for name in re.findall(r"pub const (RISK_\w+)", source)]
    names = {ffi.string(lib.risk_status_name(number)) for number in [*numbers, -1]}
    assert len(names) == len(numbers) + 1 > 15


def test_a_client_of_the_frozen_header_runs_on_this_library(tmp_path):
    flags = native.linking(build.BUILD_DIR, include_dir=abi.FROZEN)
    client = native.compile_program(abi.FROZEN / "client.c", tmp_path / "client", *flags)
    assert native.run_under_valgrind(client).endswith(f"library {VERSION}\n")


@pytest.mark.parametrize(
    ("old", "new", "lost"),
    [
        ("RISK_NOT_FINITE 3", "RISK_NOT_FINITE 33", "RISK_NOT_FINITE = 3"),
        ("void risk_pool_free(struct risk_pool *pool);", "", "risk_pool_free"),
        ("double ret)", "float ret)", "risk_stream_push"),
        ("typedef int32_t risk_status", "typedef int64_t risk_status", "int32_t risk_status"),
        ("  void *context;", "  int32_t first;\n  void *context;", "risk_run at 0024"),
        ("  void *context;", "  double context;", "risk_run at 0024"),
    ],
)
def test_a_released_baseline_refuses_a_break(tmp_path, old, new, lost):
    shutil.copy(abi.FROZEN / "baseline.txt", tmp_path)
    abi.freeze(tmp_path, abi.HEADER, LIBRARY, release=True)
    with pytest.raises(SystemExit, match=lost):
        abi.freeze(tmp_path, edited(tmp_path, old, new), LIBRARY, release=False)
    assert (tmp_path / "risk.h").read_text() == abi.HEADER.read_text()


def test_a_released_baseline_accepts_growth_and_stays_released(tmp_path):
    shutil.copy(abi.FROZEN / "baseline.txt", tmp_path)
    abi.freeze(tmp_path, abi.HEADER, LIBRARY, release=True)
    more = "double more;\n} risk_run;\n#define RISK_MORE 99\nvoid risk_more(void);"
    abi.freeze(tmp_path, edited(tmp_path, "} risk_run;", more), LIBRARY, release=False)
    is_released, lines = abi.read_baseline(tmp_path)
    assert is_released and len(lines - abi.describe(abi.HEADER, LIBRARY)) == 3


def test_every_statement_of_the_version_agrees_with_cargo(db):
    major, minor, patch = map(int, VERSION.split("."))
    number = major * 1_000_000 + minor * 1000 + patch
    macros = dict(re.findall(r"#define RISK_VERSION(\w*) (.*)", abi.HEADER.read_text()))
    assert macros == {
        "": f'"{VERSION}"',
        "_MAJOR": str(major),
        "_MINOR": str(minor),
        "_PATCH": str(patch),
        "_NUMBER": str(number),
    }, "update crates/risk-capi/cbindgen.toml, then run `make header`"
    assert (librisk.version(), librisk.version_number()) == (VERSION, number)
    query = "SELECT risk_version(), extension_version FROM duckdb_extensions()"
    assert db.execute(f"{query} WHERE extension_name = 'risk'").fetchone() == (
        VERSION,
        f"v{VERSION}",
    )
    assert (
        f"  version: {VERSION}\n"
        in (build.ROOT / "tools" / "packaging" / "description.yml").read_text()
    )
