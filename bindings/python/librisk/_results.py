"""The result classes. A number that is missing is NaN, and anything else None.

Written by `make generate` from the records in Rust; do not edit.
"""

from typing import Any

from librisk._base import Array, Column, Result, Table, Wide

__all__ = [
    "BaselBacktest",
    "BaselDeskTest",
    "BlackScholes",
    "BookRisk",
    "BootstrapRisk",
    "CopulaFit",
    "CovarianceEstimate",
    "DccSummary",
    "DieboldMariano",
    "EsBacktest",
    "FilteredScenarios",
    "FlowHistory",
    "FlowReplication",
    "FlowRisk",
    "FlowStatistics",
    "FlowSummary",
    "FlowTailTable",
    "Forecast",
    "GarchPath",
    "GarchSummary",
    "GarchTermStructure",
    "GpdFit",
    "HillEstimate",
    "Margin",
    "MeanExcess",
    "ModelConfidenceSet",
    "OverlappingBacktest",
    "PitBacktest",
    "PnlAttribution",
    "PnlContribution",
    "PnlExplain",
    "PnlRisk",
    "PortfolioForecasts",
    "PortfolioRisk",
    "Procyclicality",
    "ReturnSummary",
    "RollingForecasts",
    "RollingMargin",
    "SimulatedRisk",
    "StreamSummary",
    "StressLoss",
    "StressWindow",
    "TailWarningAlerts",
    "TailWarningExplanations",
    "TailWarningForecast",
    "TailWarningImportance",
    "TailWarningScore",
    "TailWarningSensitivity",
    "TailWarnings",
    "TestResult",
    "ThresholdSensitivity",
    "VarBacktest",
    "VarianceFTest",
]


class Forecast(Result):
    """The forecast for the period after one window."""

    var: float
    """Value at risk."""
    es: float
    """Expected shortfall; missing for a tail too heavy to have a mean."""
    volatility: float
    """The return's standard deviation; missing for a method that does not estimate it."""
    caution: str | None = None
    """Signs of a mistake in the input. Streams and rolling runs do not look for them."""


class RollingForecasts(Table):
    """Each row: A period's forecast beside its outcome."""

    ret: Column
    """The outcome: the period's return, or the sum over the horizon."""
    var: Column
    """Value at risk."""
    es: Column
    """Expected shortfall."""
    breach: Column
    """Whether `ret < -var`. Missing without a VaR, so that tests skip the period."""
    status: Column
    """`ok`, or the reason that ES, and perhaps VaR, is missing."""
    volatility: Column
    """The return's standard deviation; missing for a method that does not estimate it."""
    pit: Column
    """The probability that the forecast gave to a return below the outcome."""
    next: Forecast
    """The forecast for the period after the data."""
    next_status: str
    """Its status."""


class GarchSummary(Result):
    """What describes a fitted volatility model."""

    observations: int
    """Terms in the likelihood."""
    loglik: float
    """The log-likelihood."""
    aic: float
    """Akaike's criterion; lower is better. It counts only the parameters that were estimated, and
    is not divided by n.
    """
    bic: float
    """The Bayesian criterion, likewise."""
    persistence: float
    """The share of a variance shock that is expected to remain a period later."""
    half_life: float
    """Periods until half of it is gone; missing for an integrated model."""
    long_run_volatility: float
    """The volatility that the model reverts to; missing for an integrated model."""
    volatility: float
    """The next period's volatility."""
    at_boundary: bool
    """Whether the optimum lies on a constraint, where standard errors are only a rough guide."""
    method: str
    """The method that was fitted, with these parameters fixed."""


class GarchTermStructure(Table):
    """Each row: The variance forecast for a coming period."""

    horizon: Column
    """How many periods ahead it is, from 1."""
    variance: Column
    """Its expected variance."""
    total_variance: Column
    """The variance of the sum of the returns up to and including it."""


class GarchPath(Table):
    """Each row: A model's view of a period of its own sample."""

    ret: Column
    """Its return."""
    volatility: Column
    """Its conditional volatility."""
    residual: Column
    """Its return less the conditional mean, over the volatility."""
    var: Column
    """Its VaR."""
    es: Column
    """Its ES."""
    breach: Column
    """Whether `ret < -var`."""
    regime_probability: Column
    """Under `msgarch`, the probability that it was in regime 2, given the returns up to and
    including its own.
    """


