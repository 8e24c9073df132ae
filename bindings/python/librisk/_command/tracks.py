"""Forecasts beside their outcomes, period by period: the breaches, the last year, the export."""

import csv
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import librisk
from librisk._base import Array
from librisk._command.numerals import moment
from librisk._command.output import Record, inert

BASEL_DAYS = 250
BASEL_CONFIDENCE = 0.99


def with_gaps(*columns: Array) -> list[Array]:
    """The library takes a masked value for missing, and a bare NaN for a mistake."""
    return [np.ma.masked_invalid(column) for column in columns]


@dataclass(frozen=True)
class Track:
    """A period without a VaR or an outcome is not scored. `librisk.plots` draws it."""

    index: Array
    ret: Array
    var: Array
    es: Array
    confidence: float

    @property
    def scored(self) -> Array:
        return np.isfinite(self.ret) & np.isfinite(self.var)

    @property
    def breach(self) -> Array:
        flags, scored = np.zeros(len(self.ret), bool), self.scored
        flags[scored] = librisk.breaches(self.ret[scored], self.var[scored])
        return flags

    def breaches(self) -> list[Record]:
        columns = (x[self.breach].tolist() for x in (-self.ret, self.var, self.es))
        return [
            {
                "time": moment(time),
                "loss": loss,
                "var": var,
                "es": es,
                "ratio": loss / var if var > 0 else None,
            }
            for time, loss, var, es in zip(self.index[self.breach], *columns, strict=True)
        ]

    def last_year(self) -> Record:
        """As in Basel's rules, a period that lacks a figure is an exception."""
        missing, breach = ~self.scored[-BASEL_DAYS:], self.breach[-BASEL_DAYS:]
        days, failed = len(breach), missing | breach
        found: Record = {
            "days": days,
            "exceptions": int(failed.sum()),
            "missing": int(missing.sum()),
        }
        found |= {
            "expected_breaches": days * (1 - self.confidence),
            "zone": None,
            "multiplier": None,
        }
        if days == BASEL_DAYS and self.confidence == BASEL_CONFIDENCE:
            basel = librisk.basel_backtest(*with_gaps(self.ret, self.ret, self.var))
            return found | {
                name: getattr(basel, name) for name in ("zone", "multiplier", "plus_factor")
            }
        if days == BASEL_DAYS:
            found["zone"] = librisk.var_backtest(-2.0 * failed, np.ones(days), self.confidence).zone
        return found


class Export:
    """Writes a row for each period, with every digit."""

    def __init__(self, file: Any) -> None:
        self.writer, self.has_header = csv.writer(file, lineterminator="\n"), False

    def write(
        self, labels: dict[str, str], outcome: str, track: Track, measured: Array | None = None
    ) -> None:
        """`measured` says of each forecast whether it used the true range."""
        more = {} if measured is None else {"measured": measured.astype(int)}
        if not self.has_header:
            names = ["date", "confidence", outcome, "var", "es", "breach"]
            self.writer.writerow([*labels, *names, *more])
            self.has_header = True
        texts = [inert(text) for text in labels.values()]
        columns = [np.where(np.isfinite(x), x, None) for x in (track.ret, track.var, track.es)]  # type: ignore[call-overload]
        breach = np.where(track.scored, track.breach.astype(int), None)  # type: ignore[call-overload]
        self.writer.writerows(
            [*texts, moment(time), track.confidence, *row]
            for time, *row in zip(track.index, *columns, breach, *more.values(), strict=True)
        )


def is_export(path: Path) -> bool:
    """Whether the file may be written over: it is empty, or it has our header."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.readline(200)
    return not header or bool(
        re.fullmatch(rb"symbol,\w+,date,confidence,\w+,var,es,breach(,measured)?\s*", header)
    )


@contextmanager
def exporting(path: str | None) -> Iterator[Export | None]:
    """A run that fails leaves any earlier file as it was."""
    if not path:
        yield None
        return
    draft = Path(f"{path}.{os.getpid()}.part")
    try:
        with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield Export(file)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
