"""Files of positions: weights, money or quantities, by symbol and perhaps by date."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from librisk._base.types import Array
from librisk._reader import cells, keys, layout, records
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout, find_column
from librisk._reader.numbers import is_number
from librisk._reader.records import LABEL_JOIN, Choice
from librisk._reader.settings import Log, Settings, Source, at, listed, shown
from librisk._reader.words import CURRENCIES, Role, fold, role_of
from librisk.errors import PriceFileError

KINDS = ("money", "quantities", "weights")
"""The first that a file has is taken."""
_HEADERS = {
    "weights": re.compile(r"weight|wgt|alloc|%|pct|percent|gewicht|poids|peso|权重|比率"),
    "quantities": re.compile(r"qty|quant|shares|units|contracts|lots|stuck|anzahl|menge|数量|株数"),
    "money": re.compile(
        r"val(ue|eur|or)|\bmv\b|mtm|exposure|notional|amount|wert|betrag|montant|市值"
    ),
}
_NO_POSITION = re.compile(
    r"price|cost|basis|gain|p&l|pnl|chang|return|yield|(book|par) val|\bid\b|kurs\b"
)
_SOLD, _BOUGHT = r"sell( short| to \w+)?|sold|sld|ss", r"buy( to \w+)?|b|bought|bot|cover"
_SHORT = re.compile(rf"short( (stock|position|sale|sell))?|s|{_SOLD}")
_SIDE = re.compile(rf"{_SHORT.pattern}|long( (stock|position))?|l|{_BOUGHT}")
_TRADE = re.compile(f"{_SOLD}|{_BOUGHT}")
_SIDE_HEADER = re.compile(r"side|direction|(l|long|b|buy)\W?(s|short|sell)|(is.?)?short\??")
_TOTAL = re.compile(r"(grand |account |sub-?)?(totals?|summe?|gesamt)\b.*")
# Weights seldom add up to more, and money or quantities seldom to less.
_LARGEST_LEVERAGE = 10

Match = Callable[[str], str | None]
"""The symbol that a name in the file stands for."""


@dataclass(frozen=True)
class Positions:
    symbols: list[str]
    amounts: Array
    """A row for each date, oldest first, and a column for each symbol."""
    times: Array | None
    """None if there is only one row."""
    kind: str


@dataclass(frozen=True)
class Wanted:
    """What the options settle."""

    column: str | None
    kind: str | None
    sheet: str | None


def _kind_of(header: str) -> str | None:
    text = fold(header).replace("_", " ")
    if _NO_POSITION.search(text):
        return None
    kind = next((kind for kind, pattern in _HEADERS.items() if pattern.search(text)), None)
    return kind or ("money" if text in (*CURRENCIES, "$", "€", "£") else None)


def _amount_column(table: Layout, numeric: list[int], wanted: Wanted, log: Log) -> int:
    if wanted.column:
        return find_column("--weights-column", wanted.column, table.names)[0]
    by_kind = (
        [x for x in numeric if _kind_of(table.names[x]) == kind]
        for kind in (wanted.kind, *KINDS)
        if kind
    )
    unnamed = [x for x in numeric if not _NO_POSITION.search(fold(table.names[x]))]
    found = next(filter(None, by_kind), [x for x in unnamed if table.names[x]] or unnamed)
    if len(found) != 1:
        titles = listed([table.names[x] or f"column {x + 1}" for x in found or numeric])
        problem = f"{titles} could each be" if found else "no column of numbers is known as"
        raise PriceFileError(f"{problem} the positions; choose with --weights-column")
    if rest := [table.names[x] for x in numeric if x != found[0] and table.names[x]]:
        log.notes.append(f"not read: {listed(rest)} (--weights-column)")
    return found[0]


def _has_negatives(table: Layout, column: int) -> bool:
    return any(re.search(r"^\D*[-−(]\D*[0-9]|[0-9]-$", text) for text in table.texts(column))


def _has_sides(table: Layout, column: int, log: Log) -> bool:
    words, header = {fold(text) for text in table.texts(column) if text}, fold(table.names[column])
    known = set(filter(_SIDE.fullmatch, words))
    is_spelt = any(len(word) > 1 for word in known)
    is_amount = header == "short" and table.has_number(column)
    if words and _SIDE_HEADER.fullmatch(header) and not is_amount:
        return True
    if known != words and is_spelt:
        log.doubts.append(f"{table.title(column)} is not read, as only some of its words are sides")
    return known == words != set() and (is_spelt or bool(re.search("side|l.?s|b.?s|dir", header)))


def _choose(table: Layout, match: Match, wanted: Wanted, log: Log) -> Choice:
    """The symbols are where most of the prices' symbols are: in a column, or in the header."""
    date_parts = keys.date_parts(table, table.date)
    free = [x for x in range(len(table.names)) if x not in (part for _, part in date_parts)]
    hits = {x: len(set(map(match, table.texts(x))) - {None}) for x in free}
    symbol = max(hits, key=lambda x: (hits[x], not table.has_number(x)), default=0)
    numeric = [x for x in free if table.has_number(x) and x not in table.other_dates]
    in_header = sum(bool(match(table.names[x])) for x in free)
    if in_header > hits.get(symbol, 0):
        return Choice({x: table.names[x] for x in numeric if table.names[x]}, (), date_parts, True)
    if not hits.get(symbol):
        named = [x for x in free if role_of(table.names[x]) in (Role.SYMBOL, Role.LABEL)]
        if not (labels := named or [x for x in free if x not in numeric]):
            return Choice({x: table.names[x] for x in numeric}, (), date_parts, True)
        symbol = labels[0]
    column = _amount_column(table, [x for x in numeric if x != symbol], wanted, log)
    sides = [x for x in free if x not in (symbol, column) and _has_sides(table, x, log)]
    if not sides and not wanted.column and not _has_negatives(table, column):
        for other in numeric:
            if _kind_of(table.names[other]) == "quantities" and _has_negatives(table, other):
                raise PriceFileError(
                    f"{table.title(other)} has shorts, but {table.title(column)} has no negative "
                    "amount; choose with --weights-column"
                )
    return Choice({column: table.names[column]}, (symbol, *sides[:1]), date_parts, True)


