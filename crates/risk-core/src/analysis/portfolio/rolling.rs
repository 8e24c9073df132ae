//! A portfolio's risk in every period, each from the same number of periods before it.

use super::{
    PortfolioMethod,
    attribution::{Detail, Findings},
    dot,
    fitting::Kept,
    method::Route,
    ragged::Sample,
};
use crate::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, RaggedBasket, Rolling, Run, Series,
    memory::{self, Gather},
    options::Options,
};

/// The windows that are fitted together hold at most this many returns, unless one alone has more.
const BATCH_VALUES: usize = 1 << 21;
/// And are at most this many, which keeps the SIMD lanes full.
const BATCH_WINDOWS: usize = 128;
/// A fraction of a second, in the steps of [`Run::allow`].
const TASK_STEPS: f64 = 1e8;

const NO_POSITIONS: NoEstimate = NoEstimate::OutsideDomain("the period's positions are not known");

/// A method, with what a portfolio's rolling run adds to it.
#[derive(Clone, Debug)]
pub struct RollingMethod {
    portfolio: PortfolioMethod,
    contributions: bool,
    are_closing: bool,
    overlap: bool,
}

impl RollingMethod {
    /// The options are those of [`crate::typed::RollingPortfolioOptions`]: `contributions`,
    /// `weights_at`, `overlap`, and those of [`PortfolioMethod::new`] but `incremental`.
    ///
    /// # Errors
    ///
    /// For an unknown option, or one that the method cannot use.
    pub fn new(method: &Method, options: &str) -> Result<Self, Error> {
        method.require_sliding_window()?;
        let mut options = Options::parse(options)?;
        let read = Self {
            portfolio: PortfolioMethod::read(method, &mut options)?,
            contributions: options.flag("contributions", false)?,
            are_closing: options.choice(
                "weights_at",
                false,
                &[("open", false), ("close", true)],
            )?,
            overlap: options.flag("overlap", false)?,
        };
        options.finish("rolling_portfolio_risk").map(|_| read)
    }

    /// Whether a return may be absent.
    #[doc(hidden)]
    pub fn allows_missing(&self) -> bool {
        self.portfolio.allows_missing()
    }
}

/// One period of a portfolio's rolling run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PortfolioPeriod {
    /// Its row in the returns. The coming period has their number.
    pub index: usize,
    /// What its positions returned over the horizon, if that is known.
    pub ret: Option<f64>,
    /// Their risk.
    pub forecast: Estimate<Forecast>,
    /// The rows of the window that were used.
    pub observations: usize,
    /// The returns in them that were filled.
    pub filled: usize,
    /// Each position's part in the VaR, if asked for.
    pub component_var: Option<Vec<f64>>,
    /// The same for the ES.
    pub component_es: Option<Vec<f64>>,
}

impl PortfolioPeriod {
    /// A period that has neither a forecast nor an outcome.
    #[doc(hidden)]
    pub fn blank(index: usize, reason: NoEstimate) -> Self {
        let (forecast, component_var, component_es) = (Err(reason), None, None);
        Self { index, ret: None, forecast, observations: 0, filled: 0, component_var, component_es }
    }
}

