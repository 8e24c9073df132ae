//! What a portfolio loses in a stated scenario.

use super::check_assets;
use crate::{
    Basket, Error, Estimate, NoEstimate, Series, covariance::Covariance, options::Options,
};

crate::record! {
    /// A portfolio's loss in one scenario, and each position's part in it.
    #[derive(Clone, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct Stress {
        /// The portfolio's loss.
        pub loss: f64,
        /// Each asset's return, whether given, carried over or compounded.
        pub shocks: Vec<f64>,
        /// Each position's loss.
        pub component_loss: Vec<f64>,
        /// The greatest loss at the end of any period of a replay; otherwise `loss`.
        pub worst_loss: f64,
    }
}

impl Stress {
    fn new(weights: &[f64], shocks: Vec<f64>) -> Estimate<Self> {
        let component_loss: Vec<f64> =
            weights.iter().zip(&shocks).map(|(w, x)| 0.0 - w * x).collect();
        let loss = NoEstimate::unless_finite(component_loss.iter().sum())?;
        Ok(Self { loss, shocks, component_loss, worst_loss: loss })
    }
}

/// The loss when each asset returns its shock.
///
/// An asset with no shock gets its expected return given the others' shocks, `Σ₂₁ Σ₁₁⁻¹ x₁`
/// (Kupiec 1998), which needs the row-major `covariance`. The one option is `repair` (`false`).
///
/// # Errors
///
/// For sizes that do not match, a missing shock without a valid covariance, shocks that it rules
/// out, or an unknown or invalid option.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, portfolio::stress_test};
///
/// let (weights, covariance) = (Series::new(&[100.0, 100.0])?, Series::new(&[1.0, 0.5, 0.5, 1.0])?);
/// let stress = stress_test(&[Some(-0.2), None], weights, Some(covariance), "")??;
/// assert!((stress.loss - 30.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn stress_test(
    shocks: &[Option<f64>],
    weights: Series,
    covariance: Option<Series>,
    options: &str,
) -> Result<Estimate<Stress>, Error> {
    let mut options = Options::parse(options)?;
    let repair = options.flag("repair", false)?;
    options.finish("stress_test")?;
    check_assets("weights", weights, shocks.len())?;
    let given: Vec<f64> = shocks.iter().map(|shock| shock.unwrap_or(0.0)).collect();
    Series::named("shocks", &given)?;
    if shocks.iter().all(Option::is_none) {
        return Err(Error::argument("the number of shocks", 0, "at least 1"));
    }
    let covariance =
        covariance.map(|matrix| Covariance::given(matrix, shocks.len(), repair)).transpose()?;
    let shocks = match (shocks.iter().position(Option::is_none), covariance) {
        (None, _) => given,
        (Some(_), Some(covariance)) => carried(shocks, &covariance)?,
        (Some(asset), None) => {
            let accepted = "a number, unless a covariance carries the other shocks to it";
            return Err(Error::argument(&format!("shocks[{asset}] (from 0)"), "missing", accepted));
        }
    };
    Ok(Stress::new(weights.values(), shocks))
}

fn carried(shocks: &[Option<f64>], covariance: &Covariance) -> Result<Vec<f64>, Error> {
    let deviation = |asset: usize| covariance.variance(asset).sqrt();
    let score = |asset: usize, size: f64| size.abs() / deviation(asset);
    let widest = (0..shocks.len()).map(deviation).fold(0.0, f64::max);
    // A shock to an asset that never moves, such as a pegged currency, says nothing of the rest.
    // Nor does one that dwarfs a negligible variance, which is the rounding in a price of cash.
    let is_still = |&(asset, shock): &(usize, f64)| {
        deviation(asset) == 0.0 || deviation(asset) < 1e-3 * widest && score(asset, shock) > 100.0
    };
    let given = shocks.iter().enumerate().filter_map(|(asset, shock)| Some((asset, (*shock)?)));
    let (chosen, moves): (Vec<usize>, Vec<f64>) = given.filter(|given| !is_still(given)).unzip();
    let expected = covariance.conditional_mean(&chosen, &moves)?;
    let largest = chosen.iter().zip(&moves).map(|(&asset, &x)| score(asset, x)).fold(0.0, f64::max);
    for (&asset, shock) in chosen.iter().zip(&moves) {
        if score(asset, shock - expected[asset]) > 1e-3 * largest {
            let accepted =
                "consistent with the shocks of the assets that the covariance ties it to";
            return Err(Error::argument(&format!("shocks[{asset}] (from 0)"), shock, accepted));
        }
    }
    Ok(shocks.iter().zip(expected).map(|(shock, expected)| shock.unwrap_or(expected)).collect())
}

/// The loss from holding the positions, without rebalancing, through all of `returns`.
///
/// The one option is `return_type`: `simple` (the default) or `log`, both as fractions, or `pnl` for
/// amounts that add up.
///
/// # Errors
///
/// For weights that do not match the assets, a simple return below -1, or an unknown or invalid
/// option.
pub fn stress_replay(
    returns: Basket,
    weights: Series,
    options: &str,
) -> Result<Estimate<Stress>, Error> {
    let mut options = Options::parse(options)?;
    let kind =
        options.choice("return_type", "simple", &["simple", "log", "pnl"].map(|x| (x, x)))?;
    options.finish("stress_replay")?;
    check_assets("weights", weights, returns.assets())?;
    let mut shocks = vec![0.0; returns.assets()];
    let mut worst_loss = f64::NEG_INFINITY;
    for (period, row) in returns.rows().enumerate() {
        for (asset, (shock, &value)) in shocks.iter_mut().zip(row).enumerate() {
            *shock += match kind {
                "pnl" => value,
                "log" => (1.0 + *shock) * libm::expm1(value),
                _ => (1.0 + *shock) * check_simple_return(value, period, asset)?,
            };
        }
        worst_loss = worst_loss.max(0.0 - super::dot(&shocks, weights.values()));
    }
    let stress = NoEstimate::unless_rows(returns.rows().len(), 1)
        .and_then(|()| Stress::new(weights.values(), shocks));
    Ok(stress.map(|stress| Stress { worst_loss, ..stress }))
}

/// Refuses a price that falls below zero, which mostly means returns in percent.
pub(crate) fn check_simple_return(value: f64, row: usize, column: usize) -> Result<f64, Error> {
    if value >= -1.0 {
        return Ok(value);
    }
    let name = format!("the return in row {row}, column {column} (from 0)");
    Err(Error::argument(&name, value, "at least -1: a simple return, as a fraction"))
}
