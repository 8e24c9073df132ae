"""`librisk validate`: the tests of forecasts that were made elsewhere."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

import librisk
from librisk._command import output
from librisk._command.desks import KIND_NAMES, Desk
from librisk._command.journal import Journal
from librisk._command.numerals import counted, frequency, level, moment, or_none
from librisk._command.output import Record
from librisk._command.scoreboard import TELLING_BREACHES, faults
from librisk._command.tracks import BASEL_CONFIDENCE, BASEL_DAYS, Track, with_gaps
from librisk._reader.settings import shown

PATHS = 1999
"""Behind each simulated p-value of VaR."""
_DESK_CONFIDENCE = 0.975
# In standard errors: how far a VaR must follow its own row's P&L before that is pointed out.
_TELLTALE = 4.5

TEST_COLUMNS = {
    "confidence": "VaR",
    "pnl": "P&L",
    "days": "days",
    "missing": "gaps",
    "breaches": "breaches",
    "expected_breaches": "expected",
    "zone": "zone",
    "kupiec_exact_p": "rate p",
    "independence_p": "indep. p",
    "coverage_p": "cover. p",
    "duration_p": "duration p",
    "dq_p": "DQ p",
    "es_p": "ES p",
}
OVERVIEW_COLUMNS = {
    "symbol": "desk",
    "confidence": "VaR",
    "days": "days",
    "breaches": "breaches",
    "expected_breaches": "expected",
    "basel_exceptions": "last 250",
    "basel_zone": "Basel",
    "multiplier": "multiplier",
    "desk_test": "desk test",
    "attribution_zone": "attribution",
    "verdict": "verdict",
}
_SCORES = [*TEST_COLUMNS][2:]
_FIELDS = """symbol days breaches expected_breaches missing confidence pnl var_for first_day
last_day zone kupiec_exact_p independence_p coverage_p duration_p dq_p es_p es_confidence
actual_breaches hypothetical_breaches basel_days basel_exceptions basel_zone multiplier plus_factor
desk_exceptions_99 desk_exceptions_975 desk_passed attribution_days spearman ks attribution_zone
verdict caution"""


@dataclass(frozen=True)
class Validation:
    desk: Desk
    record: Record
    """The headline figures: those of one VaR, against the P&L that breaches it most."""
    tests: list[Record]
    tracks: list[Track]
    """One for each of `tests`."""
    cautions: list[str]

    def pnl_name(self, kind: str) -> str:
        return (
            "P&L" if kind == "actual" and "P&L" in self.desk.titles else f"{KIND_NAMES[kind]} P&L"
        )


def _test(track: Track, threads: int, cautions: list[str], suspicions: list[str]) -> Record:
    """`suspicions` are cautions that put the verdict in doubt."""
    known = track.scored
    record: Record = dict.fromkeys(_SCORES) | {
        "days": int(known.sum()),
        "missing": int((~known).sum()),
    }
    try:
        found = librisk.var_backtest(
            track.ret[known], track.var[known], track.confidence, paths=PATHS, threads=threads
        )
    except librisk.RiskError as reason:
        cautions.append(f"the {level(track.confidence)} VaR was not tested: {reason}")
        return record | {"breaches": int(track.breach.sum()), "expected_breaches": 0.0}
    record |= {
        x: getattr(found, x)
        for x in ("breaches", "expected_breaches", "zone", "kupiec_exact_p", "independence_p")
    }
    record |= {f"{x}_p": getattr(found, f"{x}_simulated_p") for x in ("coverage", "duration", "dq")}
    suspicions += found.caution.split("; ") if found.caution else []
    if (known := known & np.isfinite(track.es)).any():
        if (below := known & (track.es < track.var)).any():
            cautions.append(
                f"ES is below the {level(track.confidence)} VaR on {counted(below.sum(), 'day')}, "
                f"first on {moment(track.index[below][0])}, so it was not tested; is it at that "
                "confidence?"
            )
            return record
        try:
            ret, var, es = (x[known] for x in (track.ret, track.var, track.es))
            tail = librisk.es_backtest(ret, var, es, track.confidence, threads=threads)
        except librisk.RiskError as reason:
            cautions.append(f"ES was not tested: {reason}")
        else:
            record["es_p"] = tail.min_bias_relative_p
    return record


def _basel(desk: Desk) -> Record:
    """As many of Basel's checks as the columns allow."""
    found: Record = {}
    tested = [desk.pnl[kind] for kind in ("actual", "hypothetical") if kind in desk.pnl]
    if BASEL_CONFIDENCE in desk.var:
        actual, hypothetical, var = with_gaps(tested[0], tested[-1], desk.var[BASEL_CONFIDENCE])
        bank = librisk.basel_backtest(actual, hypothetical, var)
        found |= {"basel_days": bank.observations, "basel_exceptions": bank.exceptions}
        found |= {
            "basel_zone": bank.zone,
            "multiplier": bank.multiplier,
            "plus_factor": bank.plus_factor,
        }
        if _DESK_CONFIDENCE in desk.var:
            (lower,) = with_gaps(desk.var[_DESK_CONFIDENCE])
            own = librisk.basel_desk_test(actual, hypothetical, var, lower)
            found |= {
                "desk_exceptions_99": own.exceptions_99,
                "desk_exceptions_975": own.exceptions_975,
                "desk_passed": own.passed,
            }
    if pair := attribution_pair(desk):
        found["attribution_days"] = len(pair[0])
        try:
            fit = librisk.pnl_attribution(*pair)
        except librisk.NoEstimateError:
            return found
        found |= {"spearman": fit.spearman, "ks": fit.ks}
        found["attribution_zone"] = fit.zone if len(pair[0]) == BASEL_DAYS else None
    return found


