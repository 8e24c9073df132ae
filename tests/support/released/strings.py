"""Method strings with their canonical forms, and the options and defaults of SQL's functions."""

import re
from collections.abc import Iterator

import duckdb
import pandas as pd

import librisk
from support import data

# A canonical form leaves out defaults, so these lists include them.
_VALUES = """
quantile=linear|order|loss es=integral|tail_mean|beyond|edgeworth decay=1|0.94 ddof=0|1 nu=5|7
check=true|false threshold_quantile=0.9|0.8 threshold_loss=0.01 estimator=mle|pwm horizon=1|1e1
min_obs=2|4|10|50|100 refit_every=1|250 paths=1e4|1e5 seed=0|7 shift=2 variance=1e-4 p=1|2 q=0|1
sampling=plain|antithetic|stratified|importance dist=normal|t|skewt|ged mean=constant|zero|ar1
tail=model|historical|evt scaling=paths|sqrt mu=0 ar1=0.1 omega=1e-6 alpha1=0.1 gamma1=0.1
beta1=0.8 delta=1.5 skew=-0.2 layers=3|2 bins=4|6 hidden=32|8 depth=2|1 lag=0|1 epochs=300|5
filter=none|ewma|garch|gjr patience=20|5 batch_size=128|64 learning_rate=0.002|0.01
weight_decay=0.3|0 validation=0.2|0.1 retrain=true|false
quantile=hazen|weibull|harrell_davis scaling=exact window=sliding|growing stale=skip|keep
rho=0.99 phi=0.05 d=0.4 theta=2 power=1|2 measure=true|false margin=garch|gjr asymmetric=false|true
likelihood=auto|full|composite family=t|gaussian|clayton
"""
_METHODS = """
historical normal parametric gaussian student_t cornish_fisher evt monte_carlo ewma garch gjr egarch
aparch fhs ensemble(version=1) flow cgarch figarch msgarch realgarch two_speed ensemble(version=2)
dcc copula
"""
# Options that bring further options with them.
_VARIANTS = """
monte_carlo(dist=t) monte_carlo(sampling=importance) garch(tail=evt) garch(tail=historical)
garch(dist=skewt) garch(mean=ar1) garch(horizon=2) ewma(tail=evt) ensemble(version=1,horizon=2)
dcc(dist=t) copula(family=clayton)
"""
_SPELLINGS = [
    "Gaussian ( ddof = 1, min_obs=2e1 )",
    "normal()",
    "gjr(skew=-0.2, nu=5, beta1=0.7, gamma1=0.1, alpha1=0.1, omega=1e-6, mean=zero, dist=skewt)",
    "garch(p=2, q=2, mu=0, omega=1e-6, alpha1=0.05, alpha2=0.05, beta1=0.4, beta2=0.4)",
    "egarch(mu=0, omega=-1, alpha1=0.1, gamma1=-0.1, beta1=0.9)",
    "aparch(mu=0, omega=1e-4, alpha1=0.1, gamma1=0.5, beta1=0.8, delta=1.3)",
    "garch(mu=0, omega=1e-6, alpha1=0.1, beta1=0.8, variance=1e-4, check=false)",
    "garch(mu=0, omega=1e-6, alpha1=0.1, beta1=0.7, theta=0.1, measure_ratio=1, measure_share=0.5)",
    "cgarch(mu=0, omega=1e-6, alpha1=0.05, beta1=0.8, rho=0.99, phi=0.03)",
    "figarch(mu=0, omega=1e-6, phi=0.2, d=0.4, beta1=0.5, backcast=1e-4)",
    "msgarch(mu=0, omega_1=1e-6, alpha_1=0.05, beta_1=0.9, omega_2=1e-4, alpha_2=0.3, beta_2=0.6, "
    "p11=0.9, p22=0.5)",
    "realgarch(mu=0, omega=-0.1, alpha1=0.4, beta1=0.78, xi=0, delta=0.5, eta1=-0.1, eta2=0.2, "
    "sigma_u=0.4)",
    "two_speed(measure=true, omega=1e-3, slow=0.4, fast=0.5, leverage=0.3, slow_decay=0.98, "
    "fast_decay=0.8, nu=7, skew=-0.1)",
    "dcc(a=0.03, b=0.95)",
    "dcc(asymmetric=true, a=0.03, b=0.9, g=0.02)",
]

