"""What LOAD alone gives: the macros as librisk.*, and the list of functions."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from generate import community
from support import build

LOAD = f"LOAD '{build.EXTENSION}'"
MACROS = (build.ROOT / "sql/macros.sql").read_text()
PRICES = "CREATE TABLE prices(symbol, day, close) AS SELECT 'a', i, 9 + sin(i) FROM range(99) t(i)"
DAYS = "SELECT days FROM librisk.risk_scoreboard('prices', methods := ['normal'], lookback := 50)"
BARE_DAYS = DAYS.replace("librisk.", "")
with build.connect() as _db:
    LISTED = {row[0]: row for row in _db.sql("FROM librisk.risk_functions()").fetchall()}


def unloaded(database=":memory:", **config):
    return duckdb.connect(str(database), config={"allow_unsigned_extensions": True, **config})


def rows(db, query):
    return db.execute(query).fetchall()


@pytest.mark.parametrize("access_mode", ["read_write", "read_only"])
def test_the_macros_leave_the_file_as_it_was(tmp_path, access_mode):
    file = tmp_path / "mine.duckdb"
    unloaded(file).execute(PRICES).close()
    before = file.read_bytes()
    with unloaded(file, access_mode=access_mode) as db:
        assert rows(db.execute(LOAD), DAYS) == [(48,)]
        assert rows(db, "SHOW DATABASES") == [("mine",)]
    assert (file.read_bytes(), list(tmp_path.iterdir())) == (before, [file])


def test_checkpoints_copies_and_exports_hold_nothing_of_ours(tmp_path):
    with unloaded(tmp_path / "mine.duckdb") as db:
        db.execute(
            f"{LOAD}; {PRICES}; CHECKPOINT; FORCE CHECKPOINT; EXPORT DATABASE '{tmp_path}/x'"
        )
        db.execute(f"ATTACH '{tmp_path}/copy.duckdb'; COPY FROM DATABASE mine TO copy")
        assert rows(db, DAYS) == [(48,)]
    assert "risk" not in (tmp_path / "x/schema.sql").read_text()
    for name in ("mine", "copy"):
        with unloaded(tmp_path / f"{name}.duckdb") as db:
            assert rows(db, "FROM duckdb_functions() WHERE NOT internal") == []


def test_every_connection_and_cursor_has_them(tmp_path):
    first = unloaded(tmp_path / "mine.duckdb").execute(PRICES)
    earlier = [first.cursor(), unloaded(tmp_path / "mine.duckdb")]
    first.cursor().execute(LOAD).close()
    for db in (first, *earlier, first.cursor(), unloaded(tmp_path / "mine.duckdb").execute(LOAD)):
        assert rows(db, DAYS) == [(48,)]


def test_they_outlast_a_transaction_that_is_rolled_back():
    db = unloaded().execute(f"BEGIN; {LOAD}; {PRICES}")
    assert rows(db, DAYS) == [(48,)]
    assert rows(db.execute(f"ROLLBACK; {PRICES}"), DAYS) == [(48,)]
    assert rows(unloaded().execute(f"BEGIN; {PRICES}; {LOAD}; COMMIT"), DAYS) == [(48,)]


def test_they_read_the_caller_s_tables_and_only_our_macros():
    db = unloaded().execute(f"{LOAD}; ATTACH ':memory:' AS other; CREATE SCHEMA other.s")
    db.execute(f"USE other.s; DETACH memory; {PRICES}")
    db.execute("CREATE MACRO risk_returns(x) AS TABLE SELECT x; CREATE MACRO true_range(x) AS x")
    assert rows(db, DAYS) == [(48,)]
    db.register("frame", db.execute("FROM prices LIMIT 60").df())
    assert rows(db, DAYS.replace("'prices'", "'frame'")) == [(9,)]


@pytest.mark.parametrize(
    "steps",
    [
        f"SET lock_configuration = true; {LOAD}",
        f"{LOAD}; SET enable_external_access = false",
        f"{LOAD}; {LOAD}",
    ],
    ids=["locked", "no external access", "loaded already"],
)
def test_loading_under_restrictions(steps):
    assert rows(unloaded().execute(f"{PRICES}; {steps}"), DAYS) == [(48,)]


@pytest.mark.parametrize(
    ("file", "setup"),
    [
        ("librisk.duckdb", "SELECT 1"),
        ("mine.duckdb", "ATTACH ':memory:' AS LibRisk"),
        ("mine.duckdb", "CREATE SCHEMA LibRisk"),
    ],
)
def test_a_user_s_own_librisk_is_left_alone(tmp_path, file, setup):
    db = unloaded(tmp_path / file).execute(f"{setup}; {PRICES}")
    db.execute(f"CREATE TABLE librisk.own AS SELECT 7; {LOAD}")
    assert rows(db, "FROM librisk.own") == [(7,)]
    assert rows(db, "FROM duckdb_functions() WHERE function_name = 'risk_returns'") == []
    assert rows(db.execute(MACROS), BARE_DAYS) == [(48,)]


def test_a_macro_that_duckdb_refuses_leaves_the_functions_and_the_name_free():
    db = unloaded().execute(PRICES)
    db.execute(f"SET GLOBAL max_expression_depth = 12; {LOAD}; RESET GLOBAL max_expression_depth")
    assert rows(db.execute(f"ATTACH ':memory:' AS librisk; {MACROS}"), BARE_DAYS) == [(48,)]


def test_detaching_frees_the_name():
    db = unloaded().execute(f"{PRICES}; {LOAD}; DETACH librisk; CREATE SCHEMA librisk")
    assert rows(db.execute(f"CREATE TABLE librisk.own(x INT); {MACROS}"), BARE_DAYS) == [(48,)]


def test_the_shell_has_them():
    shell = [Path(sys.prefix, "bin/duckdb"), "-unsigned", "-csv", "-c", f"{PRICES}; {LOAD}; {DAYS}"]
    assert subprocess.check_output(shell, text=True).split() == ["days", "48"]


def test_every_function_and_macro_is_listed():
    names = "SELECT DISTINCT function_name FROM duckdb_functions()"
    added = set(rows(build.connect().execute(MACROS), names)) - set(rows(unloaded(), names))
    assert LISTED.keys() == {name for (name,) in added} | {"risk_functions"}
    with community.FILE.open(encoding="utf-8") as file:
        described = {row["function"]: row["description"] for row in csv.DictReader(file)}
    assert described == {x: row[2] for x, row in LISTED.items() if row[1].startswith(x)}


@pytest.fixture(scope="module")
def loaded():
    return build.connect()


@pytest.mark.parametrize("name", LISTED)
def test_an_entry_is_whole_and_its_example_needs_only_the_extension(loaded, name):
    _, signature, description, example = LISTED[name]
    assert re.fullmatch(rf"((librisk\.)?{name}\(.*\)\n?)+", signature)
    assert re.fullmatch(r"[A-Z`].{10,}\.", description) and f"{name}(" in example
    assert any(value is not None for value in rows(loaded, example)[0])
