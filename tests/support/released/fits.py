"""The likelihoods that the last release reached, on windows of every real series.

To record them, with RISK_REFERENCE_DATA set and that release's library in RISK_BUILD_DIR and its
header in RISK_HEADER: PYTHONPATH=tests python -m support.released.fits
"""

import numpy as np
import pandas as pd

from support import arch_peer, build, data

FILE = build.ROOT / "tests/data/released_fits.csv"
METHODS = [
    *("garch()", "garch(dist=t)", "gjr(dist=t)", "garch(p=2)", "gjr(dist=skewt)", "gjr(dist=ged)"),
    *("garch(mean=ar1)", "egarch(dist=t)", "aparch(dist=t)"),
]
WINDOWS_OF_EACH_LENGTH = 8


def logliks(method: str, options: str) -> pd.Series:
    """By series, length and first row; NaN without an estimate."""
    spec, found = f"{method[:-1]}, {options})".replace("(, ", "("), {}
    for name, returns in data.real_series().items():
        for length in (250, 1000):
            for first in np.linspace(0, len(returns) - length, WINDOWS_OF_EACH_LENGTH).astype(int):
                found[name, length, first] = arch_peer.loglik(returns[first:][:length], spec)
    return pd.Series(found).rename_axis(["series", "length", "first"])


if __name__ == "__main__":
    pd.DataFrame({x: logliks(x, "check=false") for x in METHODS}).to_csv(FILE, float_format="%.5f")
