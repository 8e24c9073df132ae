"""Dynamic correlations and copulas."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from librisk._api.covariance import with_columns_of
from librisk._api.portfolio import by_asset, naming
from librisk._base import Array, Matrix, Method, Progress, Rows, Run, Values, call, matrix, options
from librisk._base.stored import Stored
from librisk._results import CopulaFit, DccSummary, PortfolioRisk

__all__ = ["DccFit", "copula_fit", "dcc_fit"]

_FILTER = ["mu", "ar1", "omega", "alpha1", "gamma1", "beta1"]


def _arrays(assets: Matrix, matrices: list[str], lists: list[str]) -> dict[str, Array]:
    square = {name: np.empty((assets.assets, assets.assets)) for name in matrices}
    return square | {name: np.empty(assets.assets) for name in lists}


def _fields(
    assets: Matrix, found: dict[str, Any], params: list[str], margins: list[str]
) -> dict[str, Any]:
    """What C returned, with its matrices labelled and its parameters gathered by name."""
    matrices = {name: x for name, x in found.items() if np.ndim(x) == 2}
    by_name: Any = {name: found[name] for name in margins if not np.isnan(found[name]).all()}
    if assets.rows.library == "pandas":
        import pandas as pd

        by_name = pd.DataFrame(by_name, assets.names)
    return {
        **found,
        **{name: with_columns_of(assets, x, assets.names) for name, x in matrices.items()},
        "params": {name: found[name] for name in params if not math.isnan(found[name])},
        "margins": by_name,
    }


class DccFit(Stored):
    """Fitted dynamic correlations. It also has each field of its `summary` as an attribute.

    A pickle keeps the assets' names, and `to_bytes` does not.
    """

    _save, _load = "risk_dcc_save", "risk_dcc_load"

    @cached_property
    def _assets(self) -> Matrix:
        count = call("risk_dcc_summary", self, 0, None)["assets"]
        return Matrix(np.empty((0, count)), Rows(), None)

    @cached_property
    def summary(self) -> DccSummary:
        """The parameters, the likelihood, and the coming period's covariance."""
        assets, matrices = self._assets, ["covariance", "correlation", "long_run_correlation"]
        arrays = _arrays(assets, matrices, ["mean", *_FILTER])
        found = call("risk_dcc_summary", self, assets.assets, arrays) | arrays
        mean = assets.asset_rows.column("mean", arrays["mean"])
        return DccSummary._of(_fields(assets, found, ["a", "b", "g", "nu"], _FILTER), mean=mean)

    def risk(
        self,
        weights: Values,
        confidence: float = 0.95,
        *,
        horizon: int | None = None,
        paths: int | None = None,
        seed: int | None = None,
        incremental: bool | None = None,
        threads: int = 1,
        progress: Progress = False,
    ) -> PortfolioRisk:
        """The risk of holding `weights` after the returns that the model was fitted to."""
        assets = self._assets
        settings = options(horizon=horizon, paths=paths, seed=seed, incremental=incremental)
        held = assets.per_asset("weights", weights)
        arguments = (self, held, assets.assets, confidence, settings)
        return by_asset(PortfolioRisk, assets, "risk_dcc_risk", arguments, Run(threads, progress))

    def __getattr__(self, name: str) -> Any:
        if name not in DccSummary._fields():
            raise AttributeError(f"'DccFit' object has no attribute {name!r}")
        return getattr(self.summary, name)

    def __reduce__(self) -> Any:
        assets = self._assets
        labels = (assets.rows.library, assets.names, assets.input_names)
        return *super().__reduce__(), (assets.assets, *labels)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        count, library, names, input_names = state
        self._assets = Matrix(np.empty((0, count)), Rows(library), names, input_names)

    def __repr__(self) -> str:
        return repr(self.summary).replace("DccSummary", "DccFit", 1)


def dcc_fit(
    returns: Any, method: str | Method = "dcc", *, threads: int = 1, progress: Progress = False
) -> DccFit:
    """Fits a volatility model to each asset, and then their dynamic conditional correlations."""
    table = matrix("returns", returns)
    arguments = (table.values, table.periods, table.assets, method, Run(threads, progress))
    with naming(table):
        fit = DccFit._adopt(call("risk_dcc_fit", *arguments))
    fit._assets = replace(table, values=np.empty((0, table.assets)), rows=table.rows.unlabelled())
    return fit


def copula_fit(
    returns: Any, method: str | Method = "copula", *, threads: int = 1, progress: Progress = False
) -> CopulaFit:
    """Fits a copula to the assets' standardised residuals, and gives their tail dependence."""
    table, margins = matrix("returns", returns), [*_FILTER, "lower_xi", "upper_xi"]
    matrices = ["lower_tail_dependence", "upper_tail_dependence", "kendall_tau", "correlation"]
    arrays = _arrays(table, matrices, margins)
    arguments = (table.values, table.periods, table.assets, method, arrays, Run(threads, progress))
    with naming(table):
        found = call("risk_copula_fit", *arguments) | arrays
    fields = _fields(table, found, ["nu", "theta"], margins)
    return CopulaFit._of(fields | ({"correlation": None} if "theta" in fields["params"] else {}))
