"""Options and books of them, against QuantLib and across SQL, C and Python."""

from itertools import product

import duckdb
import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import librisk
from support import build, capi, data

FACTORS = ["stock", "index", "stock_vol"]
COVARIANCE = [[4e-4, 1e-4, -1e-4], [1e-4, 1e-4, -3e-5], [-1e-4, -3e-5, 1e-4]]
METHODS = ["delta_normal", "delta_gamma", "delta_gamma_vega_theta", "full_revaluation"]
BOOK = pd.DataFrame(
    [
        ("put", -300.0, 50.0, 45.0, 0.5, 0.35, 0.03, 0.0, "stock", "stock_vol"),
        ("call", -10.0, 4000.0, 4100.0, 0.1, 0.18, 0.03, 0.015, "index", None),
        ("underlying", 4.0, 4000.0, None, None, None, None, None, "index", None),
    ],
    columns=["kind", "quantity", "spot", "strike", "years", "volatility", "rate", "dividend_yield"]
    + ["spot_factor", "volatility_factor"],
)
GREEKS = [
    dict(
        spot=50,
        delta=80,
        gamma=-9,
        vega=-3000,
        theta=900,
        spot_factor="stock",
        volatility_factor="stock_vol",
    )
]


def quantlib(kind, spot, strike, years, volatility, rate, dividend_yield):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    forward = spot * np.exp((rate - dividend_yield) * years)
    black = ql.BlackCalculator(payoff, forward, volatility * years**0.5, np.exp(-rate * years))
    greeks = black.delta(spot), black.gamma(spot), black.vega(years), black.theta(spot, years)
    return [black.value(), *greeks, black.rho(years)]


def in_sql(positions):
    """A subquery for the positions, whose factors SQL numbers from 1."""
    numbered = ", ".join(
        f"list_position({FACTORS}, {name}) AS {name}" for name in BOOK.columns[-2:]
    )
    return f"(SELECT list(p) FROM (SELECT * REPLACE ({numbered}) FROM {positions}) p)"


def test_prices_greeks_and_implied_volatility_are_quantlibs(db):
    markets = [(0.05, 0.0), (-0.01, 0.04)]
    grid = product(["call", "put"], [60, 99, 100, 150], [0.02, 1, 15], [0.05, 0.3, 1.2], markets)
    for kind, strike, years, volatility, market in grid:
        terms = [kind, 100, strike, years, volatility, *market]
        ours, theirs = librisk.black_scholes(*terms), quantlib(*terms)
        assert list(ours.to_dict().values()) == pytest.approx(theirs, rel=1e-11, abs=1e-11), terms
        quote = [*terms[:4], theirs[0], *market]
        query = "SELECT black_scholes(?, ?, ?, ?, ?, ?, ?), implied_volatility(?, ?, ?, ?, ?, ?, ?)"
        greeks, implied = db.execute(query, terms + quote).fetchall()[0]
        assert greeks == ours.to_dict()
        if ours.vega > 1e-3:
            assert (
                implied == librisk.implied_volatility(*quote) == pytest.approx(volatility, abs=1e-9)
            )


def test_a_price_with_no_volatility_is_null_and_not_an_error(db):
    assert db.sql("SELECT implied_volatility('call', 100, 90, 1, 5, 0.02)").fetchall()[0] == (None,)
    with pytest.raises(librisk.NoEstimateError, match="below"):
        librisk.implied_volatility("call", 100, 90, 1, 5, 0.02)


def test_full_revaluation_is_quantlib_on_each_scenario():
    moves = np.random.default_rng(5).multivariate_normal(np.zeros(3), COVARIANCE, 400)
    moves = pd.DataFrame(moves, columns=FACTORS)

    def value(held, move, elapsed):
        spot = held.spot * (1 + move[held.spot_factor])
        if held.kind == "underlying":
            return held.quantity * spot
        volatility = held.volatility + move.get(held.volatility_factor, 0)
        terms = (held.strike, held.years - elapsed, volatility, held.rate, held.dividend_yield)
        return held.quantity * quantlib(held.kind, spot, *terms)[0]

    today = np.array([value(held, dict.fromkeys(FACTORS, 0), 0) for held in BOOK.itertuples()])
    later = [
        [value(held, move, 1 / 365) for held in BOOK.itertuples()]
        for move in moves.to_dict("records")
    ]
    losses = today - later
    total = losses.sum(axis=1)
    found = librisk.book_scenario_risk(moves, BOOK, 0.975, "full_revaluation(periods_per_year=365)")
    expected = [np.quantile(total, 0.975), -total.mean(), total.std()]
    assert [found.var, found.mean, found.deviation] == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(
        found.component_es, losses[total.argsort()[-10:]].mean(axis=0), rtol=1e-10
    )