class GpdFit(Result):
    """A generalised Pareto distribution fitted to the excesses over a threshold."""

    xi: float
    """The shape, always above -1. Positive is a power tail."""
    beta: float
    """The scale."""
    exceedances: int
    """Losses strictly above the threshold."""
    threshold: float
    """The threshold, as a loss."""
    observations: int
    """All losses."""
    xi_std_error: float
    """The shape's standard error; missing where the estimator is not asymptotically normal."""
    beta_std_error: float
    """The scale's, likewise."""
    loglik: float
    """The log-likelihood of the excesses."""


class MeanExcess(Table):
    """Each row: How far losses go beyond one threshold. Above a good threshold it is linear in the
    threshold.
    """

    threshold_quantile: Column
    """The threshold as a quantile of the losses."""
    threshold: Column
    """The threshold as a loss."""
    exceedances: Column
    """Losses strictly above it."""
    mean_excess: Column
    """Their mean excess, if there are any."""
    std_error: Column
    """The standard error of that mean, from two exceedances on."""


class ThresholdSensitivity(Table):
    """Each row: The Pareto fit above a threshold, with its VaR and ES."""

    threshold_quantile: Column
    """The threshold as a quantile of the losses."""
    threshold: Column
    """The threshold as a loss."""
    exceedances: Column
    """Losses strictly above it."""
    xi: Column
    """The fitted shape."""
    beta: Column
    """The fitted scale."""
    xi_std_error: Column
    """The shape's standard error."""
    var: Column
    """The VaR of that fit."""
    es: Column
    """The ES of that fit."""
    status: Column
    """`ok`, or the reason that ES, and perhaps more, is missing."""


class HillEstimate(Result):
    """The shape of a power tail."""

    xi: float
    """The mean logarithm of the k largest losses over the threshold."""
    xi_std_error: float
    """`xi / √k`."""
    tail_index: float
    """`1 / xi`: moments exist below this order."""
    threshold: float
    """The next largest loss after those k."""


class ReturnSummary(Result):
    """A description of a return series. Moments divide by n."""

    observations: int
    """The number of returns."""
    mean: float
    """Their mean."""
    volatility: float
    """Their standard deviation."""
    annualized_mean: float
    """The mean times the periods in a year."""
    annualized_volatility: float
    """The volatility times the root of the periods in a year."""
    skewness: float
    """The standardised third moment."""
    excess_kurtosis: float
    """The standardised fourth moment, less 3."""
    jarque_bera: float
    """The Jarque-Bera statistic."""
    jarque_bera_p: float
    """Its p-value under normality."""
    max_drawdown: float
    """The largest fall of compounded wealth from a peak, as a fraction. It reads the returns as
    simple returns in fractions, and is missing if one is below -1.
    """
    max_drawdown_sum: float
    """The largest fall of the running sum from a peak: the drawdown of P&L or of log returns."""


class TestResult(Result):
    """A test statistic and the probability of one at least as extreme under the null hypothesis."""

    __test__ = False  # Not for pytest to collect.

    statistic: float
    """The statistic."""
    p_value: float
    """Its p-value."""


class VarianceFTest(Result):
    """A comparison of two variances."""

    statistic: float
    """The regime's variance over the baseline's."""
    p_value: float
    """Its two-sided p-value."""
    baseline_volatility: float
    """The baseline's standard deviation, with divisor n - 1."""
    regime_volatility: float
    """The regime's, likewise."""


