"""Dates as people write them. One order of day, month and year holds for a whole file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from librisk._base.types import Array
from librisk._reader.settings import Log, at, shown
from librisk._reader.words import fold, is_date_filler, month_of
from librisk.errors import PriceFileError

ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}

CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?"
_TIME = re.compile(
    rf"(?:(?<=[0-9])t|(?<![0-9])){CLOCK} *(?:([ap])\.?m\.?)? *"
    r"(?:z|utc|gmt|[a-z]{1,3}t)?(?: *([+-])([0-9]{2}):?([0-9]{2})?(?![0-9]))?(?: *\([a-z ]+\))?"
)
_YEAR_FIRST, _WORD = re.compile(r"\D*\d{4}\D"), re.compile(r"[^\W\d]+")
CLOCK_JOIN = "@"
"""Stands between a date and a time of day that is written without colons."""
_JOINED_CLOCK = re.compile(f"(.*){CLOCK_JOIN}([0-9]{{1,6}})")
_COMPACT_STAMP = re.compile(
    "((?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])[0-3][0-9])[ T_-]?([0-2][0-9](?:[0-5][0-9]){1,2})"
)
_AS_NUMBER = re.compile(r"(19|20)([,.'\s]?)[0-9]{3}\2[0-9]{3}([.,]0+)?")
_DIGITS = re.compile("([0-9]{1,4})([-/.])([0-9]{1,2})\\2([0-9]{1,4})")


@dataclass(frozen=True, slots=True)
class Written:
    """The readings of one cell."""

    by_order: dict[str, datetime]
    """Local time under each order that gives a real date."""
    offset: timedelta = timedelta()


def _day(order: str, fields: Sequence[str], clock: timedelta) -> datetime | None:
    year, month = fields[order.index("y")], fields[order.index("m")]
    day = fields[order.index("d")] if "d" in order else "1"
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
        return None
    if month.isdigit() and len(month) > 2:
        return None
    full = int(year)
    if len(year) == 2:
        full += 2000 if 2000 + full <= date.today().year + 1 else 1900
    try:
        found = datetime(full, int(month) if month.isdigit() else month_of(month) or 0, int(day))
    except (ValueError, OverflowError):
        return None
    return found + clock if 1600 <= full <= 2400 else None


def _split_clock(text: str) -> tuple[str, timedelta, timedelta]:
    """The text without its time of day, that time, and its offset from UTC."""
    if not (found := _TIME.search(text)):
        return text, timedelta(), timedelta()
    hour, minute, second, half, sign, offset_hours, offset_minutes = found.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "p")
    seconds = float(second.replace(",", "."))
    if hours > 24 or int(minute) > 59 or seconds >= 61:
        return "", timedelta(), timedelta()
    offset = timedelta(hours=int(offset_hours), minutes=int(offset_minutes))
    rest = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,")
    clock = timedelta(hours=hours, minutes=int(minute), seconds=seconds)
    return rest, clock, -offset if sign == "-" else offset


def _arrangements(text: str) -> list[tuple[str, list[str]]]:
    """Each order that the text's shape allows, with its fields."""
    if re.fullmatch("[0-9]{8}", text):
        year_last = [text[:2], text[2:4], text[4:]]
        if text.startswith(("18", "19", "20")) and text[4:6] <= "12":
            return [("ymd", [text[:4], text[4:6], text[6:]])]
        return [("dmy", year_last), ("mdy", year_last)]
    if period := re.fullmatch("([0-9]{4})(?:-?q([1-4])|m?([0-9]{2}))", text):
        return [("ym", [period[1], period[3] or str(3 * int(period[2]) - 2)])]
    if re.search(r"[^\w ,./'()-]|^[-(]|^[0-9]+[.,' ][0-9]+$|,[0-9]{3}\b", text):
        return []
    words = re.findall(r"[0-9]+|[^\W\d]+", text.replace("_", "-"))
    # "Mar" is also Tuesday, which comes before the month.
    name = next((word for word in reversed(words) if month_of(word)), None)
    fields = [word for word in words if word.isdigit() or word is name]
    if not all(word in fields or is_date_filler(word) for word in words):
        return []
    if len(fields) == 2:
        known = name or any(len(field) == 4 for field in fields)
        return [("ym" if len(fields[0]) == 4 else "my", fields)] if known else []
    return [(order, fields) for order in ORDERS] if len(fields) == 3 else []


