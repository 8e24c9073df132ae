"""The terms of many options, as numbers, arrays and columns that broadcast as in NumPy."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from librisk._base.calls import _text, number
from librisk._base.inputs import Rows, _floats
from librisk._base.library import ffi
from librisk._base.measures import check_same_rows
from librisk._base.types import Array, Column, library_of
from librisk.errors import InvalidArgumentError, invalid


def is_many(value: Any) -> bool:
    """Whether it is an array, a column or a list, and not one value."""
    if library_of(value) != "numpy":
        return True
    is_sequence = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return is_sequence and getattr(value, "ndim", 1) > 0


def _numbers(name: str, data: Any) -> Array:
    if not is_many(data):
        return np.array(number(name, data))
    values, missing = _floats(name, data)
    return values if missing is None else np.where(missing, np.nan, values)


def _words(name: str, data: Any) -> Array:
    if not is_many(data):
        return np.array(_text(name, data), object)
    if library_of(data) == "pandas":
        return np.asarray(data.astype(object).where(data.notna(), None))
    if np.ma.isMaskedArray(data):
        return np.where(np.ma.getmaskarray(data), np.array(None), data.data.astype(object))
    return np.array(list(data) if isinstance(data, Iterator) else data, object)


class Terms:
    """A kind and some numbers for each option. Any NaN counts as missing."""

    def __init__(self, kind: Any, **numbers: Any) -> None:
        self._given = {"kind": kind, **numbers}
        for name, data in self._given.items():
            if library_of(data) != "numpy" and len(data.shape) > 1:
                raise invalid(name, "a frame", "a number, a column or an array")
        check_same_rows(**self._given)
        arrays = [self._addresses(_words("kind", kind)), *map(_numbers, numbers, numbers.values())]
        try:
            self.shape = np.broadcast_shapes(*(x.shape for x in arrays))
        except ValueError:
            shapes = zip(self._given, (x.shape for x in arrays), strict=True)
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes if shape)
            raise InvalidArgumentError(f"these shapes do not broadcast: {listed}") from None
        self._kinds, *self._numbers = (np.broadcast_to(x, self.shape).ravel() for x in arrays)
        self.size = len(self._kinds)
        self._rows = self._rows_of_a_column()

    def _addresses(self, words: Array) -> Array:
        """Those of C strings that live as long as this object, with 0 for a missing kind."""
        self._strings: list[Any] = []
        known: dict[str, int] = {}

        def address(word: Any) -> int:
            if isinstance(word, str) and word in known:
                return known[word]
            if word is None or (isinstance(word, float) and np.isnan(word)):
                return 0
            self._strings.append(ffi.new("char[]", _text("kind", word).encode(errors="replace")))
            return known.setdefault(word, int(ffi.cast("uintptr_t", self._strings[-1])))

        return np.fromiter(map(address, words.flat), np.uintp, words.size).reshape(words.shape)

    def _rows_of_a_column(self) -> Rows:
        for library in ("pandas", "polars"):
            for data in self._given.values():
                if library_of(data) == library and data.shape == self.shape:
                    return Rows(library, data.index if library == "pandas" else None)
        return Rows()

    @property
    def arguments(self) -> tuple[Any, ...]:
        """The arrays and their length, as a `_many` function of C takes them."""
        return ffi.from_buffer("char *[]", self._kinds), *self._numbers, self.size

    @property
    def complete(self) -> Array:
        """For each option, whether it has all its terms."""
        return np.asarray((self._kinds != 0) & ~np.isnan(self._numbers).any(axis=0))

    def result(self, name: str, values: Array) -> Column:
        """A value for each option: a series if an input of that shape is one, or else an array."""
        return self._rows.column(name, values.reshape(self.shape))

    def place(self, index: int) -> str:
        """An option as the caller would find it."""
        label = f" (at {self._rows.labels[index]})" if self._rows.library == "pandas" else ""
        return f"option [{', '.join(map(str, np.unravel_index(index, self.shape)))}]{label}"

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Puts an option's place in an error, where the library only counts."""
        try:
            yield
        except InvalidArgumentError as error:
            error.args = (re.sub(r"^option (\d+)", lambda x: self.place(int(x[1])), str(error)),)
            raise
