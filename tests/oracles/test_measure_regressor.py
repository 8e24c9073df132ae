"""`garch` and `gjr` with a measure, against their recursion written out and maximised by SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, signal

import librisk
from support import data
from support.likelihoods import assert_standard_errors, log_densities, residuals

RETURNS, RANGES = (100 * x[2000:2800] for x in data.index_with_range())
FIXED = "mean=zero, omega=0.02, alpha1=0.03, beta1=0.8, theta=0.06"


def lags(values, name):
    return np.array([values[key] for key in values if key.rstrip("0123456789") == name])


def variances(values, returns, readings):
    """The residuals, and the variance of each and of the next. Earlier terms are sample means."""
    skip = int("ar1" in values)
    e = residuals(values, returns)
    inflow = np.full(len(e) + 1, values["omega"])
    terms = [(lags(values, "alpha"), e**2), (lags(values, "gamma"), e**2 * (e < 0))]
    for weights, term in [*terms, ([values["theta"]], readings[skip:] ** 2)]:
        for lag, weight in enumerate(weights):
            inflow += weight * np.r_[np.full(lag + 1, term.mean()), term][: len(inflow)]
    poles = np.r_[1, -lags(values, "beta")]
    start = signal.lfiltic([1], poles, np.full(len(poles) - 1, np.mean(e**2)))
    return e, signal.lfilter([1], poles, inflow, zi=start)[0] if len(start) else inflow


def terms(values, dist, returns=RETURNS, readings=RANGES):
    e, h = variances(values, returns, readings)
    return log_densities(values, dist, e, np.maximum(h[:-1], 1e-9))


def simulated(rows, seed=0):
    """A reading's square is the variance times a chi-square, of which the shock is one part.

    With the returns and the readings comes that part's share in this sample.
    """
    draw = np.random.default_rng(seed)
    z, rest = draw.standard_normal(rows), draw.chisquare(3, rows)
    returns, readings, h = np.empty(rows), np.empty(rows), 1.0
    for day in range(rows):
        returns[day], readings[day] = np.sqrt(h) * z[day], np.sqrt(h * (z[day] ** 2 + rest[day]))
        h = 0.05 + 0.05 * returns[day] ** 2 + 0.7 * h + 0.05 * readings[day] ** 2
    return returns, readings, np.polyfit(z**2, z**2 + rest, 1)[0] / np.mean(z**2 + rest)


@pytest.mark.parametrize(
    ("name", "dist", "more"),
    [
        ("garch", "normal", ""),
        ("gjr", "t", ""),
        ("gjr", "skewt", "mean=zero"),
        ("garch", "ged", "mean=ar1"),
        ("gjr", "normal", "p=2, q=2"),
        ("garch", "t", "p=2, q=0"),
    ],
)
def test_the_fit_is_the_maximum_of_the_likelihood(name, dist, more):
    method = f"{name}(dist={dist}, {more})"
    fit = librisk.garch_fit(RETURNS, method, measure=RANGES)
    assert fit.loglik == approx(terms(fit.params, dist).sum(), abs=1e-8)
    assert fit.volatility**2 == approx(variances(fit.params, RETURNS, RANGES)[1][-1], rel=1e-11)
    assert fit.aic == approx(2 * len(fit.params) - 2 * fit.loglik)

    plain = librisk.garch_fit(RETURNS, method)
    start = plain.params | {"theta": 0.01}
    limits = {"mu": (-1, 1), "ar1": (-0.9, 0.9), "skew": (-0.9, 0.9), "omega": (1e-9, 9)}
    limits["nu"] = (0.6, 9) if dist == "ged" else (2.1, 300)
    found = optimize.minimize(
        lambda x: -terms(dict(zip(start, x, strict=True)), dist).mean(),
        list(start.values()),
        method="SLSQP",
        bounds=[limits.get(key, (0, 1)) for key in start],
        options={"ftol": 1e-12, "maxiter": 300},
    )
    assert plain.loglik < -found.fun * fit.observations < fit.loglik + 1e-6


def test_simulated_parameters_and_their_errors_are_recovered():
    returns, readings, share = simulated(20_000)
    fit = librisk.garch_fit(returns, "garch(mean=zero)", measure=readings)
    for name, true in {"omega": 0.05, "alpha1": 0.05, "beta1": 0.7, "theta": 0.05}.items():
        assert abs(fit.params[name] - true) < 3 * fit.std_errors[name] < 0.7 * true
    assert (fit.persistence, fit.long_run_volatility) == approx((0.95, 1), rel=0.04)
    # The mean square of a reading is 4 variances, and one of them is the squared shock.
    assert float(fit.method.split("measure_ratio=")[1].split(",")[0]) == approx(4, rel=0.04)
    assert float(fit.method.split("measure_share=")[1][:-1]) == approx(share, rel=0.02)
    assert_standard_errors(fit, lambda values: terms(values, "normal", returns, readings))


@pytest.mark.parametrize("method", ["garch", "gjr(dist=t)", "gjr(dist=ged, p=2, mean=ar1)"])
def test_no_measure_lowers_the_likelihood(method):
    draw = np.random.default_rng(1)
    for start in range(0, 4800, 400):
        returns, ranges = (x[start : start + 150] for x in data.index_with_range())
        plain = librisk.garch_fit(returns, method)
        for measure in (ranges, draw.random(150), np.ones(150), np.abs(returns), 1 / ranges):
            fit = librisk.garch_fit(returns, method, measure=measure)
            assert fit.loglik > plain.loglik - 1e-7 and fit.params["theta"] >= 0
            assert fit.persistence < 1 + 1e-9


def test_later_readings_follow_the_stated_rule():
    method = f"garch({FIXED}, measure_ratio=2.5, measure_share=0.4, horizon=10, paths=400000)"
    fit = librisk.garch_fit(RETURNS, method, measure=RANGES)
    persistence = 0.03 + 0.8 + 0.06 * 2.5
    level = 0.02 / (1 - persistence)
    assert (fit.persistence, fit.long_run_volatility**2) == approx((persistence, level))
    expected = level + persistence ** np.arange(10) * (fit.volatility**2 - level)
    assert librisk.garch_term_structure(RETURNS, method, measure=RANGES).variance == approx(
        expected
    )

    h, sums = fit.volatility**2, 0
    for z in np.random.default_rng(0).standard_normal((10, 400_000)):
        sums += np.sqrt(h) * z
        h = 0.02 + 0.03 * h * z**2 + 0.8 * h + 0.06 * 2.5 * h * (0.6 + 0.4 * z**2)
    var = librisk.value_at_risk(RETURNS, 0.999, method, measure=RANGES)
    assert var == approx(-np.quantile(sums, 0.001), rel=0.025)


def test_a_given_first_variance_and_missing_readings():
    returns, readings = np.array([1.0, -2, 0.5, 1]), np.array([2, np.nan, 4, 0])
    path = librisk.garch_path(returns, 0.99, f"garch({FIXED}, variance=3)", measure=readings)
    h = [3]
    for value, reading in [(1, 2), (-2, 2 * 6 / 1.5), (0.5, 4)]:
        h.append(0.02 + 0.03 * value**2 + 0.8 * h[-1] + 0.06 * reading**2)
    assert path.volatility**2 == approx(h, rel=1e-14)


@pytest.mark.parametrize(
    "call",
    [
        lambda method: librisk.value_at_risk(RETURNS, 0.99, method),
        lambda method: librisk.rolling_risk(RETURNS, 500, 0.99, method),
        lambda method: librisk.garch_vol(RETURNS, method),
        lambda method: librisk.garch_fit(RETURNS, method),
        lambda method: librisk.garch_path(RETURNS, 0.99, method),
        lambda method: librisk.garch_term_structure(RETURNS, method),
        lambda method: librisk.bootstrap_risk(RETURNS, 0.99, method),
        lambda method: librisk.simulated_risk(RETURNS, 0.99, method[:-1] + ", horizon=2)"),
        lambda method: librisk.filtered_scenarios(RETURNS.reshape(-1, 2), method),
        lambda method: librisk.portfolio_risk(RETURNS.reshape(-1, 2), [1, 1], 0.99, method),
        lambda method: librisk.rolling_portfolio_risk(
            RETURNS.reshape(-1, 2), [1, 1], 300, 0.99, method
        ),
    ],
)
@pytest.mark.parametrize("method", [f"fhs({FIXED})", "realgarch(tail=historical)"])
def test_no_route_runs_without_the_measure_that_it_needs(call, method):
    with pytest.raises(ValueError, match="measure"):
        call(method)


@pytest.mark.parametrize("method", ["gjr(horizon=3, paths=2000)", f"garch({FIXED}, horizon=3)"])
def test_a_stream_keeps_the_regressor(method):
    stream = librisk.Stream(800, 0.99, method)
    stream.push_many(RETURNS, measure=RANGES)
    expected = librisk.value_at_risk(RETURNS, 0.99, method, measure=RANGES)
    fit = librisk.garch_fit(RETURNS, method, measure=RANGES)
    for update in (stream.refit, lambda: stream.set_model(fit)):
        update()
        assert librisk.Stream.from_bytes(stream.to_bytes()).forecast().var == expected
        assert stream.forecast().var == expected
    without = librisk.Stream(800, 0.99, fit.method)
    without.push_many(RETURNS)
    with pytest.raises(librisk.NoEstimateError, match="fewer than half"):
        without.forecast()


def test_a_regressor_is_never_dropped_or_made_up():
    stream = librisk.Stream(500, 0.99, "garch")
    stream.push_many(RETURNS)
    with pytest.raises(ValueError, match="a fit of"):
        stream.set_model(librisk.garch_fit(RETURNS, "garch", measure=RANGES))
    with pytest.raises(ValueError, match="need theta"):
        librisk.garch_vol(RETURNS, librisk.garch_fit(RETURNS).method, measure=RANGES)
    for method, message in [
        ("dcc(theta=0.1)", "unknown option"),
        ("egarch(theta=0.1)", "unknown option"),
        ("garch(theta=0.1)", "also needs mu, omega"),
        ("garch(measure_ratio=1)", "also needs .* theta"),
        (f"garch({FIXED.replace('0.06', '-0.06')})", "at least 0"),
        (f"garch({FIXED}, measure_ratio=3, measure_share=0)", "persistence"),
        (f"garch({FIXED}, measure_ratio=3)", "persistence"),
    ]:
        with pytest.raises(ValueError, match=message):
            librisk.Method(method)
