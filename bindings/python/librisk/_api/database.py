"""The DuckDB extension and the macros that ship with the package."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from librisk._base.library import NATIVE_DIR, SQL_DIR
from librisk.errors import InvalidArgumentError, RiskError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["connect", "extension_path", "load"]


def extension_path() -> str:
    """The file that DuckDB's LOAD takes."""
    return str(NATIVE_DIR / "risk.duckdb_extension")


def _check_duckdb() -> None:
    import duckdb

    if int(duckdb.__version__.partition(".")[0]) < 2:
        raise RiskError(
            "this needs librisk's DuckDB extension, which loads only in DuckDB 2.0 or later, and "
            f"{duckdb.__version__} is installed; upgrade with: pip install --upgrade duckdb"
        )


def load(connection: "DuckDBPyConnection") -> "DuckDBPyConnection":
    """Loads the extension and the macros into a connection, and returns it.

    Every cursor then has the macros as `librisk.risk_scoreboard` and so on. Their bare names are
    temporary, so for those each cursor needs its own call.
    """
    _check_duckdb()
    setting = connection.execute("SELECT current_setting('allow_unsigned_extensions')")
    if not setting.fetchall()[0][0]:
        raise InvalidArgumentError(
            "the connection refuses unsigned extensions; open it with librisk.connect, or with "
            'config={"allow_unsigned_extensions": True}'
        )
    connection.load_extension(extension_path())
    connection.execute((SQL_DIR / "macros.sql").read_text("utf-8"))
    return connection


def connect(
    database: str | os.PathLike[str] = ":memory:",
    read_only: bool = False,
    config: Mapping[str, Any] | None = None,
) -> "DuckDBPyConnection":
    """As `duckdb.connect`, with the extension and the macros loaded. It stores neither."""
    import duckdb

    _check_duckdb()
    settings = {"allow_unsigned_extensions": True, **(config or {})}
    return load(duckdb.connect(os.fspath(database), read_only=read_only, config=settings))
