//! The tests of ES forecasts that need only the VaR and ES.

use super::{
    ES_NOT_POSITIVE, TestResult,
    acerbi_szekely::{AcerbiSzekely, VarAndEs},
    breach_times::BreachTimes,
    check_forecasts, is_breach, mcneil_frey,
    monte_carlo::upper_p_values,
    null_tail::NullTail,
};
use crate::{
    Confidence, Error, Estimate, NoEstimate, Run, Series,
    caution::{self, Cautions},
    memory::Gather,
    options::Options,
    random::{Paths, Stream},
};

/// The result of [`es_backtest`]. Every p-value is one-sided: small when risk is understated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EsBacktest {
    /// Periods scored.
    pub observations: usize,
    /// Periods whose loss went beyond the VaR.
    pub breaches: usize,
    /// The mean of loss over VaR in those periods.
    pub observed_severity: Estimate<f64>,
    /// The mean of ES over VaR in those periods.
    pub expected_severity: Estimate<f64>,
    /// `1 - mean(loss / ES)` over the breaches: their size alone.
    pub z1: Estimate<TestResult>,
    /// `1 - Σ(loss / ES) / (n α)` over the breaches: their size and their number.
    pub z2: Estimate<TestResult>,
    /// The mean of `ES - VaR - max(loss - VaR, 0) / α`, which an error in VaR affects least.
    pub min_bias: Estimate<TestResult>,
    /// The same with each period divided by its ES.
    pub min_bias_relative: Estimate<TestResult>,
    /// The t statistic of `(loss - ES) / ES` over the breaches, with a bootstrap p-value that
    /// assumes no distribution.
    pub mcneil_frey: Estimate<TestResult>,
    /// The distribution behind the other p-values: `normal` or, for instance, `t(nu=5)`.
    pub null_distribution: String,
    /// Its degrees of freedom, which are infinite for the normal.
    pub null_nu: f64,
    /// Paths simulated.
    pub paths: usize,
    /// Their seed.
    pub seed: u64,
    /// Signs of a mistake in the input.
    pub caution: Cautions,
}

/// Tests ES forecasts against the returns that followed them. The order of the periods does not
/// affect the result.
///
/// Under the null hypothesis each return follows `dist`, shifted and scaled to have that period's
/// VaR and ES. `options` takes `dist` (`t` or `normal`), `nu` (5), `paths` (10,000) and `seed`.
///
/// # Errors
///
/// For columns of unequal length, an ES below its VaR, an unknown or invalid option, or work that
/// `run` does not allow or that is cancelled.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Run, Series, backtest::es_backtest};
///
/// let returns = Series::new(&[0.01, -0.04, 0.0, -0.01])?;
/// let (var, es) = (Series::new(&[0.02; 4])?, Series::new(&[0.03; 4])?);
/// let found = es_backtest(returns, var, es, Confidence::new(0.975)?, "", &Run::default())??;
/// assert_eq!(found.breaches, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn es_backtest(
    returns: Series,
    var: Series,
    es: Series,
    confidence: Confidence,
    options: &str,
    run: &Run,
) -> Result<Estimate<EsBacktest>, Error> {
    check_forecasts(returns, var, es)?;
    let periods = returns.values().len();
    let mut options = Options::parse(options)?;
    let null = NullTail::read(&mut options, confidence)?;
    let paths = Paths::read(&mut options, 10_000, periods)?;
    options.finish("es_backtest")?;
    if let Err(reason) = NoEstimate::unless_rows(periods, 1) {
        return Ok(Err(reason));
    }

    let (forecasts, breaches) = in_canonical_order(returns.values(), var.values(), es.values());
    let tests = AcerbiSzekely::new(&forecasts, confidence);
    let observed =
        tests.statistics(breaches.iter().map(|&(forecast, loss)| (forecast, loss - forecast.var)));
    let negated = |statistics: [Estimate<f64>; 4]| statistics.map(|z| z.ok().map(|z| -z));
    let p_values = upper_p_values(negated(observed), paths, &run.stage(0.0, 0.8), || {
        let (mut path, mut stock) = (BreachTimes::none(periods), Vec::new());
        let (tests, null, forecasts) = (&tests, &null, &forecasts);
        move |stream: &mut Stream| {
            path.draw(confidence, stream);
            negated(tests.statistics(path.times.iter().map(|&time| {
                let forecast = forecasts[time];
                (forecast, (forecast.es - forecast.var) * null.draw_excess(&mut stock, stream))
            })))
        }
    })?;
    let [z1, z2, min_bias, min_bias_relative] = std::array::from_fn(|test| {
        Ok(TestResult { statistic: observed[test]?, p_value: p_values[test].unwrap_or(1.0) })
    });
    let mcneil_frey = if breaches.iter().all(|(forecast, _)| forecast.es > 0.0) {
        let residuals: Vec<f64> =
            breaches.iter().map(|(forecast, loss)| loss / forecast.es - 1.0).gather();
        mcneil_frey::bootstrap(&residuals, paths, &run.stage(0.8, 1.0))?
    } else {
        Err(ES_NOT_POSITIVE)
    };
    Ok(Ok(EsBacktest {
        observations: periods,
        breaches: breaches.len(),
        observed_severity: severity(&breaches, |_, loss| loss),
        expected_severity: severity(&breaches, |forecast, _| forecast.es),
        z1,
        z2,
        min_bias,
        min_bias_relative,
        mcneil_frey,
        null_distribution: null.name(),
        null_nu: null.nu.unwrap_or(f64::INFINITY),
        paths: paths.count,
        seed: paths.seed,
        caution: caution::of_backtest(returns.values(), var.values(), confidence),
    }))
}

/// Every period's forecasts, and each breach's with its loss. They are sorted, so that sums and
/// draws do not depend on the order in which a database delivered them.
fn in_canonical_order(
    returns: &[f64],
    var: &[f64],
    es: &[f64],
) -> (Vec<VarAndEs>, Vec<(VarAndEs, f64)>) {
    let by_size = |a: &VarAndEs, b: &VarAndEs| a.es.total_cmp(&b.es).then(a.var.total_cmp(&b.var));
    let mut forecasts: Vec<VarAndEs> =
        var.iter().zip(es).map(|(&var, &es)| VarAndEs { var, es }).gather();
    let mut breaches: Vec<(VarAndEs, f64)> = (forecasts.iter().zip(returns))
        .filter(|&(forecast, &outcome)| is_breach(outcome, forecast.var))
        .map(|(&forecast, &outcome)| (forecast, -outcome))
        .gather();
    forecasts.sort_unstable_by(by_size);
    breaches.sort_unstable_by(|a, b| by_size(&a.0, &b.0).then(a.1.total_cmp(&b.1)));
    (forecasts, breaches)
}

/// The mean over the breaches of `size` as a multiple of the VaR.
fn severity(breaches: &[(VarAndEs, f64)], size: impl Fn(VarAndEs, f64) -> f64) -> Estimate<f64> {
    if breaches.is_empty() || breaches.iter().any(|(forecast, _)| forecast.var <= 0.0) {
        return Err(NoEstimate::OutsideDomain("severity needs breaches, each of a VaR above 0"));
    }
    let multiples = breaches.iter().map(|&(forecast, loss)| size(forecast, loss) / forecast.var);
    NoEstimate::unless_finite(multiples.sum::<f64>() / breaches.len() as f64)
}
