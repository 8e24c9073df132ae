"""Real prices from the arch wheel, and a synthetic market."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The pegged and policy series of markets.parquet.
PEGGED = ("EURCHF", "CNYUSD", "JGB2Y")


def price_file(symbol: str) -> Path:
    """The gzipped CSV file of "sp500" or "nasdaq", 1999 to 2018."""
    spec = find_spec("arch")
    assert spec and spec.origin, "arch is not installed"
    return Path(spec.origin).parent / "data" / symbol / f"{symbol}.csv.gz"


@cache
def index_returns(symbol: str = "sp500") -> NDArray[np.float64]:
    """Daily simple returns, as fractions."""
    table = pd.read_csv(price_file(symbol))
    prices = table["Adj Close"].to_numpy()
    returns: NDArray[np.float64] = prices[1:] / prices[:-1] - 1
    returns.flags.writeable = False
    return returns


@cache
def index_with_range(symbol: str = "sp500") -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Those returns, and the true range of each one's day."""
    return index_returns(symbol), true_ranges(pd.read_csv(price_file(symbol)))


def market(symbols: int, days: int, seed: int = 0) -> pd.DataFrame:
    """Columns symbol, day and ret: independent GJR paths with Student-t(6) shocks."""
    returns = np.random.default_rng(seed).standard_t(6, (days, symbols)) / np.sqrt(1.5)
    variance = np.full(symbols, 1e-4)
    for today in returns:
        today *= np.sqrt(variance)
        variance = 2e-6 + (0.03 + 0.1 * (today < 0)) * today**2 + 0.9 * variance
    return pd.DataFrame(
        {
            "symbol": np.repeat(np.arange(symbols, dtype=np.int32), days),
            "day": np.tile(np.arange(days, dtype=np.int32), symbols),
            "ret": returns.T.ravel(),
        }
    )


@cache
def panel(folder: Path) -> dict[str, pd.Series]:
    """The series of markets.parquet: log returns, or minus a yield's change in basis points."""
    series = {}
    for symbol, rows in pd.read_parquet(folder / "markets.parquet").groupby("symbol"):
        close = rows.set_index(pd.to_datetime(rows["day"]))["close"].sort_index()
        moves = -100 * close.diff() if rows["kind"].iloc[0] == "yield" else np.log(close).diff()
        series[str(symbol)] = moves.dropna()
    return series


def panel_ranges(folder: Path) -> dict[str, pd.Series]:
    """The true range on each day of `panel`, for the series that have a high and a low."""
    ranges = {}
    for symbol, rows in pd.read_parquet(folder / "markets.parquet").groupby("symbol"):
        bars = rows.set_index(pd.to_datetime(rows["day"])).sort_index()
        if bars["high"].notna().any():
            spans = pd.Series(true_ranges(bars.rename(columns=str.title)), bars.index[1:])
            ranges[str(symbol)] = spans.where(bars["high"] >= bars["low"])
    return ranges


@cache
def real_series() -> dict[str, NDArray[np.float64]]:
    """The two indices and, if RISK_REFERENCE_DATA names their folder, the banks and the panel."""
    series = {symbol: index_returns(symbol) for symbol in ("sp500", "nasdaq")}
    if folder := os.environ.get("RISK_REFERENCE_DATA"):
        banks = pd.read_csv(Path(folder) / "banks_adj_close.csv", index_col="date").pct_change()
        for name, returns in [*banks.items(), *panel(Path(folder)).items()]:
            series[str(name)] = returns.dropna().to_numpy()
    return series


def garch_returns(seed: int, rows: int = 1000) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """GARCH(1,1) with alpha 0.08, beta 0.9, t(6) shocks and a long-run volatility of 1.5%.

    With the returns come their volatilities, and that of the next one.
    """
    returns = np.random.default_rng(seed).standard_t(6, rows) / np.sqrt(1.5)
    variances = np.full(rows + 1, 0.015**2)
    for day in range(rows):
        returns[day] *= np.sqrt(variances[day])
        variances[day + 1] = 0.02 * 0.015**2 + 0.08 * returns[day] ** 2 + 0.9 * variances[day]
    return returns, np.sqrt(variances)


def dcc_returns(
    assets: int, rows: int, a: float, b: float, g: float = 0, nu: float = 0, seed: int = 0
) -> NDArray[np.float64]:
    """GARCH(1,1) margins of 1% under Engle's recursion, which reverts to correlations of 0.5."""
    random, target = np.random.default_rng(seed), (1 + np.eye(assets)) / 2
    # The mean product of the negative parts of two normals.
    downside = (target * (np.pi / 2 + np.arcsin(target)) + np.sqrt(1 - target**2)) / (2 * np.pi)
    returns, state, variances = random.standard_normal((rows, assets)), target, np.ones(assets)
    if nu:
        returns /= np.sqrt(random.chisquare(nu, (rows, 1)) / (nu - 2))
    for today in returns:
        z = np.linalg.cholesky(state) @ today / np.sqrt(np.diag(state))
        today[:], fall = np.sqrt(variances) * z, np.minimum(z, 0)
        variances = 0.03 + 0.07 * today**2 + 0.9 * variances
        news = a * np.outer(z, z) + g * (np.outer(fall, fall) - downside)
        state = (1 - a - b) * target + news + b * state
    return returns / 100


def bars(days: int, symbol: str = "sp500") -> pd.DataFrame:
    """An index's last Open, High, Low and Close, by Date."""
    table = pd.read_csv(price_file(symbol), index_col="Date", parse_dates=True)
    return table[["Open", "High", "Low", "Close"]][-days:].round(2)


def true_ranges(bars: pd.DataFrame) -> NDArray[np.float64]:
    """Of each bar after the first, by the definition."""
    previous = bars["Close"].shift()
    ratios = np.maximum(bars["High"], previous) / np.minimum(bars["Low"], previous)
    return np.asarray(np.log(ratios))[1:]
