//! A volatility model on a stream.
//!
//! Until the window is full, a reading filters it as the batch functions do. From then on the
//! recursion takes one step per push. It starts afresh from the window when the parameters change,
//! or if it has left the range of double precision. It does not run while the window is stale: each
//! reading then filters the periods that traded.

use super::{
    moments::SlidingMoments,
    ring::{Ring, room},
    tail::StreamTail,
};
use crate::{
    Confidence, Error, Estimate, Method, NoEstimate,
    historical::mid_rank,
    method::Filtering,
    models::volatility::{Parameters, Position},
    predictive::{Distribution, Reach, Risk, TradedTail},
    stale::{Watch, Zeros, check_trades, deviation_with_zeros},
};

#[derive(Debug)]
pub struct StreamFilter {
    pub parameters: Option<Parameters>,
    /// Room for the first parameters' values, so that taking them allocates nothing.
    spare_values: Vec<f64>,
    /// Where the recursion stands, once it runs.
    pub position: Option<Position>,
    /// The window's standardised residuals, under `tail=historical`.
    pub residuals: Option<StreamTail>,
    /// The risk of one shock from the model's distribution.
    unit: Estimate<Risk>,
    confidence: Confidence,
    moments: SlidingMoments,
    /// `None` under `stale=keep`.
    watch: Option<Watch>,
    min_trades: usize,
    /// Room for a stale window's trades.
    traded: Vec<f64>,
    scratch: Vec<f64>,
}

impl StreamFilter {
    pub fn new(
        filtering: &Filtering,
        method: &Method,
        window: usize,
        skipped: u64,
        confidence: Confidence,
    ) -> Result<Self, Error> {
        let spec = &filtering.volatility;
        let rows = (window - spec.model.mean.lags()).max(1);
        let tail = |rules| StreamTail::new(rows, rules, confidence);
        let mut filter = Self {
            parameters: None,
            spare_values: room(spec.model.size())?,
            position: None,
            residuals: filtering.resampling_rules().map(tail).transpose()?,
            unit: Err(NoEstimate::NotFitted),
            confidence,
            moments: SlidingMoments::new(window, skipped)?,
            watch: (method.zeros != Zeros::Kept).then(Watch::default),
            min_trades: method.min_trades(),
            traded: room(window)?,
            scratch: room(window)?,
        };
        if let Some(fixed) = &spec.fixed {
            filter.set_parameters(fixed);
        }
        Ok(filter)
    }

