"""The `librisk` command on prices, and the plots."""

import csv
import io
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import librisk
from librisk import plots
from librisk._command import scoreboard
from support import data
from support.build import ROOT
from support.pages import Page

SP500 = data.price_file("sp500")
FAST = ["--method", "historical", "--method", "ewma", "--method", "normal"]
HOSTILE = ["=1+1", "<script>alert(1)</script>", "'); DROP TABLE cells; --", "a;@b", "$x^$ \x1b[2J"]


def test_risk_is_the_quantile_of_the_last_window(records, sp500):
    (found,) = records("risk", SP500, "--confidence", 0.99)
    assert (found["symbol"], found["method"], found["observations"]) == (
        "sp500",
        "historical",
        1000,
    )
    assert found["var"] == pytest.approx(-np.quantile(sp500[-1000:], 0.01), rel=1e-12)
    assert found["es"] == pytest.approx(-np.sort(sp500[-1000:])[:10].mean(), rel=1e-12)
    assert found["as_of"] == "2018-12-31"


def test_standard_error_says_what_was_taken_and_that_the_window_shrank(run, write, prices):
    out, err = run("risk", write(prices), "--column", "nasdaq")
    assert "prices from 'NASDAQ', dates from 'Date'" in err and "year/month/day" in err
    assert "window shrinks from 1000 to all 599 returns" in err
    assert f"{librisk.value_at_risk(prices['NASDAQ'].pct_change()):.5f}" in out
    assert "window shrinks from 1000 to 250" in run("backtest", write(prices), *FAST).err


def test_returns_give_what_their_prices_give(records, write, prices):
    returns = write(prices.pct_change().dropna(), "returns.csv")
    assert records("risk", returns, "--returns") == records("risk", write(prices))


def test_the_scoreboard_is_that_of_sql(records, write, prices, monkeypatch):
    monkeypatch.setattr(scoreboard, "_BATCH_ROWS", 1)
    found = records("backtest", write(prices), "--window", 300, "--confidence", 0.975)
    db = librisk.connect()
    db.register(
        "p", prices.melt(var_name="symbol", value_name="close", ignore_index=False).reset_index()
    )
    query = """FROM risk_scoreboard('p', time_column := 'Date', lookback := 300)
               ORDER BY symbol DESC, rank"""
    for ours, theirs in zip(found, db.sql(query).to_dicts(), strict=True):
        assert {name: ours[name] for name in theirs} == theirs
        latest = prices[ours["symbol"]].pct_change()[-300:]
        assert ours["var"] == librisk.value_at_risk(latest, 0.975, ours["method"])


def test_a_method_is_not_chosen_for_passing_with_gaps():
    common = {"status": "ok", "var": 0.02, "es": 0.03}
    whole = {"method": "whole", "rank": 1, "missing": 0, "verdict": "fails: ES too low", **common}
    gappy = {"method": "gappy", "rank": 2, "missing": 9, "verdict": "passes", **common}
    assert scoreboard.chosen([whole, gappy]) is whole
    assert "save with more gaps" in scoreboard.summary([whole, gappy])
    assert scoreboard.chosen([whole, gappy | {"missing": 0}])["method"] == "gappy"


def test_verdicts(run, write, prices):
    out = run("backtest", SP500, "--confidence", 0.99, "--method", "normal").out
    assert "No method passes every test. The best-ranked, normal, fails: too many breaches" in out
    returns = pd.Series(np.random.default_rng(1).normal(0, 0.01, 3000), name="return")
    out = run("backtest", write(returns), "--method", "normal").out
    assert "normal ranks first and passes every test" in out
    assert "Too short to judge" in run("backtest", write(prices[:90]), "--method", "normal").out


def test_one_bad_symbol_is_a_row_with_its_reason(records, write, prices):
    file = write(prices.assign(FLAT=5.0, NEW=prices["SP500"][-3:]))
    for command, reason in (("risk", "status"), ("backtest", "verdict")):
        found = records(command, file, "--method", "garch", "--window", 500)
        assert [x["var"] is None for x in found] == [False, False, True, True]
        assert "no variation" in found[2][reason] and "too few rows" in found[3][reason]