def _check_amounts(source: Cells, choice: Choice, match: Match) -> None:
    """A position without an amount must not pass for a title, a header or a footnote."""
    rows = source.query(
        """SELECT min(row), cells[$symbol], coalesce(cells[$amount], '') FROM cells
        WHERE NOT regexp_full_match(coalesce(cells[$amount], ''), '-?[0-9.]*[0-9]')
        GROUP BY 2, 3 ORDER BY 1""",
        symbol=choice.labels[0] + 1,
        amount=next(iter(choice.values)) + 1,
    )
    for row, name, text in rows:
        if name and match(name) and not role_of(name) and not is_number(text):
            raise at(row, f"{shown(name)} has {shown(text)} for an amount; write 0 for none")


def _is_skipped(name: str, log: Log) -> bool:
    """Of a name that no price has."""
    if _TOTAL.fullmatch(fold(name)):
        log.notes.append(f"left out {shown(name)}: a total")
    elif re.match(r"(\w{3} )?cash\b", fold(name)):
        log.notes.append(f"left out {shown(name)}: cash, taken to have no risk")
    else:
        return False
    return True


def _table(
    found: records.Records, choice: Choice, is_dated: bool, match: Match, known: list[str], log: Log
) -> tuple[list[str], Array, Array]:
    """The symbols, the dates, and the amounts. Lots of one symbol add up."""
    times = np.unique(found.time) if is_dated else np.zeros(1, int)
    columns: dict[str, tuple[Array, Array]] = {}
    for label, span in zip(found.symbols, found.spans(), strict=True):
        name, _, side = label.partition(LABEL_JOIN)
        rows, values = found.row[span], found.value[span]
        if not (symbol := match(name)):
            if _is_skipped(name, log) or not np.nan_to_num(values, nan=bool(choice.labels)).any():
                continue
            problem = f"there are no prices for {shown(name)}; the symbols are {listed(known)}"
            raise at(rows[0], problem) if choice.labels else PriceFileError(problem)
        if choice.labels and np.isnan(values).any():
            raise at(rows[np.isnan(values)][0], f"{shown(name)} has no amount; write 0 for none")
        if side and not _SIDE.fullmatch(fold(side)) and values.any():
            raise at(rows[0], f"{shown(side)} is not known as a side; write long or short")
        if _TRADE.fullmatch(fold(side)) and len(times) > 1:
            raise at(rows[0], "these are trades; add them up to the positions held on each date")
        values = -np.abs(values) if _SHORT.fullmatch(fold(side)) else values
        places = np.searchsorted(times, found.time[span]) if is_dated else np.zeros(len(rows), int)
        amounts, counts = columns.setdefault(symbol, (np.zeros(len(times)), np.zeros(len(times))))
        np.add.at(amounts, places, np.nan_to_num(values))
        np.add.at(counts, places, np.isfinite(values))
    if not columns:
        raise PriceFileError(f"it has a position in none of {listed(known)}")
    amounts, counts = (np.column_stack(part) for part in zip(*columns.values(), strict=True))
    if repeated := [x for x, count in zip(columns, counts.max(axis=0), strict=True) if count > 1]:
        if not choice.labels:
            raise PriceFileError("two rows are for one date, or there are several and no dates")
        log.notes.append(f"the rows of {listed(repeated)} were added up")
    is_given = counts.any(axis=1)
    times, amounts, counts = times[is_given], amounts[is_given], counts[is_given]
    _point_out_absences(times, amounts, counts, log)
    return list(columns), times, amounts


