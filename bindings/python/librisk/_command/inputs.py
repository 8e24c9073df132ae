"""From the files and the weights to the series that are studied."""

import argparse
import dataclasses
import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce

import numpy as np

from librisk import History, Prices
from librisk._api.prices import read_file
from librisk._base import Array
from librisk._command.journal import Journal
from librisk._reader.settings import Settings, Source, listed, shown
from librisk.errors import InvalidArgumentError, invalid


@dataclass(frozen=True)
class Portfolio:
    """Positions that are held at constant weights, on the periods that all of them have."""

    weights: dict[str, float]
    returns: Array
    """A column for each position."""
    history: History


def settings(options: argparse.Namespace) -> Settings:
    """The reader's options, of which each command has some."""
    names = (field.name for field in dataclasses.fields(Settings))
    return Settings(**{name: getattr(options, name) for name in names if name in options})


def read(options: argparse.Namespace, journal: Journal) -> dict[str, Prices]:
    files = {}
    for path in dict.fromkeys(options.files):
        files[path] = prices = read_file(path, settings(options))
        journal.add(Source(path, prices.notes, prices.doubts, prices.sha256))
    return files


def by_symbol(files: dict[str, Prices]) -> dict[str, History]:
    """A symbol that several files have is named with its file."""
    counts = Counter(symbol for prices in files.values() for symbol in prices)
    return {
        symbol if counts[symbol] == 1 else f"{path}:{symbol}": history
        for path, prices in files.items()
        for symbol, history in prices.items()
    }


def _weights(text: str, symbols: list[str]) -> dict[str, float]:
    if text.strip().lower() == "equal":
        return dict.fromkeys(symbols, 1 / len(symbols))
    items = [item.rpartition("=") for item in text.split(",")]
    names = [name.strip() for name, _, _ in items]
    if not any(names):
        if len(items) != len(symbols):
            accepted = f"{len(symbols)}, one for each of {listed(symbols)}"
            raise invalid("the number of --weights", len(items), accepted)
        names = symbols
    spelling = {symbol.casefold(): symbol for symbol in symbols} | {x: x for x in symbols}
    weights = {}
    for name, (_, _, number) in zip(names, items, strict=True):
        symbol = spelling.get(name) or spelling.get(name.casefold())
        if symbol is None or symbol in weights:
            accepted = f"one of {listed(symbols)}, each named once"
            raise invalid("a symbol in --weights", shown(name), accepted)
        try:
            weights[symbol] = float(number)
        except ValueError:
            weights[symbol] = math.nan
        if not math.isfinite(weights[symbol]):
            raise invalid(f"the weight of {shown(symbol)}", shown(number), "a finite number")
    return weights


def portfolio(histories: dict[str, History], text: str, journal: Journal) -> Portfolio:
    """Prices are matched before they become returns, so that each return spans the same days."""
    weights = _weights(text, list(histories))
    held = [histories[symbol] for symbol in weights]
    if len({(x.are_returns, x.in_fractions, x.times.dtype.kind) for x in held}) > 1:
        raise InvalidArgumentError(
            "a portfolio's files must be alike: all prices or all returns in one unit (--unit), "
            "and all dated or all undated"
        )
    shared = reduce(np.intersect1d, (history.times for history in held))
    if len(shared) < 2:
        raise InvalidArgumentError(f"{listed(list(weights))} have {len(shared)} dates in common")
    if left_out := len(reduce(np.union1d, (history.times for history in held))) - len(shared):
        journal.say(
            f"portfolio: kept {len(shared)} dates, and skipped {left_out} that some symbol lacks"
        )
    matched = [
        dataclasses.replace(x, times=shared, values=x.values[np.isin(x.times, shared)])
        for x in held
    ]
    returns = np.column_stack([history.returns for history in matched])
    # In the positions' order, where a matrix product would leave the order to the processor.
    total = reduce(
        np.add, (x * weight for x, weight in zip(returns.T, weights.values(), strict=True))
    )
    return Portfolio(weights, returns, History(matched[0].return_times, total, True, False))
