"""The reference: a page for each subject, and an index of all functions."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from generate import classes, index, wrappers
from generate.declarations import ROOT, Described, Function, Kind

FOLDER = ROOT / "docs/reference"

_NOTICE = "<!-- Written by `make generate` from the declarations in Rust; do not edit. -->"
_ROLES = {
    None: "scalar",
    "Ignored": "aggregate",
    "Matters": "ordered aggregate",
    "OfMethod": "aggregate, ordered if its method is",
}


def _type(kind: Kind) -> str:
    """The SQL type, without a struct's fields."""
    return re.sub(r"STRUCT\(.*\)", "STRUCT", kind.sql)


def _fields(record: Described) -> str:
    rows = ([f"`{x.name}`", f"`{_type(x.item)}`", x.text] for x in record.item)
    return index.table(["field", "type", "meaning"], rows)


def _section(function: Function, python: str, shown: dict[str, Function]) -> Iterator[str]:
    """`shown` holds the function under which each record's fields are listed."""
    yield f"## {function.name}"
    yield function.description
    forms = (f"{x.signature}\n  → {_type(x.result)}; {_ROLES[x.order]}" for x in function.forms)
    yield "```text\n" + "\n".join(forms) + "\n```"
    yield f"```sql\n{function.example};\n```"
    yield f"- C: `{function.in_c}`\n- Python: `{python}`"
    for form in function.forms:
        # The result itself comes last among its records, and is shown first.
        for record, _ in reversed(list(form.result.records())):
            if record.name not in shown:
                shown[record.name] = function
                names = [f"`{x.name or record.name}`" for x in classes.shapes(record)]
                yield record.text + f" In Python: {', '.join(names)}." * bool(names)
                yield _fields(record)
    others = {shown[x.name].name: shown[x.name] for x, _ in function.records()}
    for other in others.values():
        if other is not function:
            yield f"See [`{other.name}`]({other.page}#{other.name}) for the fields."


def pages(functions: list[Function]) -> dict[Path, str]:
    signatures, texts = wrappers.signatures(), {}
    shown: dict[str, Function] = {}
    for page, (*group,) in groupby(functions, lambda x: x.page):
        links = f"[Guide](../{group[0].guide}) · [All functions](README.md)"
        parts = [_NOTICE, f"# {group[0].subject}", links]
        for x in group:
            parts += _section(x, signatures.get(x.in_python, x.in_python), shown)
        texts[FOLDER / page] = "\n\n".join(parts) + "\n"
    listing = "\n\n".join([_NOTICE, *index.sections(functions)])
    return texts | {FOLDER / "README.md": listing + "\n"}
