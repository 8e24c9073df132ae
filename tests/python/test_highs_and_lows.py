"""The true range of price files, in `read_prices` and the command."""

import numpy as np
import pandas as pd
import pytest

import librisk
from support import data

A, B = data.bars(320), data.bars(320, "nasdaq")
BOTH = pd.concat({"AAA": A, "BBB": B}, axis=1, names=["Ticker", "Price"])
# A split of two for one, and a dividend before it.
FACTOR = np.select([np.arange(320) < 100, np.arange(320) < 200], [2.04, 2.0], 1.0)
RAW = A.mul(FACTOR, axis=0)
METHODS = ["--method", "historical", "--method", "garch", "--window", 250]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "AAA.csv").write_text(content if isinstance(content, str) else content.to_csv())
        return librisk.read_prices(tmp_path / "AAA.csv", **{"true_range": True} | options)

    return read


def assert_ranges(history, expected):
    np.testing.assert_allclose(history.true_range, expected, rtol=1e-9)


def beside(first, second):
    blocks = pd.concat([first.reset_index(), second.reset_index()], axis=1)
    return "AAA,,,,,BBB,,,,\n" + blocks.to_csv(index=False)


ONE = {
    "plain": A,
    "newest first": A[::-1],
    "Yahoo": RAW.assign(**{"Adj Close": A["Close"]}),
    "adjusted bars too": pd.concat([RAW, A.add_prefix("adj")], axis=1),
    "an adjusted close that needs no scale": A.rename(columns={"Close": "Adj Close"}),
    "German": A.set_axis(["Erster", "Hoch", "Tief", "Schlusskurs"], axis=1).to_csv(
        sep=";", decimal=","
    ),
    "Bloomberg": A.set_axis(["PX_OPEN", "PX_HIGH", "PX_LOW", "PX_LAST"], axis=1),
    "no header": A.assign(Volume=900).to_csv(header=False),
}
TWO = {
    "fields above tickers": BOTH.swaplevel(axis=1).sort_index(axis=1),
    "tickers above fields": BOTH,
    "joined headers": BOTH.set_axis([".".join(x) for x in BOTH], axis=1),
    "long": BOTH.stack(0).reset_index(1).sample(frac=1, random_state=0).sort_index(kind="stable"),
    "blocks": beside(A, B[::-1]),
}


@pytest.mark.parametrize("form", ONE)
def test_one_symbol(read, form):
    assert_ranges(read(ONE[form])["AAA"], data.true_ranges(A))
    plain = read(ONE[form], true_range=False)
    assert plain["AAA"].true_range is None and "pass --true-range" in plain.notes[-1]


@pytest.mark.parametrize("form", TWO)
def test_each_symbol_gets_its_own(read, form):
    found = read(TWO[form])
    assert_ranges(found["AAA"], data.true_ranges(A))
    assert_ranges(found["BBB"], data.true_ranges(B))


def test_a_file_s_own_returns_carry_the_previous_close_across_a_split(read):
    with pytest.warns(librisk.PriceFileWarning, match="the price"):
        found = read(RAW.assign(Return=A["Close"].pct_change()))["AAA"]
    assert found.are_returns
    assert_ranges(found, data.true_ranges(A))


def test_columns_by_name(read):
    renamed = A.rename(columns={"High": "top", "Low": "bottom"})
    found = read(renamed, true_range=False, high_column="top", low_column="4")
    assert_ranges(found["AAA"], data.true_ranges(A))


