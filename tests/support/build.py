"""The products of `make build`."""

import os
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parents[2]
BUILD_DIR = Path(os.environ.get("RISK_BUILD_DIR", ROOT / "target" / "release"))
EXTENSION = BUILD_DIR / "risk.duckdb_extension"


def connect(
    database: str = ":memory:", threads: int = 2, read_only: bool = False
) -> duckdb.DuckDBPyConnection:
    """A connection with the extension loaded."""
    connection = duckdb.connect(
        database,
        read_only=read_only,
        config={"allow_unsigned_extensions": True, "threads": threads},
    )
    connection.execute("SET enable_progress_bar = false")
    connection.load_extension(str(EXTENSION))
    return connection
