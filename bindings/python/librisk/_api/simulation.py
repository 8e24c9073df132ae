"""Simulated risk with its errors, and simulated draws."""

import numbers
from typing import Any

import numpy as np

from librisk._api.covariance import square, with_columns_of
from librisk._base import (
    Array,
    Method,
    Progress,
    Run,
    Values,
    call,
    fill,
    invoke,
    matrix,
    measured,
    per_column,
    series,
)
from librisk._base import options as option_text
from librisk._results import FilteredScenarios, SimulatedRisk
from librisk.errors import invalid

__all__ = ["correlated_returns", "filtered_scenarios", "gbm_paths", "simulated_risk"]

# The library's own limit, which has to be known here before the array is made.
_MAX_OUTPUT_VALUES = 250_000_000


def check_shape(**sizes: int) -> tuple[int, ...]:
    """The shape of a table of draws, if the library would fill it."""
    for name, size in sizes.items():
        if not isinstance(size, numbers.Integral) or size < 1:
            raise invalid(name, repr(size), "an integer, at least 1")
    rows, columns = map(int, sizes.values())
    if rows * columns > _MAX_OUTPUT_VALUES:
        accepted = f"at most {_MAX_OUTPUT_VALUES} values"
        raise invalid("the size of the result", f"{rows} × {columns}", accepted)
    return rows, columns


@per_column
def simulated_risk(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "monte_carlo",
    *,
    measure: Values | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> SimulatedRisk:
    """The VaR and ES of `monte_carlo`, or of a volatility model over a horizon, with errors."""
    values, readings, _ = measured(returns, measure)
    arguments = (values, readings, len(values), confidence, method, Run(threads, progress))
    return SimulatedRisk._of(call("risk_simulated_risk_with", *arguments))


def gbm_paths(
    spot: float,
    drift: float,
    volatility: float,
    years: float,
    steps: int,
    paths: int,
    *,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> Array:
    """Geometric Brownian prices: a row of `steps + 1` for each path, starting at `spot`.

    The options are `seed`, `sampling`, `first_path` and `total_paths`.
    """
    rows, columns = check_shape(paths=paths, steps=steps)
    prices, motion = np.empty((rows, columns + 1)), (spot, drift, volatility, years, steps)
    invoke("risk_gbm_paths", *motion, paths, option_text(**options), Run(threads, progress), prices)
    return prices


def correlated_returns(
    mean: Values,
    covariance: Any,
    paths: int,
    *,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> Any:
    """Returns with this mean and covariance, a row for each path.

    The options are those of `gbm_paths`, `dist` ("normal" or "t"), `nu` and `repair`.
    """
    given = square("covariance", covariance)
    returns = np.empty(check_shape(paths=paths, assets=given.assets))
    model = (given.per_asset("mean", mean), given.values, given.assets)
    run = Run(threads, progress)
    invoke("risk_correlated_returns", *model, paths, option_text(**options), run, returns)
    return with_columns_of(given, returns)


def filtered_scenarios(
    returns: Any, method: str | Method = "fhs", *, threads: int = 1, progress: Progress = False
) -> FilteredScenarios:
    """The scenarios, residuals and current volatility of a method with `tail=historical`."""
    if np.ndim(returns) < 2:
        values, rows = series("returns", returns)
        alone = _filter(values[:, None], method, Run(threads, progress))
        residuals = rows.column("residuals", alone["residuals"][:, 0])
        current = float(alone["mean"][0]), float(alone["volatility"][0])
        return FilteredScenarios(alone["scenarios"][:, 0], residuals, *current)
    table = matrix("returns", returns)
    found = _filter(table.values, method, Run(threads, progress))
    return FilteredScenarios(
        with_columns_of(table, found["scenarios"]),
        with_columns_of(table, found["residuals"], table.rows.labels),
        table.asset_rows.column("mean", found["mean"]),
        table.asset_rows.column("volatility", found["volatility"]),
    )


def _filter(returns: Array, method: str | Method, run: Run) -> dict[str, Any]:
    periods, assets = returns.shape
    count = call("risk_filtered_scenario_count", periods, method)
    shape = check_shape(scenarios=max(count, 1), assets=assets)
    arguments = (returns, periods, assets, method, run)
    return fill(
        "risk_filtered_scenarios", assets, *arguments, scenarios=shape, residuals=returns.shape
    )
