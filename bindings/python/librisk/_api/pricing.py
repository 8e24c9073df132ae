"""The prices, Greeks and implied volatilities of options, one at a time or in arrays.

Times are in years. Rates, yields and volatilities are yearly fractions.
"""

from typing import Any, overload

import numpy as np

from librisk._base import Progress, Run, Values, call, fill, invoke
from librisk._base.broadcast import Terms, is_many
from librisk._base.notices import warn
from librisk._results import BlackScholes
from librisk.errors import NoEstimateWarning

__all__ = ["black_scholes", "implied_volatility"]


@overload
def black_scholes(
    kind: str,
    spot: float,
    strike: float,
    years: float,
    volatility: float,
    rate: float,
    dividend_yield: float = ...,
) -> BlackScholes: ...
@overload
def black_scholes(
    kind: str | Values,
    spot: float | Values,
    strike: float | Values,
    years: float | Values,
    volatility: float | Values,
    rate: float | Values,
    dividend_yield: float | Values = ...,
    *,
    threads: int = ...,
    progress: Progress = ...,
) -> Any: ...
def black_scholes(
    kind: str | Values,
    spot: float | Values,
    strike: float | Values,
    years: float | Values,
    volatility: float | Values,
    rate: float | Values,
    dividend_yield: float | Values = 0.0,
    *,
    threads: int = 1,
    progress: Progress = False,
) -> Any:
    """The price and Greeks of a "call" or a "put", or of either after "american_", "black76_",
    "american_black76_" or "bachelier_".

    Any argument may be an array or a column. They broadcast as in NumPy, and each field of the
    result then has their form. A missing term gives a missing result, and a wrong one an error.
    """
    numbers = dict(spot=spot, strike=strike, years=years, volatility=volatility)
    numbers |= dict(rate=rate, dividend_yield=dividend_yield)
    if not any(map(is_many, (kind, *numbers.values()))):
        return BlackScholes._of(call("risk_black_scholes", kind, *numbers.values()))
    terms, run = Terms(kind, **numbers), Run(threads, progress)
    with terms.locating():
        found = fill("risk_black_scholes_many", terms.size, *terms.arguments, run)
    return BlackScholes._of({name: terms.result(name, values) for name, values in found.items()})


@overload
def implied_volatility(
    kind: str,
    spot: float,
    strike: float,
    years: float,
    price: float,
    rate: float,
    dividend_yield: float = ...,
) -> float: ...
@overload
def implied_volatility(
    kind: str | Values,
    spot: float | Values,
    strike: float | Values,
    years: float | Values,
    price: float | Values,
    rate: float | Values,
    dividend_yield: float | Values = ...,
    *,
    threads: int = ...,
    progress: Progress = ...,
) -> Any: ...
def implied_volatility(
    kind: str | Values,
    spot: float | Values,
    strike: float | Values,
    years: float | Values,
    price: float | Values,
    rate: float | Values,
    dividend_yield: float | Values = 0.0,
    *,
    threads: int = 1,
    progress: Progress = False,
) -> Any:
    """The volatility at which `black_scholes` gives `price`.

    It takes arrays and columns as `black_scholes` does. A price in them that implies no volatility
    gives a missing result, with a `NoEstimateWarning`.
    """
    numbers = dict(spot=spot, strike=strike, years=years, price=price)
    numbers |= dict(rate=rate, dividend_yield=dividend_yield)
    if not any(map(is_many, (kind, *numbers.values()))):
        return float(call("risk_implied_volatility", kind, *numbers.values()))
    terms, run = Terms(kind, **numbers), Run(threads, progress)
    found = np.empty(terms.size)
    with terms.locating():
        invoke("risk_implied_volatility_many", *terms.arguments, run, found)
    if len(without := np.flatnonzero(np.isnan(found) & terms.complete)):
        count, first = f"{len(without)} of {terms.size}", terms.place(int(without[0]))
        warn(NoEstimateWarning(f"no volatility gives {count} prices; the first is {first}"))
    return terms.result("implied_volatility", found)
