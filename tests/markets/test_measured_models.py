"""What must hold of each volatility model that takes a measure, on real and damaged series."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal, assert_equal
from pytest import approx

import librisk
from support import data, isolated

RETURNS, RANGES = (x[1980:2520] for x in data.index_with_range())
METHODS = [
    "garch",
    "fhs(p=2, mean=ar1, horizon=3, paths=2000)",
    "gjr(dist=skewt, tail=evt)",
    "realgarch",
    "realgarch(dist=ged, mean=ar1, tail=historical)",
    "realgarch(dist=t, mean=zero, horizon=3, paths=2000)",
]
every_method = pytest.mark.parametrize("method", METHODS)


def figures(returns, readings, method):
    found = librisk.forecast(returns, 0.99, method, measure=readings)
    return np.array([found.var, found.es, found.volatility])


def rolled(method):
    """With missing readings, and a halt that leaves windows of different lengths."""
    returns, readings = RETURNS.copy(), RANGES.copy()
    returns[10:25], readings[::7] = 0, np.nan
    run = librisk.rolling_risk(returns, 500, 0.99, method, measure=readings, overlap=True)
    return returns, readings, run


@every_method
def test_no_unit_matters(method):
    unit = figures(RETURNS, RANGES, method)
    for of_returns, of_readings in [(1, 1e-20), (1, 1587), (1e9, 1), (1e-9, 1e9)]:
        scaled = figures(RETURNS * of_returns, RANGES * of_readings, method)
        assert scaled / of_returns == approx(unit, rel=1e-7)
    fit, other = (librisk.garch_fit(RETURNS, method, measure=x * RANGES) for x in (1, 1e6))
    assert (fit.loglik, fit.persistence) == approx((other.loglik, other.persistence), rel=1e-8)
    assert fit.std_errors["beta1"] == approx(other.std_errors["beta1"], rel=1e-2)


@every_method
def test_a_rolling_run_is_its_windows_one_by_one(method):
    returns, readings, run = rolled(method)
    for start in range(0, 38, 3):
        rows = slice(start, start + 500)
        assert_array_equal(
            figures(returns[rows], readings[rows], method)[:2], [run.var[start], run.es[start]]
        )


def print_runs():
    for method in METHODS:
        print(rolled(method)[2].es.tolist())


@pytest.mark.parametrize("level", ["portable", "avx2"])
def test_every_simd_level_gives_the_same_bits(level, capsys):
    print_runs()
    assert isolated.run(print_runs, RISK_SIMD=level) == capsys.readouterr().out


@every_method
def test_a_fits_string_and_bytes_are_the_same_model(method):
    fit = librisk.garch_fit(RETURNS, method, measure=RANGES)
    assert_array_equal(figures(RETURNS, RANGES, fit.method), figures(RETURNS, RANGES, method))
    loaded = librisk.GarchFit.from_bytes(fit.to_bytes())
    for again in (loaded, librisk.garch_fit(RETURNS, fit.method, measure=RANGES)):
        for field in ("params", "loglik", "persistence", "long_run_volatility", "volatility"):
            assert_equal(getattr(again, field), getattr(fit, field))


@every_method
def test_too_few_readings_are_no_estimate(method):
    with pytest.raises(librisk.NoEstimateError, match="fewer than half"):
        figures(RETURNS, np.r_[np.zeros(271), RANGES[271:]], method)


@pytest.mark.parametrize("method", ["gjr(dist=t)", "fhs", "realgarch", "realgarch(dist=t)"])
@pytest.mark.parametrize("window", [250, 1000])
def test_real_markets_have_sound_forecasts(markets, reference_dir, method, window):
    """They include AIG's crash, the franc's broken peg and a thinly traded coin."""
    method = f"{method}(refit_every=100)".replace(")(", ", ")
    for symbol, readings in data.panel_ranges(reference_dir).items():
        returns = markets[symbol].to_numpy()
        run = librisk.rolling_risk(returns, window, 0.975, method, measure=readings.to_numpy())
        sizes = sliding_window_view(np.abs(returns[:-1]), window)
        is_known = np.isfinite(run.es)
        assert is_known.mean() > 0.9, symbol
        assert not (run.es > 3 * sizes.max(axis=1)).any(), symbol
        assert not (run.es < np.median(sizes[:, -20:], axis=1) / 10).any(), symbol
        assert 0.01 < (run.ret < -run.var)[is_known].mean() < 0.05, symbol