def test_faulty_bars_are_counted_and_cost_no_return(read):
    bars, days = A.copy(), A.index
    bars.loc[days[5], "Close"] = np.nan
    bars.loc[days[10], "High"], bars.loc[days[11], "Low"] = np.nan, 0
    bars.loc[days[20:23], ["High", "Low"]] = bars.loc[days[20:23], ["Low", "High"]].to_numpy()
    bars.loc[days[30], ["High", "Low"]] *= 10
    bars.loc[days[40], "High"] = bars["Close"].iloc[40] * 0.9995
    bars.loc[days[40], "Low"] *= 0.99
    bars.loc[days[50], ["High", "Low"]] = bars["Close"].iloc[50]
    with pytest.warns(librisk.PriceFileWarning):
        found = read(bars)
    expected = pd.Series(data.true_ranges(bars.drop(days[5])), days.drop(days[[0, 5]]))
    expected[days[[10, 11, 20, 21, 22, 30]]] = np.nan
    assert_ranges(found["AAA"], expected)
    assert found.doubts == [
        "no range in row 22 and 2 more: the high is below the low",
        "no range in row 32: the close is over 1% outside its high and low",
    ]
    for said in ("row 12 and 1 more: a price", "equals the low in row 52", "low in row 42"):
        assert any(said in note for note in found.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (A[["Close"]], {}, "no header names them"),
        (A, {"column": "Open"}, "beside a closing price"),
        (A[["Close"]].pct_change(), {"returns": True}, "the values are returns"),
        (A[["Close"]].pct_change().set_axis(["ret"], axis=1), {}, "the values are returns"),
        (A, {"levels": "rise"}, "the values are levels"),
        (RAW.assign(Close=A["Close"]), {}, "199 of 319 closes lie outside"),
        (A.assign(High=0, Low=0), {}, "no row has a high above"),
        (A.assign(High=A["Close"], Low=A["Close"]), {}, "no row has a high above"),
        (A.rename(columns={"High": "Low", "Low": "High"}), {}, "no row has a high above"),
        (A.assign(High="x"), {}, "'x' in 'High' is not a number"),
        (A, {"high_column": "High"}, "give both"),
        (A, {"high_column": "High", "low_column": "High"}, "three columns"),
        (TWO["joined headers"], {"high_column": "3", "low_column": "4"}, "one column of prices"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_file_that_gives_no_range_says_why(read, content, options, message):
    with pytest.raises(librisk.RiskError, match=message):
        read(content, **options)


def test_bars_that_run_up_to_the_next_close_are_refused(read):
    """Some sources of exchange rates quote each day's first price as its close."""
    last = A["Close"].shift()
    early = A.assign(Close=last, High=np.maximum(A["High"], last), Low=np.minimum(A["Low"], last))
    with pytest.raises(librisk.PriceFileError, match="would see the future"):
        read(early)


def test_real_files(reference_dir, read):
    for name in ("stooq_spx", "yahoo_n225_null_rows"):
        file = reference_dir / "downloads" / f"{name}.csv"
        found = librisk.read_prices(file, true_range=True)
        assert_ranges(found[name], data.true_ranges(pd.read_csv(file).dropna()))
    for name in ("investing", "nasdaq", "yfinance", "finam", "mt4", "nse"):
        (file,) = reference_dir.glob(f"*/{name}_*")
        (history,) = librisk.read_prices(file, true_range=True).values()
        assert (history.true_range > np.abs(np.log1p(history.returns)) - 1e-4).all(), name


def test_risk_gives_the_range_to_the_methods_that_use_it(records, run, write):
    files = write(ONE["Yahoo"], "AAA.csv"), write(B[["Close"]], "BBB.csv")
    found = records("risk", *files, "--true-range", *METHODS)
    assert [x["measured"] for x in found] == [False, True, False, False]
    returns, ranges = A["Close"].pct_change()[-250:], data.true_ranges(A)[-250:]
    expected = librisk.value_at_risk(returns, 0.95, "garch", measure=ranges)
    plain = records("risk", *files, *METHODS)
    assert found[1]["var"] == pytest.approx(expected, rel=1e-5) != plain[1]["var"]
    assert [found[x] for x in (0, 2, 3)] == [plain[x] | {"measured": False} for x in (0, 2, 3)]
    assert "pass --true-range" in run("risk", *files).err
    assert "--true-range" not in run("risk", *files, "--weights", "equal").err


def test_a_backtest_says_which_periods_used_the_range(records, run, write, tmp_path):
    late = A.assign(High=A["High"].where(np.arange(320) > 160))
    file, export, report = write(late), tmp_path / "out.csv", tmp_path / "out.html"
    for _ in range(2):
        found = records("backtest", file, "--true-range", *METHODS, "--export", export)
    # The 125th reading is that of return 285, so 34 of the 69 windows have enough.
    assert [(x["method"], x["measured_days"]) for x in found] == [("historical", 0), ("garch", 34)]
    rows = pd.read_csv(export)
    assert rows["measured"].tolist() == [0] * (69 + 35) + [1] * 34
    assert rows["var"].isna().tolist() == [False] * 69 + [True] * 35 + [False] * 34
    assert [x["days"] for x in records("validate", export)] == [69, 34]
    assert (
        "with range" in run("backtest", write(A), "--true-range", *METHODS, "--report", report).out
    )
    assert "It used the returns alone." in report.read_text()
    assert "It used the true range in every period." in report.read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("risk --true-range", 1, "historical cannot use the true range"),
        ("risk --method realgarch", 1, "pass --true-range"),
        ("backtest --true-range --weights equal", 2, "a portfolio has no high and low"),
        ("backtest --true-range", 1, "no file has a true range"),
    ],
)
def test_wrong_calls(run, write, arguments, status, message):
    files = write(A[["Close"]], "AAA.csv"), write(B[["Close"]], "BBB.csv")
    assert message in run(*arguments.split(), "--", *files, status=status).err
