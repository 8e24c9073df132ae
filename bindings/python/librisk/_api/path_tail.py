"""One Monte Carlo run in pieces, which may be computed in different processes."""

from typing import Any, Self

from librisk._api.covariance import square
from librisk._api.derivatives import Book, Positions
from librisk._api.portfolio import covariance_model
from librisk._base import Method, Progress, Run, Values, call, options
from librisk._base.stored import Stored
from librisk._results import SimulatedRisk

__all__ = ["PathTail", "book_tail", "covariance_tail"]


class PathTail(Stored):
    """The worst paths of some ranges of one run. Merged in any order, they give its exact bits."""

    _save = "risk_path_tail_save"
    _load = "risk_path_tail_load"

    @property
    def total_paths(self) -> int:
        """The number of paths in the whole run."""
        return int(call("risk_path_tail_total_paths", self))

    def merge(self, other: "PathTail") -> Self:
        """The tail of the paths of several, which must be of the same run and share no path."""
        return self._adopt(call("risk_path_tail_merge", self, other))

    def risk(self) -> SimulatedRisk:
        """The VaR and ES of a run, from the tail of all its paths.

        It is an error while any of its paths is missing.
        """
        return SimulatedRisk._of(call("risk_path_tail_risk", self))


def covariance_tail(
    mean: Values,
    covariance: Any,
    weights: Values,
    confidence: float = 0.95,
    method: str | Method = "monte_carlo",
    *,
    first_path: int,
    paths: int,
    repair: bool = False,
    threads: int = 1,
    progress: Progress = False,
) -> PathTail:
    """The tail of `paths` of the paths of `covariance_risk`, from number `first_path` on."""
    _, model = covariance_model(mean, covariance, weights)
    arguments = (*model, confidence, method, options(repair=repair), first_path, paths)
    return PathTail._adopt(call("risk_covariance_tail", *arguments, Run(threads, progress)))


def book_tail(
    covariance: Any,
    positions: Positions,
    confidence: float = 0.95,
    method: str | None = None,
    *,
    first_path: int,
    paths: int,
    threads: int = 1,
    progress: Progress = False,
) -> PathTail:
    """The tail of `paths` of the paths of `book_risk`, from number `first_path` on."""
    given = square("covariance", covariance)
    arguments = (given.values, given.assets, Book(positions, given), confidence, method)
    run = Run(threads, progress)
    return PathTail._adopt(call("risk_book_tail", *arguments, first_path, paths, run))
