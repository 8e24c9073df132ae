"""librisk as a C program sees it: declared by include/risk.h, with nothing in between."""

import os
import re
import sys
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from support.build import BUILD_DIR, ROOT


def _declarations() -> str:
    header = Path(os.environ.get("RISK_HEADER", ROOT / "include" / "risk.h")).read_text()
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"^#(?!define \w+ -?\d+$).*$", "", header, flags=re.MULTILINE)


ffi: Any = cffi.FFI()
ffi.cdef(_declarations())
lib: Any = ffi.dlopen(str(BUILD_DIR / f"librisk.{'dylib' if sys.platform == 'darwin' else 'so'}"))
NULL = ffi.NULL

_DTYPES = {"double": "f8", "int32_t": "i4", "int64_t": "i8", "size_t": "uintp", "uint8_t": "u1"}


class StatusError(Exception):
    """A call that did not return RISK_OK."""

    def __init__(self, status: int) -> None:
        super().__init__(ffi.string(lib.risk_last_error()).decode())
        self.status = status


def check(status: int) -> None:
    if status != lib.RISK_OK:
        raise StatusError(status)


def array(values: ArrayLike, ctype: str = "double") -> Any:
    """A C array, which keeps its memory alive."""
    return ffi.from_buffer(f"{ctype}[]", np.ascontiguousarray(values, dtype=_DTYPES[ctype]))


def sized(name: str, **fields: Any) -> Any:
    """A new struct with its size set."""
    return ffi.new(f"{name} *", {"size": ffi.sizeof(name), **fields})


def _out_type(function: str) -> Any:
    return ffi.typeof(getattr(lib, function)).args[-1]


def handle(function: str, *arguments: Any) -> Any:
    """Calls a function that makes a handle, and frees that when Python is done with it."""
    out = ffi.new(_out_type(function))
    check(getattr(lib, function)(*arguments, out))
    name = _out_type(function).item.item.cname.removeprefix("struct ")
    return ffi.gc(out[0], getattr(lib, f"{name}_free"))


def method(spec: str | None) -> Any:
    return NULL if spec is None else handle("risk_method_parse", spec.encode())


def call(function: str, *arguments: Any) -> Any:
    """Calls a function whose last argument receives a number or a struct, and returns that."""
    kind = _out_type(function).item
    out = sized(kind.cname) if kind.kind == "struct" else ffi.new(_out_type(function))
    check(getattr(lib, function)(*arguments, out))
    return out[0]


def table(
    function: str, rows: int, *arguments: Any, only: tuple[str, ...] | None = None
) -> dict[str, NDArray[Any]]:
    """Calls a function whose last argument is a struct of arrays, and returns those."""
    kind = _out_type(function).item
    ctypes = {name: field.type.item.cname for name, field in kind.fields[1:]}
    columns = {name: np.empty(rows, _DTYPES[ctypes[name]]) for name in only or ctypes}
    pointers = {name: array(column, ctypes[name]) for name, column in columns.items()}
    check(getattr(lib, function)(*arguments, sized(kind.cname, **pointers)))
    return columns


def forecast(
    returns: NDArray[Any],
    confidence: float,
    spec: str | None = None,
    measure: NDArray[Any] | None = None,
) -> Any:
    rest = (len(returns), confidence, method(spec))
    if measure is None:
        return call("risk_forecast", array(returns), *rest)
    return call("risk_forecast_with", array(returns), array(measure), *rest)


def rolling(
    returns: NDArray[Any],
    window: int,
    confidence: float,
    spec: str | None = None,
    pool: Any = NULL,
    only: tuple[str, ...] | None = None,
    measure: NDArray[Any] | None = None,
) -> dict[str, NDArray[Any]]:
    run, count = sized("risk_run", pool=pool), len(returns) - window + 1
    if measure is not None:
        rest = (len(returns), window, 1, array([confidence]), 1, method(spec), run)
        return table("risk_rolling_with", count, array(returns), array(measure), *rest, only=only)
    arguments = (array(returns), len(returns), window, confidence, method(spec))
    return table("risk_rolling", count, *arguments, run, only=only)
