"""The Basel Committee's checks, after MAR32 and MAR33 as third parties quote them.

No compliance is claimed.
"""

from librisk._api.backtest import ZONES
from librisk._base import Values, aligned, call, per_column, series
from librisk._results import BaselBacktest, BaselDeskTest, PnlAttribution, StressWindow

__all__ = [
    "basel_backtest",
    "basel_desk_test",
    "liquidity_adjusted_es",
    "pnl_attribution",
    "stress_window",
]


def basel_backtest(actual: Values, hypothetical: Values, var_99: Values) -> BaselBacktest:
    """The bank-wide backtest on the latest 250 days.

    A missing figure is an exception.
    """
    columns, _ = aligned(keep_missing=True, actual=actual, hypothetical=hypothetical, var_99=var_99)
    found = call("risk_basel_backtest", *columns, len(columns[0]))
    return BaselBacktest._of(found, zone=ZONES.get(found["zone"]))


def basel_desk_test(
    actual: Values, hypothetical: Values, var_99: Values, var_975: Values
) -> BaselDeskTest:
    """The desk-level backtest on the latest 250 days.

    A missing figure is an exception.
    """
    columns, _ = aligned(
        keep_missing=True, actual=actual, hypothetical=hypothetical, var_99=var_99, var_975=var_975
    )
    found = call("risk_basel_desk_test", *columns, len(columns[0]))
    return BaselDeskTest._of(found, passed={0: False, 1: True}.get(found["passed"]))


def pnl_attribution(hypothetical: Values, risk_theoretical: Values) -> PnlAttribution:
    """Compares the front office's P&L with the risk model's, on all the days given."""
    columns, _ = aligned(hypothetical=hypothetical, risk_theoretical=risk_theoretical)
    found = call("risk_pnl_attribution", *columns, len(columns[0]))
    return PnlAttribution._of(found, zone=(ZONES | {1: "amber"}).get(found["zone"]))


def liquidity_adjusted_es(
    es_10: float, es_20: float, es_40: float, es_60: float, es_120: float
) -> float:
    """ES adjusted for liquidity horizons.

    `es_N` is the 10-day 97.5% ES when only the factors with a horizon of N days or more move.
    """
    return float(call("risk_liquidity_adjusted_es", es_10, es_20, es_40, es_60, es_120))


@per_column
def stress_window(pnl: Values, window: int = 250, confidence: float = 0.975) -> StressWindow:
    """The earliest stretch of consecutive periods with the largest historical ES."""
    values, rows = series("pnl", pnl)
    found = call("risk_stress_window", values, len(values), window, confidence)
    first, last = rows.labels[found["first"]], rows.labels[found["last"]]
    return StressWindow._of(found, first_time=first, last_time=last)