_MODEL = "[0, 0], [[1, 0.5], [0.5, 2]]"
_BOOK = """[{kind: 'put', quantity: -3, spot: 50, strike: 45, years: 0.5, volatility: 0.3,
rate: 0.03, dividend_yield: 0, spot_factor: 1, volatility_factor: NULL}]""".replace("\n", " ")
_FLOW = "(SELECT model FROM flows)"
_FEATURES = "confidence=0.95, window_scale=1, threshold_quantile=0.9, refit_every=21"
_TREES = """min_train=504, retrain_every=63, monotone=true, calibration=platt, trees=100, depth=3,
learning_rate=0.1, row_sample=0.8, column_sample=0.8, min_child_weight=5, gamma=1, l1=0.1, l2=1,
class_weight=1, tree_weight=0.1, seed=0, explain=false""".replace("\n", " ")
_ROLLED = "[ret, other], [1, 2], day, 780, 0.95"
_RAGGED = "[ret, if(day % 50 = 7, NULL, other)], [1, 2]"
_DCC = "(SELECT dcc_fit([ret, other] ORDER BY day).model FROM returns)"
# A call, in which $ stands for the options: its defaults, and other choices.
_CALLS = {
    "var_backtest(ret, 0.02, 0.95, '$' ORDER BY day)": ("lags=4, seed=0", "paths=100"),
    "es_backtest(ret, 0.02, 0.03, 0.95, '$' ORDER BY day)": (
        "dist=t, nu=5, seed=0",
        "dist=normal,paths=100",
    ),
    "pit_backtest(0.5 + sin(day) / 2.01, 0.95, '$' ORDER BY day)": ("lags=1, seed=0", "paths=100"),
    "diebold_mariano(ret, other, '$' ORDER BY day)": ("", "lags=0"),
    "model_confidence_set([ret, other], '$' ORDER BY day)": (
        "significance=0.05, statistic=range, seed=0",
        "statistic=max,block=5,resamples=100",
    ),
    "gpd_fit(-ret, '$')": (
        "threshold_quantile=0.9, estimator=mle",
        "estimator=pwm threshold_loss=0.01",
    ),
    "bootstrap_risk(ret, 0.95, 'historical', '$' ORDER BY day)": (
        "level=0.95, resamples=1000, seed=0",
        "scheme=iid scheme=moving_block,block=5 scheme=stationary",
    ),
    "covariance_matrix([ret, other], '$' ORDER BY day)": (
        "covariance=sample, ddof=0",
        "covariance=ledoit_wolf",
    ),
    "covariance_matrix([ret, other], 'covariance=ewma,$' ORDER BY day)": ("decay=0.94", ""),
    "portfolio_risk([ret, other], [1, 2], 0.95, 'normal', '$' ORDER BY day)": (
        "covariance=sample, incremental=true",
        "covariance=ewma,decay=0.9 incremental=false",
    ),
    "stress_replay([ret, other], [1, 2], '$' ORDER BY day)": (
        "return_type=simple",
        "return_type=log return_type=pnl",
    ),
    f"covariance_risk({_MODEL}, [1, 2], 0.95, 'normal', '$')": ("repair=false", "repair=true"),
    f"correlated_returns({_MODEL}, 8, '$')": (
        "seed=0, sampling=plain, dist=normal, first_path=0, repair=false",
        "dist=t,nu=4 sampling=antithetic sampling=stratified,total_paths=16",
    ),
    "gbm_paths(100, 0, 0.2, 1, 3, 8, '$')": ("seed=0, sampling=plain", "first_path=8"),
    f"book_risk([[1e-4]], {_BOOK}, 0.95, 'full_revaluation($)').var": (
        "horizon=1, periods_per_year=252, repair=false, seed=0, sampling=plain",
        "dist=t,nu=4,paths=1000",
    ),
    f"book_risk([[1e-4]], {_BOOK}, 0.95, 'delta_gamma($)').var": ("check=true", "check=false"),
    f"book_risk([[1e-4]], {_BOOK}, 0.95, 'delta_normal($)').var": ("horizon=1", ""),
    f"book_risk([[1e-4]], {_BOOK}, 0.95, 'delta_gamma_vega_theta($)').var": ("horizon=1", ""),
    f"book_scenario_risk([ret], {_BOOK}, 0.95, 'full_revaluation($)').var": (
        "horizon=1, return_type=simple",
        "return_type=log",
    ),
    f"flow_sample({_FLOW}, 'paths=100,$')": ("seed=0, horizon=1", ""),
    f"flow_risk({_FLOW}, 0.95, 'paths=1000,$')": ("seed=0", "resamples=20,resample_size=50"),
    f"flow_replicate({_FLOW}, ret, day, 'copies=2,$')": ("noise=0.25, seed=0", ""),
    "tail_warning([ret, other], day, '$')": (
        f"{_FEATURES}, {_TREES}",
        "calibration=isotonic,explain=true calibration=none,monotone=false "
        "start=blend,trees=0 start=garch,trees=0 start=ewma,trees=0 start=base_rate,trees=0",
    ),
    "tail_warning_score(0.1 + ret, 0.1, ret < -0.02, day, '$')": (
        "block=20, level=0.95, seed=0",
        "resamples=100",
    ),
    "tail_warning([ret], day, 'start=ensemble,$', abs(ret))": ("", "trees=0"),
    "covariance_matrix([ret + sin(day * x) / 100 FOR x IN range(12)], 'covariance=factor,$')": (
        "factors=10",
        "factors=1",
    ),
    f"portfolio_risk({_RAGGED}, 0.95, 'normal', 'missing=fill,$' ORDER BY day)": (
        "gaps=spanned, min_history=60, seed=0",
        "gaps=lost covariance=factor,factors=1",
    ),
    f"rolling_portfolio_risk({_RAGGED}, day, 780, 0.95, 'normal', '$')": (
        "",
        "missing=drop,min_history=100 missing=fill,gaps=lost,seed=7",
    ),
    "rolling_portfolio_risk([ret, other], [1, day], day, 780, 0.95, 'normal(horizon=2)', '$')": (
        "contributions=false, weights_at=open, overlap=false, missing=error, covariance=sample",
        "contributions=true weights_at=close overlap=true covariance=ewma,decay=0.9",
    ),
    f"dcc_risk({_DCC}, [1, 2], 0.95, '$')": ("horizon=1, incremental=true", "incremental=false"),
    f"dcc_risk({_DCC}, [1, 2], 0.95, 'horizon=2,$')": ("paths=100000, seed=0", ""),
    "pnl_contribution(list(ret), list(ret + other), 0.95, 'historical', '$')": (
        "smooth=true",
        "smooth=false",
    ),
    f"rolling_margin({_ROLLED}, '$')": (
        "horizon=2, statistic=var, decay=0.97, residual_cap=30, buffer=0, stress_weight=0, "
        "floor_window=0, quantile=linear, es=integral",
        "statistic=es,es=tail_mean quantile=hazen buffer=0.25 floor_window=790",
    ),
    f"rolling_margin({_ROLLED}, 'stress_weight=0.25,$')": ("stress_window=250", ""),
    "overlapping_backtest(ret, 0.02, 0.95, 2, '$')": ("paths=100000, seed=0", ""),
}
# A call whose text is permanent, such as a kind of option or a word in a result.
_WORDS = [
    *(f"measure_use('{method}')" for method in ("historical", "garch", "realgarch")),
    *(
        f"round(black_scholes('{model}{side}', 50, 45, 1, 0.3, 0.03).price, 2)"
        for model in ("american_", "black76_", "american_black76_", "bachelier_")
        for side in ("call", "put")
    ),
    "pnl_risk([1, -5, 2, 3], 0.75, 'historical(quantile=order)').var_scenarios",
]
# A call, and the trailing arguments that it means when it has none.
_OMITTED = {
    "value_at_risk(ret$)": "0.95, 'historical'",
    "expected_shortfall(ret$)": "0.95, 'historical'",
    "risk_forecast(ret$)": "0.95, 'historical'",
    "rolling_risk(ret, day, 500, 0.99$)": "'historical'",
    "garch_vol(ret$ ORDER BY day)": "'garch'",
    "garch_fit(ret$ ORDER BY day)": "'garch'",
    "garch_term_structure(ret$ ORDER BY day)": "'garch'",
    "garch_path(ret, day$)": "0.95, 'garch'",
    "return_summary(ret$ ORDER BY day)": "252",
    "ljung_box(ret$ ORDER BY day)": "10",
    "arch_lm(ret$ ORDER BY day)": "10",
    "stress_window(ret, day$)": "250, 0.975",
    "black_scholes('put', 50, 45, 1, 0.3, 0.03$)": "0",
    "bootstrap_risk(ret, 0.95$ ORDER BY day)": "'historical'",
    "portfolio_risk([ret, other], [1, 2], 0.95$ ORDER BY day)": "'historical'",
    f"covariance_risk({_MODEL}, [1, 2], 0.95$)": "'normal'",
    "pnl_risk(list(ret)$)": "0.95, 'historical'",
    "pnl_contribution(list(ret), list(ret + other), 0.95$)": "'historical'",
    f"rolling_portfolio_risk({_ROLLED}$)": "'historical'",
    "dcc_fit([ret, other]$ ORDER BY day)": "'dcc'",
    "copula_fit([ret, other]$ ORDER BY day)": "'copula'",
    f"book_pnl(list([ret]), {_BOOK}$)": "'full_revaluation'",
}


