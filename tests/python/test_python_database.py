"""librisk.connect, librisk.load and librisk.extension_path."""

import duckdb
import pytest

import librisk

RETURNS = "SELECT value_at_risk(ret, 0.5) FROM risk_returns('prices')"
PRICES = "CREATE TABLE prices AS SELECT 'a' symbol, day, 0.75 ** day AS close FROM range(9) t(day)"


@pytest.mark.parametrize("read_only", [False, True])
def test_connect_writes_nothing_to_the_file(tmp_path, read_only):
    file = tmp_path / "mine.duckdb"
    with duckdb.connect(str(file)) as mine:
        mine.execute(PRICES)
    before = file.read_bytes()
    with librisk.connect(file, read_only) as connection:
        assert connection.execute(RETURNS).fetchall() == [(0.25,)]
    assert file.read_bytes() == before
    assert list(tmp_path.iterdir()) == [file]


def test_load_serves_a_connection_of_the_users_and_may_be_repeated():
    connection = duckdb.connect(config={"allow_unsigned_extensions": True}).execute(PRICES)
    assert librisk.load(librisk.load(connection)).execute(RETURNS).fetchall() == [(0.25,)]


def test_load_says_what_a_connection_lacks():
    with pytest.raises(ValueError, match="librisk.connect.*allow_unsigned_extensions"):
        librisk.load(duckdb.connect())


def test_an_old_duckdb_is_named_before_a_file_is_made(monkeypatch, tmp_path):
    monkeypatch.setattr(duckdb, "__version__", "1.4.1")
    for call in (lambda: librisk.connect(tmp_path / "new"), lambda: librisk.load(duckdb.connect())):
        with pytest.raises(librisk.RiskError, match="DuckDB 2.0 or later, and 1.4.1 is installed"):
            call()
    assert list(tmp_path.iterdir()) == []
