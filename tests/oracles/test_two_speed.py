"""`two_speed` against SciPy's maximum of the documented posterior, with arch's skewed t."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from pytest import approx
from scipy import optimize, signal, special

import librisk
from support import data

BARS = pd.read_csv(data.price_file("nasdaq")).iloc[1800:2601]
BEFORE = BARS["Close"].shift()
RETURNS = np.log(BARS["Close"] / BEFORE).to_numpy()[1:]
RANGES = np.log(np.maximum(BARS["High"], BEFORE) / np.minimum(BARS["Low"], BEFORE)).to_numpy()[1:]
# The table of docs/ensemble.md: centres, the deviation of the leverage, and that of the others.
PRIORS = {
    (1, False): ([-1.5, -0.8, -0.7, 0.3, 3.8, 1.45], 0.25, 0.35),
    (1, True): ([-1.9, -1.0, -0.35, 0.25, 4.2, 1.2], 0.2, 0.35),
    (2, False): ([-1.7, -1.0, -0.9, 0.3, 3.6, 1.45], 0.25, 0.6),
    (2, True): ([-2.0, -1.2, -0.6, 0.25, 4.0, 1.3], 0.2, 0.5),
}
every_form = pytest.mark.parametrize(("power", "has_range"), PRIORS)


def moving_mean(values, decay, first):
    return np.r_[first, signal.lfilter([1 - decay], [1, -decay], values, zi=[decay * first])[0]]


def sizes_of(power, has_range):
    sizes = np.abs(RETURNS) ** power
    return RANGES**power * sizes.sum() / (RANGES**power).sum() if has_range else sizes


def means(values, power, has_range):
    sizes = sizes_of(power, has_range)
    slow, fast = (moving_mean(sizes, decay, sizes.mean()) for decay in values[4:6])
    return slow, fast, moving_mean(-RETURNS, values[5], 0)


def volatility(values, power, slow, fast, fall):
    base, tilt = (values[0] + values[1] * slow + values[2] * fast) ** (1 / power), values[3] * fall
    return tilt + np.hypot(base, tilt)


def terms(values, power, has_range):
    path = volatility(values, power, *means(values, power, has_range))
    return SkewStudent().loglikelihood(values[6:], RETURNS, path[:-1] ** 2, individual=True)


def values_at(point, power):
    omega, slow, fast = np.exp(point[:3]) * [np.mean(RETURNS**2) ** (power / 2), 1, 1]
    decays = special.expit(point[4:6])
    return np.array([omega, slow, fast, point[3], *decays, 2 + np.exp(point[6]), point[7]])


def fit(power, has_range, options=""):
    measure = RANGES if has_range else None
    return librisk.garch_fit(RETURNS, f"two_speed(power={power}{options})", measure=measure)


@every_form
def test_a_fit_is_the_maximum_of_the_weighted_posterior(power, has_range):
    centre, tilt, spread = PRIORS[power, has_range]
    centre, deviations = np.r_[centre, 1.6, 0], np.r_[[spread] * 3, tilt, spread, spread, 0.8, 0.12]
    weights = 0.5 ** (np.arange(len(RETURNS))[::-1] / 500)

    def loss(point):
        likelihood = weights @ terms(values_at(point, power), power, has_range)
        return 0.5 * np.sum(((point - centre) / deviations) ** 2) - likelihood

    best = optimize.minimize(
        loss, centre, method="SLSQP", bounds=[(-9, 9)] * 7 + [(-0.9, 0.9)], tol=1e-10
    )
    found = fit(power, has_range)
    values = np.array(list(found.params.values()))
    errors = np.array(list(found.std_errors.values()))
    assert (np.abs(values - values_at(best.x, power)) < 0.02 * errors).all()
    assert found.summary.loglik == approx(terms(values, power, has_range).sum(), rel=1e-12)
    path = volatility(values, power, *means(values, power, has_range))
    assert found.summary.volatility == approx(path[-1], rel=1e-12)

    step = 1e-3 * np.eye(8)
    bend = [
        [
            loss(best.x + a + b)
            - loss(best.x + a - b)
            - loss(best.x - a + b)
            + loss(best.x - a - b)
            for a in step
        ]
        for b in step
    ]
    spreads = np.sqrt(np.diag(np.linalg.inv(np.array(bend) / 4e-6)))
    slopes = (values_at(best.x + 1e-6, power) - values_at(best.x, power)) / 1e-6
    assert errors == approx(spreads * slopes, rel=0.02)


@every_form
def test_ten_days_agree_with_a_simulation_in_numpy(power, has_range):
    values = np.array(list(fit(power, has_range).params.values()))
    state = means(values, power, has_range)
    scale = volatility(values, power, *state)[:-1] ** power
    slope, intercept = np.polyfit(
        np.abs(RETURNS) ** power / scale, sizes_of(power, has_range) / scale, 1
    )
    slow, fast, fall = (mean[-1] for mean in state)
    total, law = 0, SkewStudent(seed=np.random.default_rng(1)).simulate(values[6:])
    for shocks in np.split(law(1_000_000), 10):
        today = volatility(values, power, slow, fast, fall)
        size = today**power * (intercept + slope * np.abs(shocks) ** power)
        slow, fast = slow + (1 - values[4]) * (size - slow), fast + (1 - values[5]) * (size - fast)
        fall, total = fall - (1 - values[5]) * (today * shocks + fall), total + today * shocks
    method, measure = f"two_speed(power={power}, horizon=10)", RANGES if has_range else None
    found = librisk.forecast(RETURNS, 0.95, method, measure=measure)
    assert found.var == approx(-np.quantile(total, 0.05), rel=0.02)
    assert found.volatility == approx(total.std(), rel=0.02)


@every_form
def test_a_fit_owes_nothing_to_either_unit_and_its_string_repeats_it(power, has_range):
    found, measure = fit(power, has_range), RANGES if has_range else None
    assert (
        librisk.garch_vol(RETURNS, found.summary.method, measure=measure)
        == found.summary.volatility
    )
    for unit, other in ((100, 1), (1, 1e-200), (3e-9, 7e200)):
        scaled = librisk.garch_vol(
            unit * RETURNS,
            f"two_speed(power={power})",
            measure=other * RANGES if has_range else None,
        )
        assert scaled == approx(unit * found.summary.volatility, rel=1e-9)


@pytest.mark.parametrize("power", [1, 2])
def test_the_persistence_and_the_long_run_are_those_of_the_expected_recursion(power):
    own = "omega=0.002, slow=0.4, fast=0.45, leverage=0, slow_decay=0.97, fast_decay=0.8"
    found = fit(power, False, f", {own}, nu=8, skew=-0.1").summary
    size = SkewStudent().partial_moment(1, 0, [8, -0.1]) * -2 if power == 1 else 1
    gains = np.outer([0.03, 0.2], [0.4, 0.45]) * size
    step = np.diag([0.97, 0.8]) + gains
    assert found.persistence == approx(np.linalg.eigvals(step).max(), rel=1e-9)
    rest = np.linalg.solve(np.eye(2) - step, np.array([0.03, 0.2]) * size * 0.002)
    assert found.long_run_volatility**power == approx(0.002 + rest @ [0.4, 0.45], rel=1e-9)


def test_a_shape_can_be_fixed_and_too_few_readings_leave_the_returns():
    held = fit(1, False, ", nu=30, skew=0.2")
    assert (held.params["nu"], held.params["skew"]) == (30, 0.2)
    assert held.summary.loglik < fit(1, False).summary.loglik
    sparse = np.where(np.arange(len(RANGES)) % 3 == 0, RANGES, np.nan)
    assert librisk.garch_fit(RETURNS, "two_speed", measure=sparse).params == fit(1, False).params
