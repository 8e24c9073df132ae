"""The default early-warning pipeline in pandas, SciPy, arch and XGBoost: an oracle and a peer."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xgboost
from arch import arch_model
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import optimize, signal, special, stats

Array = NDArray[np.float64]

BOOSTING = {
    "objective": "binary:logistic",
    "max_depth": 3,
    "eta": 0.1,
    "subsample": 0.8,
    "colsample_bytree": 0.8,
    "min_child_weight": 5,
    "gamma": 1,
    "alpha": 0.1,
    "lambda": 1,
    "nthread": 1,
}
FALLING = r"(mean|minimum|skewness|return|worst_asset|periods_since|event_threshold).*"
FREE = r"(kurtosis|garch_error|garch_absolute_error).*"


def _filter(shocks: Array, beta: float, first: float) -> Array:
    """The variance that is forecast after each shock."""
    return np.asarray(signal.lfilter([1], [1, -beta], shocks, zi=[beta * first])[0])


def _garch(returns: Array, asymmetric: bool) -> tuple[Array, Array]:
    """The next mean and volatility: 100 to 1,000 days, refitted every 21."""
    percent, (mean, volatility) = 100 * returns, np.full((2, len(returns)), np.nan)
    for end in range(100, len(returns) + 1, 21):
        first = max(end - 1000, 0)
        model = arch_model(percent[first:end], o=int(asymmetric), rescale=False)
        with warnings.catch_warnings(action="ignore"):
            fit = model.fit(
                disp="off", show_warning=False, backcast=percent[first:end].var()
            ).params
        residuals = percent[first : end + 20] - fit["mu"]
        weights = fit["alpha[1]"] + fit.get("gamma[1]", 0) * (residuals < 0)
        shocks = fit["omega"] + weights * residuals**2
        variances = _filter(shocks, fit["beta[1]"], percent[first:end].var())
        mean[end - 1 : end + 20] = fit["mu"]
        volatility[end - 1 : end + 20] = np.sqrt(variances[end - 1 - first :])
    return mean / 100, volatility / 100


def _shape(losses: Array, window: int) -> Array:
    """Hosking and Wallis's estimate above the 90th percentile, for losses without ties there."""
    ordered = np.sort(sliding_window_view(losses, window))
    count = window - 1 - int(0.9 * (window - 1))
    excesses = ordered[:, -count:] - np.quantile(ordered, 0.9, axis=1, keepdims=True)
    mean = excesses.mean(axis=1)
    weighted = (excesses * (1 - (np.arange(1, count + 1) - 0.35) / count)).mean(axis=1)
    shape = 2 - mean / (mean - 2 * weighted)
    return np.concatenate([np.full(window - 1, np.nan), np.where(shape > -1, shape, np.nan)])


def _z_score(column: pd.Series) -> pd.Series:
    window = column.rolling(60, min_periods=30)
    return ((column - window.mean()) / window.std(ddof=0)).where(np.arange(len(column)) >= 59)


def _moments(ret: pd.Series) -> dict[str, Any]:
    found = {"return": ret}
    for n in (5, 10, 20, 40, 60):
        window = ret.rolling(n)
        found |= {
            f"volatility_{n}": window.std(ddof=0),
            # pandas corrects for bias; the features do not.
            f"skewness_{n}": window.skew() * (n - 2) / np.sqrt(n * (n - 1)),
            f"kurtosis_{n}": (window.kurt() * (n - 2) * (n - 3) / (n - 1) - 6) / (n + 1),
            f"mean_{n}": window.mean(),
            f"minimum_{n}": window.min(),
            f"range_{n}": window.max() - window.min(),
            f"downside_volatility_{n}": (ret.clip(upper=0) ** 2).rolling(n).mean() ** 0.5,
        }
    for short, long in ((5, 20), (5, 60), (10, 40), (10, 60), (20, 60)):
        ratio = found[f"volatility_{short}"] / found[f"volatility_{long}"]
        found[f"volatility_ratio_{short}_{long}"] = ratio
    return found


