"""Files that hold more than one reading: each gives the right one, or advice that leads to it."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import librisk

DAYS = pd.bdate_range("2024-01-02", periods=60, name="Date")
MOVES = pd.DataFrame(np.random.default_rng(5).normal(0, 0.02, (60, 2)), DAYS, ["AAA", "BBB"]).round(
    6
)
PRICES = (80 * (1 + MOVES).cumprod()).round(3)
A, B = PRICES["AAA"], PRICES["BBB"].drop(DAYS[[3, 7, 8, 30]])[:-5]
SPLIT = A / np.where(np.arange(60) < 25, 1, 1.5)
YIELDS = (4 + 2 * MOVES.cumsum()).round(2).set_axis(["2 Yr", "10 Yr"], axis=1)


@pytest.fixture
def file(tmp_path):
    def file(content):
        text = content if isinstance(content, str) else content.to_csv()
        (tmp_path / "a.csv").write_text(text)
        return tmp_path / "a.csv"

    return file


def assert_same(history, series):
    assert history.times.tolist() == series.index.date.tolist()
    assert history.values.tolist() == series.tolist()


def beside(head, first, second, gap=False):
    """Two tables in one, as pasted from a terminal."""
    parts = [first.reset_index(), *[pd.DataFrame({"": [None]})] * gap, second.reset_index()]
    return head + pd.concat(parts, axis=1).to_csv(index=False, header=False)


def serial(series):
    return series.set_axis(((series.index - pd.Timestamp("1899-12-30")).days).astype(str))


BLOCKS = {
    "tickers": beside("Date,AAA,Date,BBB\n", A, B),
    "the shorter first": beside("Date,BBB,Date.1,AAA\n", B, A),
    "fields": beside("AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST\n", A, B, gap=True),
    "names above the dates": beside("AAA,,BBB,\n", A, B),
    "details": beside(
        "Security,AAA,Security,BBB\nPeriod,D,Period,D\n\n" + "Date,PX_LAST," * 2 + "\n", A, B
    ),
    "own headers": beside("Date AAA,Close AAA,Date BBB,Close BBB\n", A, B[::-1]),
    "bars": beside(
        "AAA,,,BBB,,\n" + "Date,Open,Close," * 2 + "\n",
        *(pd.concat([x + 1, x], axis=1) for x in (A, B)),
    ),
    "remarks": beside(
        "AAA,,BBB,,Remarks\n" + "Date,Close," * 2 + "Note\n", A, B.to_frame().assign(x="ok")
    ),
    "day numbers": beside("Date,AAA,Date,BBB\n", serial(A), serial(B)),
    "symbols in the rows": beside(
        "Ticker,Date,Close," * 2 + "\n", *(pd.concat({x.name: x}, names=["who"]) for x in (A, B))
    ),
    "one starts lower": beside(
        "Date,BBB,Date,AAA\n", pd.concat([pd.Series(np.nan, [pd.NaT] * 9), B]), A
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", BLOCKS)
def test_each_block_keeps_its_own_dates(file, form):
    prices = librisk.read_prices(file(BLOCKS[form]))
    assert sorted(prices) == ["AAA", "BBB"]
    assert_same(prices["AAA"], A)
    assert_same(prices["BBB"], B)


def test_a_block_can_be_chosen_and_a_portfolio_matches_them(file, records):
    for options in ({"column": "bbb"}, {"date_column": "4"}, {"column": "5"}):
        (history,) = librisk.read_prices(file(BLOCKS["fields"]), **options).values()
        assert_same(history, B)
    whole = records("risk", file(BLOCKS["tickers"]), "--weights", "equal")[0]
    returns = pd.concat([A, B], axis=1).dropna().pct_change().mean(axis=1)
    assert whole["var"] == pytest.approx(-returns.quantile(0.05), rel=1e-12)


def test_a_second_column_of_dates_is_pointed_out(file):
    settled = pd.DataFrame({"Settlement Date": DAYS + pd.Timedelta(days=2), "Close": A}, DAYS)
    with pytest.warns(librisk.PriceFileWarning, match="there are others in .*--date-column"):
        assert_same(*librisk.read_prices(file(settled)).values(), A)
    for other in (pd.Timestamp("2024-06-21"), DAYS.strftime("%d %b %Y")):
        prices = librisk.read_prices(file(pd.DataFrame({"Close": A, "Until": other})))
        assert_same(*prices.values(), A)
        assert not prices.doubts and "there are others in 'Until'" in " ".join(prices.notes)


def test_tickers_that_spell_var_and_pnl_are_kept(file):
    names = ["ES", "VAR", "PL", "Total Return"]
    assert list(librisk.read_prices(file(pd.DataFrame(dict.fromkeys(names, A))))) == names


def test_two_sheets_of_prices_need_a_choice(tmp_path):
    with xlsxwriter.Workbook(
        path := tmp_path / "a.xlsx", {"default_date_format": "d/m/yy"}
    ) as book:
        for name, series in (("Price Data", B), ("Sector Data", A)):
            sheet = book.add_worksheet(name)
            for index, row in enumerate([("Date", "PX_LAST"), *series.items()]):
                sheet.write_row(index, 0, row)
    with pytest.raises(librisk.PriceFileError, match="'Price Data', 'Sector Data' .* --sheet"):
        librisk.read_prices(path)
    assert_same(librisk.read_prices(path, sheet="Price Data")["a"], B)


OWN = MOVES["AAA"]
OWN_RETURNS = {
    "fractions": {"PRC": SPLIT.round(3), "RET": OWN},
    "percent": {"close": SPLIT.round(2), "change": 1.5, "pct_chg": (100 * OWN).round(4)},
    "signs": {"Price": SPLIT.round(2), "Change %": OWN.map("{:.4%}".format)},
    "logarithms": {"Spot": SPLIT.round(3), "r_spot": np.log1p(OWN)},
    "dividends": {"PRC": (A * 0.99 ** (np.arange(60) // 20)).round(3), "RETX": 0.5, "RET": OWN},
}


@pytest.mark.parametrize("form", OWN_RETURNS)
def test_returns_that_disagree_with_unadjusted_prices_are_taken(file, form):
    with pytest.warns(librisk.PriceFileWarning, match="are taken in place of the prices") as said:
        (history,) = librisk.read_prices(file(pd.DataFrame(OWN_RETURNS[form]))).values()
    assert len(said) == 1 and history.in_fractions
    np.testing.assert_allclose(history.returns, OWN, rtol=1e-12)
    assert history.prices.tolist() == next(iter(OWN_RETURNS[form].values())).tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"Close": A, "Return": OWN.round(4)}, "agree with the prices"),
        ({"Spot": A, "r_spot": np.log1p(OWN)}, "agree with the prices"),
        ({"Close": SPLIT, "Adj Close": A, "Return": OWN}, "not read: 'Return'"),
        ({"Prev Close": 1.5, "Last": A + 0.05, "Close": A}, "not read: 'Last'"),
    ],
)
def test_prices_stay_where_nothing_is_against_them(file, columns, note):
    prices = librisk.read_prices(file(pd.DataFrame(columns)))
    assert_same(*prices.values(), A)
    assert note in " ".join(prices.notes)


@pytest.mark.parametrize(
    ("column", "doubt"),
    [
        ({"Return": MOVES["BBB"]}, "does not follow the prices"),
        ({"Return": ["oops", *OWN[1:]]}, "not checked against 'Return'"),
        ({"adj_factor": SPLIT / A}, "'adj_factor' changes"),
    ],
)
def test_what_cannot_be_used_is_pointed_out(file, column, doubt):
    with pytest.warns(librisk.PriceFileWarning, match=doubt):
        assert_same(*librisk.read_prices(file(pd.DataFrame({"Close": A} | column))).values(), A)


def test_a_split_of_three_for_two_is_pointed_out(file):
    with pytest.warns(librisk.PriceFileWarning, match="row 27: .*check for a split"):
        librisk.read_prices(file(SPLIT.rename("Close")))


@pytest.mark.filterwarnings("ignore:.*check for a split")
def test_crsp_codes(file):
    first = pd.DataFrame({"PERMNO": 10001, "PRC": SPLIT.round(3), "RET": OWN.astype(object)})
    second = pd.DataFrame(
        {"PERMNO": 10002, "PRC": PRICES["BBB"], "RET": MOVES["BBB"].astype(object)}
    )
    first.iloc[0, 2], second.iloc[0, 2] = "C", -66.0
    first.iloc[9, 1] *= -1
    with pytest.warns(librisk.PriceFileWarning, match="row 27: the price of '10001' moves by -3"):
        prices = librisk.read_prices(file(pd.concat([first, second])))
    assert_same(prices["10001"], OWN[1:])
    assert_same(prices["10002"], MOVES["BBB"][1:])
    assert_same(librisk.read_prices(file(first), column="PRC")["10001"], SPLIT.round(3))


@pytest.mark.parametrize("header", ["Stkcd,Trddt,Clsprc", "Wer,Wann,Wieviel"])
def test_numeric_codes_are_symbols_and_keep_their_zeros(file, header):
    rows = pd.concat({"000011": A, "600022": B}).to_csv(header=False)
    prices = librisk.read_prices(file(f"{header}\n{rows}"))
    assert_same(prices["000011"], A)
    assert_same(prices["600022"], B)


def test_bars_without_a_header(file):
    opening = A.shift().fillna(80)
    ends = pd.concat([opening, A], axis=1)
    bars = pd.concat([opening, ends.max(axis=1) + 0.1, ends.min(axis=1), A], axis=1)
    text = bars.assign(volume=np.arange(60) ** 3).to_csv(header=False, date_format="%Y.%m.%d %H:%M")
    assert_same(librisk.read_prices(file(text.replace(" ", ",")))["a"], A)
    for other in (bars.assign(adjusted=0.9 * A), pd.concat([A, A + 50, A - 50, A + 1], axis=1)):
        with pytest.raises(librisk.PriceFileError, match="no header"):
            librisk.read_prices(file(other.to_csv(header=False)))


@pytest.mark.parametrize(
    ("header", "pattern", "step"),
    [
        ("<DATE> <TIME> <CLOSE>", "%y%m%d %H%M%S", "min"),
        ("<DATE> <TIME> <CLOSE>", "%Y%m%d %-H%M", "min"),
        ("<DATE> <CLOSE>", "%y%m%d", "D"),
        ("<DATE> <CLOSE>", "%Y%m%d.0", "D"),
        ("<DATE> <CLOSE>", "%d%m%y", "D"),
        ("time close", "%Y%m%d%H%M%S", "min"),
        ("time close", "%Y%m%dT%H%M", "h"),
    ],
)
def test_dates_and_times_without_separators(file, header, pattern, step):
    times = pd.date_range("2023-01-05 09:30", periods=60, freq=step, normalize=step == "D")
    rows = [f"{time:{pattern}} {price}" for time, price in zip(times, A, strict=True)]
    history = librisk.read_prices(file("\n".join([header, *rows])))["a"]
    assert pd.DatetimeIndex(history.times).tolist() == times.tolist()


def quantile(returns):
    return -returns.quantile(0.05)


NEGATIVE = (0.1 + MOVES["AAA"].cumsum() - np.arange(60) / 100).round(3).rename("EUR3M Index")
OIL = A.where(np.arange(60) != 30, -37.63)
ADVICE = {
    "yields": (YIELDS, "--levels rise", quantile(-YIELDS["2 Yr"].diff())),
    "a spread": ((10 * A).rename("IG spread"), "--levels rise", quantile(-(10 * A).diff())),
    "a negative rate": (NEGATIVE, "--levels rise", quantile(-NEGATIVE.diff())),
    "a negative future": (OIL, "--levels fall", quantile(OIL.diff())),
    "a zero": (A.where(OIL > 0, 0), "--skip-nonpositive", quantile(A[OIL > 0].pct_change())),
    "a yield under a return's name": (
        YIELDS["2 Yr"].rename("Rendite"),
        "--levels rise",
        quantile(-YIELDS["2 Yr"].diff()),
    ),
    "a running total": (OWN.cumsum().rename("PnL"), "--levels fall", quantile(OWN[1:])),
    "returns": (OWN, "--returns", quantile(OWN)),
    "percent": ((100 * OWN).rename("Return"), "--unit percent", quantile(OWN)),
    "a price beside a return": (
        pd.DataFrame({"Spot": A, "x": OWN}),
        "--column 'Spot'",
        quantile(A.pct_change()),
    ),
    "a return beside a price": (
        pd.DataFrame({"Spot": A, "x": OWN}),
        "--column 'x' --returns",
        quantile(OWN),
    ),
}


@pytest.mark.parametrize("form", ADVICE)
def test_following_the_advice_gives_the_right_answer(run, records, file, form):
    content, advice, var = ADVICE[form]
    path = file(content)
    complaints = re.findall("(?:error|warning): .*", run("risk", path, status=None).err)
    assert complaints and advice in complaints[0]
    assert not re.search("error|warning", run("risk", path, *shlex.split(advice)).err)
    assert records("risk", path, *shlex.split(advice))[0]["var"] == pytest.approx(var, rel=1e-9)


@pytest.mark.filterwarnings("error")
def test_levels_are_differences_and_a_price_named_for_a_tenor_is_a_price(file):
    for side, sign in (("rise", -1), ("fall", 1)):
        history = librisk.read_prices(file(YIELDS), levels=side)["10 Yr"]
        assert history.returns.tolist() == (sign * YIELDS["10 Yr"].diff())[1:].tolist()
    assert_same(librisk.read_prices(file(A.rename("3M")))["3M"], A)
    with pytest.raises(librisk.InvalidArgumentError, match="either"):
        librisk.read_prices(file(YIELDS), levels="rise", returns=True)


REFERENCE = {
    "blocks_tickers.csv": [0.057407, 0.051729],
    "blocks_fields.csv": [0.057407, 0.051729],
    "blocks_fields.csv --weights equal": [0.053337],
    "ACME_two_sheets.xlsx --sheet 'Price Data'": [0.046092],
    "crsp_prc_and_ret.csv": [0.032230, 0.029853],
    "crsp_negative_prc_codes.csv": [0.032372, 0.029922],
    "yield_curve.csv --levels rise --column '10 Yr'": [0.1104],
    "price_beside_return.csv": [0.083193],
    "nse_last_and_close.csv": [0.027327],
    "mt4_no_header.csv": [0.010658],
    "csmar_long.csv": [0.018874, 0.032466],
    "finam_yymmdd.txt": [0.001783],
}


@pytest.mark.parametrize("line", REFERENCE)
def test_the_reference_forms(records, reference_dir, line):
    name, *options = shlex.split(line)
    found = records("risk", reference_dir / "forms" / name, *options, "--confidence", 0.99)
    found = found[:1] if "--weights" in options else found
    assert [round(x["var"], 6) for x in found] == REFERENCE[line]
