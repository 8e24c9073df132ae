"""`librisk backtest`: rolling forecasts, ranked by the macro `risk_ranking`, with verdicts."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import librisk
from librisk import History, RollingForecasts
from librisk._api.prices import has_true_range
from librisk._base import Array
from librisk._base.run import Listener, stage
from librisk._command import output, ranges
from librisk._command.journal import Journal
from librisk._command.numerals import amount, decimals, level, or_none
from librisk._command.options import DEFAULT_WINDOW
from librisk._command.output import Record
from librisk._command.portfolio import Portfolio
from librisk._command.today import last_time
from librisk._command.tracks import Export, Track
from librisk.errors import invalid

SIGNIFICANCE = 0.05
# With fewer expected breaches than this, the tests pass nearly anything.
TELLING_BREACHES = 5
# Forecasts are ranked and dropped in batches, so that memory does not grow with the symbols.
_BATCH_ROWS = 300_000
KEPT_SYMBOLS = 10
SCORE_COLUMNS = {
    "rank": "rank",
    "method": "method",
    "measured_days": "with range",
    "missing": "gaps",
    "breaches": "breaches",
    "zone": "zone",
    "kupiec_exact_p": "rate p",
    "independence_p": "indep. p",
    "es_p": "ES p",
    "fz0_loss": "FZ0 loss",
    "mcs_p": "MCS p",
    "var": "next VaR",
    "es": "next ES",
    "verdict": "verdict",
}


@dataclass
class Scoreboard:
    records: dict[str, list[Record]] = field(default_factory=dict)
    """Each symbol's methods, best first."""
    forecasts: dict[str, dict[str, RollingForecasts]] = field(default_factory=dict)
    """Of the first KEPT_SYMBOLS symbols, by method."""


