"""Plots, drawn with Matplotlib. Each draws on `ax`, or on a new figure, and returns the axes."""

import bisect
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

import librisk
from librisk import RollingForecasts
from librisk._base import Array, Values, series
from librisk._base.inputs import plain_array

__all__ = ["backtest", "contributions", "mean_excess", "qq", "traffic_light", "volatility"]

# Okabe and Ito's colours, which stay apart under colour blindness.
_BLUE, _ORANGE, _RED, _GREY = "#0072b2", "#e69f00", "#d55e00", "#9aa3ad"
_ZONES = {"green": "#d5efe3", "yellow": "#fbf3c0", "red": "#f8d9cc"}


class _Forecasts(Protocol):
    """The columns of `RollingForecasts` that any VaR and ES have."""

    @property
    def index(self) -> Any: ...
    @property
    def ret(self) -> Any: ...
    @property
    def var(self) -> Any: ...
    @property
    def es(self) -> Any: ...
    @property
    def breach(self) -> Any: ...


def _as_money(axis: Axis) -> None:
    """Large amounts are written out, where Matplotlib would put a power of ten in a corner."""
    if np.ptp(axis.get_view_interval()) >= 1000:
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _axes(ax: Axes | None, title: str, x: str = "", y: str = "") -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(9, 3.6), layout="constrained").add_subplot()
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _legend(ax: Axes) -> Axes:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, frameon=False, fontsize="small")
    return ax


def _times(forecasts: _Forecasts, ax: Axes) -> Array:
    index: Any = forecasts.index
    times = np.asarray(index.to_timestamp() if hasattr(index, "to_timestamp") else index)
    if times.dtype.kind == "M":
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator())  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.margins(x=0.005)
    return times


def backtest(forecasts: _Forecasts, ax: Axes | None = None) -> Axes:
    """Returns against the VaR and ES that were forecast for them, with the breaches marked."""
    ax = _axes(ax, "Returns against VaR and ES", y="return")
    times, returns = _times(forecasts, ax), np.asarray(forecasts.ret)
    breach = np.asarray(plain_array(forecasts.breach))
    ax.plot(times, returns, color=_GREY, linewidth=0.5 if len(times) > 750 else 0.8, label="return")
    ax.plot(times, -np.asarray(forecasts.var), color=_BLUE, linewidth=0.9, label="−VaR")
    if np.isfinite(np.asarray(forecasts.es)).any():
        ax.plot(times, -np.asarray(forecasts.es), color=_ORANGE, linewidth=0.7, label="−ES")
    label = f"breach ({breach.sum()})"
    dots: dict[str, Any] = {"markersize": 4, "markeredgecolor": "black", "markeredgewidth": 0.5}
    ax.plot(times[breach], returns[breach], "o", color=_RED, label=label, **dots)
    _as_money(ax.yaxis)
    return _legend(ax)


def volatility(forecasts: RollingForecasts, ax: Axes | None = None) -> Axes:
    """The forecast volatility, over the size of the returns. The method must estimate one."""
    values = np.asarray(forecasts.volatility)
    if np.isnan(values).all():
        raise librisk.InvalidArgumentError("these forecasts have no volatility; try ewma or garch")
    ax = _axes(ax, "Volatility", y="per period")
    times = _times(forecasts, ax)
    ax.plot(times, np.abs(np.asarray(forecasts.ret)), color=_GREY, linewidth=0.4, label="|return|")
    ax.plot(times, values, color=_BLUE, linewidth=1.1, label="forecast volatility")
    ax.set_ylim(bottom=0)
    _as_money(ax.yaxis)
    return _legend(ax)


def _zone_starts(periods: int, confidence: float) -> list[int]:
    """The fewest breaches that the library calls yellow, and red."""

    def zone(breaches: int) -> int:
        returns = np.where(np.arange(periods) < breaches, -2.0, 0.0)
        return list(_ZONES).index(librisk.var_backtest(returns, np.ones(periods), confidence).zone)

    return [bisect.bisect_left(range(periods + 1), level, key=zone) for level in (1, 2)]


