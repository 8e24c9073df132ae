"""Runs the command on damaged files: `python -m fuzz.files FIRST_SEED COUNT`.

Each run must end with a result, or with one line and status 1.
"""

import contextlib
import io
import json
import random
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

from librisk._command.main import main

DAYS = [f"2024-01-{day}" for day in range(13, 25)]
MOVES = [0.4, -1.5, 2.25, 0.0, -0.75, 1.0, -3.5, 0.5, 1.75, -0.25, 2.0, -1.0]
SCRAPS = [
    *("", " ", "0", "-1", "1e308", "-1e308", "1e-320", "nan", "inf", "5%", "(3)", "1,5", "1.234"),
    *("Date", "2024-01-13", "240113", "13/01/24", "9:30", "Total", "cash", "A", "B", "C", "short"),
    *("High", "Low", "Adj High", "Adj Close"),
    *("VaR", "ES 97.5%", "PnL", "Close", "Return", "Desk", "Scenario", "confidence", "Quantity"),
    *('"', "'", "[1;2;3]", "[]", "{}", "$1", "é日", "\t", ";", "\n", "9" * 400),
]


def _table(header: str, row: str) -> str:
    rows = (row.format(d=day, x=x, p=50 + x) for day, x in zip(DAYS, MOVES, strict=True))
    return "\n".join([header, *rows])


PRICES = _table("Date,A,B", "{d},{p},7{p}")
HELD = "prices.csv --window 4 --method historical --weights"
RANGED = "backtest --true-range --window 4 --method historical --method garch"
SAMPLES = [
    ("risk", _table("A,,,B,\nDate,Close,,Date,Close", "{d},{p},,{d},1{p}")),
    ("risk", _table("PERMNO,date,PRC,RET", "1,{d},{p},{x}e-2\n2,{d},1{p},{x}e-2")),
    ("risk --levels rise", PRICES),
    ("risk", _table("", "{d},00:00,50,60,40,{p},9")),
    (RANGED, _table("Date,High,Low,Close,Adj Close", "{d},60,40,{p},{p}e-1")),
    (RANGED, _table("Date,Symbol,High,Low,Close,Return", "{d},A,60,40,{p},{x}\n{d},B,9,7,8,0")),
    (RANGED, _table("A,,,,B,\nDate,High,Low,Close,Date,Close", "{d},60,40,{p},{d},1{p}")),
    ("validate", _table("Date,Desk,APL,HPL,RTPL,VaR99,VaR975,ES", "{d},A,{x},{x},{p},3,1,2")),
    ("validate --var-for next-day", _table(",A,A,B,B\nDate,PnL,VaR,PnL,VaR", "{d},{x},1,{x},-2")),
    ("validate", _table("Date,Measure,Value,Confidence", "{d},PnL,{x},.99\n{d},VaR,1,.99")),
    (f"risk {HELD}", "Symbol,Side,Quantity,Value\nA,long,5,250\nB,short,1,750\nCash,long,9,9"),
    (f"backtest {HELD}", _table("Date,Symbol,Shares", "{d},A,{x}\n{d},B,2")),
    (f"backtest --missing-data fill {HELD}", _table("Date,A,B", "{d},{x},0.5")),
    ("drilldown", _table("Desk,Book,Trade,s1,s2,s3", "A,{x},T{d},{x},-1,{p}")),
    ("drilldown", _table("Desk,PnL", "{x}a,{x};-1;{p}")),
    ("drilldown", _table("Book,Scenario,PnL", "A,{d},{x}\nB,{d},{p}")),
]


def damaged(text: str, rng: random.Random) -> str:
    rows = [line.split(",") for line in text.split("\n")]
    for _ in range(rng.choice((1, 1, 2, 4))):
        place = rng.choice((0, len(rows) - 1, rng.randrange(len(rows))))
        column, scrap, kind = rng.randrange(len(rows[place]) or 1), rng.choice(SCRAPS), rng.random()
        if kind < 0.4:
            rows[place][column : column + 1] = [scrap]
        elif kind < 0.55:
            rows[1:] = [[*row[:column], scrap, *row[column + 1 :]] for row in rows[1:]]
        elif kind < 0.65:
            rows = [row[:column] + row[column + 1 :] for row in rows]
        elif kind < 0.75:
            rows = [[*row, *row[column : column + 1]] for row in rows]
        elif kind < 0.85:
            rows.insert(rng.randrange(len(rows)), list(rows[place]))
        else:
            rows = rng.choice((rows[: place + 1], rows[place:]))
    return "\n".join(",".join(row) for row in rows)


def run(seed: int) -> int:
    """Gives the exit status."""
    command, text = SAMPLES[seed % len(SAMPLES)]
    text, out, err = damaged(text, random.Random(seed)), io.StringIO(), io.StringIO()
    with (
        TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(action="error"),
    ):
        Path("prices.csv").write_text(PRICES)
        Path("a.csv").write_text(text, "utf-8")
        try:
            status = main([*command.split(), "a.csv", "--format", "json"])
            assert json.loads(out.getvalue()) if status == 0 else err.getvalue().count("\n") == 1
            assert "Binder Error" not in err.getvalue()
        except Exception as error:
            error.add_note(f"seed {seed}: librisk {command} a.csv\n{text[:1000]}\n{err.getvalue()}")
            raise
    return status


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    refused = sum(map(run, range(first, first + count)))
    print(f"{count - refused} files gave a result, and {refused} a reason")
