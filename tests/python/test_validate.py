"""`librisk validate`: each layout of a bank's file gives the counts that pandas gives."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import librisk
from librisk._reader import measures
from support.pages import Page

DAYS = pd.bdate_range("2022-01-03", periods=400, name="Date")


def desk(seed, caution=1.0):
    """A VaR that follows the volatility up to the day before."""
    rng = np.random.default_rng(seed)
    pnl = pd.Series(4e5 * rng.standard_t(5, 450))
    sigma = caution * np.sqrt((pnl**2).ewm(alpha=0.06).mean()).shift()
    columns = {
        "Actual P&L": pnl + rng.normal(1e5, 1e5, 450),
        "Hypothetical P&L": pnl,
        "Risk-theoretical P&L": pnl + rng.normal(0, 2e5, 450),
        "VaR 99%": 2.6 * sigma,
        "VaR 97.5%": 2 * sigma,
        "ES 97.5%": 2.7 * sigma,
    }
    return pd.DataFrame(columns)[50:].set_axis(DAYS).round()


RATES, FX = desk(3, caution=1.2), desk(2, caution=0.9)
PLAIN = RATES[["Hypothetical P&L", "VaR 99%"]].set_axis(["PnL", "VaR"], axis=1)


def count(frame, pnl="Hypothetical P&L", var="VaR 99%"):
    return int((frame[pnl] < -frame[var]).sum())


def counts(found):
    return {x["symbol"]: (x["days"], x["breaches"]) for x in found}


def test_every_figure_of_a_full_file(records, write):
    (found,) = records("validate", write(FX, "fx.csv"))
    actual, hypothetical, year = count(FX, "Actual P&L"), count(FX), FX[-250:]
    assert actual < hypothetical
    assert (found["symbol"], found["days"], found["breaches"]) == ("fx", 400, hypothetical)
    assert (found["pnl"], found["actual_breaches"]) == ("hypothetical", actual)
    assert (found["basel_exceptions"], found["basel_zone"]) == (count(year), "yellow")
    assert found["multiplier"] == {5: 1.7, 6: 1.76, 7: 1.83, 8: 1.88, 9: 1.92}[count(year)]
    assert (found["desk_exceptions_975"], found["desk_passed"]) == (
        count(year, var="VaR 97.5%"),
        True,
    )
    pair = year["Hypothetical P&L"], year["Risk-theoretical P&L"]
    assert found["spearman"] == pytest.approx(stats.spearmanr(*pair).statistic)
    assert found["ks"] == pytest.approx(stats.ks_2samp(*pair).statistic)
    tail = librisk.es_backtest(FX["Hypothetical P&L"], FX["VaR 97.5%"], FX["ES 97.5%"], 0.975)
    assert (found["es_p"], found["es_confidence"]) == (tail.min_bias_relative_p, 0.975)
    assert [(x["confidence"], x["pnl"], x["breaches"]) for x in found["tests"]] == [
        (at, kind, count(FX, f"{kind.capitalize()} P&L", f"VaR {100 * at:g}%"))
        for at in (0.99, 0.975)
        for kind in ("actual", "hypothetical")
    ]
    assert found["verdict"].startswith("fails: Basel zone yellow")


BOTH = pd.concat({"Rates": RATES, "FX": FX}, names=["Desk"])
WIDE = pd.concat({"Rates": RATES, "FX": FX}, axis=1)
EXPECTED = {"Rates": (400, count(RATES)), "FX": (400, count(FX))}
PAIRS = BOTH[["Hypothetical P&L", "VaR 99%"]]
DESKS = {
    "long": BOTH.to_csv(),
    "long, newest first": BOTH.swaplevel().sort_index(ascending=False).to_csv(),
    "long, an unknown header": BOTH.rename_axis(["Wer", "Date"]).to_csv(sep=";", decimal=","),
    "spellings": BOTH.to_csv().replace("Rates", "RATES", 1),
    "two header rows": WIDE.to_csv(),
    "desks below the fields": WIDE.swaplevel(axis=1).to_csv(),
    "joined headers": WIDE.set_axis([f"{a}_{b}" for a, b in WIDE], axis=1).to_csv(),
    "a row for each figure": BOTH.rename_axis(columns="Measure").stack().rename("Value").to_csv(),
    "a sign for each desk": pd.concat([PAIRS[:400], PAIRS[400:] * [1, -1]]).to_csv(),
    "blocks": pd.concat(
        [
            PAIRS.loc[x].add_prefix(f"{x} ")[::step].reset_index()
            for x, step in (("Rates", 1), ("FX", -1))
        ],
        axis=1,
    ).to_csv(index=False),
}


@pytest.mark.parametrize("form", DESKS)
def test_many_desks(records, tmp_path, form):
    (tmp_path / "a.csv").write_text(DESKS[form])
    assert counts(records("validate", tmp_path / "a.csv")) == EXPECTED


def test_several_files(records, write):
    assert counts(records("validate", write(RATES, "Rates.csv"), write(FX, "FX.csv"))) == EXPECTED
    pnl, var = (PAIRS[name].unstack("Desk") for name in PAIRS)
    assert counts(records("validate", write(pnl, "pnl.csv"), write(-var, "var_99.csv"))) == EXPECTED
    files = (write(PAIRS[name], f"{number}.csv") for number, name in enumerate(PAIRS))
    assert counts(records("validate", *files)) == EXPECTED


def bracketed(value):
    return f"${value:,.0f}" if value >= 0 else f"(${-value:,.0f})"


ONE = {
    "plain": (PLAIN, ""),
    "negative VaR": (PLAIN * [1, -1], ""),
    "accountant's": ((PLAIN * [1, -1]).map(bracketed), ""),
    "losses": ((PLAIN * [-1, 1]).set_axis(["Loss", "Value at Risk"], axis=1), ""),
    "losses, by option": (PLAIN * [-1, 1], "--losses"),
    "thousands": ((PLAIN / [1, 1000]).set_axis(["P&L (USD)", "VaR (USD 000s)"], axis=1), ""),
    "percent": ((PLAIN / [1e8, 1e6]).set_axis(["Return", "VaR (%)"], axis=1), ""),
    "one percent sign": (
        PLAIN.assign(PnL=PLAIN.PnL / 1e6, VaR=(PLAIN.VaR / 1e8).map("{:%}".format)),
        "",
    ),
    "parts": (PLAIN.assign(**{"Delta PnL": 1.5, "FX VaR": 2.5, "VaR limit": 9, "VaR 10d": 7}), ""),
    "unknown headers": (PLAIN.set_axis(["x", "y"], axis=1), "--pnl x --var 3"),
    "a choice": (PLAIN.assign(Model=1.0).rename(columns={"VaR": "y", "Model": "VaR"}), "--var y"),
}


@pytest.mark.parametrize("form", ONE)
def test_one_desk(records, write, form):
    frame, options = ONE[form]
    found = records("validate", write(frame, "a.csv"), *options.split())
    assert counts(found) == {"a": (400, count(RATES))} and found[0]["caution"] is None


def test_two_models_of_one_pnl(records, write):
    frame = PLAIN.rename(columns={"VaR": "HS VaR"}).assign(**{"MC VaR": FX["VaR 99%"]})
    found = counts(records("validate", write(frame)))
    assert found == {"HS": (400, count(RATES)), "MC": (400, count(frame, "PnL", "MC VaR"))}


def test_a_var_for_the_next_day_is_noticed_and_the_advice_is_right(run, records, write):
    ahead = PLAIN.assign(VaR=PLAIN["VaR"].shift(-1))
    file, right = write(ahead, "a.csv"), {"a": (399, count(RATES[1:]))}
    (found,) = records("validate", file)
    assert "--var-for next-day" in found["caution"] and found["verdict"] == "in doubt"
    assert counts(found := records("validate", file, "--var-for", "next-day")) == right
    assert found[0]["caution"] is None
    assert (
        counts(records("validate", write(ahead.rename(columns={"VaR": "VaR (T+1)"}), "a.csv")))
        == right
    )
    (found,) = records("validate", write(PLAIN), "--var-for", "next-day")
    assert "--var-for same-day" in found["caution"]
    err = run("validate", write(PLAIN)).err
    assert "P&L from 'PnL', 99% VaR from 'VaR'" in err and "VaR is for that row's P&L" in err


def test_each_forecast_keeps_the_timing_of_its_own_header(records, write):
    columns = {"VaR 99% T+1": FX["VaR 99%"].shift(-1), "VaR 97.5% T-1": FX["VaR 97.5%"]}
    file = write(FX[["Hypothetical P&L"]].assign(**columns))
    (found,) = records("validate", file, "--confidence", 0.975)
    assert (found["days"], found["breaches"]) == (400, count(FX, var="VaR 97.5%"))


@pytest.mark.parametrize(
    ("header", "is_loss"),
    [
        *((x, False) for x in ["Gain (Loss)", "Income/(Loss)", "(Loss)/Profit", "Gewinn/Verlust"]),
        *((x, False) for x in ["Profit/(Loss)", "Profit and loss", "Gains/Losses"]),
        *((x, True) for x in ["Loss", "(Gain)/Loss", "Loss (profit)"]),
        *((x, True) for x in ["P&L (loss positive)", "P&L (+ = loss)"]),
        *((x, False) for x in ["Profit + Loss"]),
    ],
)
def test_a_header_with_gains_and_losses_has_the_sign_of_accounts(header, is_loss):
    found = measures.parse(header)
    assert (found.kind, found.is_loss, found.owner) == ("pnl", is_loss, "")
    of_a_desk = measures.parse(f"Fixed Income {header}")
    assert (of_a_desk.is_loss, of_a_desk.owner) == (is_loss, "Fixed Income")


def test_a_var_over_more_than_a_day_is_not_taken_for_a_daily_one(run, write):
    assert all(measures.parse(f"VaR 99% {x}").is_derived for x in ("2 week", "monthly", "10d"))
    assert "'Horizon' says '10'" in run("validate", write(PLAIN.assign(Horizon=10))).err
    assert "'Horizon' says" not in run("validate", write(PLAIN.assign(Horizon=1))).err


def test_the_confidence_comes_from_the_header_a_column_or_the_option(run, records, write):
    assert "taken to be 99%; give it with --confidence" in run("validate", write(PLAIN)).err
    for frame, options in (
        (PLAIN, ["--confidence", 0.95]),
        (PLAIN.rename(columns={"VaR": "VaR_95"}), []),
        (PLAIN.assign(Confidence="95%"), []),
    ):
        (found,) = records("validate", write(frame), *options)
        assert (found["expected_breaches"], found["basel_zone"]) == (pytest.approx(20), None)
    (found,) = records("validate", write(FX), "--confidence", 0.975)
    assert found["breaches"] == count(FX, var="VaR 97.5%")


def test_a_missing_figure_is_an_exception_but_a_holiday_is_not(records, write):
    frame = PLAIN.assign(PnL=PLAIN["PnL"].abs().where(np.arange(400) % 2 == 0, -1.0))
    frame.iloc[[-3, -9], 1] = frame.iloc[-5] = np.nan
    (found,) = records("validate", write(frame))
    assert [found[x] for x in ("days", "missing", "breaches", "basel_exceptions")] == [397, 2, 0, 2]
    assert "missing on 2 days" in found["caution"]


@pytest.mark.parametrize(
    ("frame", "caution"),
    [
        (PLAIN * [1, 1000], "unit"),
        (RATES.drop(columns="VaR 97.5%"), "97.5% ES was not tested"),
        (PLAIN.assign(ES=0.9 * PLAIN["VaR"]), "ES is below the 99% VaR on 400 days"),
    ],
)
def test_what_cannot_be_trusted_or_tested_is_said(records, write, frame, caution):
    (found,) = records("validate", write(frame[-250:] if caution == "unit" else frame))
    assert caution in found["caution"] and found["es_p"] is None
    assert caution != "unit" or found["verdict"] == "in doubt"


def test_attribution_needs_no_var(records, write):
    (found,) = records("validate", write(RATES.iloc[:, 1:3]))
    assert (found["breaches"], found["attribution_zone"]) == (None, "green")


@pytest.mark.parametrize(
    ("frame", "options", "reason"),
    [
        (PLAIN[["PnL"]], "", "no VaR beside 'PnL'; name its column with --var"),
        (PLAIN[["VaR"]], "", "no actual or hypothetical P&L"),
        (PLAIN.set_axis(["x", "y"], axis=1), "", "with --actual and --var"),
        (
            PLAIN.set_axis(["Net PnL", "VaR"], axis=1).assign(**{"Gross PnL": 1}),
            "",
            "with --actual",
        ),
        (PLAIN, "--var nothing", "--var is 'nothing', but the columns are"),
        (RATES, "--confidence 0.95", "at 99% and 97.5%"),
        (pd.concat([PLAIN, PLAIN[-1:] + 1]), "", "row 402: duplicate date"),
    ],
)
def test_a_file_that_cannot_be_tested_says_why(run, write, frame, options, reason):
    out, err = run("validate", write(frame), *options.split(), status=1)
    assert out == "" and err.count("\n") == 1 and reason in err


@pytest.mark.parametrize(
    ("header", "kind", "level", "owner"),
    [
        ("HypoPnL", "hypothetical", None, ""),
        ("clean_pl", "hypothetical", None, ""),
        ("APL", "actual", None, ""),
        ("hypothetical_pn_l", "hypothetical", None, ""),
        ("va_r_99", "var", 0.99, ""),
        ("RTPL (EUR)", "risk_theoretical", None, ""),
        ("Profit/Loss", "pnl", None, ""),
        ("ES P&L", "pnl", None, "ES"),
        ("ES VaR", "var", None, "ES"),
        ("1-day 99% VaR", "var", 0.99, ""),
        ("var_97_5", "var", 0.975, ""),
        ("VaR975", "var", 0.975, ""),
        ("VaR(1%)", "var", 0.99, ""),
        ("VaR 0,95", "var", 0.95, ""),
        ("Desk 2 VaR99", "var", 0.99, "Desk 2"),
        ("CVaR 97.5", "es", 0.975, ""),
        ("Conditional VaR", "es", None, ""),
        ("Expected Shortfall 2.5%", "es", 0.975, ""),
    ],
)
def test_headers(header, kind, level, owner):
    found = measures.parse(header)
    assert (found.kind, found.level, found.owner, found.is_derived) == (kind, level, owner, False)


@pytest.mark.parametrize("command", ["risk", "backtest"])
def test_the_other_commands_point_to_it(run, write, command):
    out, err = run(command, write(RATES.iloc[:, [0, 3, 5]], "a.csv"), "--method", "normal")
    assert "'VaR 99%', 'ES 97.5%' are not used" in err and "librisk validate" in err
    assert "VaR 99%" not in out


def test_the_table_the_csv_the_export_and_the_report(run, write, tmp_path):
    file, export, report = write(BOTH), tmp_path / "days.csv", tmp_path / "out.html"
    out = run("validate", file, "--export", export, "--report", report).out
    assert out.startswith("2 desks: 1 failing, 1 passing.")
    rows = csv.DictReader(io.StringIO(run("validate", file, "--format", "csv").out))
    assert {x["symbol"]: (int(x["days"]), int(x["breaches"])) for x in rows} == EXPECTED
    breaches = pd.read_csv(export).groupby(["symbol", "kind", "confidence"]).breach.sum()
    assert breaches["FX", "actual", 0.975] == count(FX, "Actual P&L", "VaR 97.5%")
    page = Page(report)
    assert page.text.index("1 failing") < page.text.index("400 daily rows, from 2022-01-03")
    for day, x in FX[FX["Actual P&L"] < -FX["VaR 99%"]].iterrows():
        loss, var = -x["Actual P&L"], x["VaR 99%"]
        assert [f"{day:%Y-%m-%d}", f"{loss:,.0f}", f"{var:,.0f}", f"{loss / var:.2f}"] in page.rows
    assert any(f"breach ({count(FX)})" in x for x in page.pictures() if "Hypothetical P&L" in x)
    assert sum("risk-theoretical P&L" in picture for picture in page.pictures()) == 2


@pytest.mark.parametrize("name", ["bank_pnl_var", "bank_pnl_negvar"])
def test_the_reference_forms(records, reference_dir, name):
    assert counts(records("validate", reference_dir / "forms" / f"{name}.csv")) == {name: (60, 2)}
