"""Numbers as people write them. One decimal mark holds for a whole file."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from librisk._reader.settings import Settings, at, shown
from librisk._reader.words import CURRENCIES, MISSING, fold

PLAIN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?"
"""What DuckDB's own cast reads, when the decimal mark is a point."""

_CURRENCY = re.compile(
    rf"[a-z]{{0,2}}[$¢-¥₠-₿฿]|(?<![^\W\d])({'|'.join(CURRENCIES)})(?![^\W\d])\.?"
)
_PARTS = re.compile(r"([+-]?) *([.,]?[0-9][0-9.,' ]*?) *(?:e([+-]?[0-9]{1,3}))? *(%?)")
_SIGNS = str.maketrans("−–’`", "--''")
_GROUPED = {
    # Groups of three, or India's groups of two.
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])(?:[0-9]{{2,3}}\2)*[0-9]{{3}})"
        rf"(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True, slots=True)
class Number:
    """The readings of one cell."""

    by_mark: dict[str, str]
    """Its plain digits under each decimal mark that fits."""
    exponent: int
    percent: bool

    def value(self, mark: str, percent: bool) -> float:
        """Moves the decimal point in the text, so that 0.38% has the bits of 0.0038."""
        return float(f"{self.by_mark[mark]}e{self.exponent - 2 * (percent or self.percent)}")

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.by_mark.values())) > 1


def parse(text: str) -> Number | None:
    text = _CURRENCY.sub("", fold(unicodedata.normalize("NFKC", text))).translate(_SIGNS).strip()
    if negative := re.fullmatch(r"\((.*)\)|(.*[0-9])-", text):
        text = f"-{(negative[1] or negative[2] or '').strip()}"
    if not (parts := _PARTS.fullmatch(text)):
        return None
    sign, digits, exponent, percent = parts.groups()
    by_mark = {}
    for mark, pattern in _GROUPED.items():
        if grouped := pattern.fullmatch(digits):
            by_mark[mark] = f"{sign}{re.sub('[^0-9]', '', grouped[1])}.{grouped[3] or ''}"
    return Number(by_mark, int(exponent or 0), bool(percent)) if by_mark else None


def is_number(text: str) -> bool:
    return parse(text) is not None


def rough(texts: list[str]) -> list[float]:
    """A look at a column before the file's decimal mark is known. What is no number is NaN."""
    found = list(map(parse, texts))
    mark = "." if all("." in number.by_mark for number in found if number) else ","
    return [x.value(mark, False) if x and mark in x.by_mark else float("nan") for x in found]


def is_missing(text: str, settings: Settings) -> bool:
    return fold(text) in MISSING or text in settings.missing


Example = tuple[int, str, Number]


def _proofs(examples: Iterable[Example]) -> dict[str, Example]:
    """The first cell that only a point fits, and the first that only a comma fits."""
    found: dict[str, Example] = {}
    for example in examples:
        if len(example[2].by_mark) == 1:
            found.setdefault(next(iter(example[2].by_mark)), example)
    return found


def decimal_mark(
    examples: list[Example], neighbours: Iterable[Example], separator: str | None, kind: str
) -> str:
    """Decides by the values, then by the file's other columns, and never guesses where it counts.

    `examples` has each kind of value in the chosen columns, in the order of the rows. `kind`
    is "prices", "money" or anything else.
    """
    proofs = _proofs(examples)
    if len(proofs) == 2:
        (row, text, _), (other_row, other, _) = proofs[","], proofs["."]
        raise at(
            row,
            f"{shown(text)} has a decimal comma, but {shown(other)} in row {other_row} has a "
            "decimal point; correct the file, or name the wrong value with --missing",
        )
    unclear = next((example for example in examples if example[2].is_ambiguous), None)
    if unclear and not proofs:
        proofs = _proofs(neighbours)
    if len(proofs) == 1 or not unclear:
        return next(iter(proofs), ".")
    row, text, _ = unclear
    # Between commas, a point is a decimal point, and money has no three decimals.
    if separator == "," and ("." in text or kind == "money"):
        return "."
    # If every price is read a thousand times too large, the returns are still right.
    if kind == "prices" and all(number.is_ambiguous for _, _, number in examples):
        marks = {"," if "," in text else "." for _, text, _ in examples}
        if len(marks) == 1:
            return "." if separator == "," else marks.pop()
    raise at(
        row,
        f"the mark in {shown(text)} may part thousands or decimals; "
        "settle it with --decimal point or --decimal comma",
    )