class VarBacktest(Result):
    """The tests of VaR forecasts. A test that is undefined on the sample is missing, and so is
    every simulated p-value unless the options give `paths`.
    """

    observations: int
    """Periods scored."""
    breaches: int
    """Periods whose loss went beyond the VaR."""
    expected_breaches: float
    """The mean number of breaches of a correct model."""
    breach_rate: float
    """Breaches over observations."""
    violation_ratio: float
    """Breaches over expected breaches."""
    zone: str
    """The traffic light: `green`, `yellow` or `red`."""
    cumulative_probability: float
    """The probability that a correct model has at most this many breaches."""
    excess_p: float
    """The probability that it has at least this many."""
    scaling_increase: float
    """The rise in a multiplier of 3 that would restore coverage, from 0 to 1."""
    kupiec_lr: float
    """Kupiec's likelihood ratio for the rate of breaches."""
    kupiec_p: float
    """Its large-sample p-value."""
    kupiec_exact_p: float
    """Its exact p-value."""
    binomial_z: float
    """The z-score of the number of breaches."""
    binomial_p: float
    """Its two-sided normal p-value."""
    binomial_exact_p: float
    """The two-sided exact binomial p-value."""
    first_breach: int | None
    """The period of the first breach, counted from 1; missing if there is none."""
    tuff_lr: float
    """The likelihood ratio of the time until that first failure."""
    tuff_p: float
    """Its large-sample p-value."""
    tuff_exact_p: float
    """Its exact p-value."""
    independence_lr: float
    """Christoffersen's likelihood ratio for independence."""
    independence_p: float
    """Its large-sample p-value."""
    independence_simulated_p: float
    """Its simulated p-value."""
    coverage_lr: float
    """Conditional coverage: kupiec_lr + independence_lr."""
    coverage_p: float
    """Its large-sample p-value."""
    coverage_simulated_p: float
    """Its simulated p-value."""
    tbf_independence_lr: float
    """Haas's likelihood ratio for the times between failures."""
    tbf_independence_p: float
    """Its large-sample p-value, which is far too small."""
    tbf_independence_simulated_p: float
    """Its simulated p-value."""
    tbf_lr: float
    """Haas's mixed test: kupiec_lr + tbf_independence_lr."""
    tbf_p: float
    """Its large-sample p-value, which is far too small."""
    tbf_simulated_p: float
    """Its simulated p-value."""
    duration_shape: float
    """The Weibull shape of the times between breaches: below 1 when they cluster."""
    duration_lr: float
    """The likelihood ratio against a shape of 1."""
    duration_p: float
    """Its large-sample p-value."""
    duration_simulated_p: float
    """Its simulated p-value."""
    dq_statistic: float
    """Engle and Manganelli's dynamic quantile statistic."""
    dq_p: float
    """Its large-sample p-value."""
    dq_simulated_p: float
    """Its simulated p-value."""
    caution: str | None = None
    """Signs of a mistake in the input."""


class EsBacktest(Result):
    """The tests of ES forecasts. Each p-value is one-sided: small when risk is understated. A test
    that is undefined on the sample is missing.
    """

    observations: int
    """Periods scored."""
    breaches: int
    """Periods whose loss went beyond the VaR."""
    observed_severity: float
    """The mean of loss over VaR in those periods."""
    expected_severity: float
    """The mean of ES over VaR in those periods."""
    z1: float
    """Acerbi and Szekely's Z1, for the size of the breaches."""
    z1_p: float
    """Its simulated p-value."""
    z2: float
    """Their Z2, for the size and the number."""
    z2_p: float
    """Its simulated p-value."""
    min_bias: float
    """Their minimally biased statistic, in the unit of the returns."""
    min_bias_p: float
    """Its simulated p-value."""
    min_bias_relative: float
    """The same with each period divided by its ES."""
    min_bias_relative_p: float
    """Its simulated p-value."""
    mcneil_frey_t: float
    """The t statistic of McNeil and Frey's exceedance residuals."""
    mcneil_frey_p: float
    """Its bootstrap p-value."""
    null_distribution: str
    """The law of the returns under the null hypothesis, such as `t(nu=5)`."""
    paths: int
    """Paths simulated."""
    caution: str | None = None
    """Signs of a mistake in the input."""


class PitBacktest(Result):
    """The tests of forecast distributions. A test that is undefined on the sample is missing, and
    so is every simulated p-value unless the options give `paths`.
    """

    observations: int
    """Periods scored."""
    breaches: int
    """Periods whose pit is below 1 - confidence."""
    unconditional_z: float
    """Du and Escanciano's z-score, positive when the tail is understated."""
    unconditional_p: float
    """Its two-sided normal p-value."""
    unconditional_simulated_p: float
    """Its simulated p-value."""
    conditional_statistic: float
    """Their statistic for the clustering of tail losses."""
    conditional_p: float
    """Its large-sample p-value."""
    conditional_simulated_p: float
    """Its simulated p-value."""
    berkowitz_lr: float
    """Berkowitz's likelihood ratio for the whole distribution and its independence."""
    berkowitz_p: float
    """Its large-sample p-value."""
    berkowitz_tail_lr: float
    """His likelihood ratio for the tail alone."""
    berkowitz_tail_p: float
    """Its large-sample p-value."""
    berkowitz_tail_simulated_p: float
    """Its simulated p-value."""


class DieboldMariano(Result):
    """A comparison of two models' mean losses."""

    observations: int
    """Periods compared."""
    mean_difference: float
    """The mean of the first loss less the second: negative when the first model is better."""
    std_error: float
    """Its Newey-West standard error."""
    statistic: float
    """Their ratio."""
    p_value: float
    """The two-sided p-value from the normal distribution."""
    lags: int
    """Autocovariances in the standard error."""


