"""What stands beside the prices and could change the answer. None of it passes in silence."""

import re

from librisk._reader import measures, numbers
from librisk._reader.headings import PRICES, Heading
from librisk._reader.layout import Layout
from librisk._reader.settings import Log, listed, shown
from librisk._reader.words import Role, fold, is_second_best

_CHANGE = r"(change|chg|chng|var\w*|\+/-)"
_PERCENT_CHANGE = re.compile(
    rf"(%|pct|percent)[ _]?{_CHANGE}\.?|{_CHANGE}[\W_]*(%|pct|percent|ratio|rate)\W*|"
    r"(total|tot)[ _]ret\w*|chg_pct_1d|涨跌幅.*|등락률|騰落率"
)
_RETURN_OF = re.compile(r"(?:l?r|(?:log[ _.]?)?ret(?:urns?)?|dl(?:og|n))[ _.](.+)|(.+)[ _.](?:l?r)")
_FACTOR = re.compile(r"adj\w*[ _]?factor|cfacpr|ajexdi|split[ _]?(coef|factor|ratio)|复权因子")


def without_forecasts(numeric: list[Heading], layout: Layout, log: Log) -> list[Heading]:
    """VaR and ES are not series to be studied. The tickers VAR and ES, and "Var. %", stay."""
    found = {x: measure for x in numeric if (measure := measures.parse(x.text))}
    # PL is a ticker too, but only P&L has losses.
    pnl = [x for x, measure in found.items() if measure.kind not in ("var", "es")]
    has_pnl = any(value < 0 for x in pnl for value in numbers.rough(layout.texts(x.column, 100)))
    forecasts = [
        x
        for x, measure in found.items()
        if measure.kind == "var"
        and (has_pnl or measure.level or re.search("VaR|(?i:at.risk)", x.text))
        and ("VaR" in x.text or not _PERCENT_CHANGE.fullmatch(fold(x.field)))
    ]
    if not forecasts or len(forecasts) == len(numeric):
        return numeric
    forecasts += [x for x, measure in found.items() if measure.kind == "es"]
    log.doubts.append(
        f"the forecasts in {listed([x.text for x in forecasts])} are not used, and the figures "
        "here are librisk's own; to test the file's forecasts, run librisk validate on it"
    )
    return [heading for heading in numeric if heading not in forecasts]


def _is_return(heading: Heading) -> bool:
    is_money = re.fullmatch(r"p\W?n?l", fold(heading.field))
    is_change = any(_PERCENT_CHANGE.fullmatch(fold(x)) for x in (heading.field, heading.text))
    return (heading.role is Role.RETURN and not is_money) or bool(is_change)


def own_returns(chosen: list[Heading], numeric: list[Heading]) -> dict[int, int]:
    """For each column of unadjusted prices, the column that says it holds their returns."""
    whole = {heading.column: heading for heading in numeric}
    by_owner: dict[str | None, int] = {}
    for x in sorted(numeric, key=lambda x: (x.role is not Role.RETURN, is_second_best(x.field))):
        if _PERCENT_CHANGE.fullmatch(fold(x.text)):
            by_owner.setdefault(None, x.column)
        elif _is_return(x):
            by_owner.setdefault(x.symbol and fold(x.symbol), x.column)
        elif named := _RETURN_OF.fullmatch(fold(x.text)):
            by_owner.setdefault(named[1] or named[2], x.column)
    prices = [whole[x.column] for x in chosen if x.column not in by_owner.values()]
    pairs = {}
    for x in (x for x in prices if x.role not in (Role.ADJUSTED, Role.RETURN)):
        owners = [fold(x.symbol or x.text), *[None] * (len(prices) == 1)]
        if found := [by_owner[owner] for owner in owners if owner in by_owner]:
            pairs[x.column] = found[0]
    return pairs


def point_out(chosen: list[Heading], numeric: list[Heading], layout: Layout, log: Log) -> None:
    """Names the other columns of prices and returns, and factors that the prices may need."""
    taken = {heading.column for heading in chosen}
    rest = [heading for heading in numeric if heading.column not in taken]
    is_adjusted = any(heading.role is Role.ADJUSTED for heading in chosen)
    rivals = [x for x in rest if _is_return(x) or (not is_adjusted and x.role in (*PRICES, None))]
    if rivals:
        log.notes.append(f"not read: {listed([x.text for x in rivals])} (--column)")
    if not is_adjusted and all(heading.role in PRICES for heading in chosen):
        for x in rest:
            if _FACTOR.search(fold(x.text)) and len(set(layout.texts(x.column)) - {""}) > 1:
                log.doubts.append(
                    f"{shown(x.text)} changes, and is not applied; unless the prices allow for it "
                    "already, adjust them or give returns"
                )
