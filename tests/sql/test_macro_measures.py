"""The macros with highs and lows, or with a ready measure."""

import duckdb
import numpy as np
import pandas as pd
import pytest

import librisk
from librisk._command import ranges
from support import build, data

BARS = data.bars(400).rename_axis("day")
RETURNS, RANGES = BARS["Close"].pct_change()[1:].to_numpy(), data.true_ranges(BARS)
HIGH_LOW = "high_column := 'High', low_column := 'Low'"
ROLLING = "methods := ['historical', 'garch'], lookback := 250"


@pytest.fixture
def macro():
    db = build.connect()

    def call(name, arguments, **symbols):
        frame = pd.concat(symbols or {"A": BARS}, names=["symbol"]).reset_index()
        db.register("bars", frame.sample(frac=1, random_state=0))
        return db.sql(f"FROM librisk.{name}('bars', {arguments})").df()

    return call


def test_only_a_measure_adds_a_column(macro):
    for name, rest, added in [
        ("risk_returns", "log_returns := true", "measure"),
        ("risk_forecasts", ROLLING, "measured"),
        ("risk_scoreboard", ROLLING, "measured_days"),
    ]:
        assert list(macro(name, f"{rest}, {HIGH_LOW}")) == [*macro(name, rest), added]


def test_the_previous_close_is_the_last_that_is_given(macro):
    holed = BARS.assign(Close=BARS["Close"].where(np.arange(400) % 7 != 3))
    found = macro("risk_returns", HIGH_LOW, A=holed)["measure"]
    np.testing.assert_allclose(found, data.true_ranges(holed.dropna()), rtol=1e-12)


def test_unadjusted_bars_are_scaled_or_refused(macro):
    raw = BARS.mul(np.where(np.arange(400) < 150, 2, 1), axis=0).assign(adjusted=BARS["Close"])
    arguments = f"price_column := 'adjusted', {HIGH_LOW}"
    found = macro("risk_returns", f"{arguments}, unadjusted_column := 'Close'", A=raw)
    np.testing.assert_allclose(found["measure"], RANGES, rtol=1e-12)
    with pytest.raises(duckdb.Error, match="prices of A lie outside .* unadjusted_column"):
        macro("risk_returns", arguments, A=raw)


def test_faulty_bars_have_the_command_s_ranges(macro, tmp_path):
    bars = BARS.assign(**{"Adj Close": BARS["Close"] * np.linspace(0.9, 1, 400)})
    for row, factors in enumerate([(np.nan, 1), (1, 0), (0.9, 1), (9, 9), (0.995, 0.99), (-1, -1)]):
        bars.iloc[10 + row, 1:3] *= np.array(factors)
    bars.to_csv(tmp_path / "A.csv")
    with pytest.warns(librisk.PriceFileWarning):
        expected = librisk.read_prices(tmp_path / "A.csv", true_range=True)["A"].true_range
    arguments = f"price_column := 'Adj Close', unadjusted_column := 'Close', {HIGH_LOW}"
    np.testing.assert_array_equal(macro("risk_returns", arguments, A=bars)["measure"], expected)
    assert np.flatnonzero(np.isnan(expected)).tolist() == [9, 10, 11, 12, 14]


def test_the_methods_that_can_use_a_measure_get_it(macro):
    symbols = {
        "A": BARS.assign(rv=[9, *RANGES]),
        "flat": BARS.assign(High=BARS["Close"], Low=BARS["Close"], rv=0),
        "none": BARS.assign(High=None, Low=None),
    }
    found = macro("risk_forecasts", f"{ROLLING}, measure_column := 'rv'", **symbols)
    for (symbol, method), rows in found.groupby(["symbol", "method"]):
        measure = RANGES if (symbol, method) == ("A", "garch") else None
        expected = librisk.rolling_risk(RETURNS, 250, 0.975, method, measure=measure)
        assert rows["var"].tolist() == [*expected.var, expected.next.var]
        assert set(rows["measured"]) == {measure is not None}
    board = macro("risk_scoreboard", f"{ROLLING}, {HIGH_LOW}", **symbols)
    assert board["rank"].tolist() == [1, 2] * 3 and set(board["days"]) == {149}
    used = board.query("measured_days > 0")[["symbol", "method", "measured_days"]]
    assert used.to_numpy().tolist() == [["A", "garch", 149]]


@pytest.mark.parametrize(
    "method", ["ensemble", "ensemble(refit_every=20)", "ensemble(window=growing)"]
)
def test_a_forecast_that_is_marked_as_measured_differs_from_the_plain_one(macro, method):
    has_bar = (np.arange(400) > 110) & (np.arange(400) < 280)
    bars = BARS.assign(High=BARS["High"].where(has_bar))
    rolling = f"methods := ['{method}'], lookback := 200"
    found = macro("risk_forecasts", f"{rolling}, {HIGH_LOW}", A=bars)
    differs = found["var"] != macro("risk_forecasts", rolling, A=bars)["var"]
    assert 50 < found["measured"].sum() < 190 and differs[found["measured"]].all()
    assert "refit" in method or differs.equals(found["measured"])
    history = librisk.History(RETURNS, RETURNS, True, True, true_range=data.true_ranges(bars))
    in_command = ranges.measured(history, method, 200, np.arange(200, 400))
    assert in_command.tolist() == found["measured"].tolist()


@pytest.mark.parametrize(("lookback", "fewest"), [(200, 100), (201, 101)])
def test_the_macro_asks_for_as_many_readings_as_the_models_do(macro, lookback, fewest):
    rolling = f"methods := ['ensemble'], lookback := {lookback}"
    for readings in (fewest - 1, fewest):
        bars = BARS[: lookback + 1].assign(High=BARS["High"][1 : readings + 1])
        found, plain = (
            macro("risk_forecasts", arguments, A=bars).iloc[0]
            for arguments in (f"{rolling}, {HIGH_LOW}", rolling)
        )
        assert found["measured"] == (found["var"] != plain["var"]) == (readings == fewest)


def test_a_method_that_needs_a_measure(macro):
    rolling = "methods := ['realgarch(refit_every=50)'], lookback := 250"
    board = macro("risk_scoreboard", f"{rolling}, {HIGH_LOW}", A=BARS, B=BARS.assign(High=None))
    assert board["days"].tolist() == board["measured_days"].tolist() == [149, 0]
    with pytest.raises(duckdb.Error, match="measure"):
        macro("risk_scoreboard", rolling)


def test_measure_use_on_each_interface(db):
    expected = {"historical": "never", "gjr(dist=t)": "optional", "realgarch": "needed"}
    for method, use in expected.items():
        assert db.execute("SELECT measure_use(?)", [method]).fetchall() == [(use,)]
        assert librisk.measure_use(method) == use


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("high_column := 'High'", "both high_column and low_column"),
        ("unadjusted_column := 'Open'", "both high_column and low_column"),
        (f"{HIGH_LOW}, measure_column := 'Open'", "not both"),
        ("high_column := 'top', low_column := 'Low'", "top"),
        ("measure_column := 'negative'", "at least 0"),
    ],
)
def test_wrong_calls_are_explained(macro, arguments, message):
    with pytest.raises(duckdb.Error, match=message):
        macro("risk_scoreboard", f"{ROLLING}, {arguments}", A=BARS.assign(negative=-1))
