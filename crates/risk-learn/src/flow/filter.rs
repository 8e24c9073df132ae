//! The volatility filter in front of a flow: one of the core's for each asset, run on with its
//! parameters fixed.

use risk_core::{
    Estimate, Method, NoEstimate, Series,
    memory::Gather,
    volatility::{Parameters, garch_fit},
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilterKind {
    None,
    Ewma,
    Garch,
    Gjr,
}

impl FilterKind {
    pub const NAMES: [(&str, Self); 4] =
        [("none", Self::None), ("ewma", Self::Ewma), ("garch", Self::Garch), ("gjr", Self::Gjr)];
}

/// A first-order model of the variance.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Filter(Parameters);

/// The mean, omega, the weights of a rise and of a fall, and beta.
type Stored = [f64; 5];

impl From<Stored> for Filter {
    fn from([mean, omega, up, down, beta]: Stored) -> Self {
        Self(Parameters::of_weights(mean, omega, [up, down], beta))
    }
}

impl From<Filter> for Stored {
    fn from(Filter(Parameters { mu, recursion, .. }): Filter) -> Self {
        [mu, recursion.intercept, recursion.up[0], recursion.down[0].max(0.0), recursion.beta[0]]
    }
}

/// Leaves returns as they are.
const NONE: Stored = [0.0, 1.0, 0.0, 0.0, 0.0];

impl Filter {
    pub fn fit(kind: FilterKind, returns: &[f64]) -> Estimate<Self> {
        let method = match kind {
            FilterKind::None => return Ok(NONE.into()),
            FilterKind::Ewma => "ewma(stale=keep)",
            FilterKind::Garch => "garch(dist=t, stale=keep)",
            FilterKind::Gjr => "gjr(dist=t, stale=keep)",
        };
        let method: Method = method.parse().expect("the core has these methods");
        let fit = Series::new(returns).and_then(|returns| garch_fit(returns, &method));
        let fit = fit.expect("the returns are finite, and the method filters")?;
        Ok(Stored::from(Self(fit.into_filter())).into())
    }

    pub fn mean(&self) -> f64 {
        self.0.mu
    }

    pub fn is_valid(&self) -> bool {
        self.0.values.iter().all(|value| value.is_finite()) && {
            let recursion = &self.0.recursion;
            let weights = [recursion.up[0], recursion.down[0], recursion.beta[0]];
            recursion.intercept >= 0.0 && weights.iter().all(|&weight| weight >= 0.0)
        }
    }

    /// The variance of the first of `returns`.
    pub fn first_variance(&self, returns: &[f64]) -> Estimate<f64> {
        if Stored::from(self.clone()) == NONE {
            return Ok(1.0);
        }
        let shocks: Vec<f64> = returns.iter().map(|value| value - self.mean()).gather();
        Ok(self.0.start(&shocks)?[0])
    }

    /// The variance of the period after one whose return was `mean + shock`.
    #[inline(always)]
    pub fn next_variance(&self, variance: f64, shock: f64) -> f64 {
        self.0.next_level(variance, shock)
    }

    /// The variance of the period after `returns`, from a fresh start.
    pub fn variance_after(&self, returns: &[f64]) -> Estimate<f64> {
        let step = |variance: f64, value: &f64| self.next_variance(variance, value - self.mean());
        usable(returns.iter().fold(self.first_variance(returns)?, step))
    }
}

/// The variance, unless it has overflowed or died away.
pub fn usable(variance: f64) -> Estimate<f64> {
    match variance {
        0.0 => Err(NoEstimate::NoVariation),
        1e-300..1e300 => Ok(variance),
        _ => Err(NoEstimate::OUT_OF_RANGE),
    }
}

/// Turns row-major `returns` into standardised shocks. `variances` holds the first period's on
/// entry, and gains a row for each later period and for the one after the last.
///
/// `is_stale` is shown each asset's returns in turn, and says where its filter stands still.
pub fn standardize(
    filters: &[Filter],
    returns: &mut [f64],
    variances: &mut Vec<f64>,
    mut is_stale: impl FnMut(usize, f64) -> bool,
) -> Estimate<()> {
    let assets = filters.iter().enumerate().cycle();
    for (index, (value, (asset, filter))) in returns.iter_mut().zip(assets).enumerate() {
        let (variance, shock) = (variances[index], *value - filter.mean());
        let rests = is_stale(asset, *value);
        *value = NoEstimate::unless_finite(shock / variance.sqrt())?;
        variances.push(if rests {
            variance
        } else {
            usable(filter.next_variance(variance, shock))?
        });
    }
    Ok(())
}
