"""What the tests of written-out likelihoods share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT
from numpy.testing import assert_allclose
from numpy.typing import NDArray

Values = dict[str, float]
Array = NDArray[np.float64]

_LAWS = {"normal": Normal(), "t": StudentsT(), "skewt": SkewStudent(), "ged": GeneralizedError()}


def residuals(values: Values, returns: Array) -> Array:
    """The returns less their mean. Under `ar1` the first has none."""
    if "ar1" in values:
        return returns[1:] - values["mu"] - values["ar1"] * returns[:-1]
    return returns - values.get("mu", 0)


def log_densities(values: Values, dist: str, errors: Array, variances: Array) -> Array:
    """By arch's distributions."""
    shape = [values[name] for name in ("nu", "skew") if name in values]
    return np.asarray(_LAWS[dist].loglikelihood(shape, errors, variances, individual=True))


def _derivatives(of: Callable[[Values], Array], values: Values) -> Array:
    def moved(name: str, step: float) -> Array:
        return of(values | {name: values[name] + step})

    return np.array([(moved(name, 1e-5) - moved(name, -1e-5)) / 2e-5 for name in values])


def assert_standard_errors(fit: Any, terms: Callable[[Values], Array]) -> None:
    """Holds a fit's three kinds against differences of the log-likelihood's `terms`."""
    scores = _derivatives(terms, fit.params)
    inverse = np.linalg.inv(-_derivatives(lambda x: _derivatives(terms, x).sum(axis=1), fit.params))
    outer = scores @ scores.T
    ours = [list(x.values()) for x in (fit.std_errors, fit.opg_std_errors, fit.robust_std_errors)]
    covariances = [inverse, np.linalg.inv(outer), inverse @ outer @ inverse]
    assert_allclose(ours, [np.sqrt(np.diag(x)) for x in covariances], rtol=1e-3)