def features(basket: pd.DataFrame) -> pd.DataFrame:
    """The features of an equally weighted basket, and `next_event`."""
    ret = basket.mean(axis=1)
    f, returns = _moments(ret), ret.to_numpy()
    mean, volatility = _garch(returns, asymmetric=False)
    f["garch_volatility"] = garch = pd.Series(volatility, ret.index)
    f["garch_error_5"] = garch - f["volatility_5"]
    f["garch_absolute_error_5"] = f["garch_error_5"].abs()
    f["garch_volatility_of_volatility_20"] = garch.rolling(20, min_periods=10).std(ddof=0)
    f["garch_change_5"], f["garch_zscore_60"] = garch.diff(5), _z_score(garch)
    for n in (60, 120):
        f[f"gpd_shape_{n}"] = shape = pd.Series(_shape(-returns, n), ret.index)
        f[f"gpd_shape_change_{n}_10"], f[f"gpd_shape_zscore_{n}_60"] = (
            shape.diff(10),
            _z_score(shape),
        )

    f["dispersion"] = basket.std(axis=1, ddof=0)
    f["dispersion_20"] = f["dispersion"].rolling(20).mean()
    pairs = [(a, b) for index, a in enumerate(basket) for b in basket.columns[:index]]
    f["correlation_20"] = sum(basket[a].rolling(20).corr(basket[b]) for a, b in pairs) / len(pairs)
    f["correlation_change_20_5"] = f["correlation_20"].diff(5)
    f["worst_asset_return"], f["falling_share"] = basket.min(axis=1), (basket < 0).mean(axis=1)
    f["garch_times_shape_60"] = garch * f["gpd_shape_60"]
    f["dispersion_times_volatility_20"] = f["dispersion"] * f["volatility_20"]
    limits = {
        "garch_zscore_60": 1.5,
        "gpd_shape_zscore_60_60": 1.5,
        "volatility_ratio_5_20": 1.2,
        "correlation_change_20_5": 0.05,
    }
    f["warning_signs"] = sum((f[name] > limit) + 0 * f[name] for name, limit in limits.items())

    threshold = -ret.rolling(250).quantile(0.05)
    event = (ret < -threshold.shift()) + 0 * threshold.shift()
    f |= {f"exceedances_{n}": event.rolling(n).sum() for n in (5, 20, 60)}
    day = pd.Series(np.arange(len(ret)), ret.index)
    f["periods_since_exceedance"] = day - day.where(event == 1).ffill()
    f["event_threshold"] = threshold
    f |= {f"volatility_to_threshold_{n}": f[f"volatility_{n}"] / threshold for n in (5, 20, 60)}
    f["gjr_volatility"] = _garch(returns, asymmetric=True)[1]
    for name, weight in (("ewma", 1.0), ("downside_ewma", np.where(ret < 0, 1.6, 0.4))):
        average = (weight * ret**2).ewm(alpha=0.06, min_periods=20).mean()
        f[f"{name}_volatility"] = average**0.5
    f["garch_probability"] = stats.norm.cdf(-threshold, mean, volatility)
    f["ewma_probability"] = stats.norm.cdf(-threshold / f["ewma_volatility"])
    blend = (f["gjr_volatility"] + f["downside_ewma_volatility"]) / 2
    f["blend_probability"] = stats.t.cdf(-threshold / blend * np.sqrt(6 / 4), 6)
    return pd.DataFrame(f | {"next_event": event.shift(-1)})


def platt(margins: Array, events: Array, new: Array) -> Array:
    """The probabilities for `new` margins, by a logistic fit with a prior at no change."""
    if min(events.sum(), (1 - events).sum()) < 10:
        return np.asarray(special.expit(new))
    pivot = margins[events == 1].mean()

    def cost(change: Array) -> tuple[float, Array]:
        moved = margins + change[0] + change[1] * (margins - pivot)
        errors = special.expit(moved) - events
        loss = (np.logaddexp(0, moved) - events * moved).sum() + 50 * change @ change
        return loss, np.array([errors.sum(), errors @ (margins - pivot)]) + 100 * change

    shift, turn = optimize.minimize(cost, np.zeros(2), jac=True).x
    return np.asarray(special.expit(new + shift + turn * (new - pivot)))


def margins(table: pd.DataFrame, plain: bool = False, **parameters: Any) -> pd.Series:
    """Out-of-sample log odds from row 503 on. `plain` has no start, constraint or tree weight."""
    events, inputs = table.next_event.to_numpy(), table.drop(columns="next_event")
    values, starts = inputs.to_numpy(), special.logit(table.blend_probability.to_numpy())
    if not plain:
        signs = [-1 if re.match(FALLING, x) else 0 if re.match(FREE, x) else 1 for x in inputs]
        parameters["monotone_constraints"] = tuple(signs)
    found = []
    for first in range(503, len(table), 63):
        if plain:
            starts = np.full(len(table), special.logit(np.nanmean(events[:first])))
        past, ahead = np.flatnonzero(np.isfinite(events + starts)[:first]), slice(first, first + 63)
        training = xgboost.DMatrix(values[past], events[past], base_margin=starts[past], nthread=1)
        booster = xgboost.train(BOOSTING | parameters, training, 100)
        zeros = np.zeros_like(starts[ahead])
        trees = booster.inplace_predict(values[ahead], predict_type="margin", base_margin=zeros)
        found.append(starts[ahead] + (1 if plain else 0.1) * trees)
    return pd.Series(np.concatenate(found), table.index[503:])


def walk_forward(basket: pd.DataFrame) -> Array:
    """The whole pipeline, with as many bins as ours."""
    table = features(basket)
    raw, events = margins(table, max_bin=31).to_numpy(), table.next_event.to_numpy()[503:]
    folds = [platt(raw[:at], events[:at], raw[at : at + 63]) for at in range(0, len(raw), 63)]
    return np.concatenate(folds)
