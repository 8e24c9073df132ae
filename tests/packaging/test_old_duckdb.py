"""The package beside the oldest DuckDB that it allows, which cannot load the extension."""

import json
import os
import sys
import tomllib

import pandas as pd
import pytest

from support import build, data, native

PRICES = data.price_file("sp500")
NEEDS = r"needs librisk's DuckDB extension, which loads only in DuckDB 2.0 or later, and 1\."


def in_old(folder, *arguments):
    path = os.pathsep.join([str(folder), os.environ["PYTHONPATH"]])
    return native.run(sys.executable, *arguments, env={"PYTHONPATH": path})


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    needs = tomllib.loads((build.ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = next(x for x in needs if x.startswith("duckdb")).replace(">=", "==")
    folder = tmp_path_factory.mktemp("duckdb")
    install = ["install", "--quiet", "--only-binary", ":all:", "--target", folder, oldest]
    try:
        native.run(sys.executable, "-m", "pip", *install)
    except RuntimeError as error:
        if "No matching distribution" not in str(error):
            raise
        pytest.skip(f"this system has no wheel of {oldest}")
    assert in_old(folder, "-c", "import duckdb; print(duckdb.__version__)").startswith("1.")
    return folder


def same_as_now(old, *arguments):
    command = ["-m", "librisk", *arguments, "--format", "json"]
    found = json.loads(in_old(old, *command))
    assert found and found == json.loads(native.run(sys.executable, *command))


def test_price_files_are_read(old, tmp_path):
    pd.read_csv(PRICES, parse_dates=["Date"]).to_parquet(tmp_path / "prices.parquet")
    same_as_now(old, "risk", PRICES, tmp_path / "prices.parquet")


def test_a_model_is_validated(old, tmp_path, sp500):
    days = pd.bdate_range("2020-01-01", periods=300, name="date")
    pd.DataFrame({"pnl": sp500[:300], "var_99": 0.025}, days).to_csv(tmp_path / "desk.csv")
    same_as_now(old, "validate", tmp_path / "desk.csv")


@pytest.mark.parametrize(
    "arguments",
    [["-c", "import librisk; librisk.connect()"], ["-m", "librisk", "backtest", PRICES]],
    ids=["connect", "backtest"],
)
def test_what_needs_the_extension_says_so(old, arguments):
    with pytest.raises(RuntimeError, match=NEEDS):
        in_old(old, *arguments)
