"""Python's result classes.

A record becomes a class of its own name. It is a Table if some function returns a list of it, and
else a Result without `status`, since Python raises the reason. `time` is a table's index.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from generate.declarations import ROOT, Described, Function, Kind

MODULE = ROOT / "bindings/python/librisk/_results.py"


@dataclass(frozen=True)
class Shape:
    """How a class departs from its record."""

    name: str | None = None
    base: str | None = None
    """The class that it extends, which a function before its own returns."""
    rows: bool | None = None
    """Whether it is a table with a row for each record."""
    by_position: bool = False
    """Whether it is a table whose columns are the record's lists."""
    like_c: str | None = None
    """The start of the names of the C structs whose fields it keeps, in their order."""
    without: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    more: tuple[tuple[str, str, str], ...] = ()
    """Further fields: each one's name, type and docstring."""


_NEXT = "The forecast for the period after the data."

# The records that do not become exactly one plain class.
SHAPES: dict[str, list[Shape]] = {
    "BookRisk": [Shape(by_position=True)],
    "ByGreek": [],
    "ConfidenceSet": [Shape("ModelConfidenceSet", by_position=True, without=("observations",))],
    "CopulaFit": [Shape(types={"margins": "Wide"})],
    "CovarianceEstimate": [Shape(types={"mean": "Column"})],
    "DccSummary": [Shape(without=("model",), types={"mean": "Column", "margins": "Wide"})],
    "FilteredScenarios": [Shape(types={"mean": "Any", "volatility": "Any"})],
    "FilteredSeries": [],
    "FlowFeature": [],
    "FlowHistory": [Shape(like_c="risk_flow_history")],
    "FlowLoglik": [],
    "FlowReplication": [Shape(types={"scenarios": "Array"})],
    "FlowRisk": [Shape(rows=False), Shape("FlowTailTable")],
    "FlowStatistics": [Shape(like_c="risk_flow_statistics")],
    "FlowSummary": [Shape(like_c="risk_flow_summary", types={"features": "int"})],
    "GarchSummary": [Shape(like_c="risk_garch_summary")],
    "Greeks": [Shape("BlackScholes")],
    "Hill": [Shape("HillEstimate")],
    "LevelForecast": [],
    "PnlExplain": [Shape(by_position=True)],
    "PortfolioForecasts": [
        Shape(
            base="RollingForecasts",
            types={"component_var": "Wide", "component_es": "Wide"},
            more=(
                ("next_component_var", "Wide", "The same for `next`."),
                ("next_component_es", "Wide", "Likewise for its ES."),
            ),
        )
    ],
    "PortfolioRisk": [Shape(by_position=True, like_c="risk_portfolio_risk")],
    "RollingForecasts": [
        Shape(more=(("next", "Forecast", _NEXT), ("next_status", "str", "Its status.")))
    ],
    "RollingMargin": [
        Shape("Margin", rows=False, without=("pnl",), types={"status": "str"}),
        Shape(more=(("next", "Margin", "The margin for the period after the data."),)),
    ],
    "StreamSummary": [Shape(renamed={"lookback": "window"})],
    "Stress": [Shape("StressLoss", by_position=True)],
    "TailWarningExplanations": [Shape(rows=True)],
    "TailWarningFeatures": [],
    "TailWarnings": [
        Shape(
            "TailWarningForecast",
            rows=False,
            without=("event", "ret"),
            types={"status": "str", "calibrated": "bool"},
        ),
        Shape(more=(("next", "TailWarningForecast", _NEXT),)),
    ],
    "ThresholdScore": [Shape("TailWarningAlerts")],
}

_PLAIN = {"Boolean": "bool", "Integer": "int", "Number": "float", "Text": "str", "Bytes": "bytes"}

_HEAD = '''\
"""The result classes. A number that is missing is NaN, and anything else None.

Written by `make generate` from the records in Rust; do not edit.
"""

from typing import Any

from librisk._base import Array, Column, Result, Table, Wide

'''


def shapes(record: Described) -> list[Shape]:
    return SHAPES.get(record.name, [Shape()])


