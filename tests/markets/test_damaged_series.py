"""However a series is damaged, a method gives figures of the order of the data, or none."""

import re

import numpy as np
import pytest

from support import capi, data
from support.cases import OPTIONS, cases

WINDOW = 300


def halt(returns, draw):
    start = draw.integers(WINDOW)
    returns[start : start + draw.integers(5, 200)] = 0


def zeros(returns, draw):
    returns[draw.random(len(returns)) < draw.uniform(0.03, 0.8)] = 0


def coarse_ticks(returns, draw):
    price = np.ceil(draw.uniform(20, 200) * np.exp(np.r_[0, returns.cumsum()]))
    returns[:] = np.diff(np.log(price))


def huge_day(returns, draw):
    returns[draw.choice([draw.integers(WINDOW), WINDOW - 1])] = draw.choice([-0.9, -0.3, 2])


def peg(returns, draw):
    returns[draw.integers(WINDOW - 30) :] *= 0.005


def broken_peg(returns, draw):
    end = draw.choice([draw.integers(150, WINDOW), WINDOW - 1])
    returns[draw.integers(120) : end] *= 0.005
    returns[end] = -0.15


def new_regime(returns, draw):
    returns[draw.integers(WINDOW) :] *= draw.choice([20, 1 / 20])


DAMAGES = [halt, zeros, coarse_ticks, huge_day, peg, broken_peg, new_regime]


def damaged(seed, damage):
    draw = np.random.default_rng(seed)
    real = data.index_returns()[draw.integers(4000) :][: WINDOW + 1].copy()
    returns = real if seed % 2 else data.garch_returns(seed, WINDOW + 1)[0]
    damage(returns, draw)
    return returns


@pytest.mark.parametrize("name", OPTIONS)
def test_figures_are_of_the_order_of_the_data(name):
    estimates = 0
    for case in cases(name, 1):
        horizon = int([*re.findall(r"horizon=(\d+)", case.method), 1][0])
        for damage in DAMAGES:
            returns = damaged(case.seed, damage)
            found = capi.rolling(returns, WINDOW, 0.99, case.method, measure=case.measure(returns))
            for day, (var, es) in enumerate(zip(found["var"], found["es"], strict=True)):
                window, what = returns[day : day + WINDOW], (case.method, case.seed, damage, day)
                most = horizon * abs(window.mean()) + 3 * np.sqrt(horizon) * np.abs(window).max()
                assert not abs(var) > most and not abs(es) > most, what
                moves = window[window != 0]
                least = min(moves[-20:].std(), np.quantile(np.abs(window), 0.9)) / 50
                # An autoregressive mean can turn a huge day into a forecast of gains.
                assert "ar1" in case.method or not es < least, what
                assert name != "ensemble" or np.isfinite(es), what
                estimates += np.isfinite(es)
    assert estimates > 40
