"""`--weights` from a file, positions that change, and histories that do not line up."""

import numpy as np
import pandas as pd
import pytest

import librisk
from support.pages import Page

DAYS = pd.bdate_range("2023-01-02", periods=160, name="Date")
_RNG = np.random.default_rng(2)
_MOVES = _RNG.normal(0, 0.01, (160, 1)) + _RNG.normal(0, 0.01, (160, 3))
PRICES = ([50, 200, 8] * pd.DataFrame(1 + _MOVES, DAYS, ["Alpha", "Beta", "007"]).cumprod()).round(
    3
)
RETURNS = PRICES.pct_change()
MONEY, FRACTIONS = "Alpha=600000,Beta=-250000,007=400000", "Alpha=0.7,Beta=-0.2,007=0.5"
VALUED = ",".join(f"{x}={q * PRICES[x].iloc[-1]}" for x, q in (("Alpha", 1500), ("Beta", -30)))
HISTORICAL = ["--method", "historical", "--window", 50]


@pytest.fixture
def held(tmp_path, write):
    def held(positions, prices=PRICES):
        text = positions if isinstance(positions, str) else positions.to_csv()
        (tmp_path / "book.csv").write_text(text)
        return write(prices), "--weights", tmp_path / "book.csv"

    return held


TWINS = {
    "money": ("Symbol,Value\nAlpha,600000\nBeta,-250000\n007,400000", MONEY),
    "a broker's": (
        "Positions, 2023-08-11\n\nName,Ticker,Qty,Price,Market Value,Bought\nA Inc,alpha,9,1.5,"
        '"$600,000",2020-01-15\nB,Beta,9,1.5,"($250,000)",\nC,7,9,1.5,"$400,000",2021-03-19\n'
        ',USD Cash,,,"$5,000",\n,Total,,,"$755,000",',
        MONEY,
    ),
    "lots and sides": (
        "Code;Side;Exposure\nAlpha;Long;1e5\nBeta;Short;250000\n007;Long;400000\nAlpha;Long;5e5",
        MONEY,
    ),
    "a blotter's sides": (
        "Symbol,Action,Value\nAlpha,BOT,6e5\nBeta,Sell Short,3e5\n"
        "Beta,Buy to Cover,5e4\n007,Long Stock,4e5",
        MONEY,
    ),
    "basis points": ("Asset,Weight (bps)\nAlpha,7000\nBeta,-2000\n007,5000", FRACTIONS),
    "one date": (
        "Date,Symbol,MV\n2023-08-11,Alpha,6e5\n2023-08-11,Beta,-25e4\n2023-08-11,7,4e5",
        MONEY,
    ),
    "no header": ("Alpha,0.7\nBeta,-0.2\n007,0.5", FRACTIONS),
    "one row": ("Alpha,Beta,007\n70%,-20%,50%", FRACTIONS),
    "percent": ("Asset,Weight\nAlpha,70\nBeta,-20\n007,50", FRACTIONS),
    "quantities": ("Ticker,Shares\nAlpha,1500\nBeta,-30\nUnpriced,0", VALUED),
    "the latest date": (
        "Date,Ticker,Quantity\n2023-07-31,Alpha,1500\n2023-07-31,Beta,-30\n"
        "2023-01-31,Alpha,5\n2023-01-31,007,5",
        VALUED,
    ),
}


@pytest.mark.parametrize("form", TWINS)
def test_a_file_gives_what_its_list_gives(run, held, form):
    prices, *weights = held(TWINS[form][0])
    out, err = run("risk", prices, *weights, "--format", "csv")
    assert out == run("risk", prices, "--weights", TWINS[form][1], "--format", "csv").out
    assert "warning" not in err


