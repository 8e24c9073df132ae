"""Changing positions and ragged histories in SQL, in its macros and in Python."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

import librisk
from support import build, data

DAYS = pd.bdate_range("2020-01-01", periods=231)
NAMES = ["ACME", "BOLT", "CORE"]


@pytest.fixture
def prices():
    """CORE lists late, and BOLT has holidays."""
    growth = np.r_[np.ones((1, 3)), 1 + data.dcc_returns(3, 230, 0.04, 0.93)]
    frame = pd.DataFrame(100 * growth.cumprod(axis=0), DAYS, NAMES)
    frame.iloc[:120, 2] = frame.iloc[10::15, 1] = np.nan
    return frame


@pytest.fixture
def returns(prices):
    return prices.apply(lambda close: close.dropna() / close.dropna().shift() - 1).iloc[1:]


@pytest.fixture
def weights(returns):
    return pd.DataFrame(np.random.default_rng(0).normal(0, 100, returns.shape), DAYS[1:], NAMES)


def lists(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize(
    ("method", "missing"),
    [
        ("historical", "drop"),
        ("fhs(horizon=4, paths=1000)", "fill"),
        ("dcc(refit_every=5)", "fill"),
        ("copula(paths=1000)", "drop"),
        ("flow(epochs=2, paths=500)", "fill"),
    ],
)
def test_sql_and_python_give_the_same_bits(over, returns, weights, method, missing):
    settings = {"missing": missing, "contributions": True, "threads": 2}
    ours = librisk.rolling_portfolio_risk(returns, weights, 200, 0.95, method, **settings)
    options = f"contributions=true, missing={missing}"
    call = f"rolling_portfolio_risk(r, w, day, 200, 0.95, '{method}', '{options}')"
    *scored, coming = over(call, r=lists(returns), w=lists(weights))
    table = pd.DataFrame(scored)
    assert set(ours.status) == {"ok"} == set(table.pop("status"))
    assert list(returns.index[table.pop("time")]) == list(ours.index)
    for name, column in table.items():
        expected = np.array(pd.DataFrame(getattr(ours, name)).astype(float)).squeeze()
        np.testing.assert_array_equal(np.array(column.tolist(), float), expected, name)
    assert (coming["time"], coming["es"]) == (None, ours.next.es)
    assert coming["component_es"] == list(ours.next_component_es)
    np.testing.assert_allclose(ours.component_var.sum(axis=1), ours.var)
    first = librisk.portfolio_risk(
        returns[:200], weights.iloc[200], 0.95, method.replace("refit_every=5", ""), missing=missing
    )
    assert (first.var, first.observations, first.filled.sum()) == tuple(
        ours.to_pandas().iloc[0][["var", "observations", "filled"]]
    )


def test_one_window_says_what_it_did(over, returns):
    call = "portfolio_risk(r, [1, 1, {}], 0.95, 'fhs', 'missing={}' ORDER BY day)"
    filled = over(call.format(1, "fill"), r=lists(returns))
    assert (filled["observations"], filled["filled"]) == (230, list(returns.isna().sum()))
    for given in (returns, returns.to_numpy(), pl.from_pandas(returns)):
        assert (
            librisk.portfolio_risk(given, [1, 1, 1], 0.95, "fhs", missing="fill").var
            == filled["var"]
        )
    dropped = over(call.format(0, "drop"), r=lists(returns))
    assert (dropped["observations"], dropped["marginal_var"][2]) == (215, None)

    with pytest.raises(duckdb.Error, match=r"returns\[3\] is NULL in row 1.*missing=fill"):
        over(call.format(1, "error"), r=lists(returns))
    with pytest.raises(librisk.InvalidArgumentError, match=r"lacks column 'CORE'.*missing="):
        librisk.portfolio_risk(returns, [1, 1, 1])
    with pytest.raises(librisk.NoEstimateError, match=r"a history of 10 returns.*'CORE'"):
        librisk.portfolio_risk(returns[:130], [1, 1, 1], missing="fill")
    rolled = librisk.rolling_portfolio_risk(returns, [1, 1, 1], 100, missing="fill")
    assert list(rolled.status.unique()) == ["too few rows for 'CORE'", "ok"]


def test_weights_are_matched_by_label(returns, weights):
    def roll(given, held):
        return librisk.rolling_portfolio_risk(given, held, 200, 0.9, "ewma", missing="fill")

    plain = roll(returns.to_numpy(), weights.to_numpy())
    np.testing.assert_array_equal(roll(returns, weights.iloc[50:, ::-1]).var, plain.var)
    np.testing.assert_array_equal(
        roll(pl.from_pandas(returns), pl.from_pandas(weights[NAMES[::-1]])).var, plain.var
    )
    late = roll(returns, weights[210:])
    assert late.var[:10].isna().all() and list(late.var[10:]) == list(plain.var[10:])
    assert roll(returns, weights.iloc[-1][::-1]).next.var == plain.next.var
    for wrong, words in [
        (weights[NAMES[:2]], "for the columns"),
        (weights.reset_index(drop=True), "no row label in common"),
        (weights.to_numpy()[1:], "rows of weights is 229"),
        (weights.mask(weights > 200), "weight of asset"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            roll(returns, wrong)


def test_polars_frames_of_other_dates_are_refused(returns, weights):
    given, held = (pl.from_pandas(x.reset_index()) for x in (returns, weights))
    with pytest.raises(librisk.InvalidArgumentError, match="different dates"):
        librisk.rolling_portfolio_risk(given[1:], held[:-1], 200, missing="fill")


@pytest.mark.parametrize("form", [pd.DataFrame, np.ma.masked_invalid])
def test_closing_weights_outlast_a_row_without_returns(returns, weights, form):
    returns = returns.fillna(0)
    returns.iloc[[210, 220, 229]] = weights.iloc[220] = np.nan
    found = librisk.rolling_portfolio_risk(form(returns), form(weights), 200, weights_at="close")
    outcomes = (returns * weights.ffill().shift()).dropna().sum(axis=1)
    np.testing.assert_allclose(found.ret, outcomes[199:])
    assert found.next.var == librisk.portfolio_risk(returns.dropna()[-200:], weights.iloc[-1]).var


def test_sql_keeps_the_returns_of_a_period_without_positions(over, returns, weights):
    call = "rolling_portfolio_risk(r, {}, day, {}, 0.9, 'ewma', 'missing=fill')"
    given = {"r": lists(returns), "w": lists(weights)}
    whole, late = (over(call.format(w, 200), **given) for w in ("w", "if(day < 210, NULL, w)"))
    assert late[10:] == whole[10:] and "positions are not known" in late[9]["status"]
    assert over(call.format("w", 231), **given)[0]["status"].startswith("too few rows: 230")
    with pytest.raises(duckdb.Error, match="the length of weights is 2; it must be 3"):
        over(call.format("w[:2]", 200), **given)


@pytest.fixture
def tables(db, prices):
    """Long tables in no order. The second date closes ACME and has two lots of CORE."""
    db.execute((build.ROOT / "sql/macros.sql").read_text())
    quotes = prices.rename_axis(index="day", columns="symbol").stack().rename("close")
    db.from_df(quotes.reset_index().sample(frac=1, random_state=0)).create("prices")
    lots = [
        (215, "CORE", 5),
        (205, "BOLT", -4),
        (215, "BOLT", 3),
        (205, "ACME", 6),
        (215, "CORE", 2),
        (230, "ACME", 9),
    ]
    held = pd.DataFrame(
        [(DAYS[day], *lot) for day, *lot in lots], columns=["day", "symbol", "position"]
    )
    db.from_df(held).create("positions")
    return db


@pytest.mark.parametrize("quantities", [False, True])
def test_the_macro_holds_each_dates_positions_from_its_close(tables, prices, returns, quantities):
    closing = pd.DataFrame([[6, -4, 0], [0, 3, 7], [9, 0, 0]], DAYS[[205, 215, 230]], NAMES)
    closing = closing.reindex(DAYS).ffill() * (prices.ffill() if quantities else 1)
    settings = {"missing": "fill", "contributions": True}
    expected = librisk.rolling_portfolio_risk(returns, closing.shift(), 200, 0.9, "fhs", **settings)
    query = f"""FROM risk_portfolio_forecasts('prices', 'positions', methods := ['fhs', 'dcc'],
        lookback := 200, confidence := 0.9, quantities := {quantities},
        options := 'missing=fill, contributions=true')"""
    tables.execute(f"CREATE TABLE forecasts AS {query}")
    *scored, coming = tables.sql(
        "SELECT time, ret, var, component_var FROM forecasts WHERE method = 'fhs'"
    ).fetchall()
    known = expected.to_pandas().dropna(subset="var")
    assert [row[:3] for row in scored] == list(known[["ret", "var"]].itertuples(name=None))
    assert scored[-1][3] == dict(expected.component_var.iloc[-1]) and scored[0][0] == DAYS[206]
    alone = librisk.portfolio_risk(returns[-200:], closing.iloc[-1], 0.9, "fhs", missing="fill")
    assert coming[:3] == (None, None, alone.var)
    if quantities:
        assert sum(row[1] for row in scored[10:]) == approx(
            (prices.iloc[230] - prices.iloc[215]) @ [0, 3, 7]
        )
    ranked = tables.sql("SELECT symbol, rank, days FROM risk_ranking('forecasts', 0.9)").fetchall()
    assert ranked == [("portfolio", 1, 25), ("portfolio", 2, 25)]


def test_the_macro_names_the_symbol(tables):
    call = "FROM risk_portfolio_forecasts('prices', '{}', methods := ['ewma'], lookback := 200, {})"
    short = call.format("positions", "options := 'missing=drop, min_history=100'")
    assert (
        tables.sql(f"SELECT status FROM ({short}) WHERE time = '{DAYS[216]}'")
        .fetchall()[0][0]
        .endswith("for CORE")
    )
    with pytest.raises(duckdb.Error, match=r"(BOLT|CORE) has no return at 2020.*missing=fill"):
        tables.sql(call.format("positions", "options := ''")).fetchall()
    for change, words in [
        ("'GONE' AS symbol", "GONE is held, but has no two prices"),
        ("NULL::DOUBLE AS position", "has a NULL"),
        ("day - INTERVAL 200 DAY AS day", "CORE is held at .*, before its first price"),
    ]:
        tables.execute(
            f"CREATE OR REPLACE TABLE wrong AS SELECT * REPLACE ({change}) FROM positions"
        )
        with pytest.raises(duckdb.Error, match=words):
            tables.sql(
                call.format("wrong", "quantities := true, options := 'missing=fill'")
            ).fetchall()


@pytest.mark.parametrize(("days_later", "position"), [(1, 50), (9, 9)])
def test_the_coming_period_has_positions_from_soon_after_the_last_price(
    tables, days_later, position
):
    later = DAYS[-1] + pd.Timedelta(days=days_later)
    tables.execute("INSERT INTO positions VALUES (?, 'ACME', 50)", [later])
    query = "SELECT arg_max(weights, time) FROM risk_portfolio_history('prices', 'positions')"
    assert tables.sql(query).fetchall() == [([position, 0, 0],)]


def test_the_macro_keeps_portfolios_apart(tables):
    tables.execute("CREATE TABLE desks AS SELECT *, symbol = 'ACME' AS desk FROM positions")
    query = """SELECT DISTINCT portfolio, symbols
        FROM risk_portfolio_history('prices', 'desks', portfolio_column := 'desk')"""
    assert sorted(tables.sql(query).fetchall()) == [(False, ["BOLT", "CORE"]), (True, ["ACME"])]


@pytest.mark.parametrize("method", ["historical", "fhs"])
def test_filling_recovers_the_risk_of_a_bank_whose_past_is_hidden(banks, method):
    ratios = []
    for end in range(1000, len(banks), 250):
        window = banks[end - 1000 : end]
        for name in window:
            hidden, alone = window.assign(**{name: window[name][750:]}), window.columns == name
            full, filled = (
                librisk.portfolio_risk(
                    x, alone, 0.975, method, missing="fill", incremental=False
                ).es
                for x in (window, hidden)
            )
            ratios.append(filled / full)
    assert np.median(ratios) == approx(1, abs=0.05) and np.quantile(ratios, 0.05) > 0.7
