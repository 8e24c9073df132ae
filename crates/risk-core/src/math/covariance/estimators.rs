//! Estimates of the covariance of asset returns.

use super::{Covariance, Structure, check_size, statistical::FactorCovariance};
use crate::{
    Basket, Error, Estimate, NoEstimate,
    error::or_no_estimate,
    limits::MAX_FACTORS,
    memory::{self, Gather},
    numeric::dot,
    numeric::{moments::range, simd::SimdLevel},
    options::{Domain, Options},
    stale::Zeros,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    Sample,
    /// RiskMetrics: zero mean, started from the mean product of the returns, as the method `ewma`.
    Ewma {
        decay: f64,
    },
    /// Shrinkage towards a multiple of the identity (Ledoit and Wolf 2004).
    LedoitWolf,
    /// At most this many principal components, and a specific variance for each asset.
    Factors(usize),
}

type Modelled = (Vec<f64>, Box<dyn Structure>);

/// The mean and covariance of the assets' returns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CovarianceEstimate {
    /// Zero for `ewma`.
    pub mean: Vec<f64>,
    /// Row-major.
    pub covariance: Vec<f64>,
    /// The weight of Ledoit and Wolf's target.
    pub shrinkage: Option<f64>,
}

impl CovarianceEstimate {
    pub(crate) fn into_parts(self) -> (Vec<f64>, Covariance) {
        let assets = self.mean.len();
        (self.mean, Covariance { values: self.covariance, assets })
    }
}

/// Estimates the mean and covariance.
///
/// The options are `covariance` (`sample`, `ewma`, `ledoit_wolf` or `factor`), `decay` (0.94) for
/// `ewma`, `factors` (10) for `factor`, and `ddof` (0) for all but `ewma`.
///
/// # Errors
///
/// For an unknown or invalid option, or more assets than the limit.
///
/// # Examples
///
/// ```
/// use risk_core::{Basket, Series, covariance::covariance_matrix};
///
/// let basket = Basket::new(Series::new(&[1.0, 2.0, -1.0, -2.0])?, 2)?;
/// assert_eq!(covariance_matrix(basket, "")??.covariance, [1.0, 2.0, 2.0, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn covariance_matrix(
    returns: Basket,
    options: &str,
) -> Result<Estimate<CovarianceEstimate>, Error> {
    let mut options = Options::parse(options)?;
    let estimator = Estimator::read(&mut options)?;
    let ddof = if estimator.is_order_sensitive() { 0 } else { options.count("ddof", 0, 0..=1)? };
    options.finish("covariance_matrix")?;
    if estimator.is_order_sensitive() {
        return estimator.estimate(returns, ddof);
    }
    estimator.estimate(Basket::of_finite(&returns.sorted(), returns.assets()), ddof)
}

