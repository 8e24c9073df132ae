"""`figarch` against rugarch's fiGARCH, and against arch."""

import numpy as np
import pytest
from arch import arch_model
from pytest import approx
from scipy import optimize, stats

import librisk
from support.r_fits import SERIES, r_fit, spelled

OF_RUGARCH = {"alpha1": "phi", "delta": "d"}
OF_ARCH = {"Const": "mu", "y[1]": "ar1", "beta": "beta1", "eta": "nu", "lambda": "skew"}
GIVEN = {"mu": 0.03, "omega": 0.04, "phi": 0.2, "d": 0.45, "beta1": 0.5}


def renamed(parameters, names):
    return {names.get(name, name): value for name, value in parameters.items()}


def loglik(returns, parameters, **options):
    return librisk.garch_fit(returns, spelled("figarch", parameters, **options)).loglik


@pytest.mark.parametrize("model", ["fiGARCH", "fiGARCH_default_start"])
@pytest.mark.parametrize("series", SERIES)
def test_rugarchs_parameters_give_its_likelihood_and_volatilities(reference_dir, model, series):
    returns, theirs = r_fit(reference_dir, model, series)
    method = spelled("figarch", renamed(theirs["coef"], OF_RUGARCH))
    found, path = librisk.garch_fit(returns, method), librisk.garch_path(returns, 0.99, method)
    assert found.loglik == approx(theirs["loglik"], abs=1e-8)
    ours = (path.volatility[0], path.volatility[-1], found.volatility)
    keys = ("sigma_first", "sigma_last", "forecast_sigma")
    assert ours == approx([theirs[key] for key in keys], rel=1e-10)


@pytest.mark.parametrize("series", SERIES)
def test_the_fit_is_no_lower_than_rugarchs(reference_dir, series):
    returns, theirs = r_fit(reference_dir, "fiGARCH", series)
    fit = librisk.garch_fit(returns, "figarch")
    assert fit.loglik > theirs["loglik"] - 1e-8
    if fit.loglik < theirs["loglik"] + 0.01:
        assert fit.params == approx(renamed(theirs["coef"], OF_RUGARCH), abs=1e-3)
    assert librisk.garch_fit(returns, fit.method).loglik == fit.loglik


@pytest.mark.parametrize(
    ("dist", "mean", "rows"),
    [
        ("normal", "zero", 1500),
        ("t", "constant", 400),
        ("skewt", "ar1", 1100),
        ("ged", "zero", 300),
    ],
)
def test_a_backcast_gives_archs_figures_and_our_fit_is_no_lower(sp500, dist, mean, rows):
    returns, lags = 100 * sp500[-rows:], int(mean == "ar1")
    model = arch_model(returns, mean=mean.removesuffix("1"), lags=lags, vol="FIGARCH", dist=dist)
    theirs = model.fit(disp="off")
    parameters, options = renamed(theirs.params, OF_ARCH), {"dist": dist, "mean": mean}
    # arch takes its backcast from the residuals of least squares, and keeps it through the search.
    backcast = model.volatility.backcast(model.resids(model.starting_values()))
    assert loglik(returns, parameters, backcast=backcast, **options) == approx(
        theirs.loglikelihood, abs=1e-8
    )
    method = spelled("figarch", parameters, backcast=backcast, **options)
    volatility = librisk.garch_path(returns, 0.99, method).volatility
    assert volatility[lags:] == approx(theirs.conditional_volatility[lags:], rel=1e-10)
    assert loglik(returns, options) > loglik(returns, parameters, **options)


@pytest.mark.parametrize(("rows", "horizon"), [(300, 30), (1200, 1100)])
def test_the_term_structure_is_archs(sp500, rows, horizon):
    returns = 100 * sp500[-rows:]
    model = arch_model(returns - GIVEN["mu"], mean="zero", vol="FIGARCH")
    theirs = model.fix(list(GIVEN.values())[1:]).forecast(horizon=horizon).variance.iloc[-1]
    backcast = model.volatility.backcast(returns - GIVEN["mu"])
    method = spelled("figarch", GIVEN, backcast=backcast, horizon=horizon, paths=1000)
    assert librisk.garch_term_structure(returns, method).variance == approx(theirs, rel=1e-10)


