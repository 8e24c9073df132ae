"""Comparing the output that a page shows with what its example printed."""

import re
from decimal import Decimal

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


def _words(text: str) -> list[str]:
    """Spacing and the lines of a table do not count."""
    return re.findall(rf"\.\.\.|{_NUMBER}|\w+|[^\s|\u2500-\u257f]", text)


def _same(shown: str, printed: str) -> bool:
    if not (re.fullmatch(_NUMBER, shown) and re.fullmatch(_NUMBER, printed)):
        return shown == printed
    last_place = Decimal(10) ** int(Decimal(shown).as_tuple().exponent)
    return abs(Decimal(shown) - Decimal(printed)) <= last_place / 2


def agrees(shown: str, printed: str) -> bool:
    """A page may round numbers, and may end with `...` in place of the rest."""
    wanted, found = _words(shown), _words(printed)
    if wanted[-1:] == ["..."]:
        wanted, found = wanted[:-1], found[: len(wanted) - 1]
    return 0 < len(wanted) == len(found) and all(map(_same, wanted, found))
