"""The Python wrappers of the validation functions give what SQL gives."""

import numpy as np
import pandas as pd
import pytest

import librisk
from support import capi


@pytest.fixture(scope="module")
def days(sp500):
    """Forecasts by date, with a missing return."""
    run = capi.rolling(sp500[:1100], 500, 0.975, "ewma")
    frame = pd.DataFrame({"ret": sp500[500:1100], **{c: run[c][:-1] for c in ("var", "es", "pit")}})
    frame["noisy"] = frame["ret"] + 0.9 * frame["ret"].to_numpy()[::-1]
    frame.loc[590, "ret"] = np.nan
    return frame.set_index(pd.bdate_range("2001-01-01", periods=600))


@pytest.mark.parametrize("rows", [10, 600])
@pytest.mark.parametrize(
    ("function", "names", "constants", "options"),
    [
        ("var_backtest", "ret var", [0.975], {"lags": 2, "paths": 200, "seed": 1}),
        ("es_backtest", "ret var es", [0.975], {"nu": 4.5, "paths": 200, "seed": 1}),
        ("es_backtest", "ret var es", [0.975], {"dist": "normal"}),
        ("pit_backtest", "pit", [0.975], {"lags": 2, "paths": 200, "seed": 1}),
        ("quantile_loss", "ret var", [0.975], {}),
        ("fz0_loss", "ret var es", [0.975], {}),
        ("diebold_mariano", "ret noisy", [], {"lags": 3}),
        ("basel_backtest", "ret noisy es", [], {}),
        ("basel_desk_test", "ret noisy es var", [], {}),
        ("pnl_attribution", "ret noisy", [], {}),
    ],
)
def test_each_function_equals_sql(days, over, rows, function, names, constants, options):
    columns = {name: days[name][:rows] for name in names.split()}
    found = getattr(librisk, function)(*columns.values(), *constants, **options)
    text = [repr(", ".join(f"{key}={value}" for key, value in options.items()))] if options else []
    call = f"{function}({', '.join([*columns, *map(str, constants), *text])} ORDER BY day)"
    if isinstance(found, librisk.Result):
        found = {name: None if pd.isna(x) else x for name, x in found.to_dict().items()}
    assert found == over(call, **{name: x.to_numpy() for name, x in columns.items()})


def test_period_losses_keep_their_rows_and_feed_the_confidence_set(days, over):
    ret, var, es = days["ret"], days["var"], days["es"]
    pinball = librisk.period_quantile_loss(ret, var, 0.975)
    assert pinball.index.equals(days.index) and pinball.isna().sum() == 1
    assert pinball.mean() == pytest.approx(librisk.quantile_loss(ret, var, 0.975))
    scales = {"right": 1, "low": 0.5}
    losses = pd.DataFrame(
        {k: librisk.period_fz0_loss(ret, x * var, x * es, 0.975) for k, x in scales.items()}
    )
    found = librisk.model_confidence_set(losses, statistic="max", block=5, resamples=500, seed=2)
    assert found.included.to_dict() == {"right": True, "low": False}
    call = (
        "model_confidence_set(losses, 'statistic=max, block=5, resamples=500, seed=2' ORDER BY day)"
    )
    assert (
        found.p_value.tolist() == over(call, losses=losses.dropna().to_numpy().tolist())["p_value"]
    )


def test_the_stress_window_is_given_by_its_dates(days):
    found = librisk.stress_window(days["ret"])
    inside = days["ret"][found.first_time : found.last_time]
    assert (inside.count(), found.es) == (250, librisk.expected_shortfall(inside, 0.975))
    assert librisk.liquidity_adjusted_es(2, 2, 2, 0, 0) == pytest.approx(4)