def test_simulated_paths_have_archs_tail(sp500):
    returns = 100 * sp500[-1200:]
    fixed = arch_model(returns, vol="FIGARCH").fix(list(GIVEN.values()))
    draw = np.random.default_rng(0).standard_normal
    paths = fixed.forecast(horizon=10, method="simulation", simulations=20_000, rng=draw)
    theirs = -np.quantile(paths.simulations.values[-1].sum(axis=1), 0.05)
    ours = librisk.value_at_risk(returns, 0.95, spelled("figarch", GIVEN, horizon=10))
    # Three standard errors of the two samples.
    assert ours == approx(theirs, rel=0.035)


@pytest.mark.parametrize(
    "options",
    [{"dist": "t", "mean": "ar1"}, {"dist": "skewt", "d": 0.4}, {"dist": "ged", "mu": 0.05}],
)
def test_another_search_finds_nothing_higher_nearby(sp500, options):
    returns = 100 * sp500[-600:]
    fit = librisk.garch_fit(returns, spelled("figarch", options))
    free = [name for name in fit.params if name not in options]
    assert all(fit.params[name] == options[name] for name in fit.params if name in options)

    def loss(values):
        try:
            return -loglik(returns, dict(zip(free, values, strict=True)), **options)
        except ValueError:
            return np.inf

    start = [fit.params[name] for name in free]
    found = optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 400})
    assert -found.fun < fit.loglik + 1e-6


@pytest.mark.parametrize("mean", ["zero", "constant"])
def test_standard_errors_match_differences_of_the_likelihood(reference_dir, mean):
    returns, _ = r_fit(reference_dir, "fiGARCH", "GS")
    fit = librisk.garch_fit(returns, f"figarch(dist=t, mean={mean})")
    assert not fit.at_boundary
    centre = np.array(list(fit.params.values()))
    steps = np.diag(2e-4 * centre)

    def terms(values):
        named = dict(zip(fit.params, values, strict=True))
        path = librisk.garch_path(returns, 0.99, spelled("figarch", named, dist="t", mean=mean))
        scale = np.sqrt(1 - 2 / named["nu"])
        return stats.t.logpdf(path.residual, named["nu"], scale=scale) - np.log(path.volatility)

    def scores(at):
        return np.array([(terms(at + x) - terms(at - x)) / (2 * x.sum()) for x in steps])

    bends = [(scores(centre + x) - scores(centre - x)).sum(axis=1) / (2 * x.sum()) for x in steps]
    inverse, outer = np.linalg.inv(-np.array(bends)), scores(centre) @ scores(centre).T
    for ours, covariance in (
        (fit.std_errors, inverse),
        (fit.opg_std_errors, np.linalg.inv(outer)),
        (fit.robust_std_errors, inverse @ outer @ inverse),
    ):
        assert list(ours.values()) == approx(np.sqrt(np.diag(covariance)), rel=2e-3)


def test_without_long_memory_it_is_garch(sp500):
    returns, given = 100 * sp500[:200], {"mean": "zero", "omega": 0.02, "beta1": 0.88}
    ours = librisk.garch_fit(returns, spelled("figarch", given, d=0, phi=0.98))
    plain = spelled("garch", given, alpha1=0.1, variance=np.mean(returns**2))
    for field in ("loglik", "volatility", "persistence", "long_run_volatility"):
        assert getattr(ours, field) == approx(getattr(librisk.garch_fit(returns, plain), field))


def test_a_crash_that_passes_the_last_lag_leaves_the_variance_positive():
    returns = np.r_[1000, np.resize([0.01, -0.01], 1010)]
    method = "figarch(mean=zero, omega=1e-4, phi=0.3, d=0.3, beta1=0.2)"
    assert librisk.garch_path(returns, 0.99, method).volatility.min() == approx(0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (GIVEN | {"beta1": 0.7}, "lag 1 "),
        (GIVEN | {"phi": 0.6, "beta1": 0.1}, "lag 2 "),
        (GIVEN | {"d": 1.1}, "from 0 to 1"),
        ({"phi": 0.2}, "also needs"),
        ({"backcast": 1}, "backcast only when"),
    ],
)
def test_parameters_that_do_not_make_a_model_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        librisk.Method(spelled("figarch", options))