class ModelConfidenceSet(Table):
    """The models that may be the best. Each list has an entry for each model."""

    mean_loss: Column
    """The mean loss."""
    p_value: Column
    """The largest significance level at which the model stays in the set."""
    included: Column
    """Whether that is above `significance`: the data cannot tell the model from the best."""


class BaselBacktest(Result):
    """A year's exceptions, and what they mean for capital. With fewer than 250 days the zone and
    the factors are missing.
    """

    observations: int
    """Days counted: at most 250."""
    actual_exceptions: int
    """Exceptions of the 99% VaR by actual P&L."""
    hypothetical_exceptions: int
    """The same by hypothetical P&L."""
    exceptions: int
    """The greater of the two."""
    zone: str | None
    """`green`, `yellow` or `red`."""
    plus_factor: float
    """What the 1996 rules add to their multiplier of 3."""
    multiplier: float
    """The FRTB multiplier, from 1.5 to 2."""
    caution: str | None = None
    """Signs of a mistake in the input."""


class BaselDeskTest(Result):
    """A desk's exceptions, and whether it keeps its internal model."""

    observations: int
    """Days counted: at most 250."""
    actual_exceptions_99: int
    """Exceptions of the 99% VaR by actual P&L."""
    hypothetical_exceptions_99: int
    """The same by hypothetical P&L."""
    exceptions_99: int
    """The greater of the two."""
    actual_exceptions_975: int
    """Exceptions of the 97.5% VaR by actual P&L."""
    hypothetical_exceptions_975: int
    """The same by hypothetical P&L."""
    exceptions_975: int
    """The greater of the two."""
    passed: bool | None
    """Whether those are at most 12 and 30; missing with fewer than 250 days."""
    caution: str | None = None
    """Signs of a mistake in the input."""


class PnlAttribution(Result):
    """The two metrics of P&L attribution, and their zone."""

    observations: int
    """Days compared."""
    spearman: float
    """Spearman's correlation; missing if either P&L is constant."""
    ks: float
    """The Kolmogorov-Smirnov distance."""
    zone: str | None
    """`green`, `amber` or `red`; missing if it hangs on a missing correlation."""


class StressWindow(Result):
    """A period of stress. In Python its ends are labels of a pandas index, or else positions."""

    first_time: Any
    """Its first period."""
    last_time: Any
    """Its last period."""
    var: float
    """Its historical VaR."""
    es: float
    """Its historical ES."""


class SimulatedRisk(Result):
    """A simulated VaR and ES, with their simulation error."""

    var: float
    """Value at risk."""
    es: float
    """Expected shortfall; missing for a tail too heavy to have a mean."""
    var_std_error: float
    """The standard error of `var`; missing with fewer than five paths in the tail."""
    es_std_error: float
    """The same for `es`."""
    paths: int
    """The number of paths."""
    effective_sample_size: float
    """The squared sum of the paths' weights over the sum of their squares; `paths` without
    importance sampling.
    """
    tail_sample_size: float
    """The same over the paths in the tail, which are those that the estimates rest on."""


class FilteredScenarios(Result, eq=False):
    """What filtered historical simulation works with, with a column for each asset."""

    scenarios: Any
    """The returns over the horizon: a row for each day, or for each path if paths reach it."""
    residuals: Any
    """The standardised residuals."""
    mean: Any
    """The coming period's mean."""
    volatility: Any
    """The coming period's volatility."""


class BootstrapRisk(Result):
    """A method's VaR and ES, each with a percentile interval."""

    var: float
    """Value at risk."""
    var_lower: float
    """The lower end of its interval."""
    var_upper: float
    """The upper end."""
    var_std_error: float
    """Its deviation over the resamples."""
    es: float
    """Expected shortfall. This and the next three are missing if it has no interval."""
    es_lower: float
    """The lower end of its interval."""
    es_upper: float
    """The upper end."""
    es_std_error: float
    """Its deviation over the resamples."""
    resamples: int
    """The resamples that had an estimate: at least nine in ten."""


