"""QuantLib's American options."""

from typing import Any

import QuantLib as ql

PRECISE = ql.QdFpLegendreTanhSinhScheme(100, 40, 40, 1e-13)


class American:
    """One option, to be priced at many spots and volatilities by Andersen and Lake's engine."""

    def __init__(
        self, kind: str, strike: float, days: int, rate: float, payout: float, scheme: Any = PRECISE
    ) -> None:
        today, year = ql.Date(2, 1, 2020), ql.Actual365Fixed()
        ql.Settings.instance().evaluationDate = today
        self._spot, self._volatility = ql.SimpleQuote(1.0), ql.SimpleQuote(0.2)
        curves = (ql.FlatForward(today, x, year) for x in (payout, rate))
        smile = ql.BlackConstantVol(
            today, ql.NullCalendar(), ql.QuoteHandle(self._volatility), year
        )
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(self._spot),
            *map(ql.YieldTermStructureHandle, curves),
            ql.BlackVolTermStructureHandle(smile),
        )
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
        self._option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + days))
        self._option.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))

    def price(self, spot: float, volatility: float) -> float:
        self._spot.setValue(spot)
        self._volatility.setValue(volatility)
        return float(self._option.NPV())
