"""Price files."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from librisk._base.inputs import polars_series
from librisk._base.notices import warn
from librisk._base.results import grid
from librisk._reader import cells, columns, history, layout, records
from librisk._reader.history import History
from librisk._reader.settings import Log, Settings, listed
from librisk.errors import PriceFileError, PriceFileWarning, invalid

__all__ = ["History", "Prices", "read_prices"]

_CHOICES = {
    "unit": ("fraction", "percent", "money"),
    "decimal": ("point", "comma", ".", ","),
    "duplicates": ("first", "last"),
}


@dataclass(frozen=True, repr=False, eq=False)
class Prices(Mapping[str, History]):
    """The history of each symbol in a file, by name."""

    histories: dict[str, History]
    notes: list[str]
    """Which columns and formats were taken, and which rows were skipped and why."""
    doubts: list[str]
    """What is suspect. Each was also a PriceFileWarning."""
    sha256: str
    """Of the file's bytes."""

    def __getitem__(self, symbol: str) -> History:
        return self.histories[symbol]

    def __iter__(self) -> Iterator[str]:
        return iter(self.histories)

    def __len__(self) -> int:
        return len(self.histories)

    def _wide(self, returns: bool) -> tuple[Any, dict[str, Any]]:
        pairs = [
            (x.return_times, x.returns) if returns else (x.times, x.values) for x in self.values()
        ]
        days = np.unique(np.concatenate([times for times, _ in pairs]))
        table = {symbol: np.full(len(days), np.nan) for symbol in self}
        for column, (times, values) in zip(table.values(), pairs, strict=True):
            column[np.searchsorted(days, times)] = values
        return days, table

    def to_pandas(self, returns: bool = False) -> Any:
        """The file's values, or the returns, with a column for each symbol and the index `day`."""
        import pandas as pd

        days, table = self._wide(returns)
        return pd.DataFrame(table, pd.Index(days, name="day"))

    def to_polars(self, returns: bool = False) -> Any:
        """As `to_pandas`, with `day` as the first column."""
        import polars as pl

        days, table = self._wide(returns)
        return pl.DataFrame([polars_series(*column) for column in [("day", days), *table.items()]])

    def __repr__(self) -> str:
        rows = [[name, len(x.values), x.times[0], x.times[-1]] for name, x in self.items()]
        table = grid(["symbol", "rows", "from", "to"], rows[:20])
        return "\n".join([f"Prices, {len(self)} symbols", table, *self.notes, *self.doubts])


def _describe(table: layout.Layout, choice: columns.Choice) -> str:
    taken = list(choice.values)
    titles = [table.names[column] or f"column {column + 1}" for column in taken]
    parts = [f"{'returns' if choice.are_returns else 'prices'} from {listed(titles)}"]
    if choice.date_parts:
        parts.append("dates from " + " and ".join(table.title(x) for _, x in choice.date_parts))
    if choice.symbol is not None:
        parts.append(f"symbols from {table.title(choice.symbol)}")
    return ", ".join(parts)


def read_file(path: str | os.PathLike[str], settings: Settings) -> Prices:
    """As `read_prices`, without the warnings."""
    import duckdb

    for name, choices in _CHOICES.items():
        if getattr(settings, name) not in (None, *choices):
            raise invalid(name, repr(getattr(settings, name)), f"one of {', '.join(choices)}")
    data, log = Path(path).read_bytes(), Log()
    name = os.fsencode(Path(path).name).decode(errors="replace")
    stem = re.sub(r"(?<=.)(\.[a-z]+)?(\.gz|\.zip)?$", "", name, flags=re.IGNORECASE)
    try:
        with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
            db.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            table = cells.load(db, data, settings, log)
            found = layout.find(table, settings, log)
            choice = columns.choose(table, found, settings, stem)
            log.notes.insert(0, _describe(found, choice))
            read = records.read(table, found, choice, settings, log)
        if read.in_percent:
            log.notes.append("percentages were divided by 100")
        histories = history.split(read, choice.are_returns, settings, log)
    except PriceFileError as error:
        raise PriceFileError(f"{path}: {error}") from None
    except duckdb.Error as error:
        raise PriceFileError(f"{path}: unreadable: {str(error).splitlines()[0]}") from error
    return Prices(histories, log.notes, log.doubts, hashlib.sha256(data).hexdigest())


def _texts(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def read_prices(
    path: str | os.PathLike[str],
    *,
    column: str | Iterable[str] = (),
    returns: bool = False,
    unit: Literal["fraction", "percent", "money"] | None = None,
    date_column: str | None = None,
    symbol_column: str | None = None,
    date_format: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: Literal["first", "last"] | None = None,
    skip_nonpositive: bool = False,
) -> Prices:
    """Reads prices or returns from a CSV, TSV, Parquet or spreadsheet file, wide or long.

    An ambiguous file raises PriceFileError. Its message names an option of the command, such as
    --date-format, which is the keyword `date_format` here.
    """
    settings = Settings(
        columns=_texts(column),
        returns=returns,
        unit=unit,
        date_column=date_column,
        symbol_column=symbol_column,
        date_format=date_format,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        missing=_texts(missing),
        duplicates=duplicates,
        skip_nonpositive=skip_nonpositive,
    )
    prices = read_file(path, settings)
    for doubt in prices.doubts:
        warn(PriceFileWarning(f"{path}: {doubt}"))
    return prices
