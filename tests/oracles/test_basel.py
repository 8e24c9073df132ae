"""The Basel checks against the published tables and SciPy, from SQL and C."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support import capi
from support.agreement import assert_same_fields


def test_zones_plus_factors_and_multipliers(published, over):
    case = published["basel_traffic_light_250"]
    for count in range(11):
        pnl = np.where(np.arange(250) < count, -2.0, 0.0)
        ours = over("basel_backtest(0, pnl, 1 ORDER BY day)", pnl=pnl)
        expected = [case[key][count] for key in ("zone", "plus_factor_1996", "mar32_multiplier")]
        assert [ours["zone"], ours["plus_factor"], ours["multiplier"]] == expected


@pytest.mark.parametrize("days", [100, 250, 300])
@pytest.mark.parametrize(("function", "width"), [("basel_backtest", 3), ("basel_desk_test", 4)])
def test_null_in_sql_and_nan_in_c_are_exceptions(over, days, function, width):
    columns = np.tile([[0.0], [0.0], [2.0], [1.0]], days)[:width]
    columns[0, -5:], columns[1, -8:-6], columns[2, -20] = np.nan, -3, np.nan
    named = {f"c{index}": column for index, column in enumerate(columns)}
    ours = over(f"{function}({', '.join(named)} ORDER BY day)", **named)
    assert list(ours.values())[:4] == [min(days, 250), 6, 3, 6]
    assert (ours.get("multiplier") or ours.get("passed")) in (
        (1.76, True) if days >= 250 else (None,)
    )
    assert_same_fields(ours, capi.call(f"risk_{function}", *map(capi.array, columns), days))


@pytest.mark.parametrize(("noise", "zone"), [(0.2, "green"), (0.85, "amber"), (2.0, "red")])
def test_attribution_matches_scipy_with_ties(sp500, over, noise, zone):
    x = np.round(100 * sp500[:250], 1)
    y = np.round(
        (x + noise * x.std() * np.random.default_rng(1).normal(size=250)) / np.hypot(1, noise), 1
    )
    ours = over("pnl_attribution(x, y)", x=x, y=y)
    assert ours["spearman"] == pytest.approx(stats.spearmanr(x, y).statistic, rel=1e-13)
    assert ours["ks"] == pytest.approx(stats.ks_2samp(x, y).statistic, rel=1e-13)
    assert ours["zone"] == zone
    assert_same_fields(ours, capi.call("risk_pnl_attribution", capi.array(x), capi.array(y), 250))


def test_liquidity_adjusted_es(db):
    ours = db.sql("SELECT liquidity_adjusted_es(10, 8, 5, 3, 1)").fetchall()[0][0]
    assert ours == pytest.approx(np.sqrt(100 + 64 + 2 * 25 + 2 * 9 + 6), rel=1e-15)
    assert ours == capi.call("risk_liquidity_adjusted_es", 10, 8, 5, 3, 1)


def test_the_stress_window_is_the_financial_crisis(db, sp500):
    query = "SELECT stress_window(ret, day) FROM (FROM returns ORDER BY ret)"
    ours = db.sql(query).fetchall()[0][0]
    worst = np.sort(np.lib.stride_tricks.sliding_window_view(sp500, 250))[:, :7]
    es = pd.Series(-(worst[:, :6].sum(axis=1) + 0.25 * worst[:, 6]) / 6.25)
    assert (ours["first_time"], ours["last_time"]) == (es.idxmax(), es.idxmax() + 249)
    assert ours["first_time"] < sp500.argmin() < ours["last_time"]
    assert ours["es"] == pytest.approx(es.max(), rel=1e-14)
    in_c = capi.call("risk_stress_window", capi.array(sp500), len(sp500), 250, 0.975)
    assert (in_c.first, in_c.last, in_c.var, in_c.es) == tuple(ours.values())