def attribution_pair(desk: Desk) -> tuple[np.ndarray, np.ndarray] | None:
    """The latest 250 days that have both hypothetical and risk-theoretical P&L."""
    if not {"hypothetical", "risk_theoretical"} <= desk.pnl.keys():
        return None
    front, model = desk.pnl["hypothetical"], desk.pnl["risk_theoretical"]
    known = np.isfinite(front) & np.isfinite(model)
    return front[known][-BASEL_DAYS:], model[known][-BASEL_DAYS:]


def _timing_doubt(track: Track, timing: str) -> str | None:
    """A forecast cannot know its own outcome, so a VaR that rises with it was made afterwards.

    One that rises a row late, and not at once, was moved a row too far.
    """
    with np.errstate(all="ignore"):
        rise, size = np.diff(np.log(track.var)), np.abs(track.ret) / track.var

    def score(lag: int) -> float:
        a, b = rise[lag:], size[1 : len(size) - lag]
        known = np.isfinite(a) & np.isfinite(b)
        if known.sum() < 30 or not np.ptp(a[known]) or not np.ptp(b[known]):
            return 0.0
        return float(np.corrcoef(a[known], b[known])[0, 1] * math.sqrt(known.sum()))

    if timing == "same-day" and score(0) > max(_TELLTALE, score(1)):
        return (
            "the VaR rises with the size of its own row's P&L, as one computed at that day's close "
            "would; if so it hides breaches, and needs --var-for next-day"
        )
    if timing == "next-day" and score(2) > max(_TELLTALE, 2 * score(1)):
        return (
            "the VaR rises two days after a large P&L and not one, so a row's VaR may be for its "
            "own day: --var-for same-day"
        )
    return None


def _failures(found: Validation) -> list[str]:
    record = found.record
    failures = [f"Basel zone {record['basel_zone']}"] * (record["basel_zone"] in ("yellow", "red"))
    failures += ["the desk test"] * (record["desk_passed"] is False)
    if record["attribution_zone"] in ("amber", "red"):
        failures.append(f"P&L attribution {record['attribution_zone']}")
    levels: dict[str, dict[str, None]] = {}
    for test in found.tests:
        # Fees make actual P&L breach less often than the model promises.
        has_fees = test["pnl"] == "actual" and "hypothetical" in found.desk.pnl
        for fault in (x for x in faults(test) if not (has_fees and x == "too few breaches")):
            levels.setdefault(fault, {})[level(test["confidence"])] = None
    several = len(found.desk.var) > 1
    return failures + [fault + f" at {' and '.join(at)}" * several for fault, at in levels.items()]


def _verdict(found: Validation, is_suspect: bool) -> str:
    """A VaR in the wrong unit, or on the wrong day, has few breaches and must not pass for that."""
    if failures := _failures(found):
        return f"fails: {', '.join(failures)}"
    if is_suspect:
        return "in doubt"
    has_zone = found.record["basel_zone"] or found.record["attribution_zone"]
    is_telling = any(x["expected_breaches"] >= TELLING_BREACHES for x in found.tests)
    return "passes" if has_zone or is_telling else "too short to judge"


