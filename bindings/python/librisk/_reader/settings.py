"""What the user may settle about a file, and how the reader speaks of it."""

from dataclasses import dataclass, field

from librisk.errors import PriceFileError


@dataclass(frozen=True)
class Settings:
    """The keywords of `read_prices`."""

    columns: tuple[str, ...] = ()
    returns: bool = False
    unit: str | None = None
    date_column: str | None = None
    symbol_column: str | None = None
    date_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    duplicates: str | None = None
    skip_nonpositive: bool = False
    levels: str | None = None
    true_range: bool = False
    high_column: str | None = None
    low_column: str | None = None

    @property
    def are_prices(self) -> bool:
        """Unless the file's header says otherwise."""
        return not (self.returns or self.unit or self.levels)


@dataclass
class Log:
    """What was decided about one file."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """What is readable but suspect."""

    def skipped(self, count: int, first_row: int, why: str, what: str = "row") -> None:
        where = f"row {first_row}" if count == 1 else f"first in row {first_row}"
        self.notes.append(f"skipped {count} {what}{'' if count == 1 else 's'}: {why} ({where})")


@dataclass(frozen=True)
class Source:
    """A file that was read, and what was said of it."""

    path: str
    notes: list[str]
    doubts: list[str]
    sha256: str


def shown(text: str) -> str:
    """Text from the file, quoted, on one short line."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def listed(texts: list[str]) -> str:
    more = f" and {len(texts) - 8} more" if len(texts) > 8 else ""
    return ", ".join(map(shown, texts[:8])) + more


def at(row: int, problem: str) -> PriceFileError:
    return PriceFileError(f"row {row}: {problem}")
