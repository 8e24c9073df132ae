"""Without ORDER BY, an ordered aggregate over a table stored by day is right or an error."""

import duckdb
import pytest

from support import build

THREADS = [2, 3, 8, 32]
CALL = "garch_vol(ret, 'ewma(min_obs=2)'{})"
# Symbols, days, and which rows exist. A row group holds 122,880 rows.
TABLES = {
    "thousands of symbols": (3000, 252, "true"),
    "one or two rows in a row group": (100_000, 6, "true"),
    "symbols that come and go": (9000, 252, "abs(day - id % 252) < 5 + id % 80"),
    "a few rows far apart": (3000, 252, "id > 100 OR (day + id) % 80 = 0"),
}


@pytest.fixture(scope="module", params=TABLES)
def market(request, tmp_path_factory):
    symbols, days, exists = TABLES[request.param]
    folder = tmp_path_factory.mktemp("market")
    with build.connect(threads=1) as db:
        db.execute(f"""
            CREATE TABLE stored AS SELECT *, 's' || id AS symbol FROM (
                SELECT i // {symbols} AS day, i % {symbols} AS id, sin(i * i) / 100 AS ret
                FROM range({symbols * days}) r(i)) WHERE {exists};
            COPY stored TO '{folder}/one.parquet' (ROW_GROUP_SIZE 10000);
            COPY (SELECT *, day * 6 // {days} AS part FROM stored) TO '{folder}/parts'
                (FORMAT parquet, PARTITION_BY part);
            CREATE VIEW parquet AS FROM '{folder}/one.parquet';
            CREATE VIEW files AS FROM '{folder}/parts/*/*.parquet';
            CREATE TABLE truth AS SELECT id, symbol, {CALL.format(" ORDER BY day")} AS vol
                FROM stored GROUP BY ALL""")
        assert db.execute("SELECT count(vol) = count(*) FROM truth").fetchall() == [(True,)]
        yield db


def wrong_symbols(db, query, key):
    """None if the query is refused."""
    compared = f"""SELECT count(*) FROM ({query}) found JOIN truth USING ({key})
        WHERE found.vol IS DISTINCT FROM truth.vol"""
    try:
        return db.execute(compared).fetchall()[0][0]
    except duckdb.InvalidInputException as error:
        assert "add ORDER BY" in str(error)
        return None


@pytest.mark.parametrize("source", ["stored", "parquet", "files"])
def test_right_or_refused_at_any_thread_count(market, source):
    call = CALL.format("")
    queries = [
        (f"SELECT symbol, {call} AS vol FROM {source} GROUP BY symbol", "symbol"),
        # Small integers take another kind of hash table, and one symbol takes none.
        (f"SELECT id, {call} AS vol FROM {source} WHERE id < 100 GROUP BY id", "id"),
        (f"SELECT 7 AS id, {call} AS vol FROM {source} WHERE id = 7", "id"),
    ]
    for threads in [1, *THREADS]:
        market.execute(f"SET threads = {threads}")
        for query, key in queries:
            allowed = [0] if threads == 1 else [0, None]
            assert wrong_symbols(market, query, key) in allowed, (threads, query)


@pytest.mark.parametrize("threads", [2, 32])
def test_a_given_order_is_never_refused(market, threads):
    market.execute(f"SET threads = {threads}")
    ordered = CALL.format(" ORDER BY day")
    last = "FROM stored QUALIFY day = max(day) OVER (PARTITION BY id)"
    for query in [
        f"SELECT id, {ordered} AS vol FROM stored WHERE id < 9000 GROUP BY id",
        f"SELECT id, {CALL.format('')} OVER (PARTITION BY id ORDER BY day) AS vol {last}",
    ]:
        assert wrong_symbols(market, query, "id") == 0, query


@pytest.mark.parametrize("excluded", ["CURRENT ROW", "GROUP", "TIES"])
@pytest.mark.parametrize("reach", [3, 16, 300])
def test_frames_in_two_halves_on_many_threads(excluded, reach):
    query = f"""SELECT count(vol), sum(hash(i, vol)) FROM (SELECT i, {CALL.format("")} OVER (
        ORDER BY i ROWS BETWEEN {reach} PRECEDING AND {reach} FOLLOWING EXCLUDE {excluded})
        AS vol FROM (SELECT i, sin(i * i) AS ret FROM range(20000) r(i)))"""
    alone, shared = (build.connect(threads=count).execute(query).fetchall() for count in (1, 8))
    assert alone == shared and alone[0][0] == 20000
