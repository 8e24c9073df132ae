"""Lets a function of one series take a frame."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypeVar, overload

import numpy as np

from librisk._base.inputs import frame_columns, polars_series
from librisk._base.measures import matching_columns
from librisk._base.notices import SUBJECT, warn
from librisk._base.results import Result, Table, grid
from librisk._base.run import listening, stage
from librisk._base.types import Frame, library_of
from librisk.errors import NoEstimateError, NoEstimateWarning, RiskError

P = ParamSpec("P")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class ByColumn(dict[Any, R]):
    """A result for each column of a frame, by name."""

    def __init__(self) -> None:
        self.no_estimate: dict[Any, NoEstimateError] = {}
        """The columns that have no result, with the reason. Looking one up raises it."""

    def __missing__(self, name: Any) -> R:
        raise self.no_estimate.get(name) or KeyError(name)

    def to_pandas(self) -> Any:
        """One DataFrame, with the column names as (the first level of) its index."""
        import pandas as pd

        if tables := {name: x.to_pandas() for name, x in self.items() if isinstance(x, Table)}:
            return pd.concat(tables)
        return pd.DataFrame(self._records(), list(self))

    def to_polars(self) -> Any:
        """One DataFrame, with the column names in a column `symbol`."""
        import polars as pl

        frames = [
            (x.to_polars() if isinstance(x, Table) else pl.DataFrame([_record(x)])).select(
                pl.lit(name).alias("symbol"), pl.all()
            )
            for name, x in self.items()
        ]
        return pl.concat(frames) if frames else pl.DataFrame()

    def _records(self) -> list[dict[str, Any]]:
        return [_record(result) for result in self.values()]

    def __repr__(self) -> str:
        if self and all(isinstance(x, Result) and not isinstance(x, Table) for x in self.values()):
            records = self._records()
            rows = [[field, *(record[field] for record in records)] for field in records[0]]
            parts = [grid(["", *self], rows)]
        else:
            parts = [f"{name}: {result!r}" for name, result in self.items()]
        return "\n".join(parts + [f"{name}: {why}" for name, why in self.no_estimate.items()])


def _record(result: Any) -> dict[str, Any]:
    return dict(result.to_dict()) if hasattr(result, "to_dict") else {"value": result}


class PerColumn(Protocol[P, R_co]):
    """A function of one series, which also takes a frame."""

    @overload
    def __call__(self, frame: Frame, /, *args: Any, **kwargs: Any) -> Any: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...


def _numbers(frame: Any, names: list[Any], results: ByColumn[Any], title: str) -> Any:
    values = np.array([results.get(name, np.nan) for name in names], float)
    if library_of(frame) == "pandas":
        import pandas as pd

        return pd.Series(values, frame.columns, name=title)
    if library_of(frame) == "polars":
        import polars as pl

        return pl.DataFrame([polars_series(x, values[i : i + 1]) for i, x in enumerate(names)])
    return values


def per_column(function: Callable[P, R]) -> PerColumn[P, R]:
    """Applies `function` to each column when its first argument is a frame or a 2-D array.

    Floats come back as a pandas series, a polars row or an array, and the rest as a ByColumn. A
    `measure` is then a table too, with a column for each.
    """
    first = function.__code__.co_varnames[0]
    on_series: Callable[..., R] = function

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if not args and first in kwargs:
            args = (kwargs.pop(first),)
        columns = frame_columns(args[0]) if args else None
        if columns is None:
            return on_series(*args, **kwargs)
        results: ByColumn[R] = ByColumn()
        measures = kwargs.get("measure")
        if measures is not None:
            measures = matching_columns("measure", measures, first, args[0], list(columns))
        with listening(kwargs.get("progress")) as listener:
            for index, (name, column) in enumerate(columns.items()):
                if listener:
                    kwargs["progress"] = stage(listener, index, len(columns))
                if measures is not None:
                    kwargs["measure"] = measures[index]
                subject = SUBJECT.set(f"column {name!r}: ")
                try:
                    results[name] = on_series(column, *args[1:], **kwargs)
                except NoEstimateError as reason:
                    results.no_estimate[name] = reason
                    warn(NoEstimateWarning(f"column {name!r}: {reason}"))
                except RiskError as error:
                    error.args = (f"column {name!r}: {error}",)
                    raise
                finally:
                    SUBJECT.reset(subject)
        if function.__annotations__["return"] is float:
            return _numbers(args[0], list(columns), results, function.__name__)
        return results

    return wrapper