@pytest.mark.parametrize(
    ("text", "options", "twin"),
    [
        ("Symbol,Position\nAlpha,1500\nBeta,-30", "--weights-are quantities", VALUED),
        (
            "Symbol,Value EUR,Value USD\nAlpha,5,6e5\nBeta,5,-25e4\n007,5,4e5",
            "--weights-column 3",
            MONEY,
        ),
        ("Symbol;Value\nAlpha;600.000\nBeta;-250.000\n007;400.000", "--decimal comma", MONEY),
    ],
)
def test_following_the_advice(run, records, held, tmp_path, text, options, twin):
    prices, *weights = held(text)
    PRICES.to_parquet(prices)
    assert options.split()[0] in run("risk", prices, *weights, status=None).err
    assert records("risk", prices, *weights, *options.split()) == records(
        "risk", prices, "--weights", twin
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Symbol,Value\nAlpha,1\nDelta,2", "row 3: there are no prices for 'Delta'"),
        ("Symbol,Value\nAlpha,n/a\nBeta,2\n007,3", "row 2: 'Alpha' has 'n/a' for an amount"),
        ("Symbol,Value\nAlpha,1\nBeta,2\n007,", "row 4: '007' has '' for an amount"),
        (
            "Date,Symbol,Side,Qty\n2023-01-31,Alpha,Buy,1\n2023-02-28,Alpha,Sell,1",
            "these are trades",
        ),
        ("Symbol,Short?,Qty\nAlpha,N,1\nBeta,Y,2", "'N' is not known as a side"),
        (
            "Symbol,Qty,Value\nAlpha,1,50\nBeta,-2,400",
            "'Qty' has shorts, but 'Value' has no negative",
        ),
        ("Alpha,Beta\n1,2\n3,4", "several and no dates"),
        ("Symbol,Value\nAlpha,0", "every position is 0"),
    ],
)
def test_a_position_is_never_lost(run, held, text, reason):
    assert reason in run("risk", *held(text), status=1).err


def test_percent_beside_cash_is_percent(run, held):
    prices, *weights = held("Symbol,Weight\nAlpha,60\nBeta,35\nCash,5")
    out, err = run("risk", prices, *weights)
    assert out == run("risk", prices, "--weights", "Alpha=0.6,Beta=0.35").out
    assert "taken for percent" in err


def test_a_wrong_path_is_named(run, write):
    assert (
        "absent.csv: No such file"
        in run("risk", write(PRICES), "--weights", "absent.csv", status=1).err
    )


def expected(weights):
    """Historical simulation of each day's weights on the 50 days before it."""
    rows = {
        day: (held @ RETURNS.loc[day], -(RETURNS[:day][-51:-1] @ held).quantile(0.05))
        for day, held in weights[51:].dropna().iterrows()
    }
    return pd.DataFrame(rows, ["ret", "var"]).T


CHANGES = pd.DataFrame(
    [[100, -20, 0], [0, 40, 900], [300, 0, -500.0]], DAYS[[70, 100, 159]], PRICES.columns
)
DAILY = CHANGES.reindex(DAYS).ffill()
LONG = CHANGES.rename_axis(columns="Symbol").stack()[lambda x: x != 0]
DATED = {
    "money": (LONG.rename("Value"), "", DAILY.shift(), CHANGES.iloc[-1]),
    "through its date": (CHANGES, "--weights-are money --weights-at open", DAILY, CHANGES.iloc[-1]),
    "quantities": (
        LONG.rename("Qty"),
        "",
        (DAILY * PRICES).shift(),
        CHANGES.iloc[-1] * PRICES.iloc[-1],
    ),
}


@pytest.mark.parametrize("form", DATED)
def test_a_backtest_follows_the_positions(records, held, tmp_path, form):
    positions, options, weights, latest = DATED[form]
    arguments = (*held(positions), *options.split(), *HISTORICAL)
    (found,) = records("backtest", *arguments, "--export", tmp_path / "out.csv")
    ours, theirs = (
        pd.read_csv(tmp_path / "out.csv", index_col="date", parse_dates=True),
        expected(weights),
    )
    assert ours.index.tolist() == theirs.index.tolist()
    np.testing.assert_allclose(ours[["ret", "var"]], theirs, rtol=1e-9)
    assert (found["days"], found["breaches"]) == (len(theirs), (theirs.ret < -theirs["var"]).sum())
    assert found["var"] == pytest.approx(-(RETURNS[-50:] @ latest).quantile(0.05), rel=1e-9)
    assert found["var"] == pytest.approx(records("risk", *arguments)[0]["var"], rel=1e-12)


