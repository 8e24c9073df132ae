"""Calls C functions by name, converting each argument to the type that the header declares.

| C parameter           | Python argument                                      |
|-----------------------|------------------------------------------------------|
| any pointer           | None for NULL                                        |
| `double *` and others | a NumPy array, or one number                         |
| `char *`, `uint8_t *` | str, bytes                                           |
| `risk_method *`       | a method string or a Method                          |
| `risk_run *`          | a Run                                                |
| another handle        | a Handle                                             |
| a struct              | a dict of its fields, or a list of them for an array |

cffi releases the GIL for the length of each call.
"""

import numbers
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from functools import cache, lru_cache
from typing import Any, Self

import numpy as np

from librisk._base.library import SIGNATURES, ffi, lib
from librisk._base.run import Run, listening
from librisk._base.types import Array
from librisk.errors import from_status, invalid


class Handle:
    """An object of the library, which is freed with its last reference.

    Calls run without the GIL, so a subclass whose object changes must hold a lock around them.
    """

    _pointer: Any

    @classmethod
    def _adopt(cls, pointer: Any) -> Self:
        """Wraps what `call` returned, without running `__init__`."""
        handle = cls.__new__(cls)
        handle._pointer = pointer
        return handle


class Method(Handle):
    """A checked method string, such as "gjr(dist=t, tail=evt)". It prints in canonical form."""

    def __init__(self, spec: "str | Method" = "historical") -> None:
        self._pointer = spec._pointer if isinstance(spec, Method) else _parse(_text("method", spec))

    @property
    def horizon(self) -> int:
        """The number of periods whose summed return it forecasts."""
        return int(invoke("risk_method_horizon", self))

    def __str__(self) -> str:
        return str(invoke("risk_method_string", self))

    def __repr__(self) -> str:
        return f"Method({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str(self),)


@lru_cache(maxsize=256)
def _parse(spec: str) -> Any:
    return call("risk_method_parse", spec)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise invalid(name, repr(value), "a string without zero bytes")
    return value


@cache
def _dtype(ctype: Any) -> np.dtype[Any]:
    if ctype.cname == "double":
        return np.dtype(np.float64)
    return np.dtype(f"{'i' if int(ffi.cast(ctype, -1)) < 0 else 'u'}{ffi.sizeof(ctype)}")


def number(name: str, value: Any) -> float:
    """One number, or an error that names the argument."""
    is_time = isinstance(value, np.timedelta64 | np.datetime64)
    if is_time or not hasattr(value, "__float__") or np.ndim(value):
        raise invalid(name, repr(value), "a number")
    return float(value)


def _number(name: str, ctype: Any, value: Any) -> float | int:
    if ctype.cname == "double":
        return number(name, value)
    if not isinstance(value, numbers.Integral | np.bool_):
        raise invalid(name, repr(value), "an integer")
    limits = np.iinfo(_dtype(ctype))
    if not limits.min <= int(value) <= limits.max:
        bound = f"at least {limits.min}" if int(value) < 0 else f"at most {limits.max}"
        raise invalid(name, value, bound)
    return int(value)


def _array(name: str, item: Any, values: Array) -> Any:
    with np.errstate(invalid="ignore"):
        converted = np.require(values, _dtype(item), ["C", "A"])
    if converted.dtype.kind != "f" and converted.dtype != values.dtype:
        for index in np.flatnonzero(converted != values)[:1]:
            accepted = "0 or 1" if converted.itemsize == 1 else "a whole number in range"
            raise invalid(f"{name}[{index}]", values.flat[index], accepted)
    return ffi.from_buffer(ffi.getctype(item, "[]"), converted)


