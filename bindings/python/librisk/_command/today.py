"""`librisk risk`: the forecast for the period after the data."""

import math

import numpy as np

import librisk
from librisk import History
from librisk._api.prices import has_true_range
from librisk._base import Array
from librisk._base.run import Listener, stage
from librisk._command import output, ranges
from librisk._command.journal import Journal
from librisk._command.numerals import level, moment
from librisk._command.options import DEFAULT_WINDOW
from librisk._command.output import Record
from librisk._command.portfolio import Portfolio

PORTFOLIO = "portfolio"
RISK_COLUMNS = {
    "symbol": "symbol",
    "method": "method",
    "as_of": "as of",
    "observations": "returns",
    "measured": "range used",
    "weight": "weight",
    "var": "VaR",
    "es": "ES",
    "component_var": "part of VaR",
    "percent_var": "share",
    "component_es": "part of ES",
    "percent_es": "share",
    "status": "status",
}


def last_time(history: History) -> str:
    return moment(history.times[-1])


def _latest(returns: Array, window: int | None) -> Array:
    if window and window > len(returns):
        raise librisk.NoEstimateError(f"too few rows: {len(returns)}, where --window is {window}")
    return returns[-(window or DEFAULT_WINDOW) :]


def _record(
    symbol: str,
    method: str,
    returns: Array,
    confidence: float,
    window: int | None,
    measure: Array | None = None,
) -> Record:
    record = {"symbol": symbol, "method": method, "confidence": confidence}
    record |= {"observations": len(returns), "var": math.nan, "es": math.nan, "status": "ok"}
    try:
        returns = _latest(returns, window)
        record["observations"] = len(returns)
        measure = None if measure is None else _latest(measure, window)
        found = librisk.forecast(returns, confidence, method, measure=measure)
        record |= {"var": found.var, "es": found.es, "caution": found.caution}
        if math.isnan(found.es):
            librisk.expected_shortfall(
                returns, confidence, method, measure=measure
            )  # For the reason.
    except librisk.NoEstimateError as reason:
        record["status"] = str(reason)
    return record


def note_cautions(records: list[Record], journal: Journal) -> None:
    """Takes the cautions out of the records, and says each once."""
    symbols: dict[str, dict[str, None]] = {}
    for record in records:
        for text in filter(None, (record.pop("caution", None) or "").split("; ")):
            symbols.setdefault(text, {})[record["symbol"]] = None
    for text, (first, *others) in symbols.items():
        more = f" and {len(others)} more" if others else ""
        journal.warn(f"{first!r}{more}: {text}", word="caution")


def note_short_series(histories: dict[str, History], journal: Journal) -> None:
    counts = [len(x.return_times) for x in histories.values()]
    if short := [count for count in counts if count < DEFAULT_WINDOW]:
        which = "" if len(counts) == 1 else f" for {len(short)} of {len(counts)} symbols"
        size = f"all {short[0]}" if min(short) == max(short) else f"as few as {min(short)}"
        journal.say(f"the window shrinks from {DEFAULT_WINDOW} to {size} returns{which}")


def forecasts(
    histories: dict[str, History],
    methods: list[str],
    confidence: float,
    window: int | None,
    listener: Listener | None,
) -> list[Record]:
    records, is_ranged = [], has_true_range(histories.values())
    for index, (symbol, history) in enumerate(histories.items(), 1):
        returns = history.returns
        for method in methods:
            measure = ranges.measure(history, method)
            record = _record(symbol, method, returns, confidence, window, measure)
            record["as_of"] = last_time(history)
            if is_ranged:
                end = np.array([len(returns)])
                has_range = ranges.measured(history, method, record["observations"], end)[0]
                record["measured"] = bool(has_range) and not math.isnan(record["var"])
            records.append(record)
        if listener:
            listener(index / len(histories))
    return records


def contributions(
    portfolio: Portfolio,
    methods: list[str],
    confidence: float,
    window: int | None,
    threads: int,
    listener: Listener | None = None,
) -> list[Record]:
    """For each method the whole, then each position with its risk if it were held alone."""
    records, latest = [], portfolio.weights[-1]
    columns = np.flatnonzero((latest != 0) | (len(portfolio.weights) == 1))
    for index, method in enumerate(methods):
        whole: Record = {"symbol": PORTFOLIO, "method": method, "confidence": confidence}
        when = {"as_of": last_time(portfolio.history)}
        try:
            returns = _latest(portfolio.returns, window)
            found = librisk.portfolio_risk(
                np.ma.masked_invalid(returns[:, columns]),
                latest[columns],
                confidence,
                method,
                incremental=False,
                missing=portfolio.missing,
                threads=threads,
                progress=stage(listener, index, len(methods)),
            )
        except librisk.NoEstimateError as reason:
            absent = {"observations": len(portfolio.returns), "var": math.nan, "es": math.nan}
            records.append(
                whole | absent | {"status": portfolio.named(str(reason), columns)} | when
            )
            continue
        whole |= {"observations": len(returns), "var": found.var, "es": found.es, "status": "ok"}
        whole["caution"] = found.caution
        sums = {"component_var": found.var, "component_es": found.es}
        records.append(whole | when | {"weight": math.fsum(latest)} | sums)
        for place, column in enumerate(columns):
            weight, own = float(latest[column]), returns[np.isfinite(returns[:, column]), column]
            alone = _record(portfolio.symbols[column], method, weight * own, confidence, len(own))
            alone.pop("caution", None)
            names = ("component_var", "component_es", "percent_var", "percent_es")
            parts = {name: float(found[name][place]) for name in names}
            records.append(alone | when | {"weight": weight} | parts)
    return records


def table(records: list[Record]) -> str:
    title = f"{level(records[0]['confidence'])} VaR and ES for the next period, as losses"
    return f"{title}\n{output.table(RISK_COLUMNS, records)}\n"
