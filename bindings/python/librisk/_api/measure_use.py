"""Whether a method takes a measure."""

from librisk._base import Method, invoke

__all__ = ["measure_use"]


def measure_use(method: str | Method) -> str:
    """Whether a method takes a measure: "never", "optional" or "needed"."""
    return str(invoke("risk_measure_use", method))
