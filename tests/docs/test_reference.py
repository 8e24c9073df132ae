"""What `make generate` writes is current, complete and true."""

import inspect
import re
from functools import reduce

import duckdb
import pytest

import generate
import librisk
from generate import declarations, reference
from support import build
from support.capi import lib

FUNCTIONS = declarations.read(build.EXTENSION)
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda x: x.name)


@pytest.fixture(scope="module")
def samples():
    with build.connect() as db:
        yield db.execute((build.ROOT / "examples/sql/sample_data.sql").read_text())


def test_generated_files_are_current():
    wanted = generate.files(build.EXTENSION)
    stale = [path for path, text in wanted.items() if not path.exists() or path.read_text() != text]
    stale += set(reference.FOLDER.iterdir()) - wanted.keys()
    assert stale == [], "run 'make generate'"


def statuses(value):
    if isinstance(value, list):
        return {status for item in value for status in statuses(item)}
    return {value["status"]} if isinstance(value, dict) and "status" in value else set()


@each_function
def test_the_example_calls_its_function_and_gets_an_estimate(samples, function):
    assert re.search(rf"\b{function.name}\(", function.example)
    [(result,)] = samples.execute(function.example).fetchall()
    assert result not in (None, [], "")
    assert statuses(result) <= {"ok"}


def field_lists(kind):
    """The fields of each struct within a DuckDB type."""
    if kind.id == "struct":
        yield [name for name, _ in kind.children]
    if kind.id in ("struct", "list"):
        for _, child in kind.children:
            yield from field_lists(child)


def section(page, name):
    return (reference.FOLDER / page).read_text().split(f"\n## {name}\n")[1].split("\n## ")[0]


@each_function
def test_the_reference_explains_exactly_the_fields_that_duckdb_reports(samples, function):
    index = (reference.FOLDER / "README.md").read_text()
    text = section(re.search(rf"\(([\w-]+\.md)#{function.name}\)", index)[1], function.name)
    text += "".join(section(*link) for link in re.findall(r"See .*\((.*)#(\w+)\) for the", text))
    tables = re.findall(r"^\|---.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    explained = [re.findall(r"^\| `(\w+)` \| `.+?` \| \S.*\. \|$", x, re.MULTILINE) for x in tables]
    query = "SELECT DISTINCT return_type FROM duckdb_functions() WHERE function_name = ?"
    results = samples.execute(query, [function.name]).fetchall()
    assert results
    for (result,) in results:
        assert [x for x in field_lists(duckdb.sqltype(result)) if x not in explained] == []


@each_function
def test_a_python_function_opens_with_the_declared_summary(function):
    found = reduce(getattr, function.in_python.split("."), librisk)
    text = " ".join(inspect.getdoc(found).split())
    # A constructor, and a method that all stored objects share, have their own.
    assert text.startswith(function.summary) or inspect.isclass(found) or inspect.ismethod(found)


def test_the_index_has_every_function_of_every_interface(samples):
    listed = set(re.findall(r"\| \[?`([\w.]+)`", (reference.FOLDER / "README.md").read_text()))
    in_sql = {
        name for (name,) in samples.sql("SELECT name FROM librisk.risk_functions()").fetchall()
    }
    in_c = {name for name in dir(lib) if name.startswith("risk_")}
    in_python = {name for name in librisk.__all__ if name.islower()}
    # That one lists the others, and the index opens with it.
    assert (in_sql | in_c | in_python) - listed == {"risk_functions"}
