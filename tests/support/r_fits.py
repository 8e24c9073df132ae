"""The fits of R's packages in r_fits.json, with their series."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SERIES = ["dem_gbp", "JPM", "GS", "MS", "C", "BAC"]


def r_fit(folder: Path, model: str, series: str) -> tuple[NDArray[np.float64], dict[str, Any]]:
    """The returns in percent, and what R made of them."""
    fit = json.loads((folder / "r_fits.json").read_text())["models"][model]["results"][series]
    if series == "dem_gbp":
        return pd.read_csv(folder / "dem_gbp.csv")["return_pct"].to_numpy(), fit
    prices = pd.read_csv(folder / "banks_adj_close.csv")[series].to_numpy()
    return 100 * np.diff(np.log(prices))[-2500:], fit


def spelled(name: str, options: dict[str, Any], **more: Any) -> str:
    """A method string."""
    return f"{name}({', '.join(f'{key}={value}' for key, value in (options | more).items())})"
