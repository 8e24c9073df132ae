"""Estimating and repairing covariance matrices."""

from dataclasses import replace
from typing import Any

import numpy as np

from librisk._base import Array, Matrix, fill, invoke, matrix, options
from librisk._results import CovarianceEstimate
from librisk.errors import invalid

__all__ = ["covariance_matrix", "nearest_correlation"]


def square(name: str, data: Any) -> Matrix:
    """A matrix with a row and a column for each asset. Labelled rows go by their names."""
    read = matrix(name, data)
    if read.periods != read.assets:
        raise invalid(name, f"of shape {read.values.shape}", "square")
    if read.rows.library == "pandas" and read.names and set(read.rows.labels) == set(read.names):
        order = read.rows.labels.get_indexer(read.names)
        return replace(read, values=read.values[order], rows=read.rows[order])
    return read


def with_columns_of(source: Matrix, values: Array, index: Any = None) -> Any:
    """A DataFrame with the columns of a pandas `source`, or else the array."""
    if source.rows.library != "pandas":
        return values
    import pandas as pd

    return pd.DataFrame(values, index, source.names, copy=False)


def covariance_matrix(
    returns: Any,
    *,
    covariance: str | None = None,
    decay: float | None = None,
    ddof: int | None = None,
    factors: int | None = None,
) -> CovarianceEstimate:
    """The mean and covariance of the assets' returns.

    `covariance` is "sample" (the default, dividing by n - `ddof`), "ewma", "ledoit_wolf" or
    "factor".
    """
    table = matrix("returns", returns)
    assets = table.assets
    settings = options(covariance=covariance, decay=decay, ddof=ddof, factors=factors)
    arguments = (table.values, table.periods, assets, settings)
    found = fill("risk_covariance_matrix", assets, *arguments, covariance=(assets, assets))
    return CovarianceEstimate(
        table.asset_rows.column("mean", found["mean"]),
        with_columns_of(table, found["covariance"], table.names),
        float(found["shrinkage"][0]),
    )


def nearest_correlation(matrix: Any) -> Any:
    """The nearest valid correlation matrix, or covariance matrix with the same variances."""
    given = square("matrix", matrix)
    nearest = np.empty(given.values.shape)
    invoke("risk_nearest_correlation", given.values, given.assets, nearest)
    return with_columns_of(given, nearest, given.names)