def _annotation(kind: Kind) -> str:
    """The type of a field that is not a table's column."""
    match kind.kind:
        case "Optional":
            present = _annotation(kind.present)
            return present if present in ("float", "Any") else f"{present} | None"
        case "Record" if found := shapes(kind.of):
            return str(found[-1].name or kind.of.name)
        case "Record" | "Map":
            return "dict[str, float]"
        case "List" if kind.of.kind == "Record":
            return _annotation(kind.of)
        case "List":
            return "Any" if kind.of.kind == "List" else "Array"
    return _PLAIN.get(kind.kind, "Any")


def _c_fields(start: str) -> list[str]:
    header = (ROOT / "include/risk.h").read_text("utf-8")
    structs = re.findall(rf"struct {start}_(?:result|columns) \{{(.*?)\n\}}", header, re.DOTALL)
    return re.findall(r"^  \w[^;]*?(\w+);$", "".join(structs), re.MULTILINE)


def _fields(record: Described, shape: Shape, rows: bool) -> Iterator[tuple[str, str, str]]:
    fields = {x.name: x for x in record.item if x.name not in ("time", *shape.without)}
    if shape.like_c:
        fields = {name: fields[name] for name in _c_fields(shape.like_c) if name in fields}
    for name, described in fields.items():
        kind = described.item.present.kind
        if name in shape.types:
            annotation = shape.types[name]
        elif rows or (shape.by_position and kind == "List"):
            annotation = "Wide" if kind == "Map" else "Column"
        elif kind == "Status":
            continue
        else:
            annotation = _annotation(described.item) + " = None" * (name == "caution")
        yield shape.renamed.get(name, name), annotation, described.text
    yield from shape.more


def docstring(paragraphs: list[str], indent: str) -> str:
    """The first paragraph is wrapped; the others are lines as they stand."""
    first, *others = paragraphs
    if not others and len(indent + first) <= 94:
        return f'{indent}"""{first}"""\n'
    lines = textwrap.fill(f'"""{first}', 100, initial_indent=indent, subsequent_indent=indent)
    if not others and "\n" not in lines:  # The formatter would join the closing quotes to it.
        lines = f"\n{indent}".join(lines.rsplit(" ", 1))
    return "\n\n".join([lines, *others]) + f'\n{indent}"""\n'


def _class(name: str, record: Described, shape: Shape, listed: bool) -> str:
    rows = listed if shape.rows is None else shape.rows
    fields = list(_fields(record, shape, rows))
    fields.sort(key=lambda x: (x[1].endswith("= None"), shape.by_position and x[1] == "Column"))
    base = shape.base or ("Table" if rows or shape.by_position else "Result")
    kinds = {x.name: x.item.present.kind for x in record.item}
    if base == "Result" and any(kinds.get(x) == "List" and y != "int" for x, y, _ in fields):
        base += ", eq=False"  # Arrays do not compare to one truth value.
    text = f"class {name}({base}):\n"
    text += docstring(["Each row: " * rows + record.text], "    ") + "\n"
    if name.startswith("Test"):
        text += "    __test__ = False  # Not for pytest to collect.\n\n"
    return text + "".join(f"    {x}: {y}\n" + docstring([doc], "    ") for x, y, doc in fields)


def source(functions: list[Function]) -> str:
    found = [x for function in functions for x in function.records()]
    listed = {record.name for record, is_listed in found if is_listed}
    records: dict[str, Described] = {}
    for record, _ in found:
        if records.setdefault(record.name, record) != record:
            raise ValueError(f"two different records are named {record.name}")
    if stale := SHAPES.keys() - records.keys():
        raise ValueError(f"no function returns {sorted(stale)}")
    classes = {
        shape.name or name: _class(shape.name or name, record, shape, name in listed)
        for name, record in records.items()
        for shape in shapes(record)
    }
    names = "".join(f'    "{name}",\n' for name in sorted(classes))
    return "\n\n".join([f"{_HEAD}__all__ = [\n{names}]\n", *classes.values()])
