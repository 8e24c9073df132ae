"""Warnings, and the library's cautions as warnings."""

import warnings
from contextvars import ContextVar
from pathlib import Path

from librisk._base.calls import invoke
from librisk.errors import CautionWarning

SUBJECT = ContextVar("SUBJECT", default="")
"""What a caution starts with: the column of a frame that is being worked on."""


def warn(warning: Warning) -> None:
    """Warns at the first caller outside the package."""
    import inspect

    package, frame, level = str(Path(__file__).parent.parent), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def caution(flags: int) -> str | None:
    """Warns of the C library's cautions, and gives their text as SQL does."""
    raised = (1 << bit for bit in range(flags.bit_length()) if flags >> bit & 1)
    text = "; ".join(invoke("risk_caution_text", flag) for flag in raised)
    if text:
        warn(CautionWarning(SUBJECT.get() + text))
    return text or None
