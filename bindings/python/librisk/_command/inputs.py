"""From the files and the weights to the series that are studied."""

import argparse
import dataclasses
import math
import os
import re
from collections import Counter

import numpy as np

from librisk import History, Prices
from librisk._api.prices import has_true_range, read_file
from librisk._command.journal import Journal
from librisk._command.options import decoded
from librisk._reader import positions
from librisk._reader.positions import Positions
from librisk._reader.ranges import OFFER
from librisk._reader.settings import Settings, Source, listed, shown
from librisk._reader.words import fold
from librisk.errors import PriceFileError, invalid


def settings(options: argparse.Namespace) -> Settings:
    """The reader's options, of which each command has some."""
    names = (field.name for field in dataclasses.fields(Settings))
    return Settings(**{name: getattr(options, name) for name in names if name in options})


def read(options: argparse.Namespace, journal: Journal) -> dict[str, Prices]:
    files, paths = {}, dict.fromkeys(options.files)
    for path in paths:
        files[path] = prices = read_file(path, settings(options), is_alone=len(paths) == 1)
        notes = [x for x in prices.notes if options.weights is None or not x.endswith(OFFER)]
        journal.add(Source(path, notes, prices.doubts, prices.sha256))
    if options.true_range and not any(has_true_range(x.values()) for x in files.values()):
        raise PriceFileError(f"no file has a true range; {path}: {prices.doubts[-1]}")
    return files


def by_symbol(files: dict[str, Prices]) -> dict[str, History]:
    """A symbol that several files have is named with its file."""
    counts = Counter(symbol for prices in files.values() for symbol in prices)
    return {
        symbol if counts[symbol] == 1 else f"{path}:{symbol}": history
        for path, prices in files.items()
        for symbol, history in prices.items()
    }


def _matcher(symbols: list[str]) -> positions.Match:
    """Letter case may differ, and a spreadsheet drops a code's leading zeros."""
    spelling = {x.lstrip("0"): x for x in symbols if x.isdecimal()}
    spelling |= {fold(x): x for x in symbols} | {x: x for x in symbols}

    def match(name: str) -> str | None:
        forms = (name, fold(name), name.lstrip("0") if name.isdecimal() else "")
        return next((spelling[form] for form in forms if form and form in spelling), None)

    return match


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
    match, weights = _matcher(symbols), {}
    for name, (_, _, number) in zip(names, items, strict=True):
        symbol = match(name)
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


def _is_file(text: str) -> bool:
    """A name that ends as a file's does is one, so that a wrong path is reported as such."""
    is_list = re.fullmatch(r"(?i)\s*equal\s*|[-+0-9.e, ]*", text)
    return not is_list and (os.path.exists(text) or "=" not in text and "," not in text)


def held(options: argparse.Namespace, symbols: list[str], journal: Journal) -> Positions:
    """What `--weights` gives: a list, or a file."""
    if _is_file(options.weights):
        wanted = positions.Wanted(
            options.weights_column, options.weights_are, options.weights_sheet
        )
        found, source = positions.read(
            options.weights, symbols, _matcher(symbols), wanted, settings(options)
        )
        journal.add(source)
        return found
    weights = _weights(decoded(options.weights), symbols)
    kind = options.weights_are or ("weights" if sum(map(abs, weights.values())) <= 10 else "money")
    return Positions(list(weights), np.array([list(weights.values())]), None, kind)