def test_a_portfolio_matches_dates_before_it_takes_returns(records, write, prices):
    files = write(prices["SP500"], "a.csv"), write(prices["NASDAQ"].drop(prices.index[9]), "b.csv")
    whole, first, second = found = records("risk", *files, "--weights", "-1,2")
    returns = prices.drop(prices.index[9]).pct_change()
    expected = librisk.portfolio_risk(returns, [-1, 2])
    assert whole["var"] == pytest.approx(-(returns @ [-1, 2]).quantile(0.05), rel=1e-12)
    assert [first["component_es"], second["component_es"]] == expected.component_es.tolist()
    assert first["component_var"] + second["component_var"] == pytest.approx(whole["var"])
    assert first["var"] == librisk.value_at_risk(-returns["SP500"])
    by_name = records("risk", *files, "--weights", "nasdaq=2, SP500=-1")
    assert by_name[2]["component_var"] == pytest.approx(found[1]["component_var"])
    (tested,) = records("backtest", *files, "--weights=-1,2", "--method=normal", "--window=500")
    assert tested["var"] == pytest.approx(
        librisk.value_at_risk(returns[-500:] @ [-1, 2], 0.95, "normal")
    )


def test_the_table_shows_shares_in_percent(run, write, prices):
    twins = write(prices.assign(NASDAQ=prices["SP500"]))
    *_, first, second = run("risk", twins, "--weights", "3,1").out.splitlines()
    assert first.split()[-3::2] == ["75.0%"] * 2 and second.split()[-3::2] == ["25.0%"] * 2


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        ("risk FILE absent.csv", 1, "absent.csv: No such file"),
        ("risk .", 1, "Is a directory"),
        ("risk FILE --confidence 99", 1, "0.99"),
        ("risk FILE --method garhc", 1, "historical"),
        ("risk FILE --window 0", 1, "--window is 0"),
        ("risk FILE --window 600", 1, "too few rows: 599"),
        ("backtest FILE --window 599 --method normal", 1, "no period to test on"),
        ("backtest FILE --method normal --method normal(horizon=5)", 1, "single horizon"),
        ("risk FILE --column Close", 1, "'SP500', 'NASDAQ'"),
        ("risk FILE --returns", 1, "row 2: .*look like prices"),
        ("risk FILE --weights 1", 1, "must be 2"),
        ("risk FILE --weights DAX=1", 1, "'DAX'"),
        ("risk FILE --weights 1,nan", 1, "finite"),
        ("risk FILE --report FILE", 1, "not data"),
        ("risk FILE --report absent/out.html", 1, "folder that exists"),
        ("risk FILE --window -3", 2, "whole number"),
        ("risk", 2, "--help"),
    ],
)
def test_a_failure_is_one_line(run, write, prices, arguments, status, reason):
    file = write(prices)
    out, err = run(*(file if word == "FILE" else word for word in arguments.split()), status=status)
    assert out == "" and err.count("\n") == 1 and err.startswith("librisk: error: ")
    assert pd.Series(err).str.contains(reason).all()


def test_help_has_examples_and_every_option_of_the_reader(run):
    text = run("backtest", "--help").out
    assert "librisk risk prices.csv" in text
    for keyword in librisk.read_prices.__kwdefaults__:
        assert f"--{keyword.replace('_', '-')}" in text


def test_text_from_the_file_stays_text(run, records, write, prices, tmp_path):
    wide = pd.DataFrame({name: prices["SP500"] + shift for shift, name in enumerate(HOSTILE)})
    long = wide.melt(var_name="symbol", value_name="close", ignore_index=False)
    for file in (write(wide, "<b>.csv"), write(long, "it's.csv")):
        assert [x["symbol"] for x in records("backtest", file, "--method", "normal")] == HOSTILE
    out, err = run("risk", file, "--weights", "equal", "--report", tmp_path / "out.html")
    assert "\x1b" not in out + err
    page = Page(tmp_path / "out.html")
    assert "script" not in page.tags and HOSTILE[1] in page.text
    assert HOSTILE[1] in page.pictures()[0] and "$x^$" in page.pictures()[0]
    rows = list(csv.DictReader(io.StringIO(run("risk", file, "--format", "csv").out)))
    assert [row["symbol"] for row in rows[:4]] == [
        "'=1+1",
        HOSTILE[1],
        "'); DROP TABLE cells;' --",
        "a;'@b",
    ]
    assert float(rows[0]["var"]) == records("risk", file)[0]["var"]


def test_csv_keeps_accents_under_an_ascii_locale(write, prices):
    file = write(prices.rename(columns={"SP500": "Société Générale", "NASDAQ": "日経"}))
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    columns = ["--column", "Société Générale", "--column", "3"]
    command = [sys.executable, "-m", "librisk", "risk", file, *columns, "--format", "csv"]
    out = subprocess.check_output(command, env=os.environ | ascii_only).decode()
    assert [row["symbol"] for row in csv.DictReader(io.StringIO(out))] == [
        "Société Générale",
        "日経",
    ]


