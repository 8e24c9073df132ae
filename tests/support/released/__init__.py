"""What a release promises in SQL, C++, Python, the command and Rust. See docs/stability.md.

Each interface describes itself as lines, by its public behaviour alone. A frozen line is kept if
some line of today starts with it, so a list that may grow at its end is left open.
"""

from bisect import bisect_left
from collections.abc import Iterable
from pathlib import Path

from support.native import ROOT

FROZEN = ROOT / "tests" / "abi"


def open_list(title: str, items: Iterable[object]) -> str:
    return title + ":" + "".join(f" {item}," for item in items)


def lost(frozen: Iterable[str], today: Iterable[str]) -> list[str]:
    ordered = [*sorted(today), chr(0x10FFFF)]
    return sorted(x for x in frozen if not ordered[bisect_left(ordered, x)].startswith(x))


def read(baseline: Path) -> list[str]:
    return baseline.read_text("utf-8").splitlines()


def freeze(baseline: Path, today: set[str]) -> None:
    if untrue := sorted(line for line in today if " lacks the defaults " in line):
        raise SystemExit("\n  ".join([f"error: a list for {baseline.name} is wrong:", *untrue]))
    if baseline.exists() and (missing := lost(read(baseline), today)):
        raise SystemExit("\n  ".join([f"error: {baseline.name} would lose:", *missing]))
    baseline.write_text("".join(f"{line}\n" for line in sorted(today)), "utf-8")
