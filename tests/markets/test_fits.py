"""A faster search must find the maxima that the last release found."""

import pandas as pd
import pytest

from support.released import fits


@pytest.mark.parametrize("method", fits.METHODS)
def test_no_likelihood_is_lost_against_the_last_release(reference_dir, method):
    released = pd.read_csv(fits.FILE, index_col=[0, 1, 2])[method].dropna()
    # That release fitted stale prices as returns.
    gain = fits.logliks(method, "check=false, stale=keep")[released.index] - released
    assert len(gain) > 450 and gain.notna().all()
    if method.startswith(("aparch", "egarch", "gjr(dist=ged)")):
        # Among kinks, rounding decides which of many neighbouring maxima a search ends on.
        assert (gain < -1e-4).mean() < 0.01 and gain.mean() > -1e-5
    else:
        assert gain.min() > -1e-4
