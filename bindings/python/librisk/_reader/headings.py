"""A column's header as a field and a symbol, from one row or two."""

import re
from collections import Counter
from dataclasses import dataclass

from librisk._reader.layout import Layout
from librisk._reader.words import Role, role_of

PRICES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE)


@dataclass(frozen=True)
class Heading:
    """A column's header, as a field and the symbol that it belongs to."""

    column: int
    text: str
    field: str
    symbol: str | None

    @property
    def role(self) -> Role | None:
        return role_of(self.field)

    @property
    def is_like_ticker(self) -> bool:
        return bool(re.fullmatch("[A-Z]{1,4}", self.text))


def _split(name: str) -> tuple[str, str | None]:
    """Parts "AAPL.Close", "Close_AAPL" or "('Close', 'AAPL')" into field and symbol."""
    if quantmod := re.fullmatch(r"([A-Z]+)\.(Close|Adjusted)", name):
        return quantmod[2], quantmod[1]
    if role_of(name):
        return name, None
    if pair := re.fullmatch(r"\('(.*)', '(.*)'\)", name):
        splits = [(pair[1], pair[2])]
    else:
        splits = [(name[: x.start()], name[x.end() :]) for x in re.finditer("[ ._/:-]+", name)]
    both_ways = [*splits, *((right, left) for left, right in splits)]
    fields = (*PRICES, Role.RETURN, Role.QUOTE, Role.OTHER)
    known = [(x, symbol) for x, symbol in both_ways if role_of(x) in fields and not role_of(symbol)]
    return max(known, key=lambda split: len(split[0]), default=(name, None))


def _symbol_row(layout: Layout) -> list[str] | None:
    """A second header row that says whose each column is, as yfinance and pandas write."""
    fields = Counter(name for name in layout.names if role_of(name))
    for index, (_, cells) in enumerate(layout.above):
        if layout.header and abs(index - layout.above.index(layout.header)) == 1 and any(cells[1:]):
            repeated = max(fields.values(), default=0) > 1 and len(set(cells[1:]) - {""}) > 1
            labelled = (
                role_of(cells[0]) is Role.SYMBOL
                and bool(fields)
                and all(cells[1 : len(layout.names)])
            )
            if repeated or labelled:
                filled = [*cells, *[""] * len(layout.names)]
                for column in range(2, len(filled)):
                    filled[column] = filled[column] or filled[column - 1]
                return filled
    return None


def read(layout: Layout, is_one_table: bool = True) -> list[Heading]:
    """One for each column."""
    owners = _symbol_row(layout) if is_one_table else None
    return [
        Heading(column, f"{owners[column]} {name}", name, owners[column])
        if owners
        else Heading(column, name, *_split(name))
        for column, name in enumerate(layout.names)
    ]