def test_a_position_of_a_saturday_is_held_on_monday(records, held):
    friday, saturday = (
        CHANGES[:2].set_axis([DAYS[70], DAYS[99] + pd.Timedelta(days=x)]) for x in (0, 1)
    )
    assert DAYS[99].day_name() == "Friday"
    first, second = (records("backtest", *held(x), *HISTORICAL) for x in (friday, saturday))
    assert first == second


@pytest.mark.parametrize(("at", "day"), [("close", 120), ("open", 121)])
def test_a_sale_on_a_skipped_date_does_not_escape_that_days_loss(records, held, tmp_path, at, day):
    prices = PRICES.assign(Beta=PRICES["Beta"].drop(DAYS[120]))
    sold = pd.DataFrame({"Alpha": [1000, 0], "Beta": 1000}, DAYS[[70, day]])
    options = ("--weights-at", at, "--export", tmp_path / "out.csv")
    records("backtest", *held(sold, prices), *HISTORICAL, *options)
    found = pd.read_csv(tmp_path / "out.csv", index_col="date", parse_dates=True).ret
    moves = 1000 * prices.dropna().pct_change()
    assert found[DAYS[121]] == pytest.approx(moves.Alpha[DAYS[121]] + moves.Beta[DAYS[121]])
    assert found[DAYS[122]] == pytest.approx(moves.Beta[DAYS[122]])


BARS = pd.DatetimeIndex([x + pd.Timedelta(hours=h) for x in DAYS[:40] for h in (10, 13, 16, 17)])


@pytest.mark.parametrize(
    ("times", "dated", "first_earned"),
    [
        (DAYS, "DATE '2023-06-03'", "2023-06-05"),
        (DAYS, "TIMESTAMP '2023-06-03'", "2023-06-05"),
        (DAYS, "TIMESTAMP '2023-06-02 17:00'", "2023-06-05"),
        (DAYS, "TIMESTAMP '2023-06-05 09:00'", "2023-06-06"),
        (BARS, "DATE '2023-02-14'", "2023-02-15 10:00"),
        (BARS, "TIMESTAMP '2023-02-14 13:00'", "2023-02-14 16:00"),
        (BARS, "TIMESTAMP '2023-02-14 13:30'", "2023-02-14 17:00"),
        (BARS, "TIMESTAMP '2023-02-14 19:00'", "2023-02-15 10:00"),
    ],
)
def test_the_command_and_the_macro_start_a_position_alike(
    records, held, tmp_path, times, dated, first_earned
):
    prices, db = PRICES[["Alpha"]].set_axis(times.rename("Date")), librisk.connect()
    db.from_df(prices.reset_index()).select("'Alpha' symbol, Date AS day, Alpha AS close").create(
        "p"
    )
    db.execute(f"CREATE TABLE lots AS SELECT {dated} AS day, 'Alpha' symbol, 1000 AS position")
    call = "risk_portfolio_forecasts('p', 'lots', methods := ['historical'], lookback := 50)"
    assert db.sql(f"SELECT min(time) FROM {call}").fetchall() == [(pd.Timestamp(first_earned),)]

    # Later rows make the positions ones that change. Two on one day keep a file's times of day.
    lots = db.sql("SELECT day, symbol, position AS value FROM lots").df()
    minutes = [0, 1] if lots.day[0].hour else [0]
    later = [lots.assign(day=lots.day + pd.Timedelta(days=7, minutes=x)) for x in minutes]
    lots = pd.concat([lots, *later])
    arguments = (*held(lots.to_csv(index=False), prices), *HISTORICAL)
    records("backtest", *arguments, "--export", tmp_path / "out.csv")
    assert pd.Timestamp(pd.read_csv(tmp_path / "out.csv").date[0]) == pd.Timestamp(first_earned)


RAGGED = PRICES.assign(Beta=PRICES["Beta"].drop(DAYS[[120, 140]]), **{"007": PRICES["007"][60:]})


