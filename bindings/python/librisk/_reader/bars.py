"""Which columns hold the high and the low that belong to a column of prices."""

from dataclasses import dataclass

from librisk._reader.headings import PRICES, Heading
from librisk._reader.layout import Layout, find_column
from librisk._reader.settings import Settings
from librisk._reader.words import Role, extreme_of, fold, is_second_best
from librisk.errors import PriceFileError


@dataclass(frozen=True)
class Bar:
    """Columns that are on one scale."""

    high: int
    low: int
    close: int
    """The prices' own column, unless they are adjusted and the high and low are not."""


def _unadjusted(price: Heading, own: list[Heading]) -> int:
    closes = [x for x in own if x.role in (Role.CLOSE, Role.PRICE)]
    closes.sort(key=lambda x: (x.role is not Role.CLOSE, is_second_best(x.field)))
    return closes[0].column if closes and price.role is Role.ADJUSTED else price.column


def _by_header(price: Heading, own: list[Heading]) -> Bar | None:
    for is_adjusted in dict.fromkeys((price.role is Role.ADJUSTED, False)):
        highs, lows = (
            [x.column for x in own if extreme_of(x.field) == (side, is_adjusted)]
            for side in ("high", "low")
        )
        if len(highs) == len(lows) == 1:
            return Bar(highs[0], lows[0], price.column if is_adjusted else _unadjusted(price, own))
    return None


def _by_option(price: Heading, own: list[Heading], layout: Layout, settings: Settings) -> Bar:
    high = find_column("--high-column", settings.high_column or "", layout.names)[0]
    low = find_column("--low-column", settings.low_column or "", layout.names)[0]
    if len({high, low, price.column}) < 3:
        raise PriceFileError("--high-column, --low-column and the prices must be three columns")
    is_adjusted = (extreme_of(layout.names[high]) or ("", False))[1]
    return Bar(high, low, price.column if is_adjusted else _unadjusted(price, own))


def find(
    chosen: list[Heading], free: list[Heading], layout: Layout, settings: Settings
) -> dict[int, Bar]:
    """For each chosen column that has one, its bar among the `free` columns of its table."""
    by_owner: dict[str, list[Heading]] = {}
    for heading in free:
        by_owner.setdefault(fold(heading.symbol or ""), []).append(heading)
    found = {}
    for price in chosen:
        own, bar = by_owner.get(fold(price.symbol or ""), []), None
        # A period's high and low come after its open, so they would see that series' future.
        if settings.high_column and price.role is not Role.QUOTE:
            bar = _by_option(price, own, layout, settings)
        elif price.role in PRICES:
            bar = _by_header(price, own)
        elif layout.header is None and not settings.columns:
            # The close of a file without a header was chosen as the fourth number of a bar.
            before = [x.column for x in own if x.column < price.column]
            before = [column for column in before if layout.has_number(column)]
            bar = Bar(before[-2], before[-1], price.column) if len(before) >= 3 else None
        if bar:
            found[price.column] = bar
    return found
