"""Margin against a pandas model of it, and the backtest of overlapping outcomes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import librisk
from support import data

WEIGHTS = [1e6, -4e5]
TOOLS = {"buffer": 0.25, "stress_weight": 0.25, "floor_window": 1500}


@pytest.fixture(scope="module")
def returns():
    frame = pd.DataFrame({symbol: data.index_returns(symbol) for symbol in ("sp500", "nasdaq")})
    return frame[(frame != 0).all(axis=1)].reset_index(drop=True)


def test_each_part_of_the_margin_matches_pandas(returns):
    found = librisk.rolling_margin(returns, WEIGHTS, 750, horizon=5, **TOOLS)
    squares = pd.concat([(returns[:750] ** 2).mean().to_frame().T, returns**2], ignore_index=True)
    volatility = squares.ewm(alpha=0.03, adjust=False).mean() ** 0.5
    shocks, pnl = (returns / volatility).rolling(5).sum(), (returns @ WEIGHTS).rolling(5).sum()
    stressed = (-pnl.rolling(246).quantile(0.01)).cummax().shift()
    floor = (-pnl.rolling(1496).quantile(0.01)).shift()
    previous = np.inf
    for day in range(1500, 2700):
        scenarios = shocks.to_numpy()[day - 746 : day] * volatility.to_numpy()[day] @ WEIGHTS
        core = -np.quantile(scenarios, 0.01)
        needed = max(core, 0.75 * core + 0.25 * stressed[day], floor[day])
        previous = max(needed, min(previous, 1.25 * needed))
        row = [found[name][day] for name in ("core", "stressed", "floor", "margin", "pnl")]
        assert row == pytest.approx([core, stressed[day], floor[day], previous, pnl[day + 4]], 1e-9)


def test_sql_has_the_bits_of_python(db, returns):
    found = librisk.rolling_margin(returns, WEIGHTS, 750, threads=2, **TOOLS)
    db.from_df(returns.rename_axis("day").reset_index()).create("basket")
    db.execute(
        """CREATE TABLE margins AS SELECT
           unnest(rolling_margin([sp500, nasdaq], ?, day, 750, 0.99, ?), recursive := true)
           FROM basket""",
        [WEIGHTS, ", ".join(f"{key}={value}" for key, value in TOOLS.items())],
    )
    rows = db.execute("FROM margins ORDER BY time").df()
    assert list(rows.time[:-1]) == list(found.index)
    assert list(rows.margin) == [*found.margin, found.next.margin]
    swings, test = db.execute(
        """SELECT margin_procyclicality(margin, 30 ORDER BY time),
                  overlapping_backtest(pnl, margin, 0.99, 2, 'paths=2000')
           FROM margins WHERE time IS NOT NULL"""
    ).fetchone()
    assert swings == librisk.margin_procyclicality(found.margin, 30).to_dict()
    peer = librisk.overlapping_backtest(found.pnl, found.margin, 0.99, 2, paths=2000, threads=2)
    assert test == peer.to_dict()


def test_the_margin_covers_its_level_and_each_tool_calms_it(returns):
    plain = librisk.rolling_margin(returns, WEIGHTS, 750)
    assert (
        librisk.overlapping_backtest(plain.pnl, plain.margin, 0.99, 2, paths=2000).excess_p > 0.01
    )
    usual = librisk.margin_procyclicality(plain.margin.loc[1500:], 30)
    for tool, value in TOOLS.items():
        margin = librisk.rolling_margin(returns, WEIGHTS, 750, **{tool: value}).margin.loc[1500:]
        swings = librisk.margin_procyclicality(margin, 30)
        assert (margin >= plain.margin.loc[1500:]).all()
        assert swings.peak_to_trough < usual.peak_to_trough
        assert swings.largest_relative_rise < usual.largest_relative_rise


def test_a_floor_is_never_taken_from_a_shorter_window(returns):
    with pytest.raises(librisk.NoEstimateError, match="too few rows"):
        librisk.rolling_margin(returns[:1499], WEIGHTS, 750, **TOOLS)
    assert librisk.rolling_margin(returns[:1500], WEIGHTS, 750, **TOOLS).next.margin > 0
    with pytest.raises(librisk.InvalidArgumentError, match="buffer is 25"):
        librisk.rolling_margin(returns, WEIGHTS, 750, buffer=25)


def test_overlapping_p_values_match_numpys_simulation_where_binomial_ones_do_not():
    walks = np.random.default_rng(0).normal(size=(40_000, 260)).cumsum(axis=1)
    counts = (walks[:, 10:] - walks[:, :-10] < stats.norm.ppf(0.01) * 10**0.5).sum(axis=1)
    for breaches in (1, 5, 10):
        pnl = np.r_[np.full(breaches, -2.0), np.sin(np.arange(250 - breaches)) / 2]
        found = librisk.overlapping_backtest(pnl, np.ones(250), 0.99, 10)
        share = np.mean(counts >= breaches)
        assert found.excess_p == pytest.approx(share, abs=4 * (share / 30_000) ** 0.5)
    assert share > 100 * librisk.var_backtest(pnl, np.ones(250), 0.99).excess_p
