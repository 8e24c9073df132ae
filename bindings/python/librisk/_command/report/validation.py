"""The report of `librisk validate`."""

from typing import Any

from librisk._command import validation
from librisk._command.desks import TIMINGS
from librisk._command.journal import Journal
from librisk._command.numerals import counted, frequency, level
from librisk._command.report import figures, page
from librisk._command.report.figures import Captioned
from librisk._command.validation import Validation

PLOTTED_DESKS = 30


def _scope(found: Validation) -> str:
    desk, record = found.desk, found.record
    often, step = frequency(desk.times)
    taken = ", ".join(f"{name} from “{title}”" for name, title in desk.titles.items())
    text = (
        f"The data are {counted(len(desk.times), f'{often} row')}, from {record['first_day']} to "
        f"{record['last_day']}: {taken}."
    )
    if desk.var:
        text += (
            f" The horizon is one {step}, and a row's VaR was taken to be for "
            f"{TIMINGS[desk.timing]}. Amounts are in the unit of the file's P&L."
        )
    return text


def _figures(found: Validation) -> list[Captioned]:
    drawn: list[Captioned] = []
    for test, track in zip(found.tests, found.tracks, strict=True):
        name = found.pnl_name(test["pnl"])
        is_main = test["confidence"] == found.record["confidence"]
        is_worst = test["pnl"] == found.record["pnl"]
        if is_main or is_worst:
            drawn.append((figures.outcomes(track, name), "A breach is a loss beyond VaR."))
        if is_main and is_worst:
            drawn += figures.traffic_light(track, f"the {level(track.confidence)} VaR by {name}")
    if (pair := validation.attribution_pair(found.desk)) and len(pair[0]):
        caption = "P&L attribution: the risk model's P&L should follow the front office's."
        drawn.append((figures.attribution(*pair), caption))
    return drawn


def _section(found: Validation, has_plots: bool) -> dict[str, Any]:
    return {
        "record": found.record,
        "summary": validation.summary(found),
        "scope": _scope(found),
        "checks": validation.checks(found),
        "tests": validation.test_rows(found),
        "figures": _figures(found) if has_plots else [],
        "breaches": {
            f"{level(track.confidence)} VaR by {found.pnl_name(test['pnl'])}": track.breaches()
            for test, track in zip(found.tests, found.tracks, strict=True)
        },
    }


def render(arguments: list[str], journal: Journal, validations: list[Validation]) -> str:
    return page.render(
        "validation.html",
        arguments,
        journal,
        sections=[_section(x, place < PLOTTED_DESKS) for place, x in enumerate(validations)],
        overview=validation.overview(validations),
        validation=validation,
        plotted=PLOTTED_DESKS,
    )
