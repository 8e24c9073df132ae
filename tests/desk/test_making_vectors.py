"""Vectors from sensitivities and from options, against NumPy and QuantLib."""

from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
import QuantLib as ql
from scipy import sparse

import librisk
from support.quantlib import American

FACTORS = ["rate", "spread", "fx"]
MOVES = pd.DataFrame(np.random.default_rng(0).normal(0, [5, 2, 0.01], (40, 3)), columns=FACTORS)
DELTA = np.array([-900.0, 0.0, 2e5])
GAMMA = np.array([[3.0, 0.0, -70.0], [0.0, 0.0, 11.0], [-70.0, 11.0, 5e4]])
TERMS = [(0, None, -900), (2, None, 2e5), (0, 0, 3), (2, 0, -70), (1, 2, 11), (2, 2, 5e4)]
IN_SQL = [
    {"factor": x + 1, "second_factor": None if y is None else y + 1, "value": float(value)}
    for x, y, value in TERMS
]
SIDES = {"call": ql.Option.Call, "put": ql.Option.Put}


def test_sensitivities_give_the_quadratic_form_however_they_are_written(db):
    changes, levels = MOVES.to_numpy() * [1, 1, 1.25], {"fx": 1.25}
    found = librisk.sensitivity_pnl(MOVES, DELTA, GAMMA, levels=levels)
    expected = changes @ DELTA + 0.5 * np.einsum("si,ij,sj->s", changes, GAMMA, changes)
    np.testing.assert_allclose(found, expected, rtol=1e-12)

    labelled = pd.DataFrame(GAMMA, FACTORS, FACTORS).iloc[::-1]
    pairs = {"rate": 3, ("fx", "rate"): -70, ("spread", "fx"): 11, ("fx", "fx"): 5e4}
    by_column = pl.from_pandas(labelled[labelled.index])
    for gamma in (labelled, by_column, pairs, sparse.csr_array(GAMMA)):
        by_name = librisk.sensitivity_pnl(MOVES, {"fx": 2e5, "rate": -900}, gamma, levels=levels)
        assert by_name.equals(found)
    rows = [("swap", FACTORS[x], None if y is None else FACTORS[y], z) for x, y, z in TERMS]
    table = pd.DataFrame([("bond", "spread", None, 2.0), *rows])
    table.columns = ["trade", "factor", "second_factor", "value"]
    both = librisk.sensitivity_pnl(MOVES, table, levels=levels)
    assert (list(both.loc["swap"]), list(both.loc["bond"])) == (list(found), list(2 * MOVES.spread))
    query = "SELECT sensitivity_pnl(?, ?, [NULL, NULL, 1.25])"
    assert db.execute(query, [MOVES.to_numpy().tolist(), IN_SQL]).fetchone() == (list(found),)


@pytest.mark.parametrize(
    ("delta", "gamma", "words"),
    [
        ({"rates": 1}, None, "'rates'"),
        ([1, 2], None, "each of the 3 factors"),
        (DELTA, np.triu(GAMMA), "symmetric"),
        (DELTA, {("fx", "rate"): 1, ("rate", "fx"): 1}, "both orders"),
        ({"fx": np.nan}, None, "finite"),
    ],
)
def test_sensitivities_that_could_be_misread_are_refused(delta, gamma, words):
    with pytest.raises(librisk.InvalidArgumentError, match=words):
        librisk.sensitivity_pnl(MOVES, delta, gamma)


def test_an_options_day_is_explained_to_third_order(db):
    before = librisk.black_scholes("call", 100, 105, 0.5, 0.2, 0.03)
    actual = librisk.black_scholes("call", 101, 105, 0.5 - 1 / 365, 0.2, 0.03).price - before.price
    moves, delta = {"spot": 0.01, "time": 1 / 365}, {"spot": before.delta, "time": before.theta}
    day = librisk.pnl_explain(
        moves, delta, {"spot": before.gamma}, actual=actual, levels={"spot": 100}
    )
    assert list(day.index) == ["spot", "time"] and abs(day.unexplained) < 0.1 * day.gamma
    assert list(day.delta_by_factor) == pytest.approx([before.delta, before.theta / 365])

    row = MOVES.iloc[0].to_list()
    day = librisk.pnl_explain(row, DELTA, GAMMA, actual=7)
    (in_sql,) = db.execute("SELECT pnl_explain(?, ?, 7)", [row, IN_SQL]).fetchone()
    assert in_sql == {name: np.asarray(getattr(day, name)).tolist() for name in in_sql}


