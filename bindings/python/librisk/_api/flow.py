"""Normalizing flows: risk from a learned distribution."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from librisk._api._flow_tables import Observations, backtest_table, observations
from librisk._api.portfolio import by_asset
from librisk._base import Array, Column, Matrix, Progress, Rows, Run, Values, call, fill, invoke
from librisk._base import options as option_text
from librisk._base.stored import Stored
from librisk._results import (
    FlowHistory,
    FlowReplication,
    FlowRisk,
    FlowStatistics,
    FlowSummary,
    FlowTailTable,
    PortfolioRisk,
    RollingForecasts,
)
from librisk.errors import invalid

__all__ = ["Flow", "flow_fit", "flow_rolling"]

_MOST_VALUES = 200_000_000


def _weights(weights: Values | None, assets: int, names: list[Any] | None) -> tuple[Any, int]:
    if weights is None:
        return None, 0
    return Matrix(np.empty((0, assets)), Rows(), None, names).per_asset("weights", weights), assets


def _output(name: str, count: int, *shape: int) -> Array:
    """An array for `count` results, unless the library is going to refuse so many."""
    most = _MOST_VALUES // max(int(np.prod(shape)), 1)
    if not isinstance(count, int | np.integer) or not 0 <= count <= most:
        raise invalid(name, repr(count), f"a whole number, at most {most}")
    return np.empty((count, *shape))


class Flow(Stored):
    """A trained flow, standing at the end of the periods that it has seen. It never changes.

    `returns` is one series, or a table with a column for each asset. `features` is a frame or a
    dict of series. A flow of one series needs no `weights`. Keywords that are not listed are the
    options in docs/flows.md, such as `horizon`, `paths` and `seed`.
    """

    asset_names: list[Any] | None = None
    """The columns of the frame that it was trained on. `to_bytes` drops them; pickle keeps them."""

    _save, _load = "risk_flow_save", "risk_flow_load"

    def __reduce__(self) -> Any:
        return *super().__reduce__(), {"asset_names": self.asset_names}

    def __repr__(self) -> str:
        return repr(self.summary).replace("FlowSummary", "Flow", 1)

    @property
    def summary(self) -> FlowSummary:
        """A flow's size, its tail and how its training ended."""
        return FlowSummary._of(call("risk_flow_summary", self))

    @property
    def features(self) -> dict[str, dict[str, Any]]:
        """Each feature's training range, its current value, and whether that is far outside it."""
        found = [call("risk_flow_feature", self, index) for index in range(self.summary.features)]
        return {one.pop("name"): one | {"extrapolated": bool(one["extrapolated"])} for one in found}

    @property
    def history(self) -> FlowHistory:
        """The likelihoods after each epoch."""
        return FlowHistory._over(Rows(), fill("risk_flow_history", self.summary.epochs + 1, self))

    def _derived(self, pointer: Any) -> Self:
        flow = self._adopt(pointer)
        flow.asset_names = self.asset_names
        return flow

    def _rows(self, returns: Any, features: Any) -> Observations:
        return observations(returns, features, self.asset_names)

    def _portfolio(self, weights: Values | None) -> tuple[Any, int]:
        return _weights(weights, self.summary.assets, self.asset_names)

    def given(self, features: Mapping[str, float]) -> Self:
        """The flow with these features set for the coming period."""
        names, values = list(dict(features)), list(dict(features).values())
        return self._derived(call("risk_flow_given", self, names, values, len(names)))

    def advance(self, returns: Any, features: Any = None) -> Self:
        """The flow after later periods: its filter and features move on, and nothing is trained."""
        return self._derived(call("risk_flow_advance", self, self._rows(returns, features).struct))

    def _each_row(self, function: str, returns: Any, features: Any) -> Column:
        data = self._rows(returns, features)
        out = np.empty(len(data.returns))
        invoke(function, self, data.struct, out)
        return data.rows.column("log_density", out)

    def loglik(self, returns: Any, features: Any = None) -> Column:
        """The log-density of each later period, in order.

        The sum is the held-out likelihood.
        """
        return self._each_row("risk_flow_loglik", returns, features)

    def log_density(self, points: Any, features: Any = None) -> Column:
        """The log-density of a point as an outcome of the coming period."""
        return self._each_row("risk_flow_log_density", points, features)

    def _map(self, function: str, data: Observations) -> Array:
        out = np.empty(data.returns.shape)
        invoke(function, self, data.struct, out)
        return out

    def encode(self, points: Any, features: Any = None) -> Array:
        """The latent point that returns map to."""
        return self._map("risk_flow_encode", self._rows(points, features))

    def decode(self, points: Any, features: Any = None) -> Array:
        """The returns that a latent point maps back to."""
        return self._map("risk_flow_decode", observations(points, features, None))

    def sample(
        self, paths: int = 100_000, *, threads: int = 1, progress: Progress = False, **options: Any
    ) -> Array:
        """Scenarios, with a row for each path and a column for each asset."""
        out, run = _output("paths", paths, self.summary.assets), Run(threads, progress)
        invoke("risk_flow_sample", self, paths, option_text(**options), run, out)
        return out

    def risk(
        self,
        confidence: float = 0.95,
        *,
        weights: Values | None = None,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> FlowRisk:
        """A flow's VaR and ES, with their bootstrap intervals."""
        rest = (confidence, option_text(**options), Run(threads, progress))
        return FlowRisk._of(call("risk_flow_risk", self, *self._portfolio(weights), *rest))

    def tail_table(
        self,
        *,
        weights: Values | None = None,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> FlowTailTable:
        """A flow's VaR and ES at 90, 95, 99 and 99.5%."""
        arguments = (*self._portfolio(weights), option_text(**options), Run(threads, progress))
        return FlowTailTable._over(Rows(), fill("risk_flow_tail_table", 4, self, *arguments))

    def portfolio_risk(
        self,
        weights: Values,
        confidence: float = 0.95,
        *,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> PortfolioRisk:
        """A flow's VaR and ES with each position's contributions, which add up."""
        assets = Matrix(np.empty((0, self.summary.assets)), Rows(), self.asset_names)
        arguments = (self, *self._portfolio(weights), confidence, option_text(**options))
        run = Run(threads, progress)
        return by_asset(PortfolioRisk, assets, "risk_flow_portfolio_risk", arguments, run)

    def stress(
        self,
        scenarios: Mapping[str, Mapping[str, float]],
        *,
        weights: Values | None = None,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> FlowStatistics:
        """The base case, and then each named scenario with its features set to its values."""
        if "base" in scenarios:
            raise invalid("a scenario's name", "'base'", "different from that of the base case")
        settings = [dict(setting) for setting in scenarios.values()]
        found = fill(
            "risk_flow_stress",
            len(settings) + 1,
            self,
            *self._portfolio(weights),
            [len(setting) for setting in settings],
            len(settings),
            [name for setting in settings for name in setting],
            [value for setting in settings for value in setting.values()],
            option_text(**options),
            Run(threads, progress),
        )
        return FlowStatistics._over(Rows(labels=["base", *scenarios]), found)

    def replicate(
        self,
        returns: Any,
        features: Any = None,
        *,
        weights: Values | None = None,
        copies: int = 100,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> FlowReplication:
        """Variants of a crisis, sampled around its periods in the latent space."""
        crisis, run = self._rows(returns, features), Run(threads, progress)
        scenarios = _output("copies", copies, *crisis.returns.shape)
        arguments = (*self._portfolio(weights), copies, option_text(**options), run, scenarios)
        found = fill("risk_flow_replicate", 2, self, crisis.struct, *arguments)
        comparison = FlowStatistics._over(Rows(labels=["original", "generated"]), found)
        return FlowReplication(comparison, scenarios)

    def backtest(
        self,
        returns: Any,
        features: Any = None,
        *,
        weights: Values | None = None,
        confidence: float = 0.95,
        horizon: int = 1,
        threads: int = 1,
        progress: Progress = False,
        **options: Any,
    ) -> RollingForecasts:
        """Forecasts each later period from the features and the filter a period before it."""
        data, text = self._rows(returns, features), option_text(horizon=horizon, **options)
        arguments = (data.struct, *self._portfolio(weights), confidence, text)
        run = Run(threads, progress)
        return backtest_table("risk_flow_backtest", data, 0, horizon, self, *arguments, run)


def flow_fit(
    returns: Any, features: Any = None, *, progress: Progress = False, **options: Any
) -> Flow:
    """Trains a flow.

    Keywords such as `filter="gjr"`, `lag=1` and `seed=3` are its options.
    """
    data, run = observations(returns, features, None), Run(1, progress)
    flow = Flow._adopt(call("risk_flow_fit", data.struct, option_text(**options), run))
    flow.asset_names = data.asset_names
    return flow


def flow_rolling(
    returns: Any,
    window: int,
    confidence: float = 0.95,
    *,
    features: Any = None,
    weights: Values | None = None,
    horizon: int = 1,
    threads: int = 1,
    progress: Progress = False,
    **options: Any,
) -> RollingForecasts:
    """Forecasts each period after the first window, with a new flow every `refit_every` periods."""
    data, text = observations(returns, features, None), option_text(horizon=horizon, **options)
    portfolio = _weights(weights, data.struct["assets"], data.asset_names)
    arguments = (data.struct, *portfolio, window, confidence, text, Run(threads, progress))
    return backtest_table("risk_flow_rolling", data, window, horizon, *arguments)
