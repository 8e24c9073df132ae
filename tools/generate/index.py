"""The index of the reference: every function, under its names in SQL, C and Python."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from generate import wrappers
from generate.declarations import ROOT, Function, first_sentence

_OPENING = """\
# All functions

Each SQL name leads to the function's arguments, its result's fields and an example. To run the
examples, load the extension and then [sample_data.sql](../../examples/sql/sample_data.sql), or take
them with their data from [`librisk.risk_functions()`](../sql.md#finding-a-function).
[risk.h](../../include/risk.h) documents the C functions, and `help()` the Python ones.

[SQL](../sql.md#rules-for-every-aggregate) says what makes an aggregate *ordered*, and which types a
`time` may have. A field that is *missing* is NULL in SQL, and NaN or None in Python. Python takes
options as keywords, and raises where a whole result has no estimate."""
_MACROS = """\
## SQL macros

After `LOAD` they have the prefix `librisk.`, and Python has them through `connect()`.
[SQL](../sql.md#macros) links to each one's page."""


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(x.replace("|", "\\|") for x in row) + " |" for row in rows]
    return "\n".join(["| " + " | ".join(header) + " |", "|---" * len(header) + "|", *lines])


def _commented(path: str, marker: str, declaration: str) -> Iterator[tuple[str, str]]:
    """Each name that `declaration` captures, with the first sentence of the comment above it."""
    text = (ROOT / path).read_text("utf-8")
    for comment, name in re.findall(rf"((?:^{marker}.*\n)+){declaration}", text, re.MULTILINE):
        yield name, first_sentence(" ".join(x for x in comment.split() if x != marker))


def _others(language: str, summaries: Iterable[tuple[str, str]], listed: set[str]) -> str:
    rows = ([f"`{name}`", summary] for name, summary in summaries if name not in listed)
    return table([language, "what it gives"], rows)


def sections(functions: list[Function]) -> Iterator[str]:
    yield _OPENING
    for subject, group in groupby(functions, lambda x: x.subject):
        rows = (
            [f"[`{x.name}`]({x.page}#{x.name})", f"`{x.in_c}`", f"`{x.in_python}`", x.summary]
            for x in group
        )
        yield f"## {subject}"
        yield table(["SQL", "C", "Python", "what it gives"], rows)
    yield _MACROS
    yield _others("SQL", _commented("sql/macros.sql", "--", r"CREATE .*MACRO (\w+)\("), set())
    yield "## More in Python"
    yield _others("Python", wrappers.exported(), {x.in_python for x in functions})
    yield "## More in C"
    in_header = _commented("include/risk.h", "//", r"\w[^(\n]*\b(risk_\w+)\(")
    yield _others("C", in_header, {x.in_c for x in functions})
