//! A flow moving through the periods that follow those it has seen.

use super::{
    Flow, Observations, filter,
    maps::{Mapper, all_finite, ln_volatility, refusal},
    model::State,
    observations::{copied, reserve},
};
use risk_core::{Error, stale::Watch};

const FINGERPRINT_ROWS: usize = 16;

/// A hash (FNV-1a, by the word) of the last rows, unless they are too few or too much alike to be
/// told from a later stretch.
pub fn fingerprint(returns: &[f64], assets: usize) -> Option<u64> {
    let last = &returns[returns.len().checked_sub(FINGERPRINT_ROWS * assets)?..];
    let changes = last.iter().zip(&last[assets..]).filter(|(before, now)| before != now).count();
    let mix = |hash: u64, value: &f64| {
        (hash.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x100_0000_01b3)
    };
    (2 * changes >= last.len()).then(|| last.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

/// Consecutive periods as a flow meets them.
pub struct Walk<'a> {
    flow: &'a Flow,
    /// The returns, standardised by the filter.
    shocks: Vec<f64>,
    /// The variances of each period, and of the one after the last.
    variances: Vec<f64>,
    /// The features known before each period, and after the last.
    features: Vec<f64>,
}

impl<'a> Walk<'a> {
    pub fn new(flow: &'a Flow, periods: Observations) -> Result<Self, Error> {
        let features = flow.aligned_features(&flow.state.features, periods)?;
        let mut shocks = copied(periods.returns)?;
        let mut variances = reserve(shocks.len() + flow.assets())?;
        variances.extend_from_slice(&flow.state.variances);
        // Only the periods so far can say that a price is stale.
        let mut seen: Vec<(Watch, usize)> =
            (0..flow.assets()).map(|_| Default::default()).collect();
        let is_stale = |asset: usize, value: f64| {
            let (watch, rows) = &mut seen[asset];
            watch.push(value, None);
            *rows += 1;
            value == 0.0 && watch.is_stale(*rows)
        };
        filter::standardize(&flow.model.filters, &mut shocks, &mut variances, is_stale)
            .map_err(refusal)?;
        Ok(Self { flow, shocks, variances, features })
    }

    pub fn variances(&self, period: usize) -> &[f64] {
        &self.variances[period * self.flow.assets()..][..self.flow.assets()]
    }

    /// The features that `period` and all later ones are conditioned on, paired as in training.
    pub fn conditions(&self, period: usize) -> &[f64] {
        let width = self.flow.features().len();
        let start = if self.flow.model.lagged { 0 } else { width };
        &self.features[start + period * width..start + self.features.len() - width]
    }

    /// The flow as it stands before `period`, knowing nothing of it or of any later one.
    pub fn before(&self, period: usize) -> Flow {
        let width = self.flow.features().len();
        let features = self.features[period * width..][..width].to_vec();
        let state =
            State { variances: self.variances(period).to_vec(), features, fingerprint: None };
        Flow { model: self.flow.model.clone(), network: self.flow.network.clone(), state }
    }

    /// The latent point and the log-density of each period.
    pub fn encode(&self) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let mut latent = copied(&self.shocks)?;
        let mut densities = reserve(latent.len() / self.flow.assets())?;
        Mapper::new(self.flow).encode(&mut latent, self.conditions(0), &mut densities);
        for (period, density) in densities.iter_mut().enumerate() {
            *density -= ln_volatility(self.variances(period));
        }
        Ok((all_finite(latent)?, all_finite(densities)?))
    }
}

impl Flow {
    /// The log-density of each of `periods`, which follow those that the flow has seen. The filter
    /// moves on through them, and features are paired with returns as they were in training.
    ///
    /// # Errors
    ///
    /// For assets or features that are not the flow's, or values that overflow.
    pub fn log_likelihoods(&self, periods: Observations) -> Result<Vec<f64>, Error> {
        Ok(Walk::new(self, periods)?.encode()?.1)
    }

    /// The flow after `periods`: its filter and its latest features move on, and nothing is trained.
    ///
    /// # Errors
    ///
    /// For assets or features that are not the flow's, or rows that it has seen.
    pub fn advance(&self, periods: Observations) -> Result<Self, Error> {
        self.refuse_seen(periods)?;
        let mut flow = Walk::new(self, periods)?.before(periods.rows());
        flow.state.fingerprint =
            fingerprint(periods.returns, periods.assets).or(self.state.fingerprint);
        Ok(flow)
    }

    /// Catches the commonest look-ahead: passing a whole table, training rows and all.
    pub(super) fn refuse_seen(&self, periods: Observations) -> Result<(), Error> {
        let seen = |&end: &usize| {
            let found = fingerprint(periods.slice(0, end).returns, periods.assets);
            found.is_some() && found == self.state.fingerprint
        };
        match (FINGERPRINT_ROWS..=periods.rows()).find(seen) {
            None => Ok(()),
            Some(end) => Err(Error::InvalidArgument(format!(
                "the flow has already seen the first {end} of these rows; pass only the periods after them"
            ))),
        }
    }
}