def _point_out_absences(times: Array, amounts: Array, counts: Array, log: Log) -> None:
    was_held = amounts[:-1] != 0
    absent = (was_held & (counts[1:] == 0)).sum(axis=1)
    rule = "each date lists all that is held, so a symbol that it lacks is closed"
    if (most := 2 * absent > was_held.sum(axis=1)).any():
        log.doubts.append(f"{rule}; {times[1:][most][0]} lacks most of the earlier positions")
    elif absent.any():
        log.notes.append(f"{rule} (first on {times[1:][absent > 0][0]})")


def _settle_kind(amounts: Array, title: str, stem: str, wanted: Wanted, log: Log) -> str:
    if kind := wanted.kind or _kind_of(title):
        return kind
    is_whole = bool((amounts == amounts.round()).all())
    if not is_whole and np.abs(amounts).sum(axis=1).max() <= _LARGEST_LEVERAGE:
        return "weights"
    if kind := _kind_of(stem):
        return kind
    log.doubts.append(
        "nothing says whether the positions are money or quantities, and they were taken for "
        "money; settle it with --weights-are money or --weights-are quantities"
    )
    return "money"


def _as_fractions(weights: Array, title: str, log: Log) -> Array:
    gross = np.abs(weights).sum(axis=1).max()
    says_percent = re.search("(?i)%|pct|percent", title) and gross > 3
    if re.search(r"(?i)(?<![a-z])bps?\b", title):
        log.notes.append("the weights are in basis points, and were divided by 10,000")
        return weights / 10_000
    if says_percent or np.allclose(weights.sum(axis=1), 100, atol=1):
        log.notes.append("the weights are in percent, and were divided by 100")
    elif gross > _LARGEST_LEVERAGE:
        log.doubts.append(
            f"the weights' sizes add up to {gross:g}, so they were taken for percent; "
            "--weights-are money takes them as they stand"
        )
    else:
        return weights
    return weights / 100


def _read(
    source: Cells,
    stem: str,
    known: list[str],
    match: Match,
    wanted: Wanted,
    settings: Settings,
    log: Log,
) -> Positions:
    table = layout.find(source, settings, log, is_series=False)
    first, *rest = table.sample
    # A header of codes such as 7203 looks like a row of numbers.
    if rest and len(named := set(map(match, filter(None, first[1])))) > 1 and None not in named:
        table = Layout([*table.above, first], first, rest, None)
    choice = _choose(table, match, wanted, log)
    if not choice.values:
        raise PriceFileError("the file has no column of numbers")
    if choice.labels:
        _check_amounts(source, choice, match)
    found = records.read(source, table, choice, settings, log, keep_missing=True)
    symbols, times, amounts = _table(found, choice, table.date is not None, match, known, log)
    if not amounts.any():
        raise PriceFileError("every position is 0")
    title = next(iter(choice.values.values())) if choice.labels else ""
    kind = _settle_kind(amounts, title or "%" * found.in_percent, stem, wanted, log)
    if kind == "weights" and not found.in_percent:
        amounts = _as_fractions(amounts, title, log)
    for column, name in enumerate(table.names if kind == "quantities" else []):
        texts = set(table.texts(column)) - {""}
        if re.search("(?i)multipl|contract.?size|point.?value", name) and texts - {"1", "1.0"}:
            log.doubts.append(f"{shown(name)} is not applied; give the quantities in single units")
        if re.search("(?i)currency|ccy", name) and len(texts) > 1:
            log.doubts.append(f"{shown(name)} varies, but prices are not converted; give money")
    parts = [
        f"{kind} from {listed([x or 'a column without a header' for x in choice.values.values()])}"
    ]
    parts += [
        f"{word} from {table.title(x)}"
        for word, x in zip(("symbols", "sides"), choice.labels, strict=False)
    ]
    parts += [f"dates from {table.title(x)}" for _, x in choice.date_parts[:1]]
    log.notes.insert(0, ", ".join(parts))
    return Positions(symbols, amounts, times if len(times) > 1 else None, kind)


def read(
    path: str, known: list[str], match: Match, wanted: Wanted, of_prices: Settings
) -> tuple[Positions, Source]:
    """The options for the prices' format hold here too, unless this file does not fit them."""
    data, plain = Path(path).read_bytes(), Settings(unit="money", sheet=wanted.sheet)
    names = ("date_format", "decimal", "encoding", "missing")
    shared = replace(plain, **{name: getattr(of_prices, name) for name in names})
    errors = []
    for settings in dict.fromkeys(replace(x, missing=tuple(x.missing)) for x in (shared, plain)):
        log = Log()
        try:
            with cells.workspace(path) as db:
                source = cells.load(db, data, settings, log)
                found = _read(source, cells.stem_of(path), known, match, wanted, settings, log)
        except PriceFileError as error:
            errors.append(str(error).replace("--sheet", "--weights-sheet"))
            continue
        notes = [note.replace("--sheet", "--weights-sheet") for note in log.notes]
        return found, Source(path, notes, log.doubts, hashlib.sha256(data).hexdigest())
    raise PriceFileError(errors[0])
