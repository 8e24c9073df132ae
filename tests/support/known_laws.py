"""Laws to sample from, each as rows of one or more assets. Losses are the long tail."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from support import flows

Rows = NDArray[np.float64]
Law = Callable[[Generator, int], Rows]


def mixture(random: Generator, rows: int) -> Rows:
    calm = random.random((rows, 1)) < 0.9
    return random.normal(np.where(calm, 0.1, -1.5), np.where(calm, 0.8, 2.0))


def skewed_t(random: Generator, rows: int, slant: float) -> Rows:
    """Azzalini and Capitanio's with 5 degrees of freedom, less its mean."""
    delta = slant / np.hypot(1, slant)
    folded, free = np.abs(random.normal(size=(rows, 1))), random.normal(size=(rows, 1))
    scale = np.sqrt(random.chisquare(5, (rows, 1)) / 5)
    mean = delta * 4 * np.sqrt(5) / (3 * np.pi)
    return np.asarray((delta * folded + np.sqrt(1 - delta**2) * free) / scale - mean)


def jumps(random: Generator, rows: int) -> Rows:
    falls = (random.random((rows, 1)) < 0.05) * random.exponential(3, (rows, 1))
    return random.normal(size=(rows, 1)) - falls


def gamma(random: Generator, rows: int, assets: int = 1) -> Rows:
    return (4 - random.gamma(4, size=(rows, assets))) / 2


def elliptical_t(random: Generator, rows: int) -> Rows:
    normals = random.normal(size=(rows, 1)) + random.normal(size=(rows, 3))
    return normals / np.sqrt(random.chisquare(5, (rows, 1)) / 5)


SERIES: dict[str, Law] = {
    "normal": lambda random, rows: random.normal(size=(rows, 1)),
    "t(4)": lambda random, rows: random.standard_t(4, (rows, 1)),
    "skewed mixture": mixture,
    "skewed t": lambda random, rows: skewed_t(random, rows, -2),
    "slightly skewed t": lambda random, rows: skewed_t(random, rows, -0.5),
    "lognormal": lambda random, rows: np.exp(0.125) - random.lognormal(0, 0.5, (rows, 1)),
    "gamma": gamma,
    "jumps": jumps,
}
BASKETS: dict[str, Law] = {
    "t(5) of three": elliptical_t,
    "Clayton pair": lambda random, rows: flows.clayton(rows, 2, int(random.integers(2**32))),
    "gamma factor": lambda random, rows: gamma(random, rows) + random.standard_t(5, (rows, 5)),
    "three gammas": lambda random, rows: gamma(random, rows, 3),
}