class PortfolioRisk(Table):
    """A portfolio's VaR and ES, in the unit of weight times return, and each position's part in
    them.
    """

    var: float
    """Value at risk."""
    es: float
    """Expected shortfall; missing, as are its parts, for a tail too heavy to have a mean."""
    volatility: float
    """The deviation of the portfolio's return; missing for a method that does not estimate it."""
    var_std_error: float
    """The standard error of `var`. This and the next three are missing without a simulation."""
    es_std_error: float
    """The standard error of `es`."""
    effective_sample_size: float
    """The effective number of paths."""
    tail_sample_size: float
    """The effective number of paths in the tail."""
    observations: int
    """The rows of returns that were used; 0 if it comes from a model alone."""
    marginal_var: Column
    """The derivative of VaR by each weight; missing for an asset that is not held and could not be
    modelled.
    """
    component_var: Column
    """Each weight times its marginal VaR. These add up to VaR."""
    percent_var: Column
    """Each component in percent of VaR; missing if VaR is 0."""
    incremental_var: Column
    """VaR less that of the portfolio without the position; missing if that has no estimate."""
    marginal_es: Column
    """The derivative of ES by each weight."""
    component_es: Column
    """Each weight times its marginal ES. These add up to ES."""
    percent_es: Column
    """Each component in percent of ES; missing if ES is 0."""
    incremental_es: Column
    """ES less that of the portfolio without the position; missing if that has no estimate."""
    filled: Column
    """How many of each asset's returns were filled."""
    caution: str | None = None
    """Signs of a mistake in the input. Only `portfolio_risk` looks for them."""


class PortfolioForecasts(RollingForecasts):
    """Each row: A period's forecast for its positions, beside their outcome."""

    ret: Column
    """The outcome: what the period's positions returned over the horizon."""
    var: Column
    """Value at risk."""
    es: Column
    """Expected shortfall."""
    breach: Column
    """Whether `ret < -var`. Missing without a VaR, so that tests skip the period."""
    status: Column
    """`ok`, or the reason that ES, and perhaps VaR, is missing."""
    volatility: Column
    """The return's standard deviation; missing for a method that does not estimate it."""
    pit: Column
    """The probability that the forecast gave to a return below the outcome."""
    observations: Column
    """The rows of the window that were used."""
    filled: Column
    """The returns in them that were filled."""
    component_var: Wide
    """Each position's part in the VaR, with the option `contributions`."""
    component_es: Wide
    """The same for ES."""
    next_component_var: Wide
    """The same for `next`."""
    next_component_es: Wide
    """Likewise for its ES."""


class StressLoss(Table):
    """A portfolio's loss in one scenario, and each position's part in it."""

    loss: float
    """The portfolio's loss."""
    worst_loss: float
    """The greatest loss at the end of any period of a replay; otherwise `loss`."""
    shocks: Column
    """Each asset's return, whether given, carried over or compounded."""
    component_loss: Column
    """Each position's loss."""


class CovarianceEstimate(Result, eq=False):
    """The mean and covariance of the assets' returns."""

    mean: Column
    """Each asset's mean; zero under `ewma`."""
    covariance: Any
    """A row and a column for each asset."""
    shrinkage: float
    """The weight of Ledoit and Wolf's target; missing for the other estimators."""


class DccSummary(Result, eq=False):
    """What describes fitted dynamic correlations. A matrix has a row and a column for each
    asset.
    """

    params: dict[str, float]
    """`a` and `b`, then `g` if the model is asymmetric and `nu` if its errors are t."""
    loglik: float
    """The returns' joint log-likelihood or, if it is composite, the sum of those of the pairs."""
    covariance: Any
    """The coming period's covariance, if every asset trades."""
    correlation: Any
    """The coming period's correlations."""
    long_run_correlation: Any
    """The correlations that they revert to."""
    mean: Column
    """Each asset's mean for the coming period."""
    margins: Wide
    """The parameters of the assets' filters, such as `alpha1`; missing for an asset without one."""
    persistence: float
    """The share of a shock to the correlations that may remain a period later."""
    observations: int
    """The days in the likelihood."""
    composite: bool
    """Whether the likelihood is that of neighbouring pairs of assets."""
    method: str
    """The method that was fitted, with `params` fixed."""


class CopulaFit(Result, eq=False):
    """A fitted copula. A matrix has a row and a column for each asset."""

    params: dict[str, float]
    """`nu` for the t copula and `theta` for Clayton's; none for the Gaussian."""
    loglik: float
    """The copula's log-likelihood of the ranks or, if it is composite, the sum of those of the
    pairs.
    """
    lower_tail_dependence: Any
    """The probability that one asset has an extreme fall, given that the other has."""
    upper_tail_dependence: Any
    """The same for a rise."""
    kendall_tau: Any
    """Kendall's rank correlation of the standardised residuals."""
    correlation: Any
    """The copula's correlations; missing for Clayton's."""
    margins: Wide
    """The parameters of the assets' filters, and the shapes `lower_xi` and `upper_xi` of their
    Pareto tails; missing for an asset without a filter.
    """
    observations: int
    """The days in the likelihood."""
    composite: bool
    """Whether the likelihood is that of neighbouring pairs of assets."""


