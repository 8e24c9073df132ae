"""Forecasts that are kept up to date, one return at a time."""

import threading
from typing import Any, Self

import numpy as np

from librisk._api.volatility import GarchFit
from librisk._base import Array, Method, Values, call, invoke, measured
from librisk._base.stored import Stored
from librisk._results import Forecast, StreamSummary

__all__ = ["Stream", "StreamSummary"]


class Stream(Stored):
    """The latest `window` returns, and the forecast from them. Threads may share it."""

    _save, _load = "risk_stream_save", "risk_stream_load"

    def __init__(
        self, window: int, confidence: float = 0.95, method: str | Method = "historical"
    ) -> None:
        self._pointer = call("risk_stream_new", window, confidence, method)
        self._lock = threading.Lock()

    @classmethod
    def _adopt(cls, pointer: Any) -> Self:
        stream = super()._adopt(pointer)
        stream._lock = threading.Lock()
        return stream

    def push(self, ret: float, measure: float | None = None) -> None:
        """Appends a return.

        A NaN or an infinity raises NotFiniteError, and changes nothing. A `measure` of NaN or 0
        is no reading.
        """
        with self._lock:
            if measure is None:
                invoke("risk_stream_push", self, ret)
            else:
                invoke("risk_stream_push_with", self, ret, measure)

    def push_many(self, returns: Values, measure: Values | None = None) -> None:
        """Appends all of `returns` that are not missing, or none if one is refused."""
        values, readings, _ = measured(returns, measure)
        with self._lock:
            invoke("risk_stream_push_many_with", self, values, readings, len(values))

    def forecast(self) -> Forecast:
        """VaR, ES and volatility for the coming period."""
        with self._lock:
            return Forecast._of(call("risk_stream_forecast", self))

    def refit(self) -> None:
        """Fits a volatility model to the window.

        A failure changes nothing.
        """
        with self._lock:
            invoke("risk_stream_refit", self)

    def set_model(self, model: GarchFit) -> None:
        """Takes the parameters of a `garch_fit` of this stream's method."""
        with self._lock:
            invoke("risk_stream_set_model", self, model)

    def returns(self) -> Array:
        """A copy of the window, oldest first."""
        with self._lock:
            held = np.empty(call("risk_stream_summary", self)["observations"])
            call("risk_stream_returns", self, held, len(held))
        return held

    def measure(self) -> Array | None:
        """A copy of the window's readings, oldest first, if the stream has a measure."""
        with self._lock:
            held = np.empty(call("risk_stream_summary", self)["observations"])
            return held if call("risk_stream_measure", self, held, len(held)) else None

    @property
    def summary(self) -> StreamSummary:
        """A stream's settings, and how many returns it has seen."""
        with self._lock:
            return StreamSummary._of(call("risk_stream_summary", self))

    def to_bytes(self) -> bytes:
        """The bytes that `from_bytes`, SQL and C can all read."""
        with self._lock:
            return super().to_bytes()

    def __repr__(self) -> str:
        return "Stream\n" + repr(self.summary).partition("\n")[2]
