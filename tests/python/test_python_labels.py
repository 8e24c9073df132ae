"""Python reads the labels of its inputs: dates for their order, and names to match assets."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import librisk

pytestmark = pytest.mark.filterwarnings("error")

RETURNS = np.random.default_rng(0).normal(size=(400, 3)) * [0.01, 0.02, 0.05]
DAYS = pd.bdate_range("2020-01-01", periods=400)
NAMES = ["a", "b", "c"]
WEIGHTS, MEAN, COVARIANCE = [0.7, 0.2, 0.1], [0.001, 0.0, -0.02], np.cov(RETURNS.T)

INDEXES = {
    "datetime": lambda days: days,
    "date": lambda days: days.date,
    "period": lambda days: days.to_period("D"),
    "arrow": lambda days: pd.Index(days.date, dtype="date32[pyarrow]"),
    "categorical": lambda days: pd.CategoricalIndex(days),
    "iso": lambda days: days.strftime("%Y-%m-%d"),
    "iso with a zone": lambda days: days.strftime("%Y-%m-%dT16:00:00+01:00"),
    "slashes": lambda days: days.strftime("%Y/%m/%d"),
    "number": lambda days: days.strftime("%Y%m%d").astype(int),
    "month first": lambda days: days.strftime("%m/%d/%Y"),
    "day first": lambda days: days.strftime("%d/%m/%Y"),
    "dots": lambda days: days.strftime("%d.%m.%Y"),
    "symbol, date": lambda days: pd.MultiIndex.from_product([["X"], days]),
    "text, symbol": lambda days: pd.MultiIndex.from_product([days.strftime("%Y-%m-%d"), ["X"]]),
}


@pytest.mark.parametrize("form", INDEXES)
def test_dates_must_rise(form):
    def roll(days):
        librisk.rolling_risk(pd.Series(RETURNS[:, 0], INDEXES[form](days)), 250, 0.99, "ewma")

    roll(DAYS)
    with pytest.warns(librisk.OrderWarning, match="not oldest first"):
        roll(DAYS[::-1])
    with pytest.warns(librisk.OrderWarning, match="repeat, first at 2020-01-01"):
        roll(DAYS[:200].repeat(2))


def test_a_panel_is_not_one_series():
    for levels in ([["X", "Y"], DAYS[:200]], [DAYS[:200], ["X", "Y"]]):
        with pytest.warns(librisk.OrderWarning):
            librisk.forecast(pd.Series(RETURNS[:, 0], pd.MultiIndex.from_product(levels)))
    with pytest.warns(librisk.OrderWarning, match="repeats a date"):
        librisk.forecast(pl.DataFrame({"day": DAYS[:200].repeat(2), "ret": RETURNS[:, 0]}))


def test_other_labels_are_left_alone():
    hours = pd.to_timedelta([10, 16], "h")
    for index in (
        range(400, 0, -1),
        [f"scenario {-n}" for n in range(400)],
        ["2020-01-01", *map(str, range(399))],
        pd.MultiIndex.from_product([DAYS[:200], hours]),
    ):
        assert librisk.forecast(pd.Series(RETURNS[:, 0], index)).var > 0


def shuffled(values):
    return pd.Series(values, NAMES).iloc[[2, 0, 1]]


def table(library, values):
    return library(dict(zip(NAMES, values.T, strict=True)))


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
@pytest.mark.parametrize("labelled", [shuffled, lambda values: shuffled(values).to_dict()])
def test_labels_are_matched_to_any_table(library, labelled):
    def results(returns, covariance, mean, weights):
        return [
            librisk.portfolio_risk(returns, weights).var,
            librisk.stress_replay(returns, weights).loss,
            librisk.covariance_risk(mean, covariance, weights).var,
            librisk.stress_test(mean, weights, covariance).loss,
            librisk.stress_test(mean, WEIGHTS, covariance).loss,
            np.asarray(librisk.correlated_returns(mean, covariance, 4)).tolist(),
        ]

    tables = table(library, RETURNS), table(library, COVARIANCE)
    expected = results(RETURNS, COVARIANCE, MEAN, WEIGHTS)
    assert results(*tables, labelled(MEAN), labelled(WEIGHTS)) == expected
    with pytest.raises(librisk.InvalidArgumentError, match="for the columns"):
        librisk.portfolio_risk(tables[0], pd.Series(WEIGHTS, ["a", "b", "x"]))


def test_labels_are_matched_to_each_other():
    mean, expected = pd.Series(MEAN, NAMES), librisk.covariance_risk(MEAN, COVARIANCE, WEIGHTS).var
    for named in (mean, mean.to_dict()):
        assert librisk.covariance_risk(named, COVARIANCE, shuffled(WEIGHTS)).var == expected
    assert librisk.stress_test(mean, shuffled(WEIGHTS)).loss == pytest.approx(0.0013)
    with pytest.raises(librisk.InvalidArgumentError, match="for the columns"):
        librisk.covariance_risk(mean, COVARIANCE, pd.Series(WEIGHTS, ["a", "b", "x"]))
    with pytest.raises(librisk.InvalidArgumentError, match="free of repeats"):
        librisk.stress_test(pd.Series(MEAN, ["b", "b", "a"]), shuffled(WEIGHTS))


def test_a_covariance_is_read_by_its_row_labels():
    frame = pd.DataFrame(COVARIANCE, NAMES, NAMES).iloc[::-1]
    expected = librisk.covariance_risk(MEAN, COVARIANCE, WEIGHTS).var
    assert librisk.covariance_risk(MEAN, frame, WEIGHTS).var == expected


def test_a_default_index_names_nothing():
    weights, arrow = pd.Series(WEIGHTS), table(pa.table, COVARIANCE)
    expected = librisk.covariance_risk(MEAN, COVARIANCE, WEIGHTS).var
    assert librisk.covariance_risk(pd.Series(MEAN, NAMES), COVARIANCE, weights).var == expected
    assert librisk.covariance_risk(MEAN, arrow, weights).var == expected
    assert librisk.stress_test(pd.Series(MEAN), weights, arrow).loss == pytest.approx(0.0013)


def test_a_flow_keeps_an_arrow_tables_names():
    flow = librisk.flow_fit(table(pa.table, RETURNS), epochs=1)
    assert flow.risk(weights=shuffled(WEIGHTS)).var == flow.risk(weights=WEIGHTS).var