class BlackScholes(Result):
    """A price and its derivatives."""

    price: float
    """The price."""
    delta: float
    """By the spot."""
    gamma: float
    """Twice by the spot."""
    vega: float
    """By the volatility: per 1.00, which is 100 volatility points."""
    theta: float
    """By the passing of time: per year."""
    rho: float
    """By the rate: per 1.00."""


class BookRisk(Table):
    """A book's VaR and ES in money, and each position's part in them."""

    var: float
    """Value at risk."""
    es: float
    """Expected shortfall."""
    mean: float
    """The mean profit."""
    deviation: float
    """The deviation of the profit."""
    var_by_greek: dict[str, float] | None
    """The part of VaR that is due to each Greek; missing under full revaluation."""
    es_by_greek: dict[str, float] | None
    """The same for ES."""
    var_std_error: float
    """The standard error of `var`. This and the next three are missing without a simulation."""
    es_std_error: float
    """The standard error of `es`."""
    effective_sample_size: float
    """The effective number of paths."""
    tail_sample_size: float
    """The effective number of paths in the tail."""
    component_var: Column
    """Each position's Euler contribution. These add up to VaR."""
    component_es: Column
    """The same for ES."""


class PnlRisk(Result, eq=False):
    """The risk of a P&L vector, and the scenarios that make it."""

    var: float
    """Value at risk."""
    es: float
    """Expected shortfall."""
    var_scenarios: Array
    """The scenarios whose weighted mean loss is the VaR, worst first, from 1 in SQL and from 0
    elsewhere. Empty unless the method is `historical`.
    """
    es_scenarios: Array
    """The same for ES."""
    var_weights: Array
    """The weights of `var_scenarios`, which add up to 1."""
    es_weights: Array
    """The weights of `es_scenarios`, which add up to 1."""


class PnlContribution(Result):
    """A part's share of the risk of a whole."""

    component_var: float
    """Its Euler contribution to VaR. Those of all the parts add up to the whole's VaR."""
    component_es: float
    """The same for ES."""
    incremental_var: float
    """The whole's VaR less that of the whole without the part."""
    incremental_es: float
    """The same for ES."""


class PnlExplain(Table):
    """A period's P&L, by order and by factor."""

    explained: float
    """What the sensitivities predict: `delta + gamma + cross_gamma`."""
    unexplained: float
    """The actual P&L less that."""
    delta: float
    """The P&L of the deltas."""
    gamma: float
    """The P&L of the gammas."""
    cross_gamma: float
    """The P&L of the cross gammas."""
    delta_by_factor: Column
    """Each factor's part of `delta`."""
    gamma_by_factor: Column
    """Each factor's part of `gamma`."""
    cross_gamma_by_factor: Column
    """Each factor's part of `cross_gamma`: half of each term that it is in."""


class Margin(Result):
    """The margin at the start of a period, from the returns before it."""

    margin: float
    """The margin, with every tool applied. It is never negative."""
    core: float
    """The loss by filtered historical simulation alone."""
    stressed: float
    """The unfiltered loss in the worst stretch so far; missing without `stress_weight`."""
    floor: float
    """The unfiltered loss over the long window; missing without `floor_window`."""
    status: str
    """`ok`, or the reason that the margin is missing."""


class RollingMargin(Table):
    """Each row: The margin at the start of a period, from the returns before it."""

    pnl: Column
    """The portfolio's P&L over the margin period that starts here; missing until it has ended."""
    margin: Column
    """The margin, with every tool applied. It is never negative."""
    core: Column
    """The loss by filtered historical simulation alone."""
    stressed: Column
    """The unfiltered loss in the worst stretch so far; missing without `stress_weight`."""
    floor: Column
    """The unfiltered loss over the long window; missing without `floor_window`."""
    status: Column
    """`ok`, or the reason that the margin is missing."""
    next: Margin
    """The margin for the period after the data."""


