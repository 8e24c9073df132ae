"""A call of each Python function and method, as a user of the release wrote it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import librisk
from support import data

CALLS = """
__version__
arch_lm(r)
average_correlation(basket)
basel_backtest(r[:250], r[:250], var[:250])
basel_desk_test(r[:250], r[:250], var[:250], var[:250])
black_scholes('put', 50, 45, 1, 0.3, 0.03)
black_scholes('put', [50, 51], 45, 1, 0.3, 0.03).price
book_pnl(r[:, None], book)
book_risk([[1e-4]], book)
book_scenario_risk(r[:, None], book)
book_tail([[1e-4]], book, first_path=0, paths=10)
bootstrap_resamples(r, 2)
bootstrap_risk(r, resamples=50)
breaches(r, var)
christoffersen_test(r < -var, 0.95)
copula_fit(basket)
correlated_returns([0, 0], cov, 4)
covariance_matrix(basket)
covariance_risk([0, 0], cov, [1, 2])
covariance_tail([0, 0], cov, [1, 2], first_path=0, paths=100_000).risk()
cross_sectional_dispersion(basket)
dcc
dcc.risk([1, 2])
DccFit.from_bytes(dcc.to_bytes())
diebold_mariano(r, r**2)
es_backtest(r, var, 1.3 * var, 0.95, paths=100)
expected_shortfall(r)
extension_path()
filtered_scenarios(basket, 'fhs(paths=100)')
firm
firm.node(('fx',))
firm.pnl()
firm.risk()
firm.what_if(('fx',), r)
flow
flow.backtest(r[:20], paths=1000)
flow.portfolio_risk([1], paths=1000)
flow.replicate(r[:20], copies=2)
flow.risk(paths=1000, resamples=20)
flow.sample(100)
flow.log_density(r[:4])
flow.stress({'calm': {}}, paths=1000)
flow.tail_table(paths=1000)
flow_rolling(r[:205], 200, epochs=1, paths=1000)
forecast(r)
forecast(r, 0.95, 'ensemble', measure=abs(r))
forecast(pd.DataFrame(basket))
fz0_loss(r, var, 1.3 * var, 0.95)
garch_fit(r)
garch_path(r)
garch_term_structure(r)
garch_vol(r)
gbm_paths(100, 0, 0.2, 1, 3, 4)
gpd_fit(-r)
hill_estimator(-r, 30)
implied_volatility('put', 50, 45, 1, 3, 0.03)
implied_volatility('put', 50, 45, 1, [3, 4], 0.03)
independence_test(r < -var)
kupiec_test(r < -var, 0.95)
liquidity_adjusted_es(5, 4, 3, 2, 1)
ljung_box(r)
margin_procyclicality(1 + r, 30)
mean_excess(-r)
measure_use('garch')
Method('ewma')
model_confidence_set(basket, resamples=100)
nearest_correlation([[1, 0.5], [0.5, 1]])
overlapping_backtest(r, var, 0.95, 2, paths=10_000)
period_fz0_loss(r, var, 1.3 * var, 0.95)
period_quantile_loss(r, var, 0.95)
pit_backtest(0.5 + np.sin(np.arange(800)) / 2.01, 0.95, paths=100)
pnl_attribution(r[:250], basket[:250, 1])
pnl_contribution(r, basket.sum(axis=1), 0.95)
pnl_explain([0.01, 0.02], [1, 2], actual=0.04)
pnl_risk(r)
pnl_sum(basket.T)
pnl_sum_parts(basket.T)
portfolio_risk(basket, [1, 2])
quantile_loss(r, var, 0.95)
read_prices(file)
next(iter(read_prices(file).values()))
next(iter(read_prices(file, true_range=True).values()))
return_summary(r)
risk_drilldown({'desk': ['fx', 'rates'], 'pnl': list(basket.T)}, ['desk'])
rolling_margin(basket, [1, 2], 500)
rolling_portfolio_risk(basket, [1, 2], 780, contributions=True)
rolling_risk(r, 500)
rolling_risk(r, 500, [0.95, 0.99])
sensitivity_pnl(basket, [1, 2])
simd_level()
simulated_risk(r, 0.95, 'monte_carlo(paths=1000)')
Stream(100)
stream.measure()
stress_replay(basket[:5], [1, 2])
stress_test([-0.1, -0.2], [1, 2])
stress_window(r)
tail_warning(basket)
tail_warning_alerts(0.1 + r, r < -var)
tail_warning_explain(model, features)
tail_warning_importance(model, features)
tail_warning_predict(model, features)
tail_warning_score(0.1 + r, var, r < -var, resamples=100)
tail_warning_sensitivity(basket, trees=2)
features
model
threshold_sensitivity(-r, 0.99)
true_range(11, 9, 10)
true_range(2 + r, 1 + r, 1.5 + r)
value_at_risk(r)
value_at_risk(pd.DataFrame(basket))
var_backtest(r, var, 0.95, paths=100)
variance_f_test(r[:400], r[400:])
version_number()
"""


def variables() -> dict[str, Any]:
    basket = np.column_stack([data.index_returns(name)[:800] for name in ("sp500", "nasdaq")])
    option = dict(kind="put", quantity=-3, spot=50, strike=45, years=0.5, volatility=0.3, rate=0.03)
    features = librisk.tail_warning_features(basket)
    firm, stream = librisk.Hierarchy(800), librisk.Stream(100, method="garch")
    firm.node(("fx",))
    firm.add(1, ("fx",), basket[:, 1])
    stream.push(0.01, 0.02)
    return vars(librisk) | {
        "np": np,
        "pd": pd,
        "basket": basket,
        "r": basket[:, 0],
        "var": np.full(800, 0.02),
        "cov": [[1, 0.5], [0.5, 2]],
        "book": [option | {"dividend_yield": 0, "spot_factor": 0, "volatility_factor": None}],
        "file": data.price_file("sp500"),
        "flow": librisk.flow_fit(basket[:, 0], epochs=1),
        "dcc": librisk.dcc_fit(basket),
        "firm": firm,
        "stream": stream,
        "features": features,
        "model": librisk.tail_warning_fit(features, trees=2),
    }


def results() -> Iterator[tuple[str, Any]]:
    names = variables()
    for call in CALLS.strip().splitlines():
        yield call, eval(call, names)