    /// Stops the recursion, for [`StreamFilter::resume`] to start it under `parameters`.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let mut values = match self.parameters.take() {
            Some(old) => old.values,
            None => std::mem::take(&mut self.spare_values),
        };
        values.clone_from(&parameters.values);
        self.parameters = Some(Parameters { values, ..*parameters });
        self.unit = parameters.innovation.risk(self.confidence);
        self.position = None;
    }

    /// Takes in the return that follows `window`, with one step if the recursion runs.
    #[inline]
    pub fn push(&mut self, value: f64, window: &Ring) {
        self.moments.push(value, window.values());
        if let Some(watch) = &mut self.watch {
            watch.push(value, window.is_full().then(|| window.values()[0]));
        }
        let (Some(parameters), Some(position)) = (&self.parameters, &mut self.position) else {
            return;
        };
        let residual = position.step(parameters, value);
        if !position.is_in_range() || !(residual * residual).is_finite() {
            self.position = None;
        } else if let Some(residuals) = &mut self.residuals {
            residuals.push(residual);
        }
    }

    #[inline]
    fn is_stale(&self, rows: usize) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_stale(rows))
    }

    /// Starts or stops the recursion, as `window` allows.
    #[inline]
    pub fn resume(&mut self, window: &Ring) {
        if self.is_stale(window.values().len()) {
            self.position = None;
        } else if self.position.is_none() && window.is_full() {
            self.position = self.restart(window.values()).ok();
        }
    }

    fn restart(&mut self, window: &[f64]) -> Estimate<Position> {
        let parameters = self.parameters.as_ref().ok_or(NoEstimate::NotFitted)?;
        let position = filter(parameters, window, self.residuals.is_some(), &mut self.scratch)?;
        self.residuals.iter_mut().for_each(|residuals| residuals.refill(&self.scratch));
        Ok(position)
    }

    /// How far the window's `rows` returns reach.
    #[inline]
    pub fn reach(&self, rows: usize, horizon: usize) -> Reach {
        let part = self.moments.of_window(rows);
        Reach::new(part.largest, part.mean, rows, horizon)
    }

    /// One period's risk and volatility.
    #[inline]
    pub fn read(&mut self, filtering: &Filtering, window: &[f64]) -> Estimate<(Risk, f64)> {
        if self.is_stale(window.len()) {
            return self.read_stale(filtering, window);
        }
        let part = self.moments.of_window(window.len());
        // The batch's verdict on a window of zeros, where the recursion would just fade away.
        if part.largest == 0.0 {
            let parameters = self.parameters.as_ref().ok_or(NoEstimate::NotFitted)?;
            Position::before(parameters, window, &mut self.scratch)?;
        }
        let (mean, volatility) = match &self.position {
            Some(position) => (position.mean, position.volatility),
            None => self.restart(window).map(|position| (position.mean, position.volatility))?,
        };
        let figures = || [part.largest, part.mean, part.variance()];
        filtering.volatility.check_forecast(volatility, window, figures)?;
        let unit = match &mut self.residuals {
            Some(residuals) => {
                NoEstimate::unless_rows(residuals.values().len(), 2)?;
                residuals.risk()
            }
            None => self.unit?,
        };
        Ok((unit.placed(mean, volatility), volatility))
    }

    /// The batch's forecast from a stale window, without allocating.
    #[cold]
    fn read_stale(&mut self, filtering: &Filtering, window: &[f64]) -> Estimate<(Risk, f64)> {
        self.traded.clear();
        self.traded.extend(window.iter().filter(|&&value| value != 0.0));
        check_trades(self.traded.len(), window.len(), self.min_trades)?;
        let parameters = self.parameters.as_ref().ok_or(NoEstimate::NotFitted)?;
        let unchanged = Zeros::Stale.probability(window).unwrap_or_default();
        let (rules, residuals) = (filtering.resampling_rules(), &mut self.scratch);
        let Position { mean, volatility, .. } =
            filter(parameters, &self.traded, rules.is_some(), residuals)?;
        filtering.volatility.check_on(volatility, &self.traded)?;
        let (place, confidence) = ((mean, volatility), self.confidence);
        let tail = if let Some(rules) = rules {
            NoEstimate::unless_rows(residuals.len(), 2)?;
            residuals.sort_unstable_by(f64::total_cmp);
            let risk = |level| Ok(rules.ranks(residuals.len(), level).risk(residuals));
            TradedTail::new(unchanged, place, confidence, risk, |z| mid_rank(residuals, z))?
        } else {
            let law = parameters.innovation;
            TradedTail::new(unchanged, place, confidence, |level| law.risk(level), |z| law.cdf(z))?
        };
        Ok((tail.placed(mean, volatility), deviation_with_zeros(unchanged, mean, volatility)))
    }
}

/// [`Parameters::filter`], without allocating. It overwrites `residuals`, with them if `keep`.
fn filter(
    parameters: &Parameters,
    window: &[f64],
    keep: bool,
    residuals: &mut Vec<f64>,
) -> Estimate<Position> {
    let mut position = Position::before(parameters, window, residuals)?;
    residuals.clear();
    for &value in &window[parameters.model.mean.lags()..] {
        let residual = position.step(parameters, value);
        if keep {
            NoEstimate::unless_finite(residual * residual)?;
            residuals.push(residual);
        }
    }
    if position.is_in_range() { Ok(position) } else { Err(NoEstimate::OUT_OF_RANGE) }
}
