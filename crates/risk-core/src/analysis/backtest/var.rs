//! Every test of a series of VaR forecasts, in one pass over it.

use super::{
    RefinedTest, TestResult, TrafficLight,
    binomial::Binomial,
    breach_times::BreachTimes,
    christoffersen::markov_ratio,
    dynamic_quantile::DynamicQuantile,
    failure_times::{first_failure, waits_ratio},
    kupiec::rate_ratio,
    monte_carlo::upper_p_values,
    weibull,
};
use crate::{
    Confidence, Error, Estimate, NoEstimate, Run, Series,
    caution::{self, Cautions},
    limits::MAX_BACKTEST_LAGS,
    options::Options,
    random::{Paths, Stream},
    series::check_length,
};

/// The result of [`var_backtest`]. A test that is undefined on the sample gives the reason.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VarBacktest {
    /// Periods scored.
    pub observations: usize,
    /// Periods whose loss went beyond the VaR.
    pub breaches: usize,
    /// The mean number of breaches of a correct model.
    pub expected_breaches: f64,
    /// Breaches over observations.
    pub breach_rate: f64,
    /// Breaches over expected breaches.
    pub violation_ratio: f64,
    /// The period of the first breach, from 1.
    pub first_breach: Option<usize>,
    /// The supervisory zone.
    pub traffic_light: TrafficLight,
    /// Kupiec's proportion of failures, with an exact p-value.
    pub kupiec: RefinedTest,
    /// The z-score of the number of breaches, with the two-sided exact binomial p-value.
    pub binomial: RefinedTest,
    /// Kupiec's time until first failure, with an exact p-value.
    pub tuff: Estimate<RefinedTest>,
    /// Christoffersen's independence. Its simulation shuffles the breaches, so any rate passes.
    pub independence: Estimate<RefinedTest>,
    /// Christoffersen's conditional coverage: `kupiec` plus `independence`.
    pub coverage: Estimate<RefinedTest>,
    /// Haas's time between failures, against χ² with one degree of freedom per breach. That
    /// p-value is far too small; use the simulated one.
    pub tbf_independence: Estimate<RefinedTest>,
    /// Haas's mixed test: `kupiec` plus `tbf_independence`, with the same weakness.
    pub tbf: Estimate<RefinedTest>,
    /// Christoffersen and Pelletier's Weibull duration test. Its simulation shuffles the breaches.
    pub duration: Estimate<RefinedTest>,
    /// The fitted Weibull shape, which is below 1 when breaches cluster.
    pub duration_shape: Estimate<f64>,
    /// Engle and Manganelli's dynamic quantile test. Its simulation holds the VaR fixed.
    pub dq: Estimate<RefinedTest>,
    /// Signs of a mistake in the input.
    pub caution: Cautions,
}

/// Tests VaR forecasts against the returns that followed them.
///
/// `options` takes `lags` (4) for the dynamic quantile test, and `paths` and `seed` for simulated
/// p-values. Without `paths` nothing is simulated.
///
/// # Errors
///
/// For columns of unequal length, an unknown or invalid option, or work that `run` does not allow
/// or that is cancelled.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Run, Series, backtest::var_backtest};
///
/// let (returns, var) = (Series::new(&[0.01, -0.03, -0.02])?, Series::new(&[0.02; 3])?);
/// let found = var_backtest(returns, var, Confidence::new(0.95)?, "", &Run::default())??;
/// assert_eq!(found.breaches, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn var_backtest(
    returns: Series,
    var: Series,
    confidence: Confidence,
    options: &str,
    run: &Run,
) -> Result<Estimate<VarBacktest>, Error> {
    let (returns, var) = (returns.values(), var.values());
    let periods = returns.len();
    check_length("var", var.len(), periods)?;
    let mut options = Options::parse(options)?;
    let lags = options.count("lags", 4, 1..=MAX_BACKTEST_LAGS)?;
    let paths = Paths::read(&mut options, 0, periods)?;
    options.finish("var_backtest")?;
    if let Err(reason) = NoEstimate::unless_rows(periods, 1) {
        return Ok(Err(reason));
    }

    let breaches = BreachTimes::observed(returns, var);
    let (count, law) = (breaches.count(), Binomial { periods, confidence });
    let regression = DynamicQuantile::new(var, lags);
    let dq_degrees = regression.as_ref().map_or(0, DynamicQuantile::degrees);
    let weibull = weibull::fit(&breaches);

    let at_nominal_rate = |breaches: &BreachTimes| {
        let rate = rate_ratio(breaches.count(), periods, confidence);
        let waits = waits_ratio(breaches, confidence);
        let regression = regression.as_ref().map_err(|reason| *reason);
        [
            clustering(breaches).map(|ratio| ratio + rate),
            waits,
            waits.map(|ratio| ratio + rate),
            regression.and_then(|regression| regression.statistic(breaches, confidence)),
        ]
    };
    let [coverage, tbf_independence, tbf, dq] = chi_square_tests(
        at_nominal_rate(&breaches),
        [2, count, count + 1, dq_degrees],
        (periods, paths, &run.stage(0.0, 0.5)),
        |path, stream| {
            path.draw(confidence, stream);
            at_nominal_rate(path)
        },
    )?;
    let [independence, duration] = chi_square_tests(
        [clustering(&breaches), weibull.map(|fit| fit.ratio)],
        [1, 1],
        (periods, paths, &run.stage(0.5, 1.0)),
        |path, stream| {
            path.scatter(count, stream);
            [clustering(path), weibull::fit(path).map(|fit| fit.ratio)]
        },
    )?;
    Ok(Ok(VarBacktest {
        observations: periods,
        breaches: count,
        expected_breaches: law.mean(),
        breach_rate: count as f64 / periods as f64,
        violation_ratio: count as f64 / law.mean(),
        first_breach: breaches.waits().next(),
        traffic_light: TrafficLight::new(count, periods, confidence),
        kupiec: law.kupiec(count),
        binomial: law.z_test(count),
        tuff: first_failure(&breaches, confidence),
        independence,
        coverage,
        tbf_independence,
        tbf,
        duration,
        duration_shape: weibull.map(|fit| fit.shape),
        dq,
        caution: caution::of_backtest(returns, var, confidence),
    }))
}

fn clustering(breaches: &BreachTimes) -> Estimate<f64> {
    NoEstimate::unless_rows(breaches.periods, 2)?;
    Ok(markov_ratio(breaches.transitions()).max(0.0))
}

/// Tests of the `observed` statistics, where `simulate` redraws a path and gives the same ones.
fn chi_square_tests<const N: usize>(
    observed: [Estimate<f64>; N],
    degrees: [usize; N],
    (periods, paths, run): (usize, Paths, &Run),
    simulate: impl Fn(&mut BreachTimes, &mut Stream) -> [Estimate<f64>; N] + Sync,
) -> Result<[Estimate<RefinedTest>; N], Error> {
    let simulated = upper_p_values(observed.map(Result::ok), paths, run, || {
        let (mut path, simulate) = (BreachTimes::none(periods), &simulate);
        move |stream: &mut Stream| simulate(&mut path, stream).map(Result::ok)
    })?;
    Ok(std::array::from_fn(|test| {
        let asymptotic = TestResult::chi_square(observed[test]?, degrees[test]);
        Ok(RefinedTest::new(asymptotic, simulated[test]))
    }))
}