def _canonical(method: str) -> str | None:
    try:
        return str(librisk.Method(method))
    except librisk.InvalidArgumentError:
        return None


def _with(method: str, option: str) -> str:
    return f"{method[:-1]},{option})" if "(" in method else f"{method}({option})"


def _methods() -> Iterator[str]:
    pairs = (entry.split("=") for entry in _VALUES.split())
    options = [f"{key}={value}" for key, values in pairs for value in values.split("|")]
    methods = [*_METHODS.split(), *_VARIANTS.split(), *_SPELLINGS]
    methods += [_with(name, x) for name in _METHODS.split() for x in options]
    for variant in _VARIANTS.split():
        name = variant.partition("(")[0]
        methods += [_with(variant, x) for x in options if not _canonical(_with(name, x))]
    yield from (f"method {x} is {form}." for x in methods if (form := _canonical(x)))
    # Without a version it means the newest recipe, so its canonical form moves.
    if _canonical("ensemble"):
        yield "method ensemble is valid."


def _options(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    columns = {"ret": data.index_returns()[:800], "other": data.index_returns("nasdaq")[:800]}
    db.from_df(pd.DataFrame({"day": range(800), **columns})).create("returns")
    db.execute("CREATE TABLE flows AS SELECT flow_fit(ret, day, 'epochs=1') model FROM returns")

    def result(call: str, text: str) -> str:
        source = " FROM returns" if re.search(r"\b(ret|day)\b", call) else ""
        return repr(db.sql(f"SELECT {call.replace('$', text)}{source}").fetchall())

    def default(call: str, text: str) -> str:
        same = result(call, text) == result(call, "")
        return f"{call} {'has' if same else 'lacks'} the defaults {text.lstrip(', ')}."

    for call, (defaults, choices) in _CALLS.items():
        if defaults:
            yield default(call, defaults)
        for choice in choices.split():
            result(call, choice)
            yield f"{call} takes {choice}."
    yield from (default(call, f", {arguments}") for call, arguments in _OMITTED.items())
    yield from (f"{call} gives {result(call, '')}." for call in _WORDS)


def describe(db: duckdb.DuckDBPyConnection | None = None) -> set[str]:
    return {*_methods(), *_options(db or librisk.connect(config={"threads": 1}))}
