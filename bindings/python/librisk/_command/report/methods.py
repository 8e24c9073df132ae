"""A sentence on each method, and its parameters on one window."""

import re
from collections.abc import Mapping

import numpy as np

import librisk
from librisk._base import Array
from librisk._command.numerals import amount
from librisk._command.portfolio import JOINT_METHODS
from librisk._command.scoreboard import single_fit

_GARCH = "the next variance is a constant plus weighted past squared shocks and past variance"
_MODELS = {
    "historical": "Historical simulation: VaR is a quantile of the window's own returns, and ES "
    "the mean of the worst of them",
    "normal": "A normal distribution with the window's mean and standard deviation",
    "student_t": "Student's t distribution, fitted to the window by maximum likelihood",
    "cornish_fisher": "The normal quantile, corrected for the window's skewness and kurtosis",
    "evt": "Extreme value theory: a generalised Pareto distribution, fitted to the losses beyond "
    "a threshold",
    "ewma": "RiskMetrics: the variance is an exponentially weighted mean of past squared returns",
    "garch": f"GARCH: {_GARCH}",
    "fhs": "Filtered historical simulation: the window's returns are divided by their GARCH "
    "volatility, and scaled to the next period's",
    "gjr": "GJR-GARCH: as GARCH, but a loss raises the variance more than a gain does",
    "egarch": "Exponential GARCH: the logarithm of the variance follows the size and the sign of "
    "past shocks",
    "aparch": "Asymmetric power ARCH: a fitted power of the volatility follows past shocks, and "
    "losses may weigh more",
    "cgarch": "Component GARCH: the variance swings about a level that itself moves slowly",
    "figarch": "Fractionally integrated GARCH: the weight of a past shock fades slowly, as a power "
    "of its age",
    "msgarch": "Markov-switching GARCH: a calm and a turbulent regime each have their own GARCH "
    "variance, and are weighed by their probabilities",
    "realgarch": "Realized GARCH: the logarithm of the variance follows its own past and that of "
    "the measure",
    "two_speed": "Two-speed volatility: a slow and a fast moving mean of the sizes of past moves, "
    "raised after falls, with skewed t shocks",
    "monte_carlo": "Monte Carlo simulation from a distribution with the window's mean and variance",
    "dcc": "Dynamic conditional correlation: each asset has its own GARCH volatility, and their "
    "correlations follow recent shocks",
    "copula": "A copula: each asset has its own GARCH volatility and Pareto tails, and the copula "
    "joins their shocks",
    "flow": "A normalizing flow: a neural network that learns the distribution of the next return",
}
_CLAUSES = {
    ("dist", "t"): "Shocks follow Student's t",
    ("dist", "skewt"): "Shocks follow a skewed t",
    ("dist", "ged"): "Shocks follow the generalised error distribution",
    ("window", "growing"): "The window grows: each forecast sees all returns before it",
    ("tail", "historical"): "The tail is that of the window's own shocks",
    ("tail", "evt"): "The tail is a generalised Pareto distribution, fitted to the worst shocks",
}
_FILTERS = ("ewma", "garch", "gjr", "egarch", "aparch", "cgarch", "figarch", "msgarch", "realgarch")
PLAIN_ENSEMBLE = "2"
"""The version that `ensemble` stands for."""
ENSEMBLES = {
    "1": {"gjr(dist=skewt, mean=zero)": 0.9, "ewma(tail=historical)": 0.1},
    "2": {"two_speed(power=1)": 0.5, "two_speed(power=2)": 0.5},
}
"""Each version's members, with their weights. Only the first member is given a measure."""


def _parts(method: str) -> tuple[str, dict[str, str]]:
    return method.partition("(")[0], dict(re.findall(r"(\w+)=([^,)]+)", method))


def _members(options: dict[str, str]) -> dict[str, float]:
    return ENSEMBLES[options.get("version", PLAIN_ENSEMBLE)]


def sentence(method: str) -> str:
    name, options = _parts(method)
    text = [_MODELS.get(name, f"The method {name}")]
    if name == "ensemble":
        blend = " and ".join(f"{weight:g} of {x}" for x, weight in _members(options).items())
        text = [f"Each quantile is a blend of two models' quantiles: {blend}"]
        text += [_MODELS["two_speed"]] * ("two_speed" in blend)
    if name in _FILTERS and not {"dist", "tail"} & options.keys():
        text.append("Shocks are normal")
    text += [clause for (key, value), clause in _CLAUSES.items() if options.get(key) == value]
    if name == "historical" and "decay" in options:
        text.append(f"Each return weighs {options['decay']} times as much as the next")
    if "refit_every" in options:
        text.append(f"It is refitted every {options['refit_every']} periods")
    return ". ".join(text) + "."


def _fitted(method: str, window: Array, measure: Array | None = None) -> Mapping[str, float]:
    name, options = _parts(method)
    if name == "historical":
        return {}
    if name in ("normal", "cornish_fisher", "monte_carlo"):
        summary = librisk.return_summary(window)
        moments = {"mean": summary.mean, "volatility": summary.volatility}
        if name == "cornish_fisher":
            moments |= {"skewness": summary.skewness, "excess kurtosis": summary.excess_kurtosis}
        return moments
    if name == "student_t":
        centre = librisk.forecast(
            window, 0.5, re.sub(r"horizon=\d+", "horizon=1", single_fit(method))
        )
        return {"location": -centre.var, "volatility": centre.volatility}
    if name == "evt":
        loss, quantile = (options.get(x) for x in ("threshold_loss", "threshold_quantile"))
        fit = librisk.gpd_fit(
            -window,
            float(loss) if loss else None,
            threshold_quantile=float(quantile) if quantile else None,
            estimator=options.get("estimator"),
        )
        return {x: getattr(fit, x) for x in ("xi", "beta", "threshold", "exceedances")}
    if name == "ensemble":
        first, second = _members(options)
        fits = {"first": _fitted(first, window, measure), "second": _fitted(second, window)}
        return {f"{place} {key}": x for place, fit in fits.items() for key, x in fit.items()}
    model = librisk.garch_fit(window, single_fit(method), measure=measure)
    if name == "ewma":
        return {"decay": model.params["beta1"], "next volatility": model.volatility}
    return model.params | {"persistence": model.persistence, "next volatility": model.volatility}


def _of_dependence(method: str, assets: Array) -> Mapping[str, float]:
    fit = librisk.dcc_fit if method.startswith("dcc") else librisk.copula_fit
    return dict(fit(assets[np.isfinite(assets).all(axis=1)], single_fit(method)).params)


def parameters(
    method: str, window: Array, assets: Array | None = None, measure: Array | None = None
) -> str:
    """`assets` has the same window for each of a portfolio's assets."""
    try:
        if assets is not None and _parts(method)[0] in JOINT_METHODS:
            fitted = _of_dependence(method, assets)
        else:
            fitted = _fitted(method, window, measure)
    except librisk.NoEstimateError as reason:
        return f"no fit: {reason}"
    except librisk.InvalidArgumentError:
        return "not reported by this method"
    shown = {name: amount(x, 0) if abs(x) >= 1000 else f"{x:.4g}" for name, x in fitted.items()}
    return ", ".join(f"{name}\u00a0=\u00a0{text}" for name, text in shown.items()) or "none"
