"""The report of `librisk backtest` and `librisk risk`."""

import contextlib
from functools import partial
from typing import Any

import numpy as np

import librisk
from librisk import History, RollingForecasts, plots
from librisk._base import Array
from librisk._command import ranges, scoreboard, today
from librisk._command.journal import Journal
from librisk._command.numerals import counted, frequency, level, moment
from librisk._command.output import Record
from librisk._command.portfolio import Portfolio
from librisk._command.report import figures, methods, page
from librisk._command.report.figures import Captioned, picture
from librisk._command.scoreboard import Roll
from librisk._command.tracks import BASEL_CONFIDENCE, Track


def _volatility(best: Record, rolled: RollingForecasts, roll: Roll) -> list[Captioned]:
    """The method's own, or EWMA's for a method that has none."""
    source = best["method"]
    with contextlib.suppress(librisk.RiskError):
        if not np.isfinite(rolled.volatility).any():
            source, ewma = "ewma", f"ewma(horizon={librisk.Method(source).horizon})"
            rolled = roll(best["symbol"], ewma, best["confidence"], best["window"])
        drawn = picture(2.1, partial(plots.volatility, rolled), over_time=True)
        return [(drawn, f"The volatility that {source} forecast, not annualised.")]
    return []


def _figures(
    history: History, best: Record, rolled: RollingForecasts, tracks: dict[str, Track], roll: Roll
) -> list[Captioned]:
    method, returns = best["method"], history.returns
    outcome = "return" if history.in_fractions else "change" if history.levels else "P&L"
    found = [
        (
            figures.outcomes(tracks[method], outcome),
            f"Each forecast by {method} uses only earlier returns. A breach is a loss beyond VaR.",
        ),
        *figures.traffic_light(tracks[method], method),
        *_volatility(best, rolled, roll),
    ]
    if len(tracks) > 1:
        caption = "Every method, best first: outcomes in grey, −VaR in blue, −ES in orange."
        found.append((figures.side_by_side(tracks), caption))
    tails = (
        partial(plots.qq, returns),
        partial(plots.qq, rolled),
        partial(plots.mean_excess, -returns),
    )
    caption = (
        "Points below the line on the left are losses beyond the normal distribution (first) or "
        f"beyond {method} (second). A mean excess that rises with the threshold is a heavy tail."
    )
    return [*found, (picture(2.8, *tails), caption)]


def _unit(history: History) -> str:
    if history.levels:
        return f"as changes in the level, of which a {history.levels} is the loss"
    if history.in_fractions:
        return "as fractions of the value held, so that 0.02 is a loss of 2%"
    return "in the unit of the input, such as the currency of the positions or the P&L"


def _scope(history: History, best: Record, track: Track | None) -> str:
    """The data, the horizon and the period of the test, in words."""
    times, horizon = history.return_times, librisk.Method(best["method"]).horizon
    often, step = frequency(history.times)
    text = f"The data are {counted(len(times), f'{often} return')}"
    text += f", from {moment(times[0])} to {moment(times[-1])}." if len(times) else "."
    ahead = f"one {step} ahead" if horizon == 1 else f"for the sum of the next {horizon} {step}s"
    text += (
        f" Each forecast is of {level(best['confidence'])} VaR and ES, {ahead}, from the "
        f"{best['window']:,} returns before it."
    )
    if track is not None and len(track.index):
        text += (
            f" The test runs from {moment(track.index[0])} to {moment(track.index[-1])}: "
            f"{counted(best['days'], 'forecast')}{' that do not overlap' * (horizon > 1)}, with "
            f"{best['expected_breaches']:.1f} breaches expected."
        )
    return f"{text} VaR and ES are losses, {_unit(history)}."


def _basel(history: History, best: Record, track: Track, roll: Roll) -> str:
    """Basel's multiplier is for the 99% VaR of one day, whatever confidence was tested."""
    if librisk.Method(best["method"]).horizon > 1 or frequency(history.times)[0] not in (
        "daily",
        "undated",
    ):
        return (
            "Basel's multiplier is for daily data and a horizon of one day, so there is none here."
        )
    if track.confidence != BASEL_CONFIDENCE:
        rolled = roll(best["symbol"], best["method"], BASEL_CONFIDENCE, best["window"])
        track = scoreboard.track(rolled, BASEL_CONFIDENCE)
    year = track.last_year()
    text = (
        f"At Basel's 99%, {best['method']} has {counted(year['exceptions'], 'exception')} in the "
        f"last {counted(year['days'], 'day')}"
    )
    if not year["zone"]:
        return f"{text}; a zone and a multiplier need 250."
    return (
        f"{text}: the {year['zone']} zone, with a multiplier of {year['multiplier']:.2f} (FRTB), "
        f"or {3 + year['plus_factor']:.2f} (1996 rules)."
    )


