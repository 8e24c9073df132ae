"""Cautions: each likely mistake gets one in SQL, C and Python, and good data get none."""

import warnings

import numpy as np
import pandas as pd
import pytest

import librisk
from librisk._command.main import main
from support import capi, data
from support.build import ROOT

GOOD = data.market(3, 1000)["ret"].to_numpy().reshape(3, -1).T
RET, PRICES = GOOD[:, 0].copy(), 100 * np.cumprod(1 + GOOD, axis=0)
NORMAL = np.random.default_rng(0).normal(size=1000)
ACCRUAL = 2e-4 + 3e-5 * NORMAL
VAR = np.full(1000, -np.quantile(RET, 0.01))
WORDS = {
    "NO_LOSSES": "may be prices",
    "THIN_TAIL": "fewer than two rows",
    "BEYOND_TOTAL_LOSS": "total loss",
    "FAR_FROM_SAMPLE": "outlier",
    "VAR_SIGN": "its sign",
    "VAR_UNIT": "one unit",
}
FLAGS = {name: 1 << bit for bit, name in enumerate(WORDS)}


def cautioned(function, *arguments):
    """A result, whose caution must be what was warned of."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        found = function(*arguments)
    expected = [(librisk.CautionWarning, found.caution, __file__)] if found.caution else []
    assert [(x.category, str(x.message), x.filename) for x in heard] == expected
    return found


def kinds(text):
    return {name for name, words in WORDS.items() if words in (text or "")}


def with_day(value):
    return np.append(RET[1:], value)


@pytest.mark.parametrize(
    ("returns", "method", "expected"),
    [
        (PRICES[:, 0], "historical", "NO_LOSSES"),
        (PRICES[:, 0], "ewma", "NO_LOSSES"),
        (np.append(PRICES[:, 0], -37.0), "normal", "NO_LOSSES"),
        (1 + RET, "normal", "NO_LOSSES"),
        (ACCRUAL, "ewma", "NO_LOSSES"),
        (PRICES[:42, 0], "historical", "NO_LOSSES THIN_TAIL"),
        (RET[:42], "normal", "THIN_TAIL"),
        (RET[:199], "historical", "THIN_TAIL"),
        (RET[:199], "ewma(tail=historical)", "THIN_TAIL"),
        (RET[:200], "historical", ""),
        (RET[:100], "normal", ""),
        (0.035 * NORMAL, "normal(horizon=250)", "BEYOND_TOTAL_LOSS"),
        (0.1 * NORMAL, "historical(horizon=36)", "BEYOND_TOTAL_LOSS"),
        (RET, "normal(horizon=250)", ""),
        (100 * RET, "normal(horizon=250)", ""),
        (0.25 * NORMAL, "normal(horizon=20)", ""),
        (1e6 * RET, "historical(horizon=20)", ""),
        (with_day(-0.35), "cornish_fisher", "FAR_FROM_SAMPLE"),
        (with_day(-0.3), "cornish_fisher(horizon=10)", "FAR_FROM_SAMPLE"),
        (RET, "cornish_fisher(horizon=10)", ""),
        (np.where(NORMAL < 1.3, 0, RET), "historical", ""),
    ],
)
def test_forecasts(over, returns, method, expected):
    returns = np.ascontiguousarray(returns)
    found = cautioned(librisk.forecast, returns, 0.99, method)
    assert kinds(found.caution) == set(expected.split())
    sql = over(f"risk_forecast(ret, 0.99, '{method}' ORDER BY day)", ret=returns)
    assert list(sql.items())[-1] == ("caution", found.caution)
    assert found.var == over(f"value_at_risk(ret, 0.99, '{method}' ORDER BY day)", ret=returns)


@pytest.mark.parametrize("name", WORDS)
def test_c_has_a_flag_and_a_text_for_each(name):
    assert f"#define RISK_CAUTION_{name} {FLAGS[name]}\n" in (ROOT / "include/risk.h").read_text()
    text = capi.ffi.string(capi.lib.risk_caution_text(FLAGS[name] | 1 << 40)).decode()
    assert kinds(text) == {name} and ";" not in text
    assert capi.ffi.string(capi.lib.risk_caution_text(1 << 40)) == b""


@pytest.mark.parametrize("function", [librisk.value_at_risk, librisk.expected_shortfall])
def test_plain_numbers_warn_and_name_their_column(function):
    with pytest.warns(librisk.CautionWarning) as heard:
        function(pd.DataFrame({"ret": RET, "close": PRICES[:, 0]}))
        function(PRICES[:, 0])
    assert [str(x.message)[:21] for x in heard] == [
        "column 'close': almos",
        "almost no return is a",
    ]


@pytest.mark.parametrize("frame", ["59 PRECEDING", "UNBOUNDED PRECEDING", "(day % 90) PRECEDING"])
def test_a_frame_has_the_caution_of_its_own_rows(db, frame):
    ret = np.concatenate([PRICES[:100, 0], RET[:100], ACCRUAL[:100]])
    db.register("mixed", pd.DataFrame({"day": range(300), "ret": ret}))
    rows = db.sql(
        f"""SELECT risk_forecast(ret) OVER w, list(ret) OVER w FROM mixed
            WINDOW w AS (ORDER BY day ROWS {frame}) QUALIFY count(*) OVER w > 1"""
    ).fetchall()
    found = [forecast["caution"] for forecast, _ in rows]
    assert found == [cautioned(librisk.forecast, window).caution for _, window in rows]
    assert None in found and len(set(found)) > 2


@pytest.mark.parametrize(
    ("returns", "weights", "method", "expected"),
    [
        (PRICES, [1, 1, 1], "historical", "NO_LOSSES"),
        (PRICES, [1, -1, 0], "normal", "NO_LOSSES"),
        (np.c_[GOOD[:, :2], PRICES[:, 2]], [1, 1, -1], "historical", "NO_LOSSES"),
        (np.c_[GOOD[:, :2], PRICES[:, 2]], [1, 1, 0], "historical", ""),
        (np.c_[GOOD[:, :2], ACCRUAL], [0.05, 0.05, 0.9], "historical", ""),
        (GOOD[:42], [1, 1, 1], "historical", "THIN_TAIL"),
        (GOOD, [4e5, 3e5, 3e5], "normal(horizon=250)", ""),
        (8 * GOOD, [4e5, 3e5, 3e5], "normal(horizon=250)", "BEYOND_TOTAL_LOSS"),
        (8 * GOOD, [-4e5, -3e5, -3e5], "normal(horizon=250)", ""),
    ],
)
def test_portfolios(over, returns, weights, method, expected):
    found = cautioned(librisk.portfolio_risk, returns, weights, 0.99, method)
    assert kinds(found.caution) == set(expected.split())
    sql = over(f"portfolio_risk(r, {weights}, 0.99, '{method}')", r=returns.tolist())
    assert sql["caution"] == found.caution


@pytest.mark.parametrize(
    ("ret", "var", "expected"),
    [
        (RET, VAR, ""),
        (1e6 * RET, 1e6 * VAR, ""),
        (RET, 5 * VAR, ""),
        (RET, VAR / 5, ""),
        (RET, 0 * VAR, ""),
        (np.where(NORMAL < 1, 0, RET), VAR, ""),
        (RET + 0.01, VAR - 0.01, ""),
        (RET, -VAR, "VAR_SIGN"),
        (RET, 100 * VAR, "VAR_UNIT"),
        (100 * RET, VAR, "VAR_UNIT"),
        (1e6 * RET, VAR, "VAR_UNIT"),
        (RET, -100 * VAR, "VAR_SIGN VAR_UNIT"),
        (PRICES[:, 0], VAR, "NO_LOSSES"),
    ],
)
def test_backtests(over, ret, var, expected):
    columns = {"ret": ret, "var": var, "es": 1.2 * abs(var)}
    for name, arguments in {
        "var_backtest": ["ret", "var", 0.99],
        "es_backtest": ["ret", "var", "es", 0.99],
        "basel_backtest": ["ret", "ret", "var"],
        "basel_desk_test": ["ret", "ret", "var", "var"],
    }.items():
        found = cautioned(getattr(librisk, name), *(columns.get(x, x) for x in arguments))
        assert kinds(found.caution) == set(expected.split()), name
        sql = over(f"{name}({', '.join(map(str, arguments))} ORDER BY day)", **columns)
        assert list(sql.items())[-1] == ("caution", found.caution)


def test_basel_looks_at_the_days_that_it_counts():
    assert cautioned(librisk.basel_backtest, RET, RET, np.r_[-VAR[:750], VAR[750:]]).caution is None
    assert cautioned(librisk.basel_backtest, abs(RET), RET, VAR).caution is None
    gappy = np.ma.masked_where(NORMAL > 0, np.r_[VAR[:750], -VAR[750:]])
    assert kinds(cautioned(librisk.basel_backtest, RET, RET, gappy).caution) == {"VAR_SIGN"}


@pytest.mark.parametrize("command", [["risk"], ["risk", "--weights", "A=1,B=1"], ["backtest"]])
def test_the_command_says_a_caution_once(tmp_path, capsys, recwarn, command):
    days = pd.bdate_range("2020-01-01", periods=300, name="date")
    pd.DataFrame(PRICES[:300, :2], days, ["A", "B"]).to_csv(tmp_path / "p.csv")
    options = [
        "--window",
        "42",
        "--confidence",
        "0.99",
        "--method",
        "historical",
        "--method",
        "normal",
    ]
    assert main([command[0], str(tmp_path / "p.csv"), *command[1:], *options, "--format=csv"]) == 0
    out, err = capsys.readouterr()
    (line,) = (line for line in err.splitlines() if "caution" in line)
    assert line.startswith("librisk: caution: '") and kinds(line) == {"THIN_TAIL"}
    assert "caution" not in out and not recwarn.list


@pytest.fixture
def panel(db, reference_dir):
    """`panel` holds 24 real series, each as fractions, percent and money."""
    db.execute(
        """CREATE TABLE panel AS
           SELECT symbol, day, unit, unit * move AS ret,
                  row_number() OVER (PARTITION BY symbol, unit ORDER BY day) AS row
           FROM (SELECT symbol, day,
                        CASE kind WHEN 'yield' THEN 100 * (lag(close) OVER w - close)
                             ELSE ln(close / lag(close) OVER w) END AS move
                 FROM read_parquet(?) WINDOW w AS (PARTITION BY symbol ORDER BY day)),
                (VALUES (1), (100), (1000000)) units(unit)
           WHERE move IS NOT NULL""",
        [str(reference_dir / "markets.parquet")],
    )
    assert db.sql("SELECT count(DISTINCT symbol) FROM panel").fetchall() == [(24,)]
    return db


@pytest.mark.parametrize("confidence", [0.95, 0.975, 0.99])
@pytest.mark.parametrize("window", [250, 1000])
def test_real_markets_raise_none(panel, window, confidence):
    # Every day's window; then the latest of each series under the costlier methods.
    daily = f"""SELECT symbol, risk_forecast(ret, {confidence}, 'historical(horizon=10)')
                       OVER (PARTITION BY symbol, unit ORDER BY day
                             ROWS {window - 1} PRECEDING) AS f
                FROM panel QUALIFY row >= {window}"""
    latest = f"""SELECT symbol, risk_forecast(ret, {confidence}, method ORDER BY day) AS f
                 FROM (FROM panel QUALIFY row > max(row) OVER (PARTITION BY symbol) - {window}),
                 unnest(['student_t', 'evt', 'garch', 'gjr(dist=t)', 'fhs', 'ensemble']) m(method)
                 GROUP BY symbol, unit, method"""
    panel.execute(
        f"""CREATE TABLE rolled AS
            SELECT symbol, unit, method,
                   unnest(rolling_risk(ret, row, {window}, {confidence}, method), recursive := true)
            FROM panel, unnest(['historical', 'normal', 'ewma', 'fhs(refit_every=1000)']) m(method)
            WHERE unit = 1 OR method = 'historical'
            GROUP BY symbol, unit, method"""
    )
    tested = f"""SELECT symbol, var_backtest(ret, var, {confidence} ORDER BY time) AS f
                 FROM rolled GROUP BY symbol, unit, method"""
    for query in (daily, latest, tested):
        found = panel.sql(f"SELECT count(f), list(DISTINCT f.caution) FROM ({query})").fetchall()[0]
        assert found[0] > 100 and found[1] == [None]