/// The risk of each period's positions from the `window` rows before it, with the outcome.
///
/// `weights` has the positions held during each row's period, or one row for all periods. A row that
/// is wholly NaN stands for positions that are not known. The coming period is last, and keeps the
/// last weights. With a refit in every period, each forecast has the bits of
/// [`super::ragged_portfolio_risk`] on its window.
///
/// ```
/// use risk_core::portfolio::{RollingMethod, rolling_portfolio_risk};
/// use risk_core::{Confidence, RaggedBasket, Run};
///
/// let returns = RaggedBasket::new(&[-0.02, 0.01, 0.01, -0.04, -0.03, 0.02], 2)?;
/// let weights = RaggedBasket::new(&[100.0, 0.0, 100.0, 0.0, 0.0, 100.0], 2)?;
/// let method = RollingMethod::new(&"historical(quantile=order)".parse()?, "")?;
/// let periods = rolling_portfolio_risk(returns, weights, 2, Confidence::new(0.9)?, &method, &Run::default())?;
/// assert_eq!((periods[0].index, periods[0].forecast?.var, periods[0].ret), (2, 4.0, Some(2.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the weights do not match the returns, a return is absent where the method allows none, or the
/// work is more than `run` allows.
pub fn rolling_portfolio_risk(
    returns: RaggedBasket,
    weights: RaggedBasket,
    window: usize,
    confidence: Confidence,
    method: &RollingMethod,
    run: &Run,
) -> Result<Vec<PortfolioPeriod>, Error> {
    let (rows, assets, portfolio) = (returns.rows().len(), returns.assets(), &method.portfolio);
    check_weights(weights, rows, assets)?;
    // The periods are those of any series of this length.
    let blank = memory::filled(rows, 0.0)?;
    let schedule = Rolling::new(Series::new(&blank)?, window, confidence, &portfolio.method)?;
    let schedule = if method.overlap { schedule } else { schedule.without_overlap() };
    let periods = (0..schedule.count()).map(|index| schedule.period(index)).gather();
    if method.contributions {
        memory::check_output(periods.len(), 2 * assets)?;
    }
    let book = Book { returns, weights, window, confidence, method };
    let refits = periods.chunk_by(|&a, &b| book.refit_of(a) == book.refit_of(b)).gather();

    let [fit, forecast] = portfolio.cost(window.min(rows), assets)?;
    let forecast = forecast + portfolio.missing.cost(returns, window.min(rows))?;
    let steps = refits.len() as f64 * fit + periods.len() as f64 * forecast;
    Run::default().allow(fit + forecast)?;
    run.allow(steps)?;
    let tasks = run.tasks_wanted().min(refits.len() / 8).max((steps / TASK_STEPS) as usize).max(1);
    let tasks = refits.chunks(refits.len().div_ceil(tasks).max(1)).gather();
    let mut all = memory::with_capacity(periods.len());
    for part in run.map(tasks.len(), |task| book.roll(tasks[task]))? {
        all.extend(part?);
    }
    Ok(all)
}

fn check_weights(weights: RaggedBasket, rows: usize, assets: usize) -> Result<(), Error> {
    Error::unless_length("weights", weights.assets(), assets, "assets")?;
    if ![1, rows].contains(&weights.rows().len()) {
        let accepted = format!("{rows}, one for each row of returns, or 1");
        return Err(Error::argument(
            "the number of rows of weights",
            weights.rows().len(),
            accepted,
        ));
    }
    let mut known = weights.rows().enumerate().filter(|(_, row)| !row.iter().all(|x| x.is_nan()));
    match known.find_map(|(row, weights)| Some((row, weights.iter().position(|x| x.is_nan())?))) {
        Some((row, asset)) => {
            let name = format!("the weight of asset {asset} in row {row} (both from 0)");
            Err(Error::argument(&name, "missing", "a number, which is 0 for no position"))
        }
        None => Ok(()),
    }
}

#[derive(Clone, Copy)]
struct Book<'a> {
    returns: RaggedBasket<'a>,
    weights: RaggedBasket<'a>,
    window: usize,
    confidence: Confidence,
    method: &'a RollingMethod,
}

/// A period on its way to a forecast.
struct Step<'a> {
    period: usize,
    /// False for one that is there only because a refit falls on it.
    is_wanted: bool,
    /// `None` if nothing is held.
    sample: Estimate<Option<Sample<'a>>>,
    needs_fit: bool,
}

impl<'a> Book<'a> {
    /// The period of the last refit that is due.
    fn refit_of(self, period: usize) -> usize {
        period - (period - self.window) % self.method.portfolio.method.refit_every()
    }

