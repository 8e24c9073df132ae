"""The table of functions on the extension's page in DuckDB's community repository."""

import csv
import io

from generate.declarations import ROOT, Function

FILE = ROOT / "tools/packaging/function_descriptions.csv"


def descriptions(functions: list[Function]) -> str:
    """Each cell is one line, since it goes into a Markdown table."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["function", "description", "comment", "example"])
    for x in sorted(functions, key=lambda x: x.name):
        cells = x.name, x.description, "; ".join(form.signature for form in x.forms), x.example
        writer.writerow(" ".join(cell.split()) for cell in cells)
    return out.getvalue()