class _Arguments:
    """Converts the arguments of one call, and keeps their memory alive until it is over."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.cleanup = cleanup
        self.alive: list[Any] = []
        self.interruptions: list[BaseException] = []

    def convert(self, name: str, ctype: Any, value: Any) -> Any:
        if isinstance(value, ffi.CData):
            return value
        if ctype.kind == "primitive":
            return _number(name, ctype, value)
        if ctype.kind == "struct":
            return self._fields(ctype, value)
        self.alive.append(ffi.NULL if value is None else self._pointer(name, ctype, value))
        return self.alive[-1]

    def _pointer(self, name: str, ctype: Any, value: Any) -> Any:
        item = ctype.item
        if item.cname.endswith("risk_method"):
            return Method(value)._pointer
        if item.cname == "char":
            return ffi.new("char[]", _text(name, value).encode(errors="replace"))
        if isinstance(value, Run):
            return ffi.new(ctype, self._run(item, value))
        if isinstance(value, Handle) and ffi.typeof(value._pointer) is ctype:
            return value._pointer
        if item.kind == "struct" and item.fields is None:
            raise invalid(name, f"a {type(value).__name__}", f"a {_bare_name(item)} handle")
        if isinstance(value, bytes | bytearray | memoryview):
            return ffi.from_buffer("uint8_t[]", bytes(value))
        if isinstance(value, np.ndarray):
            return _array(name, item, value)
        values = value if isinstance(value, list) else [value]
        return ffi.new(ffi.getctype(item, "[]"), [self.convert(name, item, one) for one in values])

    def _fields(self, struct: Any, values: Mapping[str, Any]) -> dict[str, Any]:
        types = {name: field.type for name, field in struct.fields}
        fields = {name: self.convert(name, types[name], value) for name, value in values.items()}
        return {"size": ffi.sizeof(struct), **fields} if "size" in types else fields

    def _run(self, struct: Any, run: Run) -> dict[str, Any]:
        fields = {"size": ffi.sizeof(struct)}
        if run.threads != 1:
            fields["pool"] = call("risk_pool_new", run.threads)
            self.cleanup.callback(ffi.release, fields["pool"])
        listener = self.cleanup.enter_context(listening(run.progress))

        def report(_context: Any, done: float) -> int:
            if listener:
                listener(done)
            return 0

        def stop(_kind: Any, error: BaseException, _traceback: Any) -> None:
            self.interruptions.append(error)

        # Python runs its signal handlers when the main thread enters the callback.
        if listener or threading.current_thread() is threading.main_thread():
            fields["progress"] = ffi.callback("risk_progress", report, error=1, onerror=stop)
        self.alive.append(fields)
        return fields


def _bare_name(ctype: Any) -> str:
    return str(ctype.cname).removeprefix("struct ")


@cache
def _parameters(function: str) -> list[tuple[str, Any]]:
    return list(zip(SIGNATURES[function][1], ffi.typeof(getattr(lib, function)).args, strict=True))


def _plain(value: Any) -> Any:
    if isinstance(value, ffi.CData) and ffi.typeof(value).cname == "char *":
        return ffi.string(value).decode() if value else None
    return value


def _read(struct: Any) -> dict[str, Any]:
    """The fields of a result struct. A `risk_status` stays a number."""
    values = {name: _plain(getattr(struct, name)) for name, _ in ffi.typeof(struct).fields}
    for name, field in ffi.typeof(struct).fields:
        if field.type.kind == "struct":
            values[name] = _read(values[name])
    values.pop("size", None)
    return values


def invoke(function: str, *arguments: Any) -> Any:
    """Calls a function with all of its arguments. A status other than RISK_OK is raised.

    An output array must be a fresh `np.empty` of the C type.
    """
    with ExitStack() as cleanup:
        held = _Arguments(cleanup)
        pairs = zip(_parameters(function), arguments, strict=True)
        result = getattr(lib, function)(*[held.convert(*declared, x) for declared, x in pairs])
        if held.interruptions:
            raise held.interruptions[0]
        if SIGNATURES[function][0] == "risk_status" and result != 0:
            raise from_status(result, _plain(lib.risk_last_error()))
        return _plain(result)


def call(function: str, *arguments: Any) -> Any:
    """Calls a function without its last argument, `out`, and returns what that received.

    That is a number, a dict of a struct's fields, or a pointer for a Handle, which frees itself.
    """
    ctype = _parameters(function)[-1][1]
    is_struct = ctype.item.kind == "struct"
    out = ffi.new(ctype, {"size": ffi.sizeof(ctype.item)} if is_struct else None)
    invoke(function, *arguments, out)
    if ctype.item.kind == "pointer":
        return ffi.gc(out[0], getattr(lib, f"{_bare_name(ctype.item.item)}_free"))
    return _read(out[0]) if is_struct else out[0]


def fill(function: str, rows: int, *arguments: Any, **shapes: Any) -> dict[str, Any]:
    """As `call`, where `out` is a struct of arrays, each of `rows` elements.

    `shapes` gives a field another shape, or None to leave it out. `status` comes back as words.
    """
    ctype = _parameters(function)[-1][1]
    out = ffi.new(ctype, {"size": ffi.sizeof(ctype.item)})
    arrays = {}
    for name, field in ctype.item.fields:
        is_array = field.type.kind == "pointer" and field.type.item.cname != "char"
        if is_array and shapes.get(name, rows) is not None:
            arrays[name] = np.empty(shapes.get(name, rows), _dtype(field.type.item))
            setattr(out, name, _array(name, field.type.item, arrays[name]))
    invoke(function, *arguments, out)
    if "status" in arrays:
        arrays["status"] = status_names(arrays["status"])
    return {name: x for name, x in _read(out[0]).items() if not isinstance(x, ffi.CData)} | arrays


def status_names(statuses: Array) -> Array:
    """Each status as "ok" or its reason."""
    names = np.empty(statuses.shape, object)
    names.fill("ok")
    for status in set(statuses[statuses != 0].tolist()):
        names[statuses == status] = invoke("risk_status_name", status)
    return names


def options(**values: object) -> str:
    """The `key=value` string of the values that are not None."""
    return ", ".join(f"{key}={value}" for key, value in values.items() if value is not None)