def traffic_light(
    forecasts: _Forecasts, confidence: float, periods: int = 250, ax: Axes | None = None
) -> Axes:
    """The breaches in the last `periods` forecasts, over Basel's green, yellow and red zones."""
    known = np.isfinite(np.asarray(forecasts.var))
    periods = min(periods, int(known.sum()))
    if periods < 1:
        raise librisk.NoEstimateError("too few rows: there is no forecast to count breaches of")
    ax = _axes(ax, f"Traffic light: breaches in the last {periods} periods", y="breaches")
    times = _times(forecasts, ax)[known]
    counts = np.convolve(plain_array(forecasts.breach)[known], np.ones(periods), "valid")
    yellow, red = _zone_starts(periods, confidence)
    edges = [-0.5, yellow - 0.5, red - 0.5, 1.1 * max(counts.max(), red) + 1]
    for colour, low, high in zip(_ZONES.values(), edges, edges[1:], strict=False):
        ax.axhspan(low, high, color=colour, linewidth=0)
    ax.plot(times[[0, -1]], [periods * (1 - confidence)] * 2, ":", color="#444", label="expected")
    style: dict[str, Any] = {"marker": "o", "markevery": [-1], "markersize": 4, "linewidth": 1.1}
    ax.step(times[periods - 1 :], counts, where="post", color="#222", label="counted", **style)
    ax.set_ylim(edges[0], edges[-1])
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _legend(ax)


def qq(data: Values | RollingForecasts, ax: Axes | None = None) -> Axes:
    """Quantiles against the normal distribution's.

    Returns are standardised. Forecasts show each outcome as the normal quantile of the probability
    that they gave it, so that a right model lies on the line whatever its distribution.
    """
    quantile = np.vectorize(NormalDist().inv_cdf, otypes=[float])
    if isinstance(data, RollingForecasts):
        pit = np.asarray(data.pit)
        title, scores = "QQ: outcomes under the model", quantile(pit[np.isfinite(pit)])
    else:
        returns, _ = series("returns", data)
        summary = librisk.return_summary(returns)
        title, scores = "QQ: standardised returns", (returns - summary.mean) / summary.volatility
    ax = _axes(ax, title, "normal quantile", "observed")
    expected = quantile((np.arange(len(scores)) + 0.5) / len(scores))
    ax.axline((0, 0), slope=1, color=_GREY, linewidth=1)
    ax.plot(expected, np.sort(scores), "o", color=_BLUE, markersize=2, rasterized=True)
    return ax


def mean_excess(losses: Values, ax: Axes | None = None) -> Axes:
    """How far losses go beyond each threshold. A rising line is a heavy tail."""
    table = librisk.mean_excess(series("losses", losses)[0])
    ax = _axes(ax, "Mean excess, ± 2 standard errors", "loss threshold", "mean excess loss")
    low, high = (table.mean_excess + sign * 2 * table.std_error for sign in (-1, 1))
    ax.fill_between(table.threshold, low, high, color=_BLUE, alpha=0.15, linewidth=0)
    ax.plot(table.threshold, table.mean_excess, "o-", color=_BLUE, markersize=2, linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    _as_money(ax.xaxis)
    _as_money(ax.yaxis)
    return ax


def contributions(
    risk: librisk.PortfolioRisk | Mapping[str, tuple[float, float]], ax: Axes | None = None
) -> Axes:
    """Each position's part of VaR and of ES; the 20 largest if there are more.

    It takes the result of `portfolio_risk`, or the two parts by name.
    """
    parts: list[Any]
    if isinstance(risk, Mapping):
        parts = [(name, *pair) for name, pair in risk.items()]
    else:
        parts = list(zip(risk.index, risk.component_var, risk.component_es, strict=True))
    names, var, es = zip(*sorted(parts, key=lambda part: -abs(part[1] or 0))[:20], strict=True)
    ax = _axes(ax, "Contributions" + ": the 20 largest" * (len(parts) > 20), "loss")
    places = np.arange(len(names))
    ax.barh(places - 0.2, np.array(var, float), 0.4, color=_BLUE, label="VaR")
    ax.barh(places + 0.2, np.array(es, float), 0.4, color=_ORANGE, label="ES")
    # A control character would make an SVG file unreadable.
    labels = ["".join(x if x.isprintable() else " " for x in str(name)[:30]) for name in names]
    ax.set_yticks(places, labels, parse_math=False)
    ax.axvline(0, color="#444", linewidth=0.6)
    ax.invert_yaxis()
    _as_money(ax.xaxis)
    return _legend(ax)
