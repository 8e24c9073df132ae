"""What every wrapper is made of."""

from librisk._base.by_column import per_column
from librisk._base.calls import Handle, Method, call, fill, invoke, options, status_names
from librisk._base.inputs import Matrix, Rows, aligned, constants, matrix, series
from librisk._base.measures import measured
from librisk._base.results import Result, Table
from librisk._base.run import Progress, Run
from librisk._base.types import Array, Column, Values, Wide

__all__ = [
    "Array",
    "Column",
    "Handle",
    "Matrix",
    "Method",
    "Progress",
    "Result",
    "Rows",
    "Run",
    "Table",
    "Values",
    "Wide",
    "aligned",
    "call",
    "constants",
    "fill",
    "invoke",
    "matrix",
    "measured",
    "options",
    "per_column",
    "series",
    "status_names",
]
