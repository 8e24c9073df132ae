"""The examples on a page of the manual, and what they print.

A block marked `output` after an example is what that example must print. For SQL that is the column
names and the rows, with or without a table's lines.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

import duckdb

from support import build, native
from support.shown import agrees

_LIBRARY = {"RISK_BUILD_DIR": str(build.BUILD_DIR)}


def fenced(page: Path) -> list[tuple[str, str]]:
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def blocks(page: Path, language: str) -> list[str]:
    return [text for kind, text in fenced(page) if kind == language]


def _with_outputs(page: Path) -> Iterator[tuple[str, str, str | None]]:
    for (kind, code), (following, text) in pairwise([*fenced(page), ("", "")]):
        yield kind, code, text if following == "output" else None


def examples(page: Path, language: str) -> list[tuple[str, str | None]]:
    """Each block of that language, and the output that the page shows for it, if any."""
    return [(code, shown) for kind, code, shown in _with_outputs(page) if kind == language]


def check(shown: str | None, printed: str) -> None:
    assert shown is None or agrees(shown, printed), f"the page shows\n{shown}but got\n{printed}"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "NULL" if value is None else str(value)


def run_sql(db: duckdb.DuckDBPyConnection, code: str) -> str:
    """The last statement's column names and rows."""
    rows = db.execute(code).fetchall()
    assert rows or code.lstrip().startswith("CREATE"), code
    names = [column[0] for column in db.description]
    return "\n".join("\t".join(map(_cell, row)) for row in [names, *rows])


def run_python(parts: Sequence[str], folder: Path) -> list[str]:
    """What each part prints. They are one program."""
    program = "\nprint('\\0')\n".join(parts)
    return native.run(sys.executable, "-c", program, cwd=folder, env=_LIBRARY).split("\0\n")


def run_compiled(language: str, code: str, folder: Path) -> str:
    """`language` is "c" or "cpp"."""
    source = folder / f"example.{language}"
    source.write_text(code)
    flags = [*native.linking(build.BUILD_DIR), "-lm"]
    return native.run(native.compile_program(source, folder / "example", *flags), cwd=folder)


def _run_rust(code: str, folder: Path) -> str:
    """The block must be one of the crate's examples, which `cargo test` has already built."""
    files = (build.ROOT / "crates/risk-core/examples").glob("*.rs")
    [name] = [file.stem for file in files if file.read_text() == code]
    manifest = f"--manifest-path={build.ROOT / 'Cargo.toml'}"
    return native.run("cargo", "run", "--locked", manifest, "--example", name, cwd=folder)


def follow(page: Path, folder: Path) -> Iterator[tuple[str | None, str]]:
    """Does what a guide says in an empty folder, with nothing loaded or prepared.

    Yields what the page shows and what was printed. The Python blocks run first, and the others in
    their order. A block of shell, C++ or Rust runs only if the page shows its output.
    """
    (folder / build.EXTENSION.name).symlink_to(build.EXTENSION)
    from_python = iter(run_python(blocks(page, "python"), folder))
    command = f'librisk() {{ "{sys.executable}" -m librisk "$@"; }}\n'
    with chdir(folder), duckdb.connect(config={"allow_unsigned_extensions": True}) as db:
        for kind, code, shown in _with_outputs(page):
            if kind == "python":
                yield shown, next(from_python)
            elif kind == "sql":
                yield shown, run_sql(db, code)
            elif shown is None:
                continue
            elif kind == "sh":
                yield shown, native.run("sh", "-ec", command + code, env=_LIBRARY)
            elif kind == "rust":
                yield shown, _run_rust(code, folder)
            else:
                yield shown, run_compiled(kind, code, folder)