@lru_cache(maxsize=4096)
def parse(text: str) -> Written | None:
    """A date with its year, month and day written out."""
    if usual := _DIGITS.fullmatch(text):
        clock = offset = timedelta()
        fields = list(usual.group(1, 3, 4))
        shapes = [(order, fields) for order in ORDERS]
    else:
        text, clock, offset = _split_clock(fold(text))
        shapes = _arrangements(text)
    by_order = {order: day for order, fields in shapes if (day := _day(order, fields, clock))}
    return Written(by_order, offset) if by_order else None


def is_written_date(text: str) -> bool:
    """Digits alone count only as YYYYMMDD, since the rest could be a volume."""
    if _COMPACT_STAMP.fullmatch(text) and not text.isdigit():
        return True
    found = parse(text) if 4 < len(text) < 60 else None
    return found is not None and (not text.strip().isdigit() or "ymd" in found.by_order)


def is_count(text: str) -> bool:
    """Whether it could be a spreadsheet's day number, a Unix time or a period's number."""
    return bool(re.fullmatch(r"[0-9]{1,19}(\.0*)?|[0-9]{5}[.,][0-9]+", text))


def _from_counts(texts: list[str], log: Log) -> Array | None:
    """The times of a column of plain numbers, unless they are dates such as 20240131."""
    if not all(map(is_count, texts)):
        return None
    counts = np.array([float(text.replace(",", ".")) for text in texts])
    low, high = counts.min(), counts.max()
    if low >= 160001 and high < 1e8:
        return None
    seconds = None
    if low >= 10_000 and high < 80_000:
        kind, seconds = "spreadsheet day numbers", np.round((counts - 25569) * 86400)
    elif high >= 1e8:
        per_second = next((unit for unit in (1.0, 1e3, 1e6) if high < 5e9 * unit), 1e9)
        kind, seconds = "Unix times, in UTC", counts / per_second
    log.notes.append(f"dates are {'period numbers' if seconds is None else kind}")
    if seconds is None:
        return counts.astype(np.int64)
    return np.asarray(np.round(seconds * 1e6).astype(np.int64), "M8[us]")


def _spell_clocks(texts: list[str]) -> list[str]:
    """Puts the colons into times of day such as 93000, in a column of their own or after a date."""
    joined = [_JOINED_CLOCK.fullmatch(text) or _COMPACT_STAMP.fullmatch(text) for text in texts]
    pairs = [found.groups() for found in joined if found]
    if len(pairs) < len(texts):
        return texts
    width = 4 if all(len(clock) <= 4 for _, clock in pairs) else 6
    clocks = [clock.zfill(width).ljust(6, "0") for _, clock in pairs]
    return [f"{day} {x[:2]}:{x[2:4]}:{x[4:]}" for (day, _), x in zip(pairs, clocks, strict=True)]


def _spell_days(texts: list[str], given: str | None) -> tuple[list[str], str | None]:
    """Parts days such as 240314, unless all are months such as 202403. Gives the order to use.

    Digits without separators start with the year, unless another order packs the days closer.
    """
    if not all(re.fullmatch("[0-9]{6}( .+)?", text) for text in texts):
        return texts, given
    if all(re.fullmatch("(1[6-9]|20)[0-9]{2}(0[1-9]|1[0-2])", text) for text in texts):
        return texts, given
    parted = [f"{text[:2]}-{text[2:4]}-{text[4:]}" for text in texts]
    readings = [found.by_order if (found := parse(text)) else {} for text in parted]
    spans = {
        order: np.ptp([reading[order].toordinal() for reading in readings])
        for order in ORDERS
        if all(order in reading for reading in readings)
    }
    return parted, given or (
        "ymd" if spans.get("ymd", np.inf) == min([1e9, *spans.values()]) else None
    )


def _by_pattern(pattern: str) -> Callable[[str], Written | None]:
    def read(text: str) -> Written | None:
        try:
            found = datetime.strptime(text, pattern)
        except (ValueError, re.error):
            return None
        return Written({pattern: found.replace(tzinfo=None)}, found.utcoffset() or timedelta())

    return read