def test_american_prices_match_quantlib():
    draw, errors = np.random.default_rng(0), []
    for kind, days in list(product(SIDES, [2, 30, 182, 365, 1095])) * 30:
        spot, volatility = draw.uniform(60, 140), np.exp(draw.uniform(np.log(0.08), 0))
        rate, payout = draw.uniform(0, 0.1), draw.choice([0, draw.uniform(0, 0.1)])
        terms = (spot, 100, days / 365, volatility, rate, payout)
        expected = American(kind, 100, days, rate, payout).price(spot, volatility)
        errors.append(librisk.black_scholes(f"american_{kind}", *terms).price - expected)
    assert np.abs(errors).max() < 1e-5


@pytest.mark.parametrize(
    ("spot", "years", "volatility", "rate"), [(99.66, 5, 0.03, 0.1), (99.8, 10, 0.05, 0.3)]
)
def test_near_its_boundary_a_put_of_high_carry_is_mertons_perpetual_one(
    spot, years, volatility, rate
):
    power = 2 * rate / volatility**2
    boundary = 100 * power / (1 + power)
    price = (100 - boundary) * (spot / boundary) ** -power
    found = librisk.black_scholes("american_put", spot, 100, years, volatility, rate)
    assert found.gamma == pytest.approx(price * power * (power + 1) / spot**2, rel=0.01)
    assert -1e-3 < found.theta <= 0


def test_the_early_exercise_premium_of_andersen_and_lake(db):
    query = "SELECT black_scholes(?, 100, 100, 1, 0.25, 0.05, ?).price"
    cases = [("american_put", 0.05), ("american_black76_put", 0), ("put", 0.05)]
    american, on_a_future, european = (db.execute(query, x).fetchone()[0] for x in cases)
    assert american - european == pytest.approx(0.1069527, abs=5e-8) and on_a_future == american


@pytest.mark.parametrize(("kind", "strike"), list(product(SIDES, [20.0, 95.0, 130.0])))
def test_black76_and_bachelier_match_quantlib(kind, strike):
    years, discount, side = 2.0, np.exp(-0.06), SIDES[kind]
    black = librisk.black_scholes(f"black76_{kind}", 100, strike, years, 0.3, 0.03)
    peer = ql.BlackCalculator(ql.PlainVanillaPayoff(side, strike), 100, 0.3 * years**0.5, discount)
    expected = [peer.value(), peer.deltaForward(), peer.gammaForward(), peer.vega(years)]
    assert [black.price, black.delta, black.gamma, black.vega] == pytest.approx(expected, rel=1e-9)

    # A rate of -0.1%, with a normal volatility of 60 basis points.
    terms, deviation = (-0.001, (strike - 100) / 1e4, years), 0.006 * years**0.5
    price = ql.bachelierBlackFormula(side, terms[1], terms[0], deviation, discount)
    found = librisk.black_scholes(f"bachelier_{kind}", *terms, 0.006, 0.03)
    assert found.price == pytest.approx(price, rel=1e-12)
    implied = librisk.implied_volatility(f"bachelier_{kind}", *terms, price, 0.03)
    assert implied == pytest.approx(0.006, rel=1e-11)
    with pytest.raises(librisk.InvalidArgumentError, match="forward"):
        librisk.black_scholes(f"black76_{kind}", 100, strike, years, 0.3, 0.03, 0.01)


def test_a_books_vectors_are_quantlibs_prices_position_by_position(db):
    moves = np.random.default_rng(1).normal(0, [0.05, 0.03, 3], (30, 3))
    put = {"kind": "american_put", "quantity": -7.0, "spot": 90.0, "strike": 100.0, "years": 1.0}
    put |= {"volatility": 0.3, "rate": 0.05, "dividend_yield": 0.01}
    put |= {"spot_factor": 0, "volatility_factor": 1}
    future = dict.fromkeys(put) | {"kind": "bachelier_underlying", "quantity": 2.0, "spot": -37.0}
    book, method = [put, future | {"spot_factor": 2}], "full_revaluation(periods_per_year=365)"
    found = librisk.book_pnl(moves, book, method)
    today, tomorrow = (American("put", 100, days, 0.05, 0.01) for days in (365, 364))
    prices = [tomorrow.price(90 * (1 + x), 0.3 + y) for x, y, _ in moves]
    np.testing.assert_allclose(found[0] / -7 + today.price(90, 0.3), prices, atol=1e-5, rtol=0)
    assert list(found[1]) == list(2 * moves[:, 2])
    assert np.array_equal(librisk.book_pnl(moves, book, method, threads=2), found)

    from_one = [put | {"spot_factor": 1, "volatility_factor": 2}, future | {"spot_factor": 3}]
    arguments = [moves.tolist(), from_one, method]
    assert db.execute("SELECT book_pnl(?, ?, ?)", arguments).fetchone() == (found.tolist(),)
