"""Pictures, each as the address of an image that is part of the page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import librisk
from librisk import plots
from librisk._base import Array
from librisk._command.numerals import counted, level
from librisk._command.tracks import BASEL_DAYS, Track

Captioned = tuple[str, str]

_WIDTH_INCHES = 9.5
# A fixed salt makes the same run give the same bytes. The browser's fonts cover every script.
_STYLE = {
    "svg.hashsalt": "librisk",
    "svg.fonttype": "none",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}


@contextmanager
def _drawing(
    height: float, out: list[str], layout: Literal["constrained"] | None
) -> Iterator[Figure]:
    file = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield (figure := Figure(figsize=(_WIDTH_INCHES, height), layout=layout))
        figure.savefig(file, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    out.append(f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}")


def picture(height: float, *panels: Callable[..., object], over_time: bool = False) -> str:
    """Panels side by side. One without an estimate says why.

    Pictures `over_time` share their margins, so that a date has one place in all of them.
    """
    out: list[str] = []
    with _drawing(height, out, None if over_time else "constrained") as figure:
        if over_time:
            figure.subplots_adjust(0.125, 0.4 / height, 0.985, 1 - 0.35 / height)
        axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for panel, ax in zip(panels, axes, strict=True):
            try:
                panel(ax=ax)
            except librisk.NoEstimateError as reason:
                ax.set_axis_off()
                ax.text(0.5, 0.5, str(reason), ha="center", wrap=True)
    return out[0]


def _retitle(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", parse_math=False)


def outcomes(track: Track, outcome: str) -> str:
    """`outcome` is a word such as "return" or "actual P&L"."""

    def draw(ax: Axes) -> None:
        plots.backtest(track, ax).set_ylabel(outcome)
        ax.get_legend().get_texts()[0].set_text(outcome)  # type: ignore[union-attr]
        _retitle(ax, f"{outcome[0].upper()}{outcome[1:]} against VaR at {level(track.confidence)}")

    return picture(3.0, draw, over_time=True)


def traffic_light(track: Track, whose: str) -> list[Captioned]:
    """None for a year or less, where it would be one point."""
    if track.scored.sum() <= BASEL_DAYS:
        return []
    drawn = picture(2.1, partial(plots.traffic_light, track, track.confidence), over_time=True)
    return [(drawn, f"Breaches of {whose}. A right model is seldom yellow, and almost never red.")]


def side_by_side(tracks: dict[str, Track]) -> str:
    """A small panel for each method, all on one scale."""
    out: list[str] = []
    rows = (len(tracks) + 1) // 2
    with _drawing(0.3 + 1.6 * rows, out, "constrained") as figure:
        axes = figure.subplots(rows, 2, sharey=True, squeeze=False).ravel()
        figure.get_layout_engine().set(hspace=0.06)  # type: ignore[call-arg,union-attr]
        for ax, (method, track) in zip(axes, tracks.items(), strict=False):
            plots.backtest(track, ax).set_ylabel("")
            ax.get_legend().remove()
            ax.tick_params(labelsize="small")
            ax.lines[-1].set_markersize(2.5)
            for line in ax.lines:
                line.set(rasterized=True, linewidth=0.6 * line.get_linewidth())
            name = method if len(method) <= 36 else f"{method[:33]}..."
            _retitle(ax, f"{name}: {counted(int(track.breach.sum()), 'breach')}")
        for ax in axes[len(tracks) :]:
            ax.set_axis_off()
    return out[0]


def attribution(hypothetical: Array, risk_theoretical: Array) -> str:
    def scatter(ax: Axes) -> None:
        ax.axline((0, 0), slope=1, color="#9aa3ad", linewidth=1)
        ax.plot(hypothetical, risk_theoretical, "o", color="#0072b2", markersize=2.5)
        _retitle(ax, "Day by day")
        ax.set(xlabel="hypothetical P&L", ylabel="risk-theoretical P&L")
        _tidy(ax)

    def distributions(ax: Axes) -> None:
        ax.ecdf(hypothetical, color="#0072b2", linewidth=1.1, label="hypothetical")
        ax.ecdf(risk_theoretical, color="#e69f00", linewidth=1.1, label="risk-theoretical")
        _retitle(ax, "Distributions")
        ax.set(xlabel="P&L", ylabel="share of days")
        ax.legend(frameon=False)
        _tidy(ax)

    return picture(2.9, scatter, distributions)


def scenarios(pnl: Array, var: float, es: float | None) -> str:
    def histogram(ax: Axes) -> None:
        ax.hist(pnl, min(60, len(pnl)), color="#9aa3ad")
        ax.axvline(-var, color="#0072b2", label="−VaR")
        if es is not None:
            ax.axvline(-es, color="#e69f00", label="−ES")
        _retitle(ax, "Scenarios")
        ax.set(xlabel="P&L", ylabel="scenarios")
        ax.legend(frameon=False)
        _tidy(ax)
        ax.locator_params(axis="x", nbins=8)

    return picture(2.4, histogram)


def _tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.locator_params(axis="x", nbins=4)
    plots._as_money(ax.xaxis)
    plots._as_money(ax.yaxis)