def run(desk: Desk, confidence: float | None, threads: int, journal: Journal) -> Validation:
    tests: list[Record] = []
    tracks, cautions, suspicions = [], list[str](), list[str]()
    absent = np.full(len(desk.times), np.nan)
    for at, var in desk.var.items():
        for kind in (kind for kind in ("actual", "hypothetical") if kind in desk.pnl):
            tracks.append(Track(desk.times, desk.pnl[kind], var, desk.es.get(at, absent), at))
            tests.append(
                {"confidence": at, "pnl": kind} | _test(tracks[-1], threads, cautions, suspicions)
            )
    record = dict.fromkeys(_FIELDS.split()) | {"symbol": desk.name, "days": len(desk.times)}
    record |= {"first_day": moment(desk.times[0]), "last_day": moment(desk.times[-1])}
    if tests:
        main = next(x for x in (confidence, BASEL_CONFIDENCE, *desk.var) if x in desk.var)
        at_main = [test for test in tests if test["confidence"] == main]
        worst = max(at_main, key=lambda test: test["breaches"])
        record |= worst | {f"{test['pnl']}_breaches": test["breaches"] for test in at_main}
        record["var_for"] = desk.timing
        for test in (x for x in tests if x["pnl"] == worst["pnl"] and x["es_p"] is not None):
            record |= {"es_p": test["es_p"], "es_confidence": test["confidence"]}
        if doubt := _timing_doubt(tracks[tests.index(worst)], desk.timing):
            suspicions.append(doubt)
        if gaps := max(test["missing"] for test in tests):
            cautions.append(
                f"a P&L or a VaR is missing on {counted(gaps, 'day')}, which Basel's counts take "
                "for exceptions and the other tests skip"
            )
    for at in desk.es.keys() - desk.var.keys():
        cautions.append(f"the {level(at)} ES was not tested: that needs the VaR at {level(at)} too")
    if (often := frequency(desk.times)[0]) not in ("daily", "undated", "single"):
        cautions.append(f"the rows are {often}, but Basel's checks are made for days")
    cautions = list(dict.fromkeys(suspicions + cautions))
    record |= _basel(desk) | {"caution": "; ".join(cautions) or None}
    found = Validation(desk, record, tests, tracks, cautions)
    record["verdict"] = _verdict(found, bool(suspicions))
    for text in cautions:
        journal.warn(f"{shown(desk.name)}: {text}", word="caution")
    return found


def summary(found: Validation) -> str:
    """The verdict on one desk, in plain words."""
    record = found.record
    word, _, failures = record["verdict"].partition(": ")
    text = f"{word.capitalize()}{f': {failures}' * bool(failures)}."
    if record["breaches"] is not None:
        text += (
            f" The {level(record['confidence'])} VaR was breached by "
            f"{found.pnl_name(record['pnl'])} on {record['breaches']} of "
            f"{counted(record['days'], 'day')}, where {record['expected_breaches']:.1f} "
            "are expected."
        )
    return text + " See the cautions." * bool(found.cautions)


def checks(found: Validation) -> dict[str, str]:
    """Each of Basel's checks in words, or what it lacks."""
    record, year = found.record, f"it needs {BASEL_DAYS} days"
    bank, desk = "not run: it needs the 99% VaR", "not run: it needs the VaR at 99% and at 97.5%"
    attribution = "not run: it needs hypothetical and risk-theoretical P&L"
    if record["basel_days"] is not None:
        count = counted(record["basel_exceptions"], "exception")
        count += f" in the last {counted(record['basel_days'], 'day')}"
        bank = f"no zone, as {year}; {count}"
        if record["basel_zone"]:
            bank = (
                f"{record['basel_zone']}: {count}; multiplier {record['multiplier']:.2f} (FRTB), "
                f"or {3 + record['plus_factor']:.2f} (1996 rules)"
            )
    if record["desk_exceptions_99"] is not None:
        result = {True: "passed:", False: "failed:", None: f"no result, as {year};"}
        desk = (
            f"{result[record['desk_passed']]} {counted(record['desk_exceptions_99'], 'exception')} "
            f"at 99% (at most 12), and {record['desk_exceptions_975']} at 97.5% (at most 30)"
        )
    if (days := record["attribution_days"]) is not None:
        zone = record["attribution_zone"]
        why = year if days < BASEL_DAYS else "a P&L does not vary"
        spearman, ks = (
            "undefined" if or_none(record[x]) is None else f"{record[x]:.3f}"
            for x in ("spearman", "ks")
        )
        attribution = (
            f"{f'{zone}:' if zone else f'no zone, as {why};'} Spearman correlation {spearman}, and "
            f"Kolmogorov-Smirnov distance {ks}, over the last {counted(days, 'day')}"
        )
    return {"Basel backtest": bank, "Desk test": desk, "P&L attribution": attribution}


def test_rows(found: Validation) -> list[Record]:
    """The tests as a table shows them."""
    return [x | {"pnl": found.pnl_name(x["pnl"]).removesuffix(" P&L")} for x in found.tests]


def overview(validations: list[Validation]) -> list[Record]:
    words = {True: "passed", False: "failed", None: None}
    return [x.record | {"desk_test": words[x.record["desk_passed"]]} for x in validations]


def tally(records: list[Record]) -> str:
    counts = Counter(record["verdict"].partition(":")[0] for record in records)
    words = {"fails": "failing", "passes": "passing"}
    found = [f"{count} {words.get(verdict, verdict)}" for verdict, count in sorted(counts.items())]
    return f"{counted(len(records), 'desk')}: {', '.join(found)}."


def table(validations: list[Validation]) -> str:
    parts, rows = [], overview(validations)
    if len(rows) > 1:
        parts.append(f"{tally(rows)}\n{output.table(OVERVIEW_COLUMNS, rows)}\n")
    for found in validations:
        record = found.record
        name = output.printable(record["symbol"])
        lines = [f"{name}, {record['first_day']} to {record['last_day']}", summary(found)]
        if found.tests:
            lines.append(output.table(TEST_COLUMNS, test_rows(found)))
        lines += [f"{title + ':':<17}{text}" for title, text in checks(found).items()]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)
