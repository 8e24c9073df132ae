"""One job for each way in which the library takes memory, sized so that it takes some."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import librisk
from support import build

Jobs = Iterator[tuple[str, Callable[[], object]]]

ROWS = 40_000
_FIXED = "garch(mu=0, omega=1e-6, alpha1=0.05, beta1=0.9"
_FLOW = "epochs=1, layers=1, hidden=2"
_METHODS = [
    "historical",
    "historical(decay=0.9999)",
    "student_t",
    "evt(threshold_quantile=0.2)",
    "gjr(tail=evt, threshold_quantile=0.2)",
    f"{_FIXED}, tail=historical, horizon=2, paths={ROWS})",
    f"monte_carlo(paths={ROWS})",
    f"flow({_FLOW}, horizon=2, paths={ROWS})",
]
_BOOK = """list_transform(range(3000), lambda i: {kind: 'call', quantity: 1.0, spot: 100.0,
    strike: 100.0, years: 1.0, volatility: 0.2, rate: 0.0, dividend_yield: 0.0, spot_factor: 1,
    volatility_factor: NULL})"""
_AGGREGATES = [
    *(f"risk_forecast(x, 0.5, '{method}')" for method in _METHODS),
    *(f"portfolio_risk([x, y], [1, 1], 0.5, '{method}')" for method in _METHODS[:-1]),
    *(f"bootstrap_risk(x, 0.5, '{method}', 'resamples=20')" for method in _METHODS[:2]),
    *(f"bootstrap_risk(x, 0.5, '{method}', 'resamples=20')" for method in ("normal", "ewma")),
    "bootstrap_risk(x, 0.5, 'garch(q=0, mean=zero)', 'resamples=20') FILTER (day < 17000)",
    "bootstrap_risk(x, 0.5, 'historical', 'resamples=20000') FILTER (day < 20)",
    "bootstrap_resamples(x, 2)",
    f"simulated_risk(x, 0.5, '{_METHODS[5]}')",
    "rolling_risk(x, -day, 30, 0.5)",
    "rolling_risk(x, day, 30, 0.5, 'evt(refit_every=100000)')",
    "rolling_portfolio_risk([x, y], [1, z], day, 30, 0.5, 'historical', 'contributions=true')",
    "portfolio_risk([x, if(day % 9 > 0, y, NULL)], [1, 1], 0.5, 'normal', 'missing=fill')",
    "portfolio_risk([x, y, z], [1, 1, 1], 0.5, 'normal', 'covariance=factor')",
    f"portfolio_risk([x, y], [1, 1], 0.5, 'copula(paths={ROWS})')",
    "dcc_risk(dcc_fit([x, y], 'dcc(asymmetric=true, a=0.01, b=0.9, g=0.01)').model, [1, 1], 0.5)",
    "garch_fit(x)",
    "garch_path(x, day, 0.99)",
    "garch_term_structure(x, 'ewma(horizon=10000)')",
    "gpd_fit(x, -1)",
    "mean_excess(x, [0.1])",
    "hill_estimator(x, 10)",
    "ljung_box(x, 2), arch_lm(x, 2)",
    "variance_f_test(x, day % 2 = 0)",
    "average_correlation([x, y])",
    "var_backtest(x, -0.02, 0.5, 'paths=100')",
    "es_backtest(x, 0.001, 0.02, 0.5, 'paths=100')",
    "pit_backtest((day + 1) / 100000, 0.5)",
    "fz0_loss(x, 0.01, 0.02, 0.9), kupiec_pvalue(x, 0.01, 0.9)",
    "diebold_mariano(x, y)",
    "model_confidence_set([x, y], 'resamples=20000, block=10000')",
    "model_confidence_set([x, y], 'resamples=20000, block=10000, statistic=max')",
    "pnl_attribution(x, y)",
    "pnl_sum_parts(list_resize([x], 20000, y)) FILTER (day < 3)",
    "pnl_risk(list(x), 0.5, 'historical(decay=0.9999)'), pnl_contribution(list(y), list(x), 0.5)",
    "sensitivity_pnl(list([x, y]), [{factor: 1, second_factor: 2, value: 1.0}])",
    "rolling_margin([x, y], [1, 1], day, 30, 0.9, 'stress_weight=0.25, stress_window=30')",
    "overlapping_backtest(x, 0.02, 0.9, 30, 'paths=100') FILTER (day < 1000)",
    "basel_backtest(x, y, 0.02)",
    "stress_window(x, day, 30000, 0.5)",
    "stress_replay([x, y], [1, 1])",
    "filtered_scenarios([x, y], 'ewma(tail=historical)')",
    "covariance_matrix(list_resize([x], 200, y)) FILTER (day < 300)",
    f"book_scenario_risk([x], {_BOOK}, 0.5) FILTER (day < 3)",
    "stream_forecast(stream_push_many(stream_new(30000, 0.5, 'ewma(tail=historical)'), list(x)))",
    "stream_returns(stream_push_many(stream_new(30000, 0.5, 'normal'), list(x)))",
    "stream_measure(stream_push_many(stream_new(30000, 0.5, 'garch'), list(x), list(abs(y))))",
    "garch_vol(x, 'garch', abs(y) ORDER BY day) FILTER (day < 30000)",
    "tail_warning([x, y], day, 'explain=true, trees=2, retrain_every=999') FILTER (day < 1200)",
    "tail_warning_features([x, y], day) FILTER (day < 1200)",
    "tail_warning_alerts((day + 1) / 100000, x < 0)",
    "tail_warning_score((day + 1) / 100000, 0.5, x < 0, day, 'block=50000')",
    f"flow_fit([x, y], day, [z], ['z'], '{_FLOW}')",
    "flow_fit([x, y], day, 'epochs=1, hidden=128') FILTER (day < 200)",
    "flow_loglik(getvariable('flow'), [x, y], day)",
    "flow_replicate(getvariable('flow'), [x, y], day, [1, 1], 'copies=2')",
    "flow_backtest(getvariable('flow'), [x, y], day, [1, 1], 0.9, 'paths=100') FILTER (day < 3000)",
]
_SQUARE = "list_transform(range(200), lambda i: list_transform(range(200), lambda j: {}))"
_IDENTITY, _SINGULAR = _SQUARE.format("(i = j)::DOUBLE"), _SQUARE.format("1.0")
_ONES = "list_resize([1.0], 200 + day, 1.0)"
# Each depends on `day`, which is 0: DuckDB would quietly try a constant call again after an error.
_SCALARS = [
    f"gbm_paths(100, day, 0.2, 1, 1, {ROWS})",
    f"correlated_returns({_ONES}, {_SINGULAR}, 100)",
    f"covariance_risk({_ONES}, {_IDENTITY}, {_ONES}, 0.5, 'monte_carlo(paths=2000)')",
    f"stress_test({_ONES}[2:] || [NULL], {_ONES}, {_IDENTITY})",
    f"nearest_correlation({_SQUARE.format('if(i = j, 1, day - 0.006)')})",
    f"book_risk([[1e-4 + day]], {_BOOK}, 0.5, 'delta_gamma')",
    f"flow_sample(getvariable('flow'), 'paths={ROWS}, seed=' || day)",
    f"flow_risk(getvariable('flow'), [1, 1 + day], 0.5, 'resample_size={ROWS}, resamples=2')",
    f"flow_portfolio_risk(getvariable('flow'), [1, 1 + day], 0.5, 'paths={ROWS}')",
]
_QUERIES = [
    *(f"SELECT {call} FROM t" for call in _AGGREGATES),
    *(f"SELECT {call} FROM (FROM t LIMIT 1)" for call in _SCALARS),
    "SELECT sum(v) FROM (SELECT value_at_risk(x, 0.9) OVER (ORDER BY day) v FROM t)",
    "SELECT value_at_risk(x, 0.9) FROM t GROUP BY day % 2",
]


def _returns() -> np.ndarray:
    return np.random.default_rng(1).standard_t(5, (ROWS, 3)) / 100


def sql_jobs() -> Jobs:
    db = build.connect(threads=1)
    x, y, z = _returns().T
    db.register("columns", {"day": np.arange(ROWS), "x": x.copy(), "y": y.copy(), "z": z.copy()})
    db.execute("CREATE TABLE t AS FROM columns")
    db.execute(f"SET VARIABLE flow = (SELECT flow_fit([y, z], day, '{_FLOW}') FROM t)")

    def run(query: str) -> object:
        return db.execute(f"SELECT sum(hash(q)) FROM ({query}) q").fetchall()

    for query in _QUERIES:
        yield query, partial(run, query)


def c_jobs() -> Jobs:
    """What the C functions allocate themselves, and refusals on the threads of a pool."""
    table = _returns()
    x, pair = table[:, 0].copy(), table[:, :2]
    flags = np.arange(10 * ROWS) % 7 == 0
    stream = librisk.Stream(ROWS, 0.5, "fhs")
    stream.push_many(x)
    features = librisk.tail_warning_features(pair[:1200])
    model = librisk.tail_warning_fit(features, trees=2)
    covariance = ([0.0], [[1.0]], [1.0], 0.5, f"monte_carlo(paths={ROWS})")
    tail = librisk.covariance_tail(*covariance, first_path=0, paths=ROWS)
    held = dict.fromkeys(["spot", "delta", "gamma", "vega", "theta"], 1.0)
    book = [held | {"spot_factor": 0, "volatility_factor": None}] * 3000
    yield from {
        "kupiec": lambda: librisk.kupiec_test(flags, 0.9),
        "rolling": lambda: librisk.rolling_risk(x, ROWS - 200, 0.5, "ewma", threads=2),
        "portfolio": lambda: librisk.portfolio_risk(pair, [1, 1], 0.5, "fhs", threads=2),
        "path": lambda: librisk.garch_path(x, 0.9, "ewma"),
        "losses": lambda: librisk.period_fz0_loss(x, x * 0 + 0.01, x * 0 + 0.02, 0.9),
        "refit": stream.refit,
        "stream": lambda: librisk.Stream.from_bytes(stream.to_bytes()).forecast(),
        "tail": lambda: librisk.PathTail.from_bytes(tail.to_bytes()).risk(),
        "book": lambda: librisk.book_risk([[1e-4]], book, 0.9, "delta_normal"),
        "fit": lambda: librisk.tail_warning_fit(features, trees=2, retrain_every=999),
        "explain": lambda: librisk.tail_warning_explain(model, features),
        "importance": lambda: librisk.tail_warning_importance(model, features),
    }.items()
