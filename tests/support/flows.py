"""The data of the flow's tests and benchmarks, and its baselines."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, stats

LAST_TRAINING_DAY = "2014-12-31"


def bank_returns(reference_dir: Path) -> pd.DataFrame:
    """Daily log returns in percent."""
    prices = pd.read_csv(reference_dir / "banks_adj_close.csv", index_col="date", parse_dates=True)
    return 100 * prices.apply(np.log).diff().iloc[1:]


def bank_features(returns: pd.DataFrame) -> pd.DataFrame:
    """Known at the end of each day: a fast and a slow log volatility, and the mean return."""
    squares = (returns**2).mean(axis=1)
    fast, slow = (0.5 * np.log(squares.ewm(alpha=alpha).mean()) for alpha in (0.2, 0.03))
    return pd.DataFrame({"fast": fast, "slow": slow, "mean_return": returns.mean(axis=1)})


def split(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to 2014, and those from 2015."""
    early = table.index <= LAST_TRAINING_DAY
    return table[early], table[~early]


def multivariate_normal(sample: NDArray[Any]) -> Any:
    return stats.multivariate_normal(sample.mean(axis=0), np.cov(sample.T, ddof=0))


def multivariate_t(sample: NDArray[Any]) -> Any:
    """By maximum likelihood: EM for each number of degrees of freedom, and a search over those."""

    def fit(nu: float) -> Any:
        centre, scatter = sample.mean(axis=0), np.cov(sample.T)
        for _ in range(60):
            errors = sample - centre
            weights = 1 / (nu + (errors @ np.linalg.inv(scatter) * errors).sum(axis=1))
            weights /= weights.sum()
            centre, scatter = weights @ sample, (errors.T * weights) @ errors
        return stats.multivariate_t(centre, scatter, nu)

    search = optimize.minimize_scalar(lambda nu: -fit(nu).logpdf(sample).mean(), bounds=(1, 50))
    return fit(search.x)


def clayton(rows: int, assets: int, seed: int = 0) -> NDArray[np.float64]:
    """Normal margins and a Clayton copula with θ = 2, by Marshall and Olkin's mixture."""
    random = np.random.default_rng(seed)
    ratios = random.exponential(size=(rows, assets)) / random.gamma(0.5, size=(rows, 1))
    return np.asarray(stats.norm.ppf((1 + ratios) ** -0.5))
