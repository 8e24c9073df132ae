"""P&L vectors of any shape as one DuckDB table."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from librisk._base.types import Array
from librisk._reader import dates, records
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout
from librisk._reader.records import LABEL_JOIN, Choice
from librisk._reader.settings import Log, Settings, at, listed, shown
from librisk.errors import PriceFileError

TABLE = "trades"
"""Has `row`, the list `pnl`, and the hierarchy as `level0`, `level1` and so on."""
_UNNAMED = "(none)"
TOTAL = "(?i)(.* )?(sub-?)?total"
# A name that may be a total's. What it leaves of "Total Rates" names what was added up.
VAGUE = re.compile(r"(?i)^(all|sum|summe|gesamt\w*|)$|^(sub-?)?total\w* | (summe|ergebnis)$")
_SEPARATED = r"[;|]|[0-9],?\s+[-+.0-9]"
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,18})(\D*)")
_LAG = re.compile(r"(?i)(t|d|day)? ?-")
_NUMBER_LIST = re.compile(r"(DOUBLE|FLOAT|\w*INT\w*|DECIMAL.*)\[[0-9]*\]")


@dataclass(frozen=True)
class Shape:
    """Which columns hold what."""

    values: list[int]
    are_lists: bool = False
    scenario: int | None = None
    """In a table with a row for each trade and scenario."""
    levels: list[int] = field(default_factory=list)
    trades: list[int] = field(default_factory=list)
    """What tells the trades of such a table apart."""


def _order(names: list[str], log: Log) -> list[int]:
    """Oldest first, or by number, as a method that filters needs them."""
    order = list(range(len(names)))
    if all(map(dates.is_written_date, names)):
        try:
            order = np.argsort(dates.read(names, order, None, Log()), kind="stable").tolist()
        except PriceFileError:
            log.notes.append("the scenarios' dates are unclear, so they keep the file's order")
    elif all(numbered := [_NUMBERED.fullmatch(name) for name in names]):
        parts = [found.groups() for found in numbered if found]
        if len({(before, after) for before, _, after in parts}) == 1:
            sign = -1 if _LAG.fullmatch(parts[0][0]) else 1
            order.sort(key=lambda place: sign * int(parts[place][1]))
    if order != sorted(order):
        log.notes.append("the scenarios were sorted, oldest or lowest first")
    return order


def _trades_of_rows(row: Array, owner: Array, place: Array, names: list[str]) -> Array:
    """Each row's trade, as that trade's first row. Trades without names may share their labels."""
    order, trade = np.lexsort((row, place, owner)), np.empty_like(row)
    for group in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        counts = np.bincount(place[group], minlength=len(names))
        if counts.min() < counts.max():
            raise at(
                row[group].min(),
                f"this trade has a P&L in scenario {shown(names[counts.argmax()])} more often than "
                f"in {shown(names[counts.argmin()])}; each needs one in every scenario",
            )
        trade[group] = np.tile(row[group].reshape(len(names), -1).min(axis=0), len(names))
    return trade


def from_numbers(
    source: Cells, table: Layout, shape: Shape, settings: Settings, log: Log
) -> list[str]:
    """From cells that hold one number each. Gives the names of the scenarios."""
    # A second label lets the first be empty.
    last = shape.levels[0] if shape.scenario is None else shape.scenario
    values, labels = {x: table.names[x] for x in shape.values}, (*shape.levels, *shape.trades, last)
    found = records.read(source, table, Choice(values, labels, [], True), settings, log, True)
    owner, place = np.divmod(found.symbol, len(values))
    for index in np.flatnonzero(np.isnan(found.value))[:1]:
        title = table.title(shape.values[place[index]])
        raise at(found.row[index], f"there is no P&L under {title}; write 0 for none")
    parts = [label.split(LABEL_JOIN) for label in found.symbols[:: len(values)]]
    names, trade = list(values.values()), found.row
    if shape.scenario is not None:
        names = list(dict.fromkeys(part[-1] for part in parts))
        number, firsts = {name: x for x, name in enumerate(names)}, dict[tuple[str, ...], int]()
        place = np.array([number[part[-1]] for part in parts])[owner]
        owner = np.array([firsts.setdefault(tuple(x[:-1]), i) for i, x in enumerate(parts)])[owner]
        trade = _trades_of_rows(found.row, owner, place, names)
        if shape.trades and len(np.unique(trade)) > len(firsts):
            log.doubts.append("a trade has several rows in each scenario, and all are added up")
    order = _order(names, log)
    numbers = {"trade": trade, "owner": owner, "place": np.argsort(order)[place], "x": found.value}
    levels = {f"level{x}": np.array([part[x] for part in parts]) for x in range(len(shape.levels))}
    source.db.register("numbers", numbers)
    source.db.register("owners", levels | {"owner": np.arange(len(parts))})
    source.query(
        f"""CREATE TABLE vectors AS
        SELECT trade AS row, {", ".join(f"{x}::VARCHAR AS {x}" for x in levels)}, pnl
        FROM (SELECT trade, owner, list(x ORDER BY place) AS pnl FROM numbers GROUP BY ALL)
        JOIN owners USING (owner)"""
    )
    return [names[place] for place in order]


def _comma_mark(table: Layout, column: int, settings: Settings) -> str:
    """What a comma inside a number stands for, in lists that something else separates."""
    lists = " ".join(x for x in table.texts(column) if re.search(_SEPARATED, x))
    commas = re.findall(r"[0-9]+,[0-9]+", lists)
    if commas and not settings.decimal and all(map(_THOUSANDS.fullmatch, commas)):
        raise PriceFileError(
            f"{shown(commas[0])} may have a decimal comma or thousands; pass --decimal comma or "
            "--decimal point"
        )
    return "" if settings.decimal == "point" else "."


def from_lists(source: Cells, table: Layout, shape: Shape, settings: Settings) -> None:
    levels = ", ".join(f"cells[{x + 1}] AS level{place}" for place, x in enumerate(shape.levels))
    source.query(
        rf"""CREATE TABLE vectors AS
        SELECT * EXCLUDE (text), [try_cast(x AS DOUBLE) FOR x IN regexp_split_to_array(
                   if(regexp_matches(text, $separated), regexp_replace(text, ',(\d)', $mark, 'g'),
                      text),
                   '\s*[;|,]\s*|\s+')] AS pnl
        FROM (SELECT row, {levels}, trim(cells[$column], '[]{{}}();| ') AS text FROM cells
              WHERE row >= $first AND len([x FOR x IN cells IF x <> '']) > 1
                AND NOT list_contains($above::VARCHAR[][], cells))""",
        column=shape.values[0] + 1,
        separated=_SEPARATED,
        mark=_comma_mark(table, shape.values[0], settings) + r"\1",
        first=table.sample[0][0],
        above=[texts for _, texts in table.above],
    )


def _parquet(file: Path) -> str:
    quoted = str(file).replace("'", "''")
    return f"(SELECT *, file_row_number + 1 AS librisk_row FROM read_parquet('{quoted}'))"


def parquet_cells(db: Any, file: Path) -> Cells | None:
    """The cells of a file with lists, which may be larger than memory and get stand-ins."""
    described = [x[:2] for x in db.execute(f"DESCRIBE FROM {_parquet(file)}").fetchall()][:-1]
    are_lists = [bool(_NUMBER_LIST.fullmatch(kind)) for _, kind in described]
    if not any(are_lists):
        return None
    texts = [
        "'[0]'" if is_list else f"coalesce(#{place + 1}::VARCHAR, '')"
        for place, is_list in enumerate(are_lists)
    ]
    db.execute(
        f"""CREATE TABLE cells AS SELECT 0::BIGINT AS row, $names::VARCHAR[] AS cells
        UNION ALL SELECT librisk_row, [{", ".join(texts)}] FROM {_parquet(file)}""",
        {"names": [name for name, _ in described]},
    )
    return Cells(db, None)


def from_parquet(db: Any, file: Path, shape: Shape) -> None:
    levels = ", ".join(f"#{x + 1}::VARCHAR AS level{place}" for place, x in enumerate(shape.levels))
    db.execute(
        f"""DROP TABLE cells; CREATE VIEW vectors AS
        SELECT librisk_row AS row, {levels}, #{shape.values[0] + 1}::DOUBLE[] AS pnl
        FROM {_parquet(file)}"""
    )


def _unnamed_totals(db: Any, levels: list[str], is_total: str) -> list[int]:
    """The rows with a name such as "All" or none, and the P&L of the nodes that they cover."""
    names = [f"coalesce({level}, '')" for level in levels]
    is_vague = " OR ".join(f"regexp_matches({name}, '{VAGUE.pattern}')" for name in names)
    if not db.execute(f"SELECT 1 FROM vectors WHERE {is_vague} LIMIT 1").fetchall():
        return []
    nodes = db.execute(
        f"""SELECT [{", ".join(names)}], {is_vague}, min(row), count(*),
                   [sum(pnl[1]), sum(pnl[-1]), sum(list_sum(pnl))]
        FROM vectors WHERE NOT ({is_total}) GROUP BY ALL"""
    ).fetchall()
    named = [node for node in nodes if not node[1]]
    paths = np.array([node[0] for node in named], str).reshape(-1, len(levels))
    sums, found = np.array([node[4] for node in named], float).reshape(-1, 3), []
    for path, _, row, _, own in (node for node in nodes if node[1] and node[3] == 1):
        kept = np.array([VAGUE.sub("", name) for name in path])
        covered, own = sums[((paths == kept) | (kept == "")).all(axis=1)], np.array(own, float)
        if own.any() and (abs(covered.sum(axis=0) - own) <= 1e-2 * abs(covered).sum(axis=0)).all():
            found.append(row)
    return found


def finish(db: Any, depth: int, are_losses: bool, log: Log) -> None:
    """Leaves out rows of totals, and refuses a vector that cannot be added to the others."""
    levels = [f"level{place}" for place in range(depth)]
    is_total = " OR ".join(f"regexp_full_match(coalesce({x}, ''), '{TOTAL}')" for x in levels)
    if unnamed := _unnamed_totals(db, levels, is_total):
        is_total += f" OR row IN {unnamed}"
    totals = f"SELECT count(*), min(row) FROM vectors WHERE {is_total} HAVING count(*) > 0"
    for count, row in db.execute(totals).fetchall():
        more = f" (and {count - 1} more)" if count > 1 else ""
        log.doubts.append(f"row {row}{more}: it is a total, and is left out")
    named = ", ".join(f"coalesce(nullif({x}, ''), '{_UNNAMED}') AS {x}" for x in levels)
    pnl = "[0 - x FOR x IN pnl] AS pnl" if are_losses else "pnl"
    db.execute(
        f"CREATE VIEW {TABLE} AS SELECT row, {named}, {pnl} FROM vectors WHERE NOT ({is_total})"
    )
    for level in levels:
        alike = f"SELECT list(DISTINCT {level}) AS names FROM {TABLE} GROUP BY lower({level})"
        for (names,) in db.execute(
            f"FROM ({alike}) WHERE len(names) > 1 ORDER BY 1 LIMIT 1"
        ).fetchall():
            log.doubts.append(f"{listed(sorted(names))} differ only in case, and are kept apart")
    kinds = db.execute(
        f"""SELECT min(row), len(pnl), list_count(pnl) = len(pnl) AND isfinite(list_sum(pnl))
        FROM {TABLE} GROUP BY 2, 3 ORDER BY count(*) DESC, 1"""
    ).fetchall()
    if not kinds:
        raise PriceFileError("the file has no trades")
    for row, length, is_sound in kinds:
        if not is_sound:
            raise at(row, "its P&L vector is empty, or has a value that is not a finite number")
        if length != kinds[0][1]:
            usual = f"that of row {kinds[0][0]} has {kinds[0][1]}"
            raise at(row, f"its P&L vector has {length} scenarios, but {usual}")
