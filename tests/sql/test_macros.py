"""sql/macros.sql: from prices to a scoreboard."""

import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import pytest

from support import build, capi

MACROS = (build.ROOT / "sql" / "macros.sql").read_text()


@pytest.fixture
def market(db, sp500):
    """`prices` holds two symbols of 900 days and one of 20, shuffled."""
    closes = np.cumprod(1 + sp500)
    parts = {"A": closes[:900], "B": closes[2000:2900], "short": closes[:20]}
    frames = [
        pd.DataFrame({"symbol": s, "day": range(len(c)), "close": c}) for s, c in parts.items()
    ]
    db.from_df(pd.concat(frames).sample(frac=1, random_state=0)).create("prices")
    db.execute(MACROS)
    return db


def test_returns_bridge_missing_prices(market):
    market.execute(
        "CREATE TABLE t AS FROM (VALUES (3, 6), (1, 4), (2, NULL), (4, 3)) v(day, close)"
    )
    query = "FROM risk_returns('t', symbol_column := NULL, log_returns := ?)"
    assert market.execute(query, [False]).fetchall() == [("all", 3, 0.5), ("all", 4, -0.5)]
    assert market.execute(query, [True]).df()["ret"].tolist() == pytest.approx(np.log([1.5, 0.5]))


def test_the_scoreboard_ranks_what_c_computes(market):
    board = market.sql("FROM risk_scoreboard('prices', lookback := 700, confidence := 0.95)").df()
    assert board.groupby("symbol").size().tolist() == [7, 7, 7]
    assert board.query("symbol == 'short'")["rank"].isna().all()
    rows = board.query("symbol == 'B'")
    assert rows["rank"].tolist() == list(range(1, 8)) and rows["fz0_loss"].is_monotonic_increasing
    assert rows["mcs_p"].iloc[0] == 1 and rows["mcs_p"].iloc[-1] < 0.5
    ret = market.sql("FROM risk_returns('prices') WHERE symbol = 'B'").df()["ret"].to_numpy()
    for row in rows.itertuples():
        run = capi.rolling(ret, 700, 0.95, row.method)
        columns = map(capi.array, (ret[700:], run["var"][:-1], run["es"][:-1]))
        assert row.fz0_loss == capi.call("risk_fz0_loss", *columns, 199, 0.95)
        assert (row.days, row.breaches) == (199, (ret[700:] < -run["var"][:-1]).sum())


def ranking(db, **has_forecast):
    """Ranks constant forecasts of 500 days. A keyword is a method's VaR, and when it has one."""
    methods = " UNION ALL ".join(
        f"""SELECT NULL AS symbol, '{method}' AS method, day AS time, ret,
                   if({when}, {var}, NULL) AS var, 1.3 * var AS es
            FROM returns WHERE day < 500"""
        for method, (var, when) in has_forecast.items()
    )
    db.execute(f"CREATE OR REPLACE TABLE own AS {methods}")
    return db.sql("FROM risk_ranking('own', 0.975)").df().drop(columns="symbol").set_index("method")


def test_gaps_count_against_their_own_method_alone(market):
    full = {"right": (0.025, True), "low": (0.017, True)}
    before = ranking(market, **full)
    after = ranking(market, **full, dodger=(0.017, "ret > -0.017"), never=(0.02, False))
    assert list(after.index) == ["right", "low", "dodger", "never"]
    assert after.iloc[:2].to_numpy().tolist() == before.to_numpy().tolist()
    dodger, bad_days = after.loc["dodger"], before.loc["low", "breaches"]
    assert dodger.fz0_loss < before.fz0_loss.min() and pd.isna(dodger.mcs_p)
    assert (dodger["rank"], dodger.days, dodger.missing) == (3, 500 - bad_days, bad_days)
    assert pd.isna(after.loc["never", "rank"]) and after.loc["never", "missing"] == 500
    market.execute("DELETE FROM own WHERE var IS NULL AND method = 'dodger'")
    without_rows = market.sql("SELECT rank, missing FROM risk_ranking('own', 0.975)").fetchall()
    assert without_rows[2] == (3, bad_days)