def _settles_itself(text: str) -> bool:
    """A month's name or a leading year fixes one cell's order, and says nothing of the others."""
    return bool(_YEAR_FIRST.match(text)) or any(map(month_of, _WORD.findall(fold(text))))


def _choose_order(cells: list[tuple[int, str, Written]]) -> str | None:
    """The order of the cells that have more than one reading."""
    numeric = [x for x in cells if x[2].by_order.keys() & ORDERS.keys()]
    telling = [x for x in numeric if len(x[2].by_order) > 1 or not _settles_itself(x[1])]
    orders, proof = list(ORDERS), cells[0]
    for cell in telling:
        left = [order for order in orders if order in cell[2].by_order]
        if not left:
            raise at(
                cell[0],
                f"{shown(cell[1])} is not {ORDERS[orders[0]]}, as {shown(proof[1])} in row "
                f"{proof[0]} is; correct the file, or give the order with --date-format",
            )
        orders, proof = left, proof if left == orders else cell
    if not telling:
        return None
    if "ymd" in orders and len(orders) > 1:
        # With two-digit years, taking the day for the year scatters the rows over decades.
        span = {x: np.ptp([cell[2].by_order[x].toordinal() for cell in telling]) for x in orders}
        dense = [x for x in orders if span[x] <= 3 * min(span.values())]
        if dense == ["ymd"] or "ymd" not in dense:
            orders = [x for x in orders if (x == "ymd") == (dense == ["ymd"])]
    for row, text, written in telling:
        if len({written.by_order[order] for order in orders}) > 1:
            readings = " or ".join(f"{written.by_order[order]:%d %b %Y}" for order in orders)
            options = " or ".join(f"--date-format {order}" for order in orders)
            raise at(row, f"{shown(text)} may be {readings}; settle it with {options}")
    return orders[0]


def _from_words(texts: list[str], rows: list[int], given: str | None, log: Log) -> Array:
    read = parse if given in (None, *ORDERS) else _by_pattern(str(given))
    cells = []
    for row, text in zip(rows, texts, strict=True):
        written = read(text)
        if written and given and given not in written.by_order:
            written = written if len(written.by_order) == 1 and _settles_itself(text) else None
        if not written:
            fix = f"it does not fit --date-format {given}" if given else "--date-format can help"
            raise at(row, f"{shown(text)} is not a date; {fix}")
        cells.append((row, text, written))
    order = given or _choose_order(cells)
    local = [x.by_order.get(order or "") or next(iter(x.by_order.values())) for _, _, x in cells]
    name = order if order in cells[0][2].by_order else next(iter(cells[0][2].by_order))
    name = {**ORDERS, "ym": "year/month", "my": "month/year"}.get(name, name)
    log.notes.append(f"dates are {name}: {shown(texts[0])} is {local[0]:%d %b %Y}")
    times = np.array(local, "M8[us]")
    return (
        times if _is_daily(times) else times - np.array([x.offset for _, _, x in cells], "m8[us]")
    )


def _is_daily(times: Array) -> bool:
    """Whether all share one time of day, or each has a day to itself."""
    days = times.astype("M8[D]")
    return len(np.unique(times - days)) == 1 or len(np.unique(days)) == len(times)


def read(texts: list[str], rows: list[int], given: str | None, log: Log) -> Array:
    """The time of each distinct text, which `rows` locates: days, microseconds or period numbers.

    Times of day are kept only where some day has several.
    """
    if given and given not in ORDERS and "%" not in given:
        raise PriceFileError(
            f"--date-format is {given!r}; it must be dmy, mdy, ymd or a pattern such as %d.%m.%Y"
        )
    if given in (None, *ORDERS):
        # A spreadsheet has taken 20240131 for a number.
        if all(map(_AS_NUMBER.fullmatch, texts)):
            texts = [re.sub("[^0-9]", "", text)[:8] for text in texts]
        texts, given = _spell_days(_spell_clocks(texts), given)
    elif CLOCK_JOIN in texts[0] and CLOCK_JOIN not in str(given):
        texts, given = _spell_clocks(texts), f"{str(given).split(' %H')[0]} %H:%M:%S"
    times = None if given else _from_counts(texts, log)
    if times is None:
        times = _from_words(texts, rows, given, log)
    return times.astype("M8[D]") if times.dtype.kind == "M" and _is_daily(times) else times