impl Estimator {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let names = ["sample", "ewma", "ledoit_wolf", "factor"].map(|name| (name, name));
        Ok(match options.choice("covariance", "sample", &names)? {
            "ewma" => Self::Ewma { decay: options.number("decay", 0.94, Domain::FRACTION)? },
            "ledoit_wolf" => Self::LedoitWolf,
            "factor" => Self::Factors(options.count("factors", 10, 1..=MAX_FACTORS)?),
            _ => Self::Sample,
        })
    }

    pub fn is_order_sensitive(self) -> bool {
        matches!(self, Self::Ewma { .. })
    }

    /// Roughly its passes over a table of this many assets.
    pub fn passes(self, assets: usize) -> f64 {
        if let Self::Factors(count) = self { count as f64 + 20.0 } else { assets as f64 / 8.0 }
    }

    /// The means, and the covariance in the form that takes least room.
    pub(crate) fn structure(
        self,
        returns: Basket,
        ddof: usize,
    ) -> Result<Estimate<Modelled>, Error> {
        let Self::Factors(count) = self else {
            let parts = self.estimate(returns, ddof)?.map(CovarianceEstimate::into_parts);
            return Ok(parts.map(|(mean, covariance)| (mean, Box::new(covariance) as _)));
        };
        or_no_estimate!(check_sample(returns));
        let (mean, covariance) = FactorCovariance::estimate(returns, count, ddof)?;
        Ok(Ok((mean, Box::new(covariance))))
    }

    pub fn estimate(
        self,
        returns: Basket,
        ddof: usize,
    ) -> Result<Estimate<CovarianceEstimate>, Error> {
        let (assets, rows) = (returns.assets(), returns.rows().len());
        check_size(assets)?;
        or_no_estimate!(check_sample(returns));
        if let Self::Factors(count) = self {
            let (mean, factors) = FactorCovariance::estimate(returns, count, ddof)?;
            return Ok(Ok(CovarianceEstimate {
                mean,
                covariance: factors.matrix()?,
                shrinkage: None,
            }));
        }
        let mean =
            if self.is_order_sensitive() { vec![0.0; assets] } else { column_means(returns) };
        let (mut covariance, mut centred) = (memory::filled(assets * assets, 0.0)?, mean.clone());
        let (mut fourth_powers, mut clocks) = (0.0, self.stale_clocks(returns));
        for (row, mut weight) in returns.rows().zip(self.row_weights(rows)) {
            centred.iter_mut().zip(row.iter().zip(&mean)).for_each(|(e, (x, mean))| *e = x - mean);
            if clocks.iter().any(Option::is_some) {
                // A product gets the geometric mean of its two weights, which keeps the matrix valid.
                for (value, clock) in centred.iter_mut().zip(&mut clocks) {
                    let own = clock.as_mut().filter(|_| *value != 0.0).and_then(Iterator::next);
                    *value *= own.unwrap_or(weight).sqrt();
                }
                weight = 1.0;
            }
            add_lower_products(&mut covariance, &centred, weight);
            let square = dot(&centred, &centred);
            fourth_powers += weight * square * square;
        }
        for (i, j) in (0..assets).flat_map(|i| (0..i).map(move |j| (i, j))) {
            covariance[j * assets + i] = covariance[i * assets + j];
        }
        let shrinkage = (self == Self::LedoitWolf)
            .then(|| shrink(&mut covariance, assets, fourth_powers, rows));
        if !self.is_order_sensitive() {
            covariance.iter_mut().for_each(|value| *value *= rows as f64 / (rows - ddof) as f64);
        }
        Ok(Ok(CovarianceEstimate { mean, covariance, shrinkage }))
    }

    /// For each stale asset under `ewma`, the weights of its trades: they age only as it trades.
    fn stale_clocks(self, returns: Basket) -> Vec<Option<impl Iterator<Item = f64>>> {
        let clock = |asset: usize| {
            let column: Vec<f64> = returns.rows().map(|row| row[asset]).gather();
            let trades = 1.0 - Zeros::Stale.probability(&column)?;
            let count = column.iter().filter(|&&value| value != 0.0).count();
            Some(self.row_weights(count).map(move |weight| trades * weight))
        };
        (0..if self.is_order_sensitive() { returns.assets() } else { 0 }).map(clock).gather()
    }

    /// Each row's weight, oldest first. They add up to 1.
    pub fn row_weights(self, rows: usize) -> impl Iterator<Item = f64> {
        (0..rows).map(move |row| match self {
            Self::Ewma { decay } => {
                let start_up = libm::pow(decay, rows as f64) / rows as f64;
                start_up + (1.0 - decay) * libm::pow(decay, (rows - 1 - row) as f64)
            }
            _ => 1.0 / rows as f64,
        })
    }
}

/// Refuses a sample whose fourth powers would not be representable.
fn check_sample(returns: Basket) -> Estimate<()> {
    NoEstimate::unless_rows(returns.rows().len(), 2)?;
    let sizes = returns.rows().map(range).map(|(low, high)| high.max(-low));
    match sizes.fold(0.0, f64::max) {
        0.0 | 1e-60..1e60 => Ok(()),
        _ => Err(NoEstimate::OUT_OF_RANGE),
    }
}

/// Summed from the first row, so that a constant asset has exactly its value for a mean.
pub(crate) fn column_means(returns: Basket) -> Vec<f64> {
    let (first, rows) = (returns.rows().next().unwrap_or_default(), returns.rows().len() as f64);
    let mut sums = vec![0.0; first.len()];
    for row in returns.rows() {
        sums.iter_mut().zip(row.iter().zip(first)).for_each(|(sum, (x, first))| *sum += x - first);
    }
    sums.iter().zip(first).map(|(sum, first)| first + sum / rows).collect()
}

fn add_lower_products(matrix: &mut [f64], vector: &[f64], weight: f64) {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for (i, row) in matrix.chunks_exact_mut(vector.len()).enumerate() {
                let scale = weight * vector[i];
                row.iter_mut().zip(&vector[..=i]).for_each(|(sum, value)| *sum += scale * value);
            }
        },
    );
}

/// Shrinks a sample covariance, given the mean fourth power of the centred rows' lengths, and
/// returns the weight of the target.
fn shrink(covariance: &mut [f64], assets: usize, fourth_powers: f64, rows: usize) -> f64 {
    let variance = covariance.iter().step_by(assets + 1).sum::<f64>() / assets as f64;
    let target = |at: usize| if at.is_multiple_of(assets + 1) { variance } else { 0.0 };
    let gaps = covariance.iter().enumerate().map(|(at, value)| value - target(at));
    let distance: f64 = gaps.map(|gap| gap * gap).sum();
    let noise = (fourth_powers - dot(covariance, covariance)) / rows as f64;
    let shrinkage = if distance > 0.0 { (noise / distance).clamp(0.0, 1.0) } else { 0.0 };
    for (at, value) in covariance.iter_mut().enumerate() {
        *value += shrinkage * (target(at) - *value);
    }
    shrinkage
}
