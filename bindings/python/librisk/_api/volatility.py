"""Volatility models: their forecast, their fit, and their view of the past and the future."""

from functools import cached_property
from typing import Any

import numpy as np

from librisk._base import Method, Values, call, fill, measured, per_column
from librisk._base.results import grid
from librisk._base.stored import Stored
from librisk._results import GarchPath, GarchSummary, GarchTermStructure

__all__ = ["GarchFit", "garch_fit", "garch_path", "garch_term_structure", "garch_vol"]


class GarchFit(Stored):
    """A fitted volatility model. It also has each field of its `summary` as an attribute."""

    _save, _load = "risk_garch_save", "risk_garch_load"

    @cached_property
    def summary(self) -> GarchSummary:
        """The likelihood, the persistence and the next volatility."""
        return GarchSummary._of(call("risk_garch_summary", self))

    @cached_property
    def _parameters(self) -> list[dict[str, Any]]:
        count = call("risk_garch_summary", self)["parameters"]
        return [call("risk_garch_parameter", self, index) for index in range(count)]

    def _by_name(self, field: str) -> dict[str, float]:
        return {parameter["name"]: parameter[field] for parameter in self._parameters}

    @property
    def params(self) -> dict[str, float]:
        """The parameters, by their keys in a method string."""
        return self._by_name("value")

    @property
    def std_errors(self) -> dict[str, float]:
        """From the Hessian; NaN for a fixed parameter."""
        return self._by_name("std_error")

    @property
    def opg_std_errors(self) -> dict[str, float]:
        """From the outer product of the scores."""
        return self._by_name("opg_std_error")

    @property
    def robust_std_errors(self) -> dict[str, float]:
        """From the sandwich, which does not assume that the distribution is right."""
        return self._by_name("robust_std_error")

    def to_dict(self) -> dict[str, Any]:
        """The parameters, then the summary."""
        return self.params | self.summary.to_dict()

    def __getattr__(self, name: str) -> Any:
        if name not in GarchSummary._fields():
            raise AttributeError(f"'GarchFit' object has no attribute {name!r}")
        return getattr(self.summary, name)

    def __repr__(self) -> str:
        rows = [list(parameter.values()) for parameter in self._parameters]
        summary = repr(self.summary).partition("\n")[2]
        return f"GarchFit\n{grid(list(self._parameters[0]), rows)}\n{summary}"


@per_column
def garch_vol(
    returns: Values, method: str | Method = "garch", *, measure: Values | None = None
) -> float:
    """The volatility of the next period, or of the sum over the horizon, not annualised."""
    values, readings, _ = measured(returns, measure)
    return float(call("risk_garch_vol_with", values, readings, len(values), method))


@per_column
def garch_fit(
    returns: Values, method: str | Method = "garch", *, measure: Values | None = None
) -> GarchFit:
    """Fits a volatility model.

    A search that does not converge raises NoEstimateError.
    """
    values, readings, _ = measured(returns, measure)
    return GarchFit._adopt(call("risk_garch_fit_with", values, readings, len(values), method))


@per_column
def garch_path(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "garch",
    *,
    measure: Values | None = None,
) -> GarchPath:
    """Fits once and filters the sample.

    This is no backtest: the fit has seen every return.
    """
    values, readings, rows = measured(returns, measure)
    arguments = (values, readings, len(values), confidence, method)
    found = fill("risk_garch_path_with", len(values), *arguments)
    return GarchPath._over(rows, found, ret=values.copy())


@per_column
def garch_term_structure(
    returns: Values, method: str | Method = "garch", *, measure: Values | None = None
) -> GarchTermStructure:
    """The variance forecast for each period of the method's horizon."""
    (values, readings, rows), horizon = measured(returns, measure), Method(method).horizon
    found = fill("risk_garch_term_structure_with", horizon, values, readings, len(values), method)
    return GarchTermStructure._over(rows.unlabelled(), found, horizon=np.arange(1, horizon + 1))
