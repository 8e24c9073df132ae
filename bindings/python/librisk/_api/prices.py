"""Price files."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from librisk._base.inputs import polars_series
from librisk._base.notices import warn
from librisk._base.results import grid
from librisk._reader import cells, columns, history, layout, own_returns, ranges, records
from librisk._reader.history import History
from librisk._reader.settings import Log, Settings, listed
from librisk.errors import InvalidArgumentError, PriceFileError, PriceFileWarning, invalid

__all__ = ["History", "Prices", "read_prices"]

_CHOICES = {
    "unit": ("fraction", "percent", "money"),
    "decimal": ("point", "comma", ".", ","),
    "duplicates": ("first", "last"),
    "levels": ("rise", "fall"),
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


def _describe(table: layout.Layout, choice: records.Choice, settings: Settings) -> str:
    titles = [table.names[column] or f"column {column + 1}" for column in choice.values]
    kind = "levels" if settings.levels else "returns" if choice.are_returns else "prices"
    parts = [f"{kind} from {listed(titles)}"]
    if len(blocks := dict.fromkeys(str(x[0][1] + 1) for x in choice.own_dates.values())) > 1:
        more = ", ..." * (len(blocks) > 8)
        parts.append(
            f"each block with its own dates, from columns {', '.join([*blocks][:8])}{more}"
        )
    elif choice.date_parts:
        dates = next(iter(choice.own_dates.values()), choice.date_parts)
        parts.append("dates from " + " and ".join(table.title(x) for _, x in dates))
    parts += [f"symbols from {table.title(column)}" for column in choice.labels]
    return ", ".join(parts)


def _checked(settings: Settings) -> Settings:
    for name, choices in _CHOICES.items():
        if getattr(settings, name) not in (None, *choices):
            raise invalid(name, repr(getattr(settings, name)), f"one of {', '.join(choices)}")
    if settings.levels and settings.returns:
        raise InvalidArgumentError("the values are either --levels or --returns; leave one out")
    if bool(settings.high_column) != bool(settings.low_column):
        raise InvalidArgumentError("--high-column and --low-column go together; give both")
    return replace(settings, true_range=bool(settings.true_range or settings.high_column))


def _histories(
    table: cells.Cells, found: layout.Layout, choice: records.Choice, settings: Settings, log: Log
) -> dict[str, History]:
    log.notes.insert(0, _describe(found, choice, settings))
    read = records.read(table, found, choice, settings, log)
    if read.in_percent:
        log.notes.append("percentages were divided by 100")
    if settings.levels:
        log.notes.append(f"a {settings.levels} is a loss, and results are changes in the level")
    bars = ranges.Ranges(table, found, choice, settings) if choice.bars else None
    range_of = bars.of if bars else None
    if choice.own_returns and (
        own := own_returns.prefer(table, found, choice, read, settings, log)
    ):
        taken = replace(
            choice, values=dict.fromkeys(choice.own_returns.values(), ""), are_returns=True
        )
        log.notes[0] = _describe(found, taken, settings)
        histories = history.with_prices(history.split(own, True, settings, log, "", range_of), read)
    else:
        title = found.names[next(iter(choice.values))] if len(choice.values) == 1 else ""
        histories = history.split(read, choice.are_returns, settings, log, title, range_of)
    if bars:
        bars.report(log)
    return histories


def has_true_range(histories: Iterable[History]) -> bool:
    return any(x.true_range is not None for x in histories)


def read_file(path: str | os.PathLike[str], settings: Settings, is_alone: bool = True) -> Prices:
    """As `read_prices`, without the warnings. A file among others need not have a true range."""
    settings = _checked(settings)
    data, log = Path(path).read_bytes(), Log()
    with cells.workspace(path) as db:
        table = cells.load(db, data, settings, log)
        found = layout.find(table, settings, log)
        choice = columns.choose(table, found, settings, cells.stem_of(path), log)
        why_none = ranges.why_none(choice, settings)
        is_ranged = settings.true_range and not why_none
        wanted = choice if is_ranged else replace(choice, bars={})
        histories = _histories(table, found, wanted, settings, log)
        if not settings.true_range and not why_none:
            ranges.offer(found, choice, log)
        if settings.true_range and why_none:
            log.doubts.append(why_none)
        if settings.true_range and is_alone and not has_true_range(histories.values()):
            raise PriceFileError(log.doubts[-1])
    notes, doubts = (list(dict.fromkeys(said)) for said in (log.notes, log.doubts))
    return Prices(histories, notes, doubts, hashlib.sha256(data).hexdigest())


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
    levels: Literal["rise", "fall"] | None = None,
    true_range: bool = False,
    high_column: str | None = None,
    low_column: str | None = None,
) -> Prices:
    """Reads prices or returns from a CSV, TSV, Parquet or spreadsheet file, wide or long.

    With `levels`, the values are yields, spreads or prices that may be negative. Their returns are
    then differences, signed so that the move it names is a loss.

    With `true_range`, each History also has that measure, from the file's highs and lows. They are
    scaled as the adjusted close is.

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
        levels=levels,
        true_range=true_range,
        high_column=high_column,
        low_column=low_column,
    )
    prices = read_file(path, settings)
    for doubt in prices.doubts:
        warn(PriceFileWarning(f"{path}: {doubt}"))
    return prices