    fn held(self, period: usize) -> &'a [f64] {
        let row = period - usize::from(self.method.are_closing);
        let row = row.min(self.weights.rows().len() - 1);
        self.weights.slice(row..row + 1).values()
    }

    fn sample(self, period: usize) -> Estimate<Option<Sample<'a>>> {
        let weights = self.held(period);
        if weights[0].is_nan() {
            return Err(NO_POSITIONS);
        }
        let rows = self.returns.slice(period - self.window..period);
        let is_held = weights.iter().any(|&weight| weight != 0.0);
        is_held.then(|| self.method.portfolio.sample(rows, weights, self.detail())).transpose()
    }

    fn detail(self) -> Detail {
        if self.method.contributions { Detail::Components } else { Detail::Totals }
    }

    /// The forecasts for some runs of periods, each of which shares a refit.
    fn roll(self, refits: &[&[usize]]) -> Result<Vec<PortfolioPeriod>, Error> {
        let (portfolio, run) = (&self.method.portfolio, &Run::default());
        let follows_weights = matches!(portfolio.route(), Route::OwnReturns);
        // A filter that is kept must be ready for a position that is opened later.
        let held_only =
            portfolio.method.refit_every() == 1 && matches!(portfolio.route(), Route::Resampled(_));
        let periods = refits.iter().flat_map(|periods| {
            let refit = Some(self.refit_of(periods[0])).filter(|&refit| refit < periods[0]);
            refit.map(|x| (x, false)).into_iter().chain(periods.iter().map(|&x| (x, true)))
        });
        // What the latest fit was made for. It serves no other assets, nor another series.
        let mut basis = None;
        let mut steps = periods.map(|(period, is_wanted)| {
            let (sample, mut needs_fit) = (self.sample(period), false);
            if let Ok(Some(sample)) = &sample {
                let series = follows_weights.then(|| self.held(period));
                let wanted = Some((self.refit_of(period), memory::copy(&sample.assets), series));
                (needs_fit, basis) = (wanted != basis, wanted);
            }
            Step { period, is_wanted, sample, needs_fit }
        });
        let together =
            (BATCH_VALUES / (self.window * self.returns.assets())).clamp(1, BATCH_WINDOWS);
        let (mut found, mut kept) = (Vec::new(), Kept::default());
        loop {
            let batch = steps.by_ref().take(together).gather();
            if batch.is_empty() {
                return Ok(found);
            }
            let due = batch.iter().filter(|step| step.needs_fit);
            let samples = due.filter_map(|step| step.sample.as_ref().ok()?.as_ref()).gather();
            let mut fits = portfolio.fit(&samples, held_only, run)?.into_iter();
            for step in &batch {
                if step.needs_fit {
                    kept = fits.next().expect("each sample that is due has a fit");
                }
                let findings = match &step.sample {
                    Ok(Some(sample)) => {
                        portfolio.findings(sample, &kept, self.confidence, self.detail(), run)?
                    }
                    Ok(None) => Ok(Findings::certain(0.0, Vec::new())),
                    Err(reason) => Err(*reason),
                };
                if step.is_wanted {
                    memory::push(&mut found, self.report(step, findings));
                }
            }
        }
    }

    /// What the period's positions made of the returns over the horizon.
    fn outcome(self, period: usize, has_history: bool) -> Option<f64> {
        let (weights, portfolio) = (self.held(period), &self.method.portfolio);
        let rows = period..period + portfolio.method.horizon();
        // A closed market's price stands still, and its next return has the move.
        let stands_still = has_history && portfolio.missing.carries_gaps();
        let total = |row: &[f64]| {
            let counted = |(&value, &weight): (&f64, &f64)| {
                if value.is_nan() && (stands_still || weight == 0.0) { 0.0 } else { value }
            };
            dot(&row.iter().zip(weights).map(counted).gather(), weights)
        };
        let rows = (rows.end <= self.returns.rows().len()).then(|| self.returns.slice(rows))?;
        Some(rows.rows().map(total).sum::<f64>()).filter(|sum| sum.is_finite())
    }

    fn report(self, step: &Step, findings: Estimate<Findings>) -> PortfolioPeriod {
        let (sample, weights) =
            (step.sample.as_ref().ok().and_then(Option::as_ref), self.held(step.period));
        let ret = self.outcome(step.period, step.sample.is_ok());
        let forecast = findings.as_ref().map_err(|&reason| reason).and_then(|found| {
            let pit = found.law.as_ref().zip(ret).map(|(law, ret)| law.pit(ret));
            Ok(Forecast { pit, ..found.risk.into_forecast(found.volatility)? })
        });
        let split = findings.ok().filter(|_| self.method.contributions && forecast.is_ok());
        let places = sample.map_or(&[][..], |sample| &sample.assets);
        let split = split.and_then(|found| found.among(places, weights.len()).report(weights).ok());
        let (var, es) = split.map(|split| (split.var, split.es.ok())).unzip();
        PortfolioPeriod {
            index: step.period,
            ret,
            forecast,
            observations: sample.map_or(0, Sample::rows),
            filled: sample.map_or(0, |sample| sample.filled.iter().sum()),
            component_var: var.map(|var| var.component),
            component_es: es.flatten().map(|es| es.component),
        }
    }
}
