"""The command, run in this process, and files for it."""

import json

import pandas as pd
import pytest

from librisk._command.main import main
from support import data


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        """A `status` of None allows any."""
        try:
            assert status in (main(list(map(str, arguments))), None)
        except SystemExit as exit:
            assert exit.code == status
        return capsys.readouterr()

    return run


@pytest.fixture
def records(run):
    return lambda *arguments: json.loads(run(*arguments, "--format", "json").out)


@pytest.fixture
def prices():
    """600 days of two indices."""
    returns = {name: data.index_returns(name.lower())[-600:] for name in ("SP500", "NASDAQ")}
    days = pd.bdate_range("2020-01-01", periods=600, name="Date")
    return (100 * (1 + pd.DataFrame(returns, days)).cumprod()).round(4)


@pytest.fixture
def write(tmp_path):
    def write(frame, name="prices.csv"):
        frame.to_csv(tmp_path / name)
        return tmp_path / name

    return write