def default_window(returns: int) -> int:
    """The longest usual window that leaves a fifth of the returns to test on."""
    usual = (x for x in (DEFAULT_WINDOW, 500, 250) if 5 * x <= 4 * returns)
    return next(usual, max(2 * returns // 3, 1))


def faults(record: Record) -> list[str]:
    def rejects(test: str) -> bool:
        return record[test] is not None and bool(record[test] < SIGNIFICANCE)

    many = record["breaches"] > record["expected_breaches"]
    found = {
        f"too {'many' if many else 'few'} breaches": rejects("kupiec_exact_p"),
        "breaches not independent": rejects("independence_p"),
        "ES too low": rejects("es_p"),
    }
    return [fault for fault, is_found in found.items() if is_found]


def _verdict(record: Record, why_untested: str) -> str:
    if record["rank"] is None:
        return f"not tested: {why_untested}"
    if found := faults(record):
        return f"fails: {', '.join(found)}"
    return "passes" if record["expected_breaches"] >= TELLING_BREACHES else "too short to judge"


def chosen(records: list[Record]) -> Record:
    """The best-ranked method that passes and has a forecast, or else the best-ranked.

    One with more gaps is not preferred for passing: it may lack the days that others fail on.
    """
    ranked = [record for record in records if record["rank"]] or records
    usable = [record for record in ranked if record["status"] == "ok"] or ranked
    usable = [record for record in usable if record["missing"] == usable[0]["missing"]]
    return next((x for x in usable if x["verdict"] in ("passes", "too short to judge")), usable[0])


def summary(records: list[Record], latest: Iterable[Record] = ()) -> str:
    """The verdict on one symbol, in plain words.

    The `latest` rows of `librisk risk` give the next forecast, since their window may be longer.
    """
    best = chosen(records)
    method, verdict = best["method"], best["verdict"]
    if best["rank"] is None:
        return f"No method could be tested: {verdict.partition(': ')[2]}."
    if verdict == "passes":
        place = "ranks first and" if best["rank"] == 1 else "is the best-ranked method that"
        text = f"{method} {place} passes every test."
    elif verdict == "too short to judge":
        text = (
            f"Too short to judge: {best['days']} periods give only {best['expected_breaches']:.1f} "
            f"expected breaches. {method} is the best-ranked method that is not rejected."
        )
    else:
        excused = any(record["verdict"] == "passes" for record in records)
        but = ", save with more gaps or no next forecast" if excused else ""
        text = f"No method passes every test{but}. The best-ranked, {method}, {verdict}."
    if "measured_days" in best:
        text += f" {ranges.sentence(best)}"
    best = next((x for x in latest if (x["symbol"], x["method"]) == (best["symbol"], method)), best)
    if best["status"] != "ok":
        return f"{text} It has no forecast for the next period: {best['status']}."
    var, es = (amount(best[x], decimals([best["var"], best["es"]])) for x in ("var", "es"))
    return f"{text} For the next period it gives VaR {var} and ES {es}."


def out_of_order(records: list[Record]) -> tuple[Record, Record] | None:
    """A method with a clearly higher MCS p than one that ranks above it, and that one."""
    ranked = [x for x in records if or_none(x["mcs_p"]) is not None]
    pairs = [
        (worse, better)
        for place, better in enumerate(ranked)
        for worse in ranked[place + 1 :]
        if worse["missing"] == better["missing"] and worse["mcs_p"] > better["mcs_p"] + 0.001
    ]
    return max(pairs, key=lambda pair: pair[0]["mcs_p"] - pair[1]["mcs_p"], default=None)


def explain_order(records: list[Record]) -> str:
    if not (pair := out_of_order(records)):
        return ""
    worse, better = (record["method"] for record in pair)
    return (
        f"{worse} has a higher MCS p than {better}, though its loss is greater: that p-value "
        "measures how steadily a method loses to another, not by how much, and a method that "
        "loses in bursts is harder to rule out. Go by the rank."
    )


def track(rolled: RollingForecasts, confidence: float) -> Track:
    """As in the ranking, a period counts only if it has an ES above 0."""
    ret, var, es = (np.asarray(rolled[name]) for name in ("ret", "var", "es"))
    return Track(np.asarray(rolled.index), ret, np.where(es > 0, var, np.nan), es, confidence)


def _rank(db: Any, runs: list[tuple[Record, RollingForecasts]], confidence: float) -> None:
    """Adds the scores to each record. The macro sees symbols and methods only as numbers."""
    lengths = [len(rolled) for _, rolled in runs]
    keys = {}
    for name in ("symbol", "method"):
        _, keys[name] = np.unique([record[name] for record, _ in runs], return_inverse=True)
    table = {name: np.repeat(numbers, lengths) for name, numbers in keys.items()}
    table["time"] = np.concatenate([np.arange(length) for length in lengths])
    for name in ("ret", "var", "es"):
        table[name] = np.concatenate([rolled[name] for _, rolled in runs])
    db.register("forecasts", table)
    ranking = db.execute("FROM risk_ranking('forecasts', $1::DOUBLE)", [confidence])
    names = [column[0] for column in ranking.description]
    records = {(s, m): x for s, m, (x, _) in zip(keys["symbol"], keys["method"], runs, strict=True)}
    for row in ranking.fetchall():
        scores = dict(zip(names, row, strict=True))
        records[scores.pop("symbol"), scores.pop("method")].update(scores)
    db.unregister("forecasts")


def _blank(symbol: str, method: str, history: History, confidence: float, window: int) -> Record:
    scores = "days missing breaches expected_breaches zone kupiec_exact_p independence_p es_p"
    return {
        **{"symbol": symbol, "rank": None, "method": method, "confidence": confidence},
        **{"window": window, **dict.fromkeys([*scores.split(), "fz0_loss", "mcs_p"])},
        **{"var": math.nan, "es": math.nan, "status": "ok", "as_of": last_time(history)},
    }


def single_fit(method: str) -> str:
    """The method as one window takes it."""
    method = method.replace("window=growing", "window=sliding")
    return str(librisk.Method(re.sub(r"refit_every=\d+", "refit_every=1", method)))


def last_window(returns: Array, size: int, method: str) -> Array:
    """The rows behind the forecast for the coming period."""
    return returns if "window=growing" in method else returns[-size:]


def _caution(history: History, size: int, confidence: float, method: str) -> str | None:
    """About the latest window, since a rolling run gives none."""
    window = last_window(history.returns, size, method)
    measure = ranges.measure(history, method, len(window))
    try:
        return librisk.forecast(window, confidence, single_fit(method), measure=measure).caution
    except librisk.NoEstimateError:
        return None


def _why_untested(rolled: RollingForecasts) -> str:
    if not len(rolled):
        return "the window leaves no period to test on"
    return next((str(x) for x in rolled.status if x != "ok"), "no period has an ES above 0")


Roll = Callable[..., RollingForecasts]
"""Takes a symbol, a method, a confidence, a window and perhaps `progress`. Its rows are dated."""


def roller(histories: dict[str, History], portfolio: Portfolio | None, threads: int) -> Roll:
    def roll(
        symbol: str, method: str, confidence: float, window: int, progress: Any = False
    ) -> RollingForecasts:
        if portfolio and not portfolio.is_one_series(method):
            return portfolio.roll(method, confidence, window, threads=threads, progress=progress)
        history = histories[symbol]
        rolled = librisk.rolling_risk(
            history.returns,
            window,
            confidence,
            method,
            measure=ranges.measure(history, method),
            threads=threads,
            progress=progress,
        )
        return dataclasses.replace(rolled, index=history.return_times[rolled.index])

    return roll


def run(
    db: Any,
    histories: dict[str, History],
    roll: Roll,
    methods: list[str],
    confidence: float,
    window: int | None,
    listener: Listener | None,
    export: Export | None = None,
) -> Scoreboard:
    horizons = {librisk.Method(method).horizon for method in methods}
    if len(horizons) > 1:
        raise invalid("the set of the methods' horizons", sorted(horizons), "a single horizon")
    board, batch, waiting = Scoreboard(), [], 0
    is_ranged = has_true_range(histories.values())
    for index, (symbol, history) in enumerate(histories.items()):
        size = window or default_window(len(history.return_times))
        board.records[symbol] = [_blank(symbol, x, history, confidence, size) for x in methods]
        for number, record in enumerate(board.records[symbol]):
            part = stage(listener, index * len(methods) + number, len(histories) * len(methods))
            try:
                rolled = roll(symbol, record["method"], confidence, size, part)
            except librisk.NoEstimateError as reason:
                record.update(status=str(reason), not_tested=str(reason))
                continue
            record.update(var=rolled.next.var, es=rolled.next.es, status=rolled.next_status)
            record["not_tested"] = _why_untested(rolled)
            record["caution"] = _caution(history, size, confidence, record["method"])
            measured = None
            if is_ranged:
                measured = ranges.of_track(
                    history, record["method"], size, track(rolled, confidence)
                )
                record["measured_days"] = int(measured.sum())
            batch.append((record, rolled))
            waiting += len(rolled)
            if export:
                labels = {"symbol": symbol, "method": record["method"]}
                export.write(labels, "ret", track(rolled, confidence), measured)
            if index < KEPT_SYMBOLS:
                board.forecasts.setdefault(symbol, {})[record["method"]] = rolled
        if waiting and (waiting >= _BATCH_ROWS or index == len(histories) - 1):
            _rank(db, batch, confidence)
            batch, waiting = [], 0
    for records in board.records.values():
        records.sort(key=lambda record: record["rank"] or math.inf)
        for record in records:
            record["verdict"] = _verdict(record, record.pop("not_tested"))
            if is_ranged:
                record["measured_days"] = record.pop("measured_days", 0)
    return board


def note_limits(board: Scoreboard, window: int | None, journal: Journal) -> None:
    """Says where the test is shorter than the user may think."""
    sizes = [records[0]["window"] for records in board.records.values()]
    if window is None and (short := sorted(size for size in sizes if size < DEFAULT_WINDOW)):
        which = "" if len(sizes) == 1 else f" for {len(short)} of {len(sizes)} symbols"
        size = f"as few as {short[0]}" if short[0] < short[-1] else short[0]
        journal.say(
            f"the window shrinks from {DEFAULT_WINDOW} to {size} returns{which}, to leave a test"
        )
    gaps = [x for records in board.records.values() for x in records if x["rank"] and x["missing"]]
    if gaps:
        worst = max(gaps, key=lambda record: record["missing"])
        journal.say(
            "a method with periods that it has no forecast for ranks below those with fewer; "
            f"the most are {worst['missing']}, by {worst['method']} on {worst['symbol']!r}"
        )


def table(board: Scoreboard) -> str:
    parts = []
    for symbol, records in board.records.items():
        first = records[0]
        title = f"{level(first['confidence'])} VaR and ES from {first['window']} returns"
        if first["rank"]:
            title += f", tested on {first['days']} periods up to {first['as_of']}"
            title += f"; {first['expected_breaches']:.1f} breaches expected"
        lines = [f"{output.printable(symbol)}: {title}", summary(records)]
        lines += [output.table(SCORE_COLUMNS, records), explain_order(records)]
        parts.append("\n".join(filter(None, lines)) + "\n")
    return "\n".join(parts)
