"""Breaches, and the tests of Kupiec and Christoffersen."""

import numpy as np

from librisk._base import Array, Column, Values, aligned, call, invoke, per_column, series
from librisk._results import TestResult

__all__ = ["breaches", "christoffersen_test", "independence_test", "kupiec_test"]


def breach_flags(returns: Array, var: Array) -> Array:
    flags = np.empty(len(returns), np.uint8)
    invoke("risk_breaches", returns, var, len(returns), flags)
    return flags.astype(bool)


def breaches(returns: Values, var: Values) -> Column:
    """Whether returns < -var, for each period that has both."""
    (outcomes, limits), rows = aligned(returns=returns, var=var)
    return rows.column("breach", breach_flags(outcomes, limits))


@per_column
def kupiec_test(breaches: Values, confidence: float) -> TestResult:
    """Kupiec's test that breaches come at the rate 1 - confidence."""
    flags, _ = series("breaches", breaches)
    return TestResult._of(call("risk_kupiec_test", flags, len(flags), confidence))


@per_column
def independence_test(breaches: Values) -> TestResult:
    """Christoffersen's test that a breach is as likely after a breach as after none."""
    flags, _ = series("breaches", breaches)
    return TestResult._of(call("risk_independence_test", flags, len(flags)))


@per_column
def christoffersen_test(breaches: Values, confidence: float) -> TestResult:
    """Christoffersen's test of conditional coverage: the rate and independence together."""
    flags, _ = series("breaches", breaches)
    return TestResult._of(call("risk_christoffersen_test", flags, len(flags), confidence))
