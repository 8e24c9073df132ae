import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support import build, data

pytest_plugins = ["support.skips"]

# The programs that tests start import what the tests do.
os.environ["PYTHONPATH"] = f"{build.ROOT / 'tests'}:{build.ROOT / 'bindings/python'}"


def pytest_make_parametrize_id(val, argname):
    """Parallel workers must agree on the tests' names, and a compressed file holds the time."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def db():
    """A connection whose table `returns(day, ret)` holds the S&P 500's daily returns."""
    with build.connect() as connection:
        returns = data.index_returns()
        connection.from_df(pd.DataFrame({"day": np.arange(len(returns)), "ret": returns})).create(
            "returns"
        )
        yield connection


@pytest.fixture
def over(db):
    """Evaluates an aggregate over columns given by name, in order; `day` numbers the rows."""

    def evaluate(call, **columns):
        frame = pd.DataFrame(columns).rename_axis("day").reset_index()
        return db.from_df(frame).aggregate(call).fetchall()[0][0]

    return evaluate


@pytest.fixture(scope="session")
def sp500():
    return data.index_returns()


@pytest.fixture(scope="session")
def reference_dir():
    if not os.environ.get("RISK_REFERENCE_DATA"):
        pytest.skip("RISK_REFERENCE_DATA is not set")
    return Path(os.environ["RISK_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def published(reference_dir):
    """The published cases, by id."""
    return {case["id"]: case for case in json.loads((reference_dir / "published.json").read_text())}


@pytest.fixture(scope="session")
def banks(reference_dir):
    """Daily simple returns of five banks, by date."""
    prices = pd.read_csv(reference_dir / "banks_adj_close.csv", index_col="date", parse_dates=True)
    return prices.pct_change().iloc[1:]


@pytest.fixture(scope="session")
def markets(reference_dir):
    """24 real series of six asset classes, by symbol."""
    return data.panel(reference_dir)
