"""Descriptions of returns, and tests of the assumptions that the methods make."""

from librisk._base import Values, call, matrix, per_column, series
from librisk._results import ReturnSummary, TestResult, VarianceFTest

__all__ = [
    "arch_lm",
    "average_correlation",
    "cross_sectional_dispersion",
    "ljung_box",
    "return_summary",
    "variance_f_test",
]


@per_column
def return_summary(returns: Values, periods_per_year: float = 252) -> ReturnSummary:
    """The moments, normality and drawdown of returns."""
    values, _ = series("returns", returns)
    return ReturnSummary._of(call("risk_return_summary", values, len(values), periods_per_year))


@per_column
def ljung_box(returns: Values, lags: int = 10) -> TestResult:
    """The Ljung-Box test for autocorrelation up to `lags` periods."""
    values, _ = series("returns", returns)
    return TestResult._of(call("risk_ljung_box", values, len(values), lags))


@per_column
def arch_lm(residuals: Values, lags: int = 10) -> TestResult:
    """Engle's test for volatility clustering up to `lags` periods.

    It removes no mean.
    """
    values, _ = series("residuals", residuals)
    return TestResult._of(call("risk_arch_lm", values, len(values), lags))


def variance_f_test(baseline: Values, regime: Values) -> VarianceFTest:
    """The F test that two samples have one variance.

    Heavy tails make it reject too often.
    """
    (before, _), (after, _) = series("baseline", baseline), series("regime", regime)
    return VarianceFTest._of(call("risk_variance_f_test", before, len(before), after, len(after)))


def average_correlation(returns: Values) -> float:
    """The mean correlation over all pairs of assets."""
    basket = matrix("returns", returns)
    return float(call("risk_average_correlation", basket.values, *basket.values.shape))


def cross_sectional_dispersion(returns: Values) -> float:
    """The standard deviation across the assets, averaged over the periods."""
    basket = matrix("returns", returns)
    return float(call("risk_cross_sectional_dispersion", basket.values, *basket.values.shape))