class Procyclicality(Result):
    """The swings of a series of margins."""

    peak: float
    """The highest margin."""
    trough: float
    """The lowest."""
    peak_to_trough: float
    """Their ratio, unless the lowest is zero."""
    largest_rise: float
    """The largest rise within any `periods` periods, in the unit of the margin."""
    largest_relative_rise: float
    """The largest such rise as a share of the margin that it starts from, unless that is zero."""


class OverlappingBacktest(Result):
    """The traffic light for outcomes that overlap."""

    observations: int
    """Outcomes scored."""
    breaches: int
    """Those whose loss was strictly beyond the VaR."""
    expected_breaches: float
    """The mean number of breaches of a correct model."""
    zone: str
    """The supervisory zone."""
    cumulative_probability: float
    """The probability that a correct model has at most this many breaches."""
    excess_p: float
    """The probability that it has at least this many: the one-sided p-value."""
    green_limit: int
    """The most breaches that are green."""
    yellow_limit: int
    """The most that are not red."""
    caution: str | None = None
    """Signs of a mistake in the input."""


class FlowHistory(Table):
    """Each row: The mean log-likelihoods after an epoch. Epoch 0 is the model before training."""

    train_loglik: Column
    """That of the training rows."""
    validation_loglik: Column
    """That of the held-out rows; missing if there are none."""


class FlowSummary(Result):
    """What describes a flow as a whole."""

    assets: int
    """The number of assets."""
    features: int
    """Its features. Python gives their number here, and the rest as `Flow.features`."""
    observations: int
    """The rows that it was trained and validated on."""
    parameters: int
    """The number of trained parameters."""
    nu: float
    """The learned degrees of freedom of the base: the power of the far tails."""
    epochs: int
    """The epochs of the run that chose their number."""
    best_epoch: int
    """The one with the best held-out likelihood; 0 if none clearly improved on the starting
    model.
    """
    options: str
    """The options of its training, without the defaults."""


class FlowRisk(Result):
    """A flow's VaR and ES with their bootstrap intervals, which are missing if a resample is too
    short to reach the tail.
    """

    confidence: float
    """The confidence level."""
    var: float
    """Value at risk."""
    es: float
    """Expected shortfall."""
    es_to_var: float
    """ES over VaR; missing unless VaR is a loss."""
    var_lower: float
    """The lower end of the interval of VaR."""
    var_upper: float
    """Its upper end."""
    es_lower: float
    """The lower end of the interval of ES."""
    es_upper: float
    """Its upper end."""
    extrapolated: bool
    """Whether a feature is far outside its training range."""


class FlowTailTable(Table):
    """Each row: A flow's VaR and ES with their bootstrap intervals, which are missing if a resample
    is too short to reach the tail.
    """

    confidence: Column
    """The confidence level."""
    var: Column
    """Value at risk."""
    es: Column
    """Expected shortfall."""
    es_to_var: Column
    """ES over VaR; missing unless VaR is a loss."""
    var_lower: Column
    """The lower end of the interval of VaR."""
    var_upper: Column
    """Its upper end."""
    es_lower: Column
    """The lower end of the interval of ES."""
    es_upper: Column
    """Its upper end."""
    extrapolated: Column
    """Whether a feature is far outside its training range."""


class FlowStatistics(Table):
    """Each row: A portfolio's return over a named set of scenarios. VaR and ES are losses; the rest
    are returns.
    """

    mean: Column
    """The mean."""
    volatility: Column
    """The standard deviation."""
    var_95: Column
    """The 95% VaR."""
    es_95: Column
    """The 95% ES."""
    var_99: Column
    """The 99% VaR."""
    es_99: Column
    """The 99% ES."""
    minimum: Column
    """The least return."""
    maximum: Column
    """The greatest return."""
    skewness: Column
    """The skewness; missing if the returns are constant."""
    excess_kurtosis: Column
    """The kurtosis less 3; missing if the returns are constant."""
    extrapolated: Column
    """Whether a feature is far outside its training range."""


class FlowReplication(Result, eq=False):
    """A crisis and the scenarios generated around it."""

    comparison: FlowStatistics
    """The statistics of the `original` periods, and of the `generated` ones."""
    scenarios: Array
    """The copies of the crisis, one after another."""


class TailWarningForecast(Result):
    """A period's warning, from earlier periods only, beside what happened."""

    probability: float
    """The probability that it is an event."""
    status: str
    """`ok`, or the reason that the probability is missing."""
    threshold: float
    """The loss beyond which it is an event."""
    ewma_probability: float
    """The baseline: the probability under EWMA volatility and normal shocks."""
    garch_probability: float
    """The probability under GARCH(1,1) and normal shocks."""
    calibrated: bool
    """Whether a calibration was applied. If not, the probability is the margin's logistic."""
    margin: float
    """The log odds before calibration."""
    base_margin: float
    """The margin less the contributions; missing without the option `explain`."""
    contributions: dict[str, float] | None
    """Each feature's Shapley value; missing without the option `explain`."""


