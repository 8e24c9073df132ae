"""Seeded random methods and awkward series, for the tests of what must always hold."""

import random
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Choices = dict[str, list[object]]

_RULES: Choices = {"quantile": ["linear", "order", "loss"], "es": ["tail_mean", "beyond"]}
_PEAKS: Choices = {"threshold_quantile": [0.7, 0.85], "estimator": ["mle", "pwm"]}
_MODEL: Choices = {
    "p": [1, 1, 2],
    "q": [0, 1, 2],
    "dist": ["normal", "t", "skewt", "ged"],
    "mean": ["constant", "zero", "ar1"],
    "scaling": ["paths", "sqrt"],
}
_TAILS: Choices = {"tail": ["model", "historical", "evt"]}
_SAMPLING = ["plain", "antithetic", "stratified", "importance"]
# The compatibility rules, under which ES may fall below VaR, are left out.
OPTIONS: dict[str, Choices] = {
    "historical": _RULES | {"decay": [0.9, 0.999]},
    "normal": {"ddof": [0, 1]},
    "student_t": {"ddof": [0, 1], "nu": [1, 2.5, 30]},
    "cornish_fisher": {"ddof": [0, 1]},
    "evt": _PEAKS,
    "monte_carlo": {"sampling": [*_SAMPLING], "dist": ["normal", "t"], "seed": [1, 2]},
    "ewma": _TAILS | {"decay": [0.5, 0.97]},
    "garch": _MODEL | _TAILS,
    "gjr": _MODEL | _TAILS,
    "egarch": _MODEL | _TAILS,
    "aparch": _MODEL | _TAILS | {"delta": [1, 1.5]},
    "cgarch": {key: _MODEL[key] for key in ("dist", "mean", "scaling")} | _TAILS,
    "figarch": {key: _MODEL[key] for key in ("dist", "mean", "scaling")} | _TAILS | {"d": [0, 0.4]},
    "msgarch": {key: _MODEL[key] for key in ("dist", "mean", "scaling")} | _TAILS,
    "realgarch": {key: _MODEL[key] for key in ("dist", "mean", "scaling")} | _TAILS,
    "fhs": _MODEL | _RULES,
    "two_speed": _TAILS | {"power": [1, 2], "scaling": ["paths", "sqrt"]},
    "ensemble": {"version": [1, 2], "scaling": ["paths", "sqrt"]},
    "dcc": {"margin": ["garch", "gjr"], "dist": ["normal", "t"], "mean": _MODEL["mean"]},
    "copula": {"family": ["t", "gaussian", "clayton"], "threshold_quantile": [0.7, 0.95]},
    "flow": {"filter": ["none", "ewma", "garch"], "bins": [2, 6]},
}
_WITHOUT_PATHS = {"historical", "normal", "student_t", "cornish_fisher", "evt"}
SHAPES = ["plain", "flat stretch", "zeros", "ruin", "ties", "signs"]
WINDOW, ROWS = 150, 162


@dataclass(frozen=True)
class Case:
    method: str
    shape: str
    seed: int

    def returns(self) -> NDArray[np.float64]:
        """Fat tails and clustered volatility, spoiled as `shape` says."""
        draw = np.random.default_rng(self.seed)
        volatility = np.exp(np.convolve(draw.normal(size=ROWS + 19), np.full(20, 0.1), "valid"))
        returns: NDArray[np.float64] = volatility * draw.standard_t(5, ROWS) / 100
        at = int(draw.choice([0, WINDOW - 1, *draw.integers(ROWS, size=3)]))
        match self.shape:
            case "flat stretch":
                returns[at : at + draw.integers(10, 120)] = draw.choice([0, 0.001])
            case "zeros":
                returns[: draw.choice([WINDOW + 3, ROWS])] = 0
            case "ruin":
                returns[at] = -1
            case "ties":
                returns = (returns * 64).round() / 64
            case "signs":
                returns = np.sign(returns) / 64
        return returns

    def measure(self, returns: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """Each return's own size, if the method needs a measure."""
        return np.abs(returns) if self.method.startswith("realgarch") else None


def cases(name: str, count: int = 0) -> list[Case]:
    """`count` random variants of a method for each shape of series; fewer of slow ones."""
    count = count or (3 if name in _WITHOUT_PATHS | {"monte_carlo", "ewma"} else 1)
    draw, found = random.Random(name), []
    for shape in SHAPES * count:
        choices = OPTIONS[name] | {"horizon": [2, 5]}
        given = {key: draw.choice(values) for key, values in choices.items() if draw.random() < 0.4}
        given |= {} if name in _WITHOUT_PATHS else {"paths": 2000}
        given |= {"epochs": 2, "hidden": 4, "refit_every": 1} if name == "flow" else {}
        options = ", ".join(f"{key}={value}" for key, value in given.items())
        found.append(Case(f"{name}({options})", shape, draw.getrandbits(32)))
    return found