def test_losses_are_compared_only_on_the_same_days(market):
    worst, best = market.sql("SELECT min(ret), max(ret) FROM returns WHERE day < 500").fetchall()[0]
    board = ranking(
        market,
        late_and_right=(0.025, "day >= 30"),
        late_and_low=(0.01, "day >= 30"),
        skips_the_worst=(0.025, f"ret > {worst + 1e-9}"),
        skips_the_best=(0.025, f"ret < {best - 1e-9}"),
    )
    assert list(board.index) == [
        "skips_the_best",
        "skips_the_worst",
        "late_and_right",
        "late_and_low",
    ]
    assert board["rank"].tolist() == [1, 2, 3, 4] and board.missing.tolist() == [1, 1, 30, 30]
    assert board.mcs_p.iloc[2] == 1 and board.mcs_p.iloc[3] < 0.05


def test_awkward_names_stay_names(market):
    market.execute(
        """CREATE TABLE "my prices; --" AS
           SELECT symbol AS "select", day AS "it's", close AS "Adj ""Close"" (.*)", 0 AS close
           FROM prices"""
    )
    board = """FROM risk_scoreboard(?, symbol_column := ?, time_column := ?, price_column := ?,
                                    methods := ['normal', 'ewma'], lookback := 500)"""
    awkward = market.execute(
        board, ['"my prices; --"', "SELECT", "it's", 'Adj "Close" (.*)']
    ).fetchall()
    assert awkward == market.execute(board, ["prices", "symbol", "day", "close"]).fetchall()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'prices; DROP TABLE prices'", "does not exist"),
        ("'(SELECT * FROM prices)'", "does not exist"),
        ("'prices', price_column := 'close * 2'", r"close \* 2"),
        ("'prices', price_column := 'clos.'", r"clos\."),
        ("'prices', price_column := 'day'", "must be above 0"),
        ("'prices', symbol_column := NULL", "more than one price"),
        ("'prices', methods := ['gargh']", "method is 'gargh'"),
        ("'prices', methods := ['normal', 'normal(horizon=5)'], lookback := 99", "same horizon"),
    ],
)
def test_wrong_calls_are_explained(market, arguments, message):
    with pytest.raises(duckdb.Error, match=message):
        market.sql(f"FROM risk_scoreboard({arguments})").fetchall()
    assert market.sql("SELECT count(*) FROM prices").fetchall() == [(1820,)]


def test_the_macros_work_on_a_read_only_database(tmp_path):
    path = str(tmp_path / "prices.duckdb")
    with build.connect(path) as db:
        db.execute(
            "CREATE TABLE prices(symbol, day, close) AS SELECT 1, i, 9 + sin(i) FROM range(99) t(i)"
        )
    with build.connect(path, read_only=True) as db:
        db.execute(MACROS)
        found = db.sql(
            "SELECT days FROM risk_scoreboard('prices', methods := ['normal'], lookback := 50)"
        )
        assert found.fetchall() == [(48,)]


def test_the_demo_ends_with_a_scoreboard_that_the_ensemble_leads():
    command = ["tools/scripts/demo", sys.prefix, build.EXTENSION]
    last_table = subprocess.check_output(command, cwd=build.ROOT, text=True).split("┌")[-1]
    rows = [[cell.strip() for cell in line.split("│")[1:4]] for line in last_table.splitlines()]
    leaders = [row for row in rows if row[1:2] == ["1"]]
    assert leaders == [["NASDAQ", "1", "ensemble"], ["SP500", "1", "ensemble"]]


@pytest.mark.parametrize("pattern", ["%m/%d/%Y", "%d.%m.%y", "%b %d, %Y", "%Y-%-m-%-d", "%Y-%m-%d"])
def test_dates_as_text_must_sort_by_date(pattern):
    db = build.connect()
    db.execute(f"""CREATE TABLE t AS SELECT 'A' AS symbol, 'ewma' AS method, 100 + i AS close,
        strftime(DATE '2019-12-20' + i::INTEGER, '{pattern}') AS time,
        sin(i) AS ret, 1 AS var, 2 AS es FROM range(30) r(i)""")
    for call in ("risk_returns('t', time_column := 'time')", "risk_ranking('t', 0.9)"):
        if pattern == "%Y-%m-%d":
            assert db.execute(f"FROM librisk.{call}").fetchall()
        else:
            with pytest.raises(duckdb.Error, match="text that does not sort by date"):
                db.execute(f"FROM librisk.{call}").fetchall()
