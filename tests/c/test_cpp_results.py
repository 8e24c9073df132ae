"""risk.hpp gives the bits that Python does, and refuses arrays that do not fit together."""

import numpy as np
import pytest

import librisk
from support import build, native

RETURNS = np.random.default_rng(1).standard_t(5, (200, 3)) / 100
WEIGHTS = [0.5, 0.7, -0.2]
COVARIANCE = [[4e-4, 1e-4, -1e-4], [1e-4, 1e-4, -3e-5], [-1e-4, -3e-5, 1e-4]]
FACTORS = ["spot_factor", "volatility_factor"]
TERMS = ["kind", "quantity", "spot", "strike", "years", "volatility", "rate", "dividend_yield"]
BOOK = [
    dict(zip(TERMS + FACTORS, row, strict=True))
    for row in [
        ("put", -300, 50, 45, 0.5, 0.35, 0.03, 0.01, 0, 2),
        ("black76_call", -10, 4000, 4100, 0.1, 0.18, 0.03, 0, 1, None),
        ("underlying", 4, 4000, None, None, None, None, None, 1, None),
    ]
]
GREEKS = dict(
    spot=50, delta=80, gamma=-9, vega=-3000, theta=900, spot_factor=0, volatility_factor=2
)
REFUSALS = [
    "the length of var is 2; it must be 200",
    "the length of var is 2; it must be 200",
    "the length of es is 2; it must be 200",
    "the length of es is 150; it must be 151",
    "must end with the coming period",
    "3 values are not whole rows of 2",
    "3 values are not whole rows of 0",
    "the length of weights is 2; it must be 3",
    "the length of covariance is 1; it must be 3",
    "the length of mean is 2; it must be 3",
    "the length of weights is 2; it must be 3",
    "the length of weights is 9; it must be 3",
    "the length of a row of weights is 2; it must be 3",
    "weights is 3",
    "window is 1000",
    "below the option's value",
    "positions is 0",
    "the length of covariance is 1; it must be 3",
    "factor",
    "no such row",
    "the length of part is 2; it must be 200",
    "book is NULL",
]


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    source, folder = build.ROOT / "tests/c/programs/results.cpp", tmp_path_factory.mktemp("cpp")
    program = native.compile_program(source, folder / "results", *native.linking(build.BUILD_DIR))
    output = native.run_under_valgrind(program, stdin=" ".join(map(str, RETURNS.flat)))
    return [line.partition(" ")[::2] for line in output.splitlines()]


def in_python():
    first, var, es = RETURNS[:, 0], np.full(200, 0.01), np.full(200, 0.015)
    run = librisk.rolling_risk(first, 50, 0.9, "normal(horizon=3)")
    rows = np.arange(len(run))
    some_var, some_es = np.ma.array(run.var, mask=rows == 1), np.ma.array(run.es, mask=rows == 2)
    held = librisk.rolling_portfolio_risk(RETURNS, RETURNS, 50, 0.9, "normal", contributions=True)
    fixed = librisk.rolling_portfolio_risk(RETURNS, WEIGHTS, 50, 0.9, "normal(horizon=3)")
    pnl = librisk.book_pnl(RETURNS, BOOK)
    total = librisk.pnl_sum(pnl)
    return {
        "var_backtest": librisk.var_backtest(first, var, 0.9, lags=2, paths=199),
        "es_backtest": librisk.es_backtest(first, var, es, 0.9, paths=100),
        "var_of_run": librisk.var_backtest(run.ret, run.var, 0.9),
        "var_with_gaps": librisk.var_backtest(run.ret, some_var, 0.9),
        "es_with_gaps": librisk.es_backtest(run.ret, some_var, some_es, 0.9, paths=100),
        "portfolio_risk": librisk.portfolio_risk(RETURNS, WEIGHTS),
        "ewma_portfolio": librisk.portfolio_risk(
            RETURNS, WEIGHTS, 0.99, "normal", covariance="ewma"
        ),
        "covariance_risk": librisk.covariance_risk([1e-3, 0, 0], COVARIANCE, WEIGHTS),
        "rolling_portfolio_risk": held,
        "pit_backtest": librisk.pit_backtest(held.pit, 0.9, lags=2),
        "var_of_portfolio": librisk.var_backtest(fixed.ret, fixed.var, 0.9),
        "black_scholes": librisk.black_scholes("put", 100, 95, 0.25, 0.2, 0.03, 0.01),
        "implied_volatility": librisk.implied_volatility("put", 100, 95, 0.25, 2.5, 0.03),
        "book_risk": librisk.book_risk(COVARIANCE, BOOK, 0.99, "delta_gamma"),
        "book_scenario_risk": librisk.book_scenario_risk(RETURNS, BOOK),
        "book_of_greeks": librisk.book_scenario_risk(RETURNS, [GREEKS], 0.9),
        "book_pnl": pnl,
        "pnl_sum": total,
        "pnl_risk": librisk.pnl_risk(total, 0.975),
        "pnl_contribution": librisk.pnl_contribution(pnl[1], total, 0.9, smooth=False),
        "what_if": librisk.pnl_risk(total, 0.975).var,
    }


def test_results_are_those_of_python(lines):
    results = in_python()
    printed = {name: np.array(text.split(), float) for name, text in lines if name != "refused"}
    assert {name.partition(".")[0] for name in printed} == set(results)
    for name, values in printed.items():
        call, field = name.split(".")
        wanted = getattr(results[call], field) if field else results[call]
        if field.endswith("by_greek"):
            wanted = list(wanted.values()) if wanted else [np.nan] * 4
        if call == "rolling_portfolio_risk":  # Python keeps the coming period apart.
            values = values.reshape(len(wanted) + 1, -1)[:-1].ravel()
        np.testing.assert_array_equal(values, np.ravel(wanted).astype(float), name, strict=True)


def test_a_wrong_size_is_an_exception(lines):
    messages = [text for name, text in lines if name == "refused"]
    for message, words in zip(messages, REFUSALS, strict=True):
        assert words in message and not message.startswith("nothing")
