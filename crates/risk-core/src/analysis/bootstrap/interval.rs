//! Percentile intervals for the VaR and ES of any method.

use super::{
    replicate::{Replicator, has_residuals},
    scheme::{Resampler, Scheme},
};
use crate::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Run, Series,
    limits::MAX_RESAMPLES,
    memory::{self, Gather},
    monte_carlo::engine::check_work,
    numeric::moments::Moments,
    options::{Domain, Options},
    predictive::Risk,
};

/// A method, with how to resample for it.
#[derive(Clone, Debug)]
pub struct BootstrapMethod {
    method: Method,
    resampler: Resampler,
    resamples: usize,
    level: f64,
}

/// An estimate, and how it varies over the resamples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The method's own result.
    pub estimate: f64,
    /// The lower end of the percentile interval.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
    /// The deviation over the resamples.
    pub std_error: f64,
    /// The resamples that had an estimate: at least nine in ten.
    pub resamples: usize,
}

/// The result of [`bootstrap_risk`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BootstrapRisk {
    /// Value at risk.
    pub var: Interval,
    /// Expected shortfall.
    pub es: Estimate<Interval>,
}

/// The option `level`: the share of samples in which an interval is meant to hold the truth.
#[doc(hidden)]
pub fn read_level(options: &mut Options) -> Result<f64, Error> {
    let description = "at least 0.5 and below 1, such as 0.95";
    options.number("level", 0.95, Domain { description, contains: |x| (0.5..1.0).contains(&x) })
}

impl BootstrapMethod {
    /// The options are those of [`super::Resamples`], `resamples` (1000) and `level` (0.95).
    ///
    /// # Errors
    ///
    /// For an unknown or invalid option, or a `refit_every` above 1.
    pub fn new(method: &Method, options: &str) -> Result<Self, Error> {
        method.require_single_fit()?;
        // These resample something that has no memory; any other must keep the returns' own.
        let has_memory = method.is_order_sensitive()
            && method.forecaster().scenario_reading().is_none()
            && !has_residuals(method);
        let mut options = Options::parse(options)?;
        let scheme = if has_memory { Scheme::Stationary } else { Scheme::Iid };
        let resampler = Resampler::read(&mut options, scheme)?;
        let resamples = options.count("resamples", 1000, 20..=MAX_RESAMPLES)?;
        let level = read_level(&mut options)?;
        options.finish("bootstrap_risk")?;
        Ok(Self { method: method.clone(), resampler, resamples, level })
    }

    /// Whether the order of the rows affects the result.
    #[doc(hidden)]
    pub fn is_order_sensitive(&self) -> bool {
        self.method.is_order_sensitive() || self.resampler.is_order_sensitive()
    }

    fn interval(
        &self,
        estimate: f64,
        found: impl Iterator<Item = Estimate<f64>>,
    ) -> Estimate<Interval> {
        let mut values: Vec<f64> = found.flatten().filter(|value| value.is_finite()).gather();
        if 10 * values.len() < 9 * self.resamples {
            return Err(NoEstimate::OutsideDomain(
                "more than a tenth of the resamples have no estimate",
            ));
        }
        values.sort_unstable_by(f64::total_cmp);
        let quantile = |share: f64| {
            let position = share * (values.len() - 1) as f64;
            let (below, above) = (values[position as usize], values[position.ceil() as usize]);
            below + position.fract() * (above - below)
        };
        let std_error = match Moments::of(&values) {
            Err(NoEstimate::NoVariation) => 0.0,
            moments => moments?.deviation_with(values.len(), 1),
        };
        let [lower, upper] =
            [1.0 - self.level, 1.0 + self.level].map(|twice| quantile(0.5 * twice));
        Ok(Interval { estimate, lower, upper, std_error, resamples: values.len() })
    }
}

/// A tail that is read off the data needs a row in it: otherwise the true VaR is likely to lie
/// beyond the worst loss, where no resample reaches.
fn rows_to_reach(method: &Method, confidence: Confidence) -> usize {
    if !method.forecaster().has_empirical_tail() {
        return 0;
    }
    let rows = confidence.tail().recip() as usize;
    if confidence.tail_rows(rows) < 1.0 { rows + 1 } else { rows }
}

/// The method's VaR and ES, each with the interval that the sampling error of its fit leaves.
///
/// # Errors
///
/// For work that `run` does not allow or that is cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::bootstrap::{BootstrapMethod, bootstrap_risk};
/// use risk_core::{Confidence, Method, Run, Series};
///
/// let method = BootstrapMethod::new(&Method::default(), "level=0.9")?;
/// let (returns, confidence) = (Series::new(&returns)?, Confidence::new(0.95)?);
/// let var = bootstrap_risk(returns, confidence, &method, &Run::default())??.var;
/// assert!(var.lower < var.estimate && var.estimate < var.upper);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn bootstrap_risk(
    returns: Series,
    confidence: Confidence,
    bootstrap: &BootstrapMethod,
    run: &Run,
) -> Result<Estimate<BootstrapRisk>, Error> {
    let BootstrapMethod { ref method, resampler, resamples, .. } = *bootstrap;
    check_work(resamples, returns.values().len())?;
    method.check_work(returns.values().len(), false, [resamples; 2], run)?;
    let mut window = memory::copy(returns.values());
    if !bootstrap.is_order_sensitive() {
        window.sort_unstable_by(f64::total_cmp);
    }
    let prepared = crate::forecast(returns, confidence, method)?.and_then(|forecast| {
        NoEstimate::unless_rows(window.len(), 2 * resampler.block(window.len()))?;
        NoEstimate::unless_rows(window.len(), rows_to_reach(method, confidence))?;
        Ok((forecast, Replicator::new(&window, confidence, method, resampler)?))
    });
    let (Forecast { var, es, .. }, replicator) = match prepared {
        Ok(prepared) => prepared,
        Err(reason) => return Ok(Err(reason)),
    };
    let per_task = resamples.div_ceil(run.tasks_wanted()).next_multiple_of(8);
    let per_task = per_task.min(method.forecasts_per_task(window.len(), false));
    let parts = run.map(resamples.div_ceil(per_task), |task| {
        replicator.risks(task * per_task..resamples.min((task + 1) * per_task))
    })?;
    let risks = || parts.iter().flatten().copied();
    let es = es.and_then(|es| bootstrap.interval(es, risks().map(|risk: Estimate<Risk>| risk?.es)));
    let var = bootstrap.interval(var, risks().map(|risk| Ok(risk?.var)));
    Ok(var.map(|var| BootstrapRisk { var, es }))
}
