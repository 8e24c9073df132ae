"""The ensemble's second version forecasts real markets better than its first."""

import numpy as np
import pytest

import librisk
from support import data

pytestmark = pytest.mark.filterwarnings("ignore::librisk.CautionWarning")


def backtest(returns, version, window, confidence, measure=None):
    method = f"ensemble(version={version}, refit_every=20)"
    run = librisk.rolling_risk(returns, window, confidence, method, measure=measure)
    outcome, var, es = (np.asarray(column)[:-1] for column in (run.ret, run.var, run.es))
    assert (es > 0).all()
    losses = np.maximum(-outcome - var, 0) / ((1 - confidence) * es) + var / es + np.log(es)
    tests = librisk.var_backtest(outcome, var, confidence)
    return losses.mean(), min(tests.kupiec_p, tests.independence_p) >= 0.05


@pytest.mark.parametrize(
    ("sign", "window", "confidence", "least_passes"),
    [(1, 1000, 0.975, 0.8), (-1, 1000, 0.99, 0.75), (1, 250, 0.975, 0.7)],
)
def test_it_gains_from_closes_and_more_with_the_range(
    markets, reference_dir, sign, window, confidence, least_passes
):
    ranges, closes, ranged = data.panel_ranges(reference_dir), [], []
    for symbol in sorted(markets.keys() - set(data.PEGGED)):
        returns = sign * markets[symbol].to_numpy()
        first, _ = backtest(returns, 1, window, confidence)
        loss, passes = backtest(returns, 2, window, confidence)
        closes.append((first - loss, passes))
        if symbol in ranges:
            loss, passes = backtest(returns, 2, window, confidence, ranges[symbol].to_numpy())
            ranged.append((first - loss, passes))
    for scores, least_gain in ((closes, 0.011), (ranged, 0.021)):
        gain, share = np.mean(scores, axis=0)
        assert gain >= least_gain
        assert share >= least_passes
