"""With the reference data at hand, no test can go without them."""

import sys

import pytest

from support.native import ROOT, run

HELPER = ROOT / "tests" / "support" / "reference.rs"
SKIPS = {
    "inside": "def test(): pytest.skip('no data')",
    "marked": "@pytest.mark.skipif(True, reason='no data')\ndef test(): pass",
    "module": "pytest.skip('no data', allow_module_level=True)",
    "excused": "def test(): pytest.skip('this system lacks glibc')",
}


def test_a_python_skip_fails(tmp_path):
    for name, source in SKIPS.items():
        (tmp_path / f"test_{name}.py").write_text(f"import pytest\n{source}\n")
    command = [sys.executable, "-m", "pytest", "-p", "support.skips", tmp_path]
    command.append("--continue-on-collection-errors")
    env = {"PYTHONPATH": str(ROOT / "tests"), "RISK_REFERENCE_DATA": ""}
    assert "4 skipped" in run(*command, cwd=tmp_path, env=env)
    with pytest.raises(RuntimeError, match="1 failed, 1 skipped, 2 errors"):
        run(*command, cwd=tmp_path, env=env | {"RISK_REFERENCE_DATA": str(tmp_path)})


def test_this_suite_is_held_to_that(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("support.skips")


def test_a_rust_test_without_its_file_fails(tmp_path):
    main = 'fn main() { print!("{}", reference::file("main.rs").is_some()) }'
    (tmp_path / "main.rs").write_text(f'#[path = "{HELPER}"] mod reference; {main}')
    run("rustc", "main.rs", cwd=tmp_path)
    assert run(tmp_path / "main", env={"RISK_REFERENCE_DATA": ""}) == "false"
    assert run(tmp_path / "main", env={"RISK_REFERENCE_DATA": str(tmp_path)}) == "true"
    with pytest.raises(RuntimeError, match="main.rs is missing"):
        run(tmp_path / "main", env={"RISK_REFERENCE_DATA": str(tmp_path / "empty")})


def test_rust_finds_the_data_only_through_that_helper():
    sources = (ROOT / "crates").rglob("*.rs")
    assert [x for x in sources if '"RISK_REFERENCE_DATA"' in x.read_text()] == []
