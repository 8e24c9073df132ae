"""From the bytes of a text file to its characters and its separator."""

import codecs
import csv
import re
import unicodedata

from librisk._reader.dates import is_written_date
from librisk._reader.numbers import is_number
from librisk._reader.settings import Log, at, shown
from librisk._reader.words import role_of
from librisk.errors import PriceFileError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1254, 1253, 932, 936, 949, 950, 850)]
# A comma is last, since it is also part of numbers and dates.
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 100


def _code_page(data: bytes, log: Log) -> str:
    """The one under which most words are known headers and most cells are numbers."""
    head = b"\n".join(data[:65536].splitlines()[:_SAMPLE_LINES])

    def score(encoding: str) -> int:
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            return -1
        cells = re.split(r'[\t;|,"\n]', head.decode(encoding, "replace"))
        return sum(bool(role_of(cell)) or is_number(cell) for cell in cells if not cell.isascii())

    best = max(_CODE_PAGES, key=score)
    text = data.decode(best, "replace")
    # Western words seldom have three accents in a row. Other scripts, misread, have little else.
    if not score(best) and (odd := re.search(r"[^\0-\x7f]\S?[^\0-\x7f]\S?[^\0-\x7f]+", text)):
        row = text.count("\n", 0, odd.start()) + 1
        log.doubts.append(
            f"row {row}: not UTF-8, and as {best} it has {shown(odd[0])}; if that is garbled, "
            "name the code page with --encoding, such as cp1251, shift_jis, gbk or cp949"
        )
    else:
        log.notes.append(f"not UTF-8, so read as {best}; --encoding names another")
    return best


def _encoding(data: bytes, log: Log) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if 2 * max(even.count(0), odd.count(0)) > len(even):
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        foreign = re.findall("[^\0-\x7f]", data[:1_000_000].decode(errors="replace"))
        if 4 * foreign.count("\ufffd") < len(foreign):
            return "utf-8"  # With a stray byte, which the caller locates.
        return _code_page(data, log)
    return "utf-8"


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    encoding = encoding or _encoding(data, log)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise PriceFileError(f"--encoding is {encoding!r}, which Python does not know") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise at(row, f"this is not {encoding} text; name its encoding with --encoding") from None
    text = unicodedata.normalize("NFC", text)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\n\0\x1a")
    if re.search("[\0\1]", text):
        raise PriceFileError("this is not a CSV, TSV, Parquet or spreadsheet file")
    if text.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<?xml", "{", "[{")):
        raise PriceFileError("this is a web page, XML or JSON, not a table; did the download fail?")
    return text


def _evidence(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines this splits into cells that include a date, and that include a number."""
    try:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines
        ]
    except csv.Error:
        return 0, 0
    rows = [row[:20] + row[20:][-1:] for row in rows if len(row) > 1]
    return sum(any(map(is_written_date, x)) for x in rows), sum(
        any(map(is_number, x)) for x in rows
    )


def _regular(lines: list[str]) -> str | None:
    """The separator that parts the header and every row into as many cells."""
    lines = [line for line in lines if any(separator in line for separator in _SEPARATORS)]
    unquoted = [re.sub('"[^"]*"', "", line) for line in lines]
    counts = {x: {line.count(x) for line in unquoted} for x in _SEPARATORS}
    return next((x for x, found in counts.items() if len(found) == 1 and 0 not in found), None)


def separate(text: str, has_lists: bool = False) -> tuple[str, str]:
    """The text, perhaps with its spaces made into tabs, and its separator.

    Where a cell may be a list, the numbers do not show which separator is the table's.
    """
    lines = [line for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
    if lines and (declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)):
        return text, declared[1]
    if has_lists and (regular := _regular(lines)):
        return text, regular
    found = {separator: _evidence(lines, separator) for separator in _SEPARATORS}
    for kind in (0, 1):
        most = max(evidence[kind] for evidence in found.values())
        for separator, evidence in found.items():
            # One column of decimal commas has none in its header.
            lone = separator == "," and "," not in lines[0] and all(map(is_number, lines[1:]))
            if most and 2 * evidence[kind] > most and not lone:
                return text, separator
    if not all(map(is_number, lines[1:])) and any(_evidence(lines, " ")):
        spaced = re.sub(r"(?i)\b(adj) (close)", r"\1_\2", text)
        return re.sub(" +", "\t", re.sub("(?m)^ +", "", spaced)), "\t"
    return text, "," if len(lines) == 1 else "\t"