class TailWarnings(Table):
    """Each row: A period's warning, from earlier periods only, beside what happened."""

    probability: Column
    """The probability that it is an event."""
    event: Column
    """Whether `ret < -threshold`. Without either it is NULL in SQL, and False in Python."""
    status: Column
    """`ok`, or the reason that the probability is missing."""
    ret: Column
    """The portfolio's return."""
    threshold: Column
    """The loss beyond which it is an event."""
    ewma_probability: Column
    """The baseline: the probability under EWMA volatility and normal shocks."""
    garch_probability: Column
    """The probability under GARCH(1,1) and normal shocks."""
    calibrated: Column
    """Whether a calibration was applied. If not, the probability is the margin's logistic."""
    margin: Column
    """The log odds before calibration."""
    base_margin: Column
    """The margin less the contributions; missing without the option `explain`."""
    contributions: Wide
    """Each feature's Shapley value; missing without the option `explain`."""
    next: TailWarningForecast
    """The forecast for the period after the data."""


class TailWarningSensitivity(Table):
    """Each row: The scores of one walk-forward run, beside those of the EWMA baseline."""

    window_scale: Column
    """The run's option of this name."""
    threshold_quantile: Column
    """The run's option of this name."""
    auc: Column
    """The model's area under the ROC curve."""
    average_precision: Column
    """The model's average precision."""
    brier: Column
    """The model's Brier score."""
    baseline_auc: Column
    """The baseline's area under the ROC curve."""
    baseline_brier: Column
    """The baseline's Brier score."""


class TailWarningExplanations(Table):
    """Each row: The prediction for the period after a row of features, and what makes it up."""

    probability: Column
    """The probability that the period is an event."""
    status: Column
    """`ok`, or the reason that the other fields are missing."""
    calibrated: Column
    """Whether a calibration was applied. If not, the probability is the margin's logistic."""
    margin: Column
    """The log odds before calibration: `base_margin` plus the contributions."""
    base_margin: Column
    """The log odds that the trees start from, plus the trees' mean."""
    contributions: Wide
    """The Shapley value of each of the model's features."""


class TailWarningImportance(Table):
    """Each row: A feature and its weight in a model's predictions. The most important comes
    first.
    """

    feature: Column
    """Its name."""
    importance: Column
    """Its mean absolute Shapley value."""


class TailWarningScore(Result):
    """A model beside a baseline. A gain above 0 favours the model. The intervals come from a block
    bootstrap. AUC and average precision need both outcomes to occur.
    """

    observations: int
    """Periods scored."""
    events: int
    """Events among them."""
    auc: float
    """The area under the ROC curve."""
    average_precision: float
    """The area under the steps of the precision-recall curve."""
    brier: float
    """The mean squared error."""
    baseline_auc: float
    """The baseline's `auc`."""
    baseline_average_precision: float
    """The baseline's `average_precision`."""
    baseline_brier: float
    """The baseline's `brier`."""
    auc_lower: float
    """The lower end of the interval of `auc`."""
    auc_upper: float
    """Its upper end."""
    auc_gain_lower: float
    """The lower end of the interval of `auc - baseline_auc`."""
    auc_gain_upper: float
    """Its upper end."""
    brier_gain_lower: float
    """The lower end of the interval of `baseline_brier - brier`."""
    brier_gain_upper: float
    """Its upper end."""


class TailWarningAlerts(Table):
    """Each row: What raising an alert at a probability of at least `threshold` would have done."""

    threshold: Column
    """The alert level."""
    alerts: Column
    """Periods with an alert."""
    hits: Column
    """Events among them."""
    precision: Column
    """Hits over alerts, if there is an alert."""
    recall: Column
    """Hits over events, if there is an event."""
    f1: Column
    """Twice the hits over alerts plus events, if there is either."""


class StreamSummary(Result):
    """What describes a stream."""

    window: int
    """The most returns that it holds."""
    observations: int
    """The returns that it holds now."""
    pushes: int
    """The returns that it has accepted in all."""
    confidence: float
    """The confidence of its forecasts."""
    method: str
    """Its method's canonical string."""
