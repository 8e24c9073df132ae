"""The functions and records that the built extension declares."""

import ctypes
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

# The SQL functions that C and Python do not simply call by their name.
_RENAMED = {
    "rolling_risk": ("rolling", "rolling_risk"),
    "risk_forecast": ("forecast", "forecast"),
    "risk_version": ("version", "version"),
    "risk_simd_level": ("simd_level", "simd_level"),
    "risk_method": ("method_parse", "Method"),
    "kupiec_pvalue": ("kupiec_test", "kupiec_test"),
    "christoffersen_pvalue": ("christoffersen_test", "christoffersen_test"),
    "garch_load": ("garch_load", "GarchFit.from_bytes"),
    "dcc_load": ("dcc_load", "DccFit.from_bytes"),
    "dcc_risk": ("dcc_risk", "DccFit.risk"),
    "stream_new": ("stream_new", "Stream"),
    "flow_fit": ("flow_fit", "flow_fit"),
    "flow_rolling": ("flow_rolling", "flow_rolling"),
}
# In Python, the other functions with these prefixes are methods.
_CLASSES = {"flow_": "Flow.", "stream_": "Stream.", "path_tail_": "PathTail."}


def first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) ", " ".join(text.split()), maxsplit=1)[0]


@dataclass(frozen=True)
class Kind:
    """A variant of `risk_core::record::Kind`, with its SQL type and what it is made of."""

    kind: str
    sql: str
    of: Any

    @property
    def present(self) -> "Kind":
        """The kind of the value where it is not missing."""
        return self.of.present if self.kind == "Optional" else self

    def records(self, listed: bool = False) -> Iterator[tuple["Described", bool]]:
        """Each record in it, innermost first, and whether that is the element of a list."""
        if self.kind == "Record":
            for field in self.of.item:
                yield from field.item.records()
            yield self.of, listed
        elif self.of:
            yield from self.of.records(listed or self.kind == "List")


@dataclass(frozen=True)
class Described:
    """A record, whose item is its fields, or a field, whose item is its kind."""

    name: str
    doc: str
    item: Any

    @property
    def text(self) -> str:
        """The first paragraph of the doc comment, on one line and without rustdoc's links."""
        return re.sub(r"\[(`[^`]*`)\]", r"\1", " ".join(self.doc.split("\n\n")[0].split()))


@dataclass(frozen=True)
class Form:
    """One way to call a function. A scalar function has no `order`."""

    signature: str
    order: str | None
    result: Kind


@dataclass(frozen=True)
class Function:
    name: str
    subject: str
    guide: str
    description: str
    example: str
    forms: list[Form]

    @property
    def summary(self) -> str:
        """The first sentence of the description, which holds on every interface."""
        return first_sentence(self.description)

    @property
    def page(self) -> str:
        """Its file in the reference."""
        return self.subject.lower().replace(" ", "-") + ".md"

    @property
    def in_c(self) -> str:
        return "risk_" + _RENAMED.get(self.name, [self.name])[0]

    @property
    def in_python(self) -> str:
        if self.name in _RENAMED:
            return _RENAMED[self.name][1]
        return re.sub("|".join(f"^{x}" for x in _CLASSES), lambda x: _CLASSES[x[0]], self.name)

    def records(self) -> Iterator[tuple[Described, bool]]:
        for form in self.forms:
            yield from form.result.records()


def read(extension: Path) -> list[Function]:
    """Reads the JSON of crates/risk-duckdb/src/engine/export.rs."""
    export = ctypes.CDLL(str(extension.resolve())).risk_declarations
    export.restype = ctypes.c_char_p
    by_keys = {frozenset(x.__annotations__): x for x in (Kind, Described, Form, Function)}
    return list(json.loads(export(), object_hook=lambda x: by_keys[frozenset(x)](**x)))
