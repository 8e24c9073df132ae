"""Fills in a template. `page.html` has what all reports share."""

import shlex
from typing import Any

import duckdb
import jinja2

import librisk
from librisk._command import numerals, output, scoreboard
from librisk._command.journal import Journal


def render(template: str, arguments: list[str], journal: Journal, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"output": output, "numerals": numerals, "scoreboard": scoreboard}
    return environment.get_template(template).render(
        journal=journal,
        command=shlex.join(["librisk", *arguments]),
        versions=f"librisk {librisk.__version__}, DuckDB {duckdb.__version__}",
        **values,
    )
