"""Python's public names and signatures, and what the results of a client's calls hold."""

import inspect
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from unittest.mock import MagicMock, patch

import numpy as np

import librisk
from support.released import open_list, python_client

_PROTOCOLS = ("__len__", "__getitem__", "__iter__")


def _signature(path: str, function: Any) -> Iterator[str]:
    given = [x for x in inspect.signature(function).parameters.values() if x.name != "self"]
    placed = [x for x in given if x.kind <= x.POSITIONAL_OR_KEYWORD]
    named = [x for x in given if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]
    yield open_list(f"{path} takes", (x.name if x in named else "_" for x in placed))
    for x in named:
        default = "" if x.default is x.empty else f" by default {x.default!r}."
        yield f"{path} takes the keyword {x.name},{default}"
    needed = [x for x in given if x.default is x.empty]
    keywords = "".join(f" and {x.name}" for x in needed if x.kind is x.KEYWORD_ONLY)
    for count in range(sum(x in placed for x in needed), len(placed) + 1):
        yield f"{path} needs no more than {count} arguments{keywords}."
    if any(x.kind is x.VAR_KEYWORD for x in given):
        yield f"{path} takes any option."


def _class(path: str, kind: type) -> Iterator[str]:
    bases = [x for x in kind.__mro__[1:-1] if x.__module__ in ("builtins", "collections.abc")]
    bases += [x for x in kind.__mro__[1:] if x.__name__ in librisk.__all__]  # type: ignore[attr-defined]
    yield from (f"{path} is a {base.__name__}." for base in bases)
    if issubclass(kind, librisk.RiskError):
        yield f"{path}.status is {kind.status}."
    if kind in (librisk.Hierarchy, librisk.Method, librisk.Stream):
        yield from _signature(path, kind)
    yield from (f"{path} has {name}." for name in _PROTOCOLS if hasattr(kind, name))
    for name, member in inspect.getmembers(kind):
        if name[0] == "_" or any(hasattr(x, name) for x in (dict, Exception)):
            continue
        if inspect.isroutine(member) and callable(member):
            yield from _signature(f"{path}.{name}", member)


def _module(name: str) -> Iterator[str]:
    module = import_module(name)
    for public in module.__all__:
        value, path = getattr(module, public), f"{name}.{public}"
        yield f"{path} exists."
        if inspect.isclass(value):
            yield from _class(path, value)
        elif callable(value):
            yield from _signature(path, value)


def _spark() -> list[str]:
    """Signatures can be read without PySpark, which only `make test-spark` installs."""
    if find_spec("pyspark") and find_spec("pyarrow"):
        return list(_module("librisk.spark"))
    absent = ("pyarrow", "pyarrow.compute", "pyspark", "pyspark.sql")
    with patch.dict(sys.modules, {name: MagicMock() for name in absent}):
        return list(_module("librisk.spark"))


def _kind(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-D array of kind {value.dtype.kind}"
    for plain in (bool, int, float, str):
        if isinstance(value, plain):
            return plain.__name__
    return type(value).__name__


def _result(value: Any) -> Iterator[str]:
    kind = type(value).__name__
    if kind not in librisk.__all__:  # type: ignore[attr-defined]
        return
    fields = list(value.to_dict()) if hasattr(value, "to_dict") else []
    yield from (f"{kind}.to_dict() has {name}." for name in fields)
    if isinstance(value, librisk.Table):
        yield from (f"{kind}.to_pandas() has {name}." for name in value.to_pandas())
    for name in {*fields, *dir(value)}:
        if name[0] != "_" and hasattr(value, name) and not callable(field := getattr(value, name)):
            yield f"{kind}.{name} is " + ("" if field is None else f"{_kind(field)}.")
            yield from _result(field)


def describe() -> set[str]:
    modules = ("librisk", "librisk.errors", "librisk.plots")
    lines = {line for name in modules for line in _module(name)} | {*_spark()}
    for call, value in python_client.results():
        lines |= {f"{call} gives {_kind(value)}.", *_result(value)}
    return {line.rstrip() for line in lines}