def test_missing_data_is_dropped_filled_or_refused_and_said(run, records, write):
    arguments = ("risk", write(RAGGED), "--weights", MONEY)
    weights, err = [6e5, -2.5e5, 4e5], run(*arguments).err
    assert (
        "kept 98 dates, and skipped 62" in err and "'007' lacks 60 and runs from 2023-03-27" in err
    )
    assert records(*arguments)[0]["var"] == pytest.approx(
        -(RAGGED.dropna().pct_change() @ weights).quantile(0.05)
    )
    spanning = RAGGED.apply(lambda x: x.dropna().pct_change()).reindex(DAYS)[1:]
    filled = librisk.portfolio_risk(spanning, weights, missing="fill")
    for option in ("--missing-data", "--missing"):
        whole = records(*arguments, option, "fill")[0]
        assert (whole["var"], whole["observations"]) == (filled.var, 159)
    assert "kept all 160 dates" in run(*arguments, "--missing-data", "fill").err
    assert "'007' lacks 60" in run(*arguments, "--missing-data", "error", status=1).err
    young = ("risk", write(RAGGED.assign(Beta=PRICES["Beta"][-5:])), "--weights", MONEY)
    assert "'Beta'" in run(*young, "--missing-data", "fill", status=1).err


def test_a_backtest_with_filled_data_keeps_every_day(records, write, tmp_path):
    arguments = ("backtest", write(RAGGED), "--weights", MONEY, "--method=normal", "--window=100")
    (found,) = records(*arguments, "--missing-data", "fill", "--export", tmp_path / "out.csv")
    outcomes = RAGGED.ffill().pct_change()[101:] @ [6e5, -2.5e5, 4e5]
    assert found["days"] == 59
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv").ret, outcomes, rtol=1e-9)


def test_a_symbol_that_is_bought_later_does_not_shorten_the_test(records, held, tmp_path):
    prices = PRICES.assign(**{"007": PRICES["007"][49:]})
    arguments = (*held(LONG.rename("Value"), prices), *HISTORICAL, "--method", "ewma")
    found = records("backtest", *arguments, "--report", tmp_path / "out.html")
    assert [x["days"] for x in found] == [89, 89]
    text = Page(tmp_path / "out.html").text
    assert "positions on 3 dates" in text and "The test runs from 2023-04-11" in text


def test_returns_that_replaced_prices_join_a_portfolio_of_prices(records, write, tmp_path):
    split = PRICES["Alpha"] / np.where(np.arange(160) < 80, 1, 2)
    own = write(pd.DataFrame({"Close": split, "Return": RETURNS["Alpha"].fillna(0)}), "Alpha.csv")
    other = PRICES["Beta"].drop(DAYS[150])
    weights = ("--weights", "Alpha=10,Beta=-3", "--weights-are", "quantities")
    whole = records("risk", own, write(other), *weights)[0]
    money = [10 * split.iloc[-1], -3 * other.iloc[-1]]
    assert whole["var"] == pytest.approx(
        -(PRICES.iloc[:, :2].drop(DAYS[150]).pct_change() @ money).quantile(0.05)
    )


def test_a_joint_method_sees_the_assets(records, write, tmp_path):
    method, out = "dcc(refit_every=100)", tmp_path / "out.html"
    (found,) = records(
        "backtest",
        write(PRICES),
        "--weights",
        MONEY,
        "--method",
        method,
        "--window",
        150,
        "--report",
        out,
    )
    rolled = librisk.rolling_portfolio_risk(RETURNS[1:], [6e5, -2.5e5, 4e5], 150, 0.95, method)
    assert found["var"] == rolled.next.var
    assert f"b = {librisk.dcc_fit(RETURNS[-150:]).params['b']:.4g}" in Page(out).text


def test_the_reference_form(records, reference_dir):
    prices, file = (reference_dir / "forms" / f"positions{x}.csv" for x in ("_prices", ""))
    listed = "Alpha=600000,Beta=-250000,Gamma=400000"
    assert records("risk", prices, "--weights", file) == records(
        "risk", prices, "--weights", listed
    )
