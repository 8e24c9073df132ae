"""A pytest plugin: with the reference data at hand, a skip is a failure.

Only a reason that starts with "this system" excuses it.
"""

import os
from collections.abc import Generator

import pytest

Report = pytest.TestReport | pytest.CollectReport


def _judged(report: Report) -> Report:
    if os.environ.get("RISK_REFERENCE_DATA") and isinstance(report.longrepr, tuple):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if report.skipped and not reason.startswith("this system"):
            report.outcome = "failed"
            report.longrepr = f"skipped although RISK_REFERENCE_DATA is set: {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport() -> Generator[None, Report, Report]:
    return _judged((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report() -> Generator[None, Report, Report]:
    return _judged((yield))
