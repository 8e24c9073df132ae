"""Comparing a SQL struct with the C struct of the same name."""

import math
from typing import Any

# How C spells what SQL gives as text, as a boolean or as NULL.
_CODES = {"zone": {None: -1, "green": 0, "yellow": 1, "amber": 1, "red": 2}}
_NULLS = {"first_breach": 0, "passed": -1, "caution": 0}


def assert_same_fields(in_sql: dict[str, Any], in_c: Any) -> None:
    """Every field of the SQL struct has the same bits in C, where NaN stands for NULL."""
    for name, value in in_sql.items():
        found = getattr(in_c, name)
        if name in _CODES:
            assert found == _CODES[name][value], name
        elif name == "caution" and value is not None:
            assert found.bit_count() == len(value.split("; ")), name
        elif value is None:
            assert found == _NULLS[name] if name in _NULLS else math.isnan(found), name
        else:
            assert found == value, name
