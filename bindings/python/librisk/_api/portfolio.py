"""Portfolio risk, its contributions, and stress tests.

Weights are fractions or money, long or short. A dict or a pandas series is matched to the columns
by name.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from librisk._api.covariance import square
from librisk._base import (
    Array,
    Matrix,
    Method,
    Progress,
    Rows,
    Run,
    Table,
    Values,
    aligned,
    call,
    matrix,
    options,
)
from librisk._base.inputs import by_label, labels_of, ragged_matrix
from librisk._base.types import library_of
from librisk._results import PortfolioRisk, StressLoss
from librisk.errors import NoEstimateError, invalid

__all__ = ["covariance_risk", "portfolio_risk", "stress_replay", "stress_test"]

_Table = TypeVar("_Table", bound=Table)


def by_asset(
    kind: type[_Table], assets: Matrix, function: str, arguments: tuple[Any, ...], *run: Run
) -> _Table:
    """Calls a function whose result has a row for each asset."""
    types = {name: np.uintp if name == "filled" else np.float64 for name in kind._names()}
    columns = {name: np.empty(assets.assets, dtype) for name, dtype in types.items()}
    with naming(assets):
        found = call(function, *arguments, columns, *run)
    return kind._over(assets.asset_rows, found | columns)


@contextmanager
def naming(assets: Matrix) -> Iterator[None]:
    """Adds its name to the number of an asset that has no estimate."""
    try:
        yield
    except NoEstimateError as error:
        found = re.search(r"asset (\d+) \(from 0\)$", str(error))
        if found and assets.keys:
            error.args = (f"{error}, {assets.keys[int(found[1])]!r}",)
        raise


def history(returns: Any, missing: str | None) -> Matrix:
    """The rows that have any return, with NaN for an absent one if `missing` allows that."""
    if missing in (None, "error"):
        return matrix("returns", returns, 'fill or drop incomplete rows, as missing="fill" does')
    table = ragged_matrix("returns", returns)
    return table.only(np.asarray(~np.isnan(table.values).all(axis=1)))


def portfolio_risk(
    returns: Any,
    weights: Values,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    covariance: str | None = None,
    decay: float | None = None,
    incremental: bool | None = None,
    threads: int = 1,
    progress: Progress = False,
    factors: int | None = None,
    missing: str | None = None,
    min_history: int | None = None,
    gaps: str | None = None,
    seed: int | None = None,
) -> PortfolioRisk:
    """The risk of holding `weights` in the period after `returns`.

    For `normal` and `monte_carlo`, `covariance` is "sample", "ewma", "ledoit_wolf" or "factor".
    `incremental=False` saves a fit for each asset.

    `missing` is "error", "drop" or "fill", and an incomplete asset needs `min_history` returns. A
    fill takes the return after a gap to span it, unless `gaps="lost"`.
    """
    table = history(returns, missing)
    held = (table.values, table.periods, table.assets, table.per_asset("weights", weights))
    modelled = dict(covariance=covariance, decay=decay, factors=factors, incremental=incremental)
    settings = options(**modelled, missing=missing, min_history=min_history, gaps=gaps, seed=seed)
    arguments = (*held, confidence, method, settings)
    return by_asset(PortfolioRisk, table, "risk_portfolio_risk", arguments, Run(threads, progress))


def covariance_model(
    mean: Values, covariance: Any, weights: Values
) -> tuple[Matrix, tuple[Any, ...]]:
    """The covariance, and the arguments that describe a portfolio by it."""
    given = square("covariance", covariance).named_by(mean, weights)
    means, held = given.per_asset("mean", mean), given.per_asset("weights", weights)
    return given, (means, given.values, given.assets, held)


def covariance_risk(
    mean: Values,
    covariance: Any,
    weights: Values,
    confidence: float = 0.95,
    method: str | Method = "normal",
    *,
    repair: bool = False,
    threads: int = 1,
    progress: Progress = False,
) -> PortfolioRisk:
    """A portfolio's risk from one period's mean and covariance.

    The method is normal, student_t or monte_carlo.
    """
    given, model = covariance_model(mean, covariance, weights)
    arguments, run = (*model, confidence, method, options(repair=repair)), Run(threads, progress)
    return by_asset(PortfolioRisk, given, "risk_covariance_risk", arguments, run)


def _partial(shocks: Any, names: list[Any] | None) -> Array:
    """The shocks in the assets' order, with NaN for those that are missing."""
    if isinstance(shocks, Mapping):
        if names is None or not set(shocks) <= set(names):
            raise invalid("shocks", f"for {list(shocks)}", f"for some of the assets {names}")
        shocks = [shocks.get(name) for name in names]
    return aligned(keep_missing=True, shocks=shocks)[0][0]


def stress_test(
    shocks: Values, weights: Values, covariance: Any = None, *, repair: bool = False
) -> StressLoss:
    """The loss when each asset returns its shock.

    With a `covariance`, an asset whose shock is None, or left out of a dict, gets its expected
    return given the other shocks.
    """
    given = None if covariance is None else square("covariance", covariance)
    held, shocked = labels_of(weights), labels_of(shocks)
    keys = (given and given.keys) or held
    if library_of(shocks) == "pandas" and keys not in (None, shocked):
        labelled: Any = shocks
        by_position = given and given.input_names and shocked == list(range(given.assets))
        shocks = shocks if by_position else by_label("shocks", labelled.dropna())
    moves = _partial(shocks, keys)
    if given and len(moves) != given.assets:
        raise invalid("the length of shocks", len(moves), f"{given.assets}, the number of assets")
    assets = given or Matrix(moves[None], Rows(library_of(weights)), None)
    if assets.keys is None and held is not None and len(set(held)) == len(held):
        assets = replace(assets, names=held)
    arguments = (moves, len(moves), assets.per_asset("weights", weights), given and given.values)
    return by_asset(StressLoss, assets, "risk_stress_test", (*arguments, options(repair=repair)))


def stress_replay(returns: Any, weights: Values, *, return_type: str | None = None) -> StressLoss:
    """The loss from holding the positions through `returns`, without rebalancing.

    `return_type` says what they are: "simple" (the default) or "log", as fractions, or "pnl".
    """
    table = matrix("returns", returns)
    arguments = (table.values, table.periods, table.assets, table.per_asset("weights", weights))
    text = options(return_type=return_type)
    return by_asset(StressLoss, table, "risk_stress_replay", (*arguments, text))