@pytest.mark.parametrize(
    ("positions", "method"),
    [*product([BOOK], METHODS), *product([pd.DataFrame(GREEKS)], METHODS[:3])],
)
def test_sql_and_c_give_the_same_bits(db, positions, method):
    covariance = pd.DataFrame(COVARIANCE, FACTORS, FACTORS)
    moves = librisk.correlated_returns(np.zeros(3), covariance, 500)
    db.register("positions", positions)
    db.register("moves", moves.reset_index(names="day"))
    rest = f"{in_sql('positions')}, 0.99, '{method}(horizon=2)'"
    for query, function, market in (
        (f"SELECT book_risk({COVARIANCE}, {rest})", librisk.book_risk, covariance),
        (
            f"SELECT book_scenario_risk([stock, index, stock_vol], {rest} ORDER BY day) FROM moves",
            librisk.book_scenario_risk,
            moves,
        ),
    ):
        found = db.sql(query).fetchall()[0][0]
        ours = function(market, positions, 0.99, f"{method}(horizon=2)", threads=2)
        assert found.pop("status") == "ok"
        for name in ("var_by_greek", "es_by_greek"):
            assert found.pop(name) == getattr(ours, name)
        for name, value in found.items():
            np.testing.assert_array_equal(np.array(value, float), getattr(ours, name), name)


def test_a_callers_struct_may_be_larger_than_ours():
    capi.ffi.cdef("typedef struct { risk_exposure known; double later; } newer_exposure;")
    known = dict(size=capi.ffi.sizeof("newer_exposure"), spot=1, volatility_factor=-1)
    newer = capi.ffi.new("newer_exposure[]", [[known | {"delta": delta}, 0] for delta in (1, 2)])
    book = capi.handle("risk_book_from_greeks", capi.ffi.cast("risk_exposure *", newer), 2)
    arguments = (capi.array([1.0]), 1, book, 0.99, b"delta_normal", capi.NULL, capi.NULL)
    assert capi.call("risk_book_risk", *arguments).deviation == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("-0.2 AS volatility", "volatility is -0.2"),
        ("NULL AS strike", r"positions\[1\].strike is NULL"),
        ("'swap' AS kind", "call, put, underlying"),
        ("'stock' AS volatility_factor", "also a spot_factor"),
    ],
)
def test_wrong_positions_in_sql(db, change, message):
    db.register("book", BOOK)
    positions = in_sql(f"(SELECT * REPLACE ({change}) FROM book)")
    with pytest.raises(duckdb.Error, match=message):
        db.sql(f"SELECT book_risk({COVARIANCE}, {positions}, 0.99)").fetchall()


def test_wrong_positions_in_python():
    covariance = pd.DataFrame(COVARIANCE, FACTORS, FACTORS)
    with pytest.raises(librisk.InvalidArgumentError, match="'rate'.* is missing"):
        librisk.book_risk(covariance, BOOK.drop(columns="rate"))
    with pytest.raises(librisk.InvalidArgumentError, match=r"one of \[0, 1, 2\]"):
        librisk.book_risk(COVARIANCE, BOOK)
    with pytest.raises(librisk.InvalidArgumentError, match="is 100; it must be 1"):
        librisk.book_risk(covariance, BOOK.assign(Multiplier=100))


def example(db, name):
    return db.sql((build.ROOT / "examples" / "sql" / name).read_text()).df()


def test_delta_normal_misses_the_short_straddle(db):
    var = example(db, "short_straddle.sql").set_index("method")["var"]
    assert list(var.index) == METHODS
    assert var.full_revaluation > 7 * var.delta_normal > 0
    assert var.delta_gamma_vega_theta == pytest.approx(var.full_revaluation, rel=0.1)


def test_the_hedge_costs_more_in_the_crisis(db):
    prices = db.read_csv(str(data.price_file("sp500")))
    prices.select("'sp500' AS symbol, Date AS day, Close AS close").create("prices")
    calm, crisis = example(db, "hedge_cost.sql").itertuples()
    assert 0.08 < calm.volatility < 0.14 < 0.5 < crisis.volatility < 0.8
    assert crisis.cost_percent == pytest.approx(
        quantlib("put", 100, 95, 0.25, crisis.volatility, 0.02, 0.02)[0], abs=0.02
    )