def test_money_prints_as_money_with_even_decimals(run, write, prices):
    out = run("risk", write(prices), "--weights", "SP500=2500000,NASDAQ=-7300.5").out
    amounts = [
        word for line in out.splitlines()[2:] for word in line.split()[4:] if "%" not in word
    ]
    assert "2,500,000" in amounts and not [word for word in amounts if "." in word or "e" in word]
    out = run("backtest", write(prices), "--weights", "9e7,1e7", "--method", "normal").out
    assert re.search(r"gives VaR \d,\d{3},\d{3} and ES \d,\d{3},\d{3}\.", out)


def test_the_export_lets_the_counts_be_checked(records, write, prices, tmp_path):
    out = tmp_path / "forecasts.csv"
    for _ in range(2):
        board = records("backtest", write(prices), "--window", 300, "--export", out, *FAST)
    rows = pd.read_csv(out).set_index(["symbol", "method"]).sort_index()
    again = {x["symbol"]: x for x in records("validate", out)}
    for record in board:
        ours = rows.loc[record["symbol"], record["method"]]
        assert (ours.ret < -ours["var"]).sum() == ours.breach.sum() == record["breaches"]
        assert len(ours) == record["days"]
        for name in ("confidence", "days", "breaches", "kupiec_exact_p", "es_p"):
            assert again[f"{record['symbol']} / {record['method']}"][name] == record[name]
    first, returns = rows.loc["NASDAQ", "historical"].iloc[0], prices["NASDAQ"].pct_change()
    assert first.ret == pytest.approx(returns[first.date], rel=1e-12)
    assert first["var"] == pytest.approx(-returns[: first.date][:-1].quantile(0.05), rel=1e-12)


def test_an_export_never_costs_a_file(run, write, prices, tmp_path):
    file, other, out = write(prices), write(prices, "other.csv"), tmp_path / "out.csv"
    run("backtest", file, "--export", out, *FAST)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "not other data" in run("backtest", "--export", other, file, status=1).err
    assert "not other data" in run("validate", out, "--export", out, status=1).err
    run("backtest", file, "--export", out, "--window", 599, *FAST, status=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_terminal_shows_a_bar_and_ctrl_c_ends_the_run():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "librisk", "backtest", SP500, "--method=aparch(dist=skewt)"]
    with subprocess.Popen(
        command,
        stderr=theirs,
        env=os.environ | {"PYTHONPATH": str(ROOT / "bindings" / "python")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        seen = b""
        while seen.count(b"%|") < 2 and select.select([ours], [], [], 60)[0]:
            seen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    seen += os.read(ours, 65536)
    assert b"%|" in seen and b"librisk: interrupted" in seen and b"Traceback" not in seen
    os.close(ours), os.close(theirs)


def test_the_plots_draw_the_librarys_numbers(sp500):
    def axes():
        return Figure().add_subplot()

    returns = pd.Series(sp500, pd.period_range("2000-01-01", periods=len(sp500), freq="D"))
    rolled = librisk.rolling_risk(returns, 1000, 0.99, "ewma")
    *_, marked = plots.backtest(rolled, axes()).lines
    assert marked.get_ydata().tolist() == rolled.ret[rolled.ret < -rolled.var].tolist()
    assert plots.volatility(rolled, axes()).lines[1].get_ydata().tolist() == list(rolled.volatility)
    light = plots.traffic_light(rolled, 0.99, ax=axes())
    assert light.lines[1].get_ydata().tolist() == rolled.breach.rolling(250).sum().dropna().tolist()
    # Basel: green to 4 breaches, and red from 10.
    assert [band.get_y() for band in light.patches] == [-0.5, 4.5, 9.5]
    scores = np.sort((sp500 - sp500.mean()) / sp500.std())
    assert plots.qq(returns, axes()).lines[1].get_ydata() == pytest.approx(scores)
    threshold, excess = plots.mean_excess(-returns, axes()).lines[0].get_xydata()[-1]
    assert excess == pytest.approx((-sp500[-sp500 > threshold] - threshold).mean())
    risk = librisk.portfolio_risk(pd.DataFrame({"a": sp500, "b": sp500[::-1]}), [1, 2])
    bars = plots.contributions(risk, axes()).containers[0]
    assert [bar.get_width() for bar in bars] == risk.component_var[["b", "a"]].tolist()
