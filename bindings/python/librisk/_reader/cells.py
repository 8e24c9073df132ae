"""Any supported file as the DuckDB table `cells(row, cells VARCHAR[])`.

Rows count from 1, as a spreadsheet shows them. Nothing from the file is ever part of a query.
"""

import csv
import gzip
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from librisk._reader import text
from librisk._reader.dates import is_written_date
from librisk._reader.numbers import is_number
from librisk._reader.settings import Log, Settings, at, listed, shown
from librisk.errors import PriceFileError

MAX_COLUMNS = 100_000
QUIET = "SET enable_progress_bar = false; SET TimeZone = 'UTC'"
_SAMPLE_ROWS = 200
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_BLANKS = " \t\u00a0\u202f\u200b\u3000"

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Cells:
    """The table, and what its origin says about its numbers."""

    db: Any
    separator: str | None
    """None for a file whose numbers were stored as numbers."""

    def query(self, sql: str, **parameters: Any) -> list[Any]:
        return list(self.db.execute(sql, parameters).fetchall())

    def rows(self, condition: str, **parameters: Any) -> list[Row]:
        return self.query(f"FROM cells WHERE {condition} ORDER BY row", **parameters)


def _unpack(data: bytes) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            return gzip.decompress(data)
        if data.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [x for x in archive.namelist() if not re.match("__MACOSX|.*/$", x)]
            if len(names) == 1:
                return archive.read(names[0])
            if not {"[Content_Types].xml", "mimetype"} & set(names):
                raise PriceFileError(f"the archive holds {listed(names)}; unpack it")
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise PriceFileError(f"the file is damaged: {error}") from None
    return data


def _extent(rows: list[list[Any]]) -> tuple[int, int]:
    """How many of a sheet's first rows have a date beside a number, and how many a number."""
    dated = numeric = 0
    for row in rows[:_SAMPLE_ROWS]:
        texts = [str(cell) for cell in row[:50] if cell != ""]
        if any(map(is_number, texts)):
            numeric, dated = numeric + 1, dated + any(map(is_written_date, texts))
    return dated, numeric


def _only_table(sheets: dict[str, list[list[Any]]], log: Log) -> str:
    """The one sheet with data. A cover or a summary has a few numbers too, but no run of them."""
    extents = {name: _extent(rows) for name, rows in sheets.items()}
    tables = [name for name, (dated, numeric) in extents.items() if dated > 2 or numeric >= 20]
    tables = tables or [name for name, (_, numeric) in extents.items() if numeric > 1]
    if len(tables) > 1:
        raise PriceFileError(f"the sheets {listed(tables)} all hold data; choose one with --sheet")
    name = tables[0] if tables else max(sheets, key=lambda name: extents[name])
    if others := [other for other in sheets if other != name]:
        log.notes.append(f"sheet {shown(name)}; there is no table on {listed(others)} (--sheet)")
    return name


def _sheet_as_text(data: bytes, wanted: str | None, log: Log) -> str:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if wanted in (None, name)]
        if not names:
            known = listed(book.sheet_names)
            raise PriceFileError(f"--sheet is {wanted!r}, but the sheets are {known}")
        sheets = {x: book.get_sheet_by_name(x).to_python(skip_empty_area=False) for x in names}
    except CalamineError as error:
        raise PriceFileError(f"the spreadsheet is damaged or protected: {error}") from None
    rows = sheets[_only_table(sheets, log)]
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        [str(x).removesuffix(".0") if isinstance(x, float) else x for x in row] for row in rows
    )
    return out.getvalue()


def _load_text(cells: Cells, content: str, separator: str, file: Path) -> None:
    mark = re.escape(separator)
    # DuckDB would drop empty lines, and with them the row numbers.
    lines = [
        line or separator for line in re.sub(f'{mark} +"', f'{separator}"', content).split("\n")
    ]
    width = 1 + max(line.count(separator) for line in lines)
    if width > MAX_COLUMNS:
        raise PriceFileError(f"the file has {width} columns; at most {MAX_COLUMNS} are read")
    file.write_text("\n".join(lines), "utf-8", newline="\n")
    line_count, longest = len(lines), max(map(len, lines))
    del lines
    cells.query(
        """CREATE TABLE cells AS
        WITH lines AS (
        SELECT list_value(*COLUMNS(*)) AS padded
        FROM read_csv($file, auto_detect = false, header = false, delim = $separator, quote = '"',
                      escape = '"', columns = $columns, null_padding = true, nullstr = chr(1),
                      strict_mode = false, parallel = false, max_line_size = $size))
        SELECT row_number() OVER () AS row,
               [trim(x, $blanks) FOR x IN padded IF x IS NOT NULL] AS cells FROM lines""",
        file=str(file),
        separator=separator,
        columns={f"c{index}": "VARCHAR" for index in range(width)},
        blanks=_BLANKS,
        size=max(2_000_000, 8 * longest),
    )
    if cells.query("SELECT count(*) FROM cells")[0][0] < line_count:
        # A cell may span lines, but not lines that look like rows of data.
        swallowed = f"\n[^\n]*(\\d{mark}|{mark}[ $+-]*\\d)"
        condition = "list_bool_or([regexp_matches(x, $swallowed) FOR x IN cells])"
        for row, _ in cells.rows(condition, swallowed=swallowed):
            raise at(row, "a quotation mark is not closed, so it swallows the rows below")


def _load_parquet(cells: Cells, file: Path) -> None:
    names = [x[0] for x in cells.query("DESCRIBE FROM read_parquet($file)", file=str(file))]
    cells.query(
        """CREATE TABLE cells AS
        SELECT 0::BIGINT AS row, $names::VARCHAR[] AS cells
        UNION ALL
        SELECT row_number() OVER (), list_value(*COLUMNS(*))
        FROM (SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM read_parquet($file))""",
        file=str(file),
        names=["" if name.startswith("__index_level_") else name for name in names],
    )


def load(db: Any, data: bytes, settings: Settings, log: Log, has_lists: bool = False) -> Cells:
    """Goes by the content, since downloads often have the wrong extension."""
    data = _unpack(data)
    # DuckDB reads a copy, whose name cannot be a pattern or an address.
    with tempfile.TemporaryDirectory() as folder:
        file, cells = Path(folder, "table"), Cells(db, None)
        if data.startswith(b"PAR1"):
            file.write_bytes(data)
            _load_parquet(cells, file)
        elif data.startswith((b"PK\3\4", _OLD_EXCEL)):
            _load_text(cells, _sheet_as_text(data, settings.sheet, log).rstrip("\n"), "\t", file)
        else:
            content = text.decode(data, settings.encoding, log)
            if not content.strip():
                raise PriceFileError("the file is empty")
            content, separator = text.separate(content, has_lists)
            cells = Cells(db, separator)
            _load_text(cells, content, separator, file)
    return cells


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """An error inside it names the file."""
    import duckdb

    try:
        yield
    except PriceFileError as error:
        raise PriceFileError(f"{path}: {error}") from None
    except duckdb.Error as error:
        raise PriceFileError(f"{path}: unreadable: {str(error).splitlines()[0]}") from error


@contextmanager
def workspace(path: str | os.PathLike[str]) -> Iterator[Any]:
    """A database to read one file in."""
    import duckdb

    with naming(path), duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        db.execute(QUIET)
        yield db


def stem_of(path: str | os.PathLike[str]) -> str:
    """The file's name without its extensions, for a series that the file does not name."""
    name = os.fsencode(Path(path).name).decode(errors="replace")
    return re.sub(r"(?<=.)(\.[a-z]+)?(\.gz|\.zip)?$", "", name, flags=re.IGNORECASE)