def _losses(track: Track) -> Array:
    losses, known = np.full(len(track.ret), np.nan), track.scored
    ret, var, es = (x[known] for x in (track.ret, track.var, track.es))
    losses[known] = librisk.period_fz0_loss(ret, var, es, track.confidence)
    return losses


def _with_gaps(records: list[Record], tracks: dict[str, Track]) -> list[Record]:
    """Each method's loss above the first's, and its standard error, which is what MCS p weighs."""
    losses = {method: _losses(x) for method, x in tracks.items()}
    rows = [dict(record) for record in records]
    for row in (row for row in rows[1:] if row["rank"] and row["missing"] == rows[0]["missing"]):
        pair = np.array([losses[row["method"]], losses[rows[0]["method"]]])
        with contextlib.suppress(librisk.RiskError):
            found = librisk.diebold_mariano(*pair[:, np.isfinite(pair).all(axis=0)])
            row |= {"loss_gap": found.mean_difference, "loss_gap_error": found.std_error}
    return rows


def _order(records: list[Record], tracks: dict[str, Track]) -> str:
    """Why MCS p does not follow the rank, with the figures behind it."""
    if not (pair := scoreboard.out_of_order(_with_gaps(records, tracks) if tracks else records)):
        return ""
    gaps = [
        f"{x['method']} loses {x['loss_gap']:.4f} more, with a standard error of "
        f"{x['loss_gap_error']:.4f}"
        for x in pair
        if "loss_gap" in x
    ]
    evidence = f" Against {records[0]['method']}, {'; '.join(gaps)}."
    return scoreboard.explain_order(records) + evidence * bool(gaps)


def _section(
    history: History,
    records: list[Record],
    runs: dict[str, RollingForecasts],
    roll: Roll,
    portfolio: Portfolio | None,
) -> dict[str, Any]:
    best = scoreboard.chosen(records)
    ranked = [x["method"] for x in records if x["rank"] and x["method"] in runs]
    tracks = {method: scoreboard.track(runs[method], best["confidence"]) for method in ranked}
    track = tracks.get(best["method"])
    section = {"symbol": best["symbol"], "records": records, "best": best, "track": track}
    section |= {
        "scope": _scope(history, best, track),
        "order": _order(records, tracks),
        "basel": "",
    }
    if track is None:
        return section
    assets = portfolio.returns[-best["window"] :] if portfolio else None

    def parameters(method: str) -> str:
        window = scoreboard.last_window(history.returns, best["window"], method)
        return methods.parameters(
            method, window, assets, ranges.measure(history, method, len(window))
        )

    return section | {
        "basel": _basel(history, best, track, roll),
        "last_year": [{"method": method} | x.last_year() for method, x in tracks.items()],
        "figures": _figures(history, best, runs[best["method"]], tracks, roll),
        "parameters": {x["method"]: parameters(x["method"]) for x in records},
        "inputs": {x["method"]: ranges.sentence(x) for x in records if x["rank"]},
    }


def _contributions(latest: list[Record]) -> list[Captioned]:
    found = []
    for method in dict.fromkeys(record["method"] for record in latest):
        positions = [x for x in latest if x["method"] == method and "percent_var" in x]
        if parts := {x["symbol"]: (x["component_var"], x["component_es"]) for x in positions}:
            drawn = picture(1.2 + 0.3 * min(len(parts), 20), partial(plots.contributions, parts))
            found.append((drawn, f"By {method}. The parts add up to the portfolio's figures."))
    return found


def render(
    arguments: list[str],
    journal: Journal,
    histories: dict[str, History],
    board: scoreboard.Scoreboard,
    latest: list[Record],
    roll: Roll,
    portfolio: Portfolio | None,
) -> str:
    """`latest` holds the rows of `librisk risk`, if the page is to show them."""
    sections = [
        _section(histories[symbol], records, board.forecasts.get(symbol, {}), roll, portfolio)
        for symbol, records in board.records.items()
    ]
    return page.render(
        "backtest.html",
        arguments,
        journal,
        sections=sections,
        latest=latest,
        is_portfolio=portfolio is not None,
        is_forecast=arguments[0] == "risk",
        risk_columns=today.RISK_COLUMNS,
        contributions=_contributions(latest),
        sentences={x["method"]: methods.sentence(x["method"]) for x in sections[0]["records"]},
    )
