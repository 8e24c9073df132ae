//! How alike the assets of a basket move.

use crate::{
    Basket, Error, Estimate, NoEstimate,
    memory::{self, Gather},
    numeric::moments::Moments,
};

fn check_assets(basket: Basket) -> Result<(), Error> {
    match basket.assets() {
        1 => Err(Error::argument("the number of assets", 1, "at least 2")),
        _ => Ok(()),
    }
}

/// The mean Pearson correlation over all pairs of assets.
///
/// # Errors
///
/// For fewer than two assets.
///
/// # Examples
///
/// ```
/// use risk_core::{Basket, Series, diagnostics::average_correlation};
///
/// let opposites = Basket::new(Series::new(&[0.01, -0.02, -0.03, 0.06, 0.0, 0.0])?, 2)?;
/// assert!((average_correlation(opposites)?? + 1.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn average_correlation(basket: Basket) -> Result<Estimate<f64>, Error> {
    check_assets(basket)?;
    let (assets, rows) = (basket.assets() as f64, basket.rows().len());
    // The variance of the sum of the standardised assets is the sum of all their correlations.
    let mut sums = memory::repeated(0.0, rows);
    let added = (0..basket.assets()).try_for_each(|asset| {
        let column: Vec<f64> = basket.rows().map(|row| row[asset]).gather();
        let Moments { mean, deviation, .. } = Moments::of(&column)?;
        sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += (value - mean) / deviation);
        Ok(())
    });
    Ok(added.map(|()| {
        let variance = sums.iter().map(|sum| sum * sum).sum::<f64>() / rows as f64;
        ((variance - assets) / (assets * (assets - 1.0))).clamp(-1.0, 1.0)
    }))
}

/// The standard deviation across assets (divisor n) in each period, averaged over the periods.
///
/// # Errors
///
/// For fewer than two assets.
pub fn cross_sectional_dispersion(basket: Basket) -> Result<Estimate<f64>, Error> {
    check_assets(basket)?;
    let deviation = |row: &[f64]| match Moments::of(row) {
        Err(NoEstimate::NoVariation) => Ok(0.0),
        moments => moments.map(|moments| moments.deviation),
    };
    let rows = basket.rows().len();
    let total = NoEstimate::unless_rows(rows, 1)
        .and_then(|()| basket.rows().map(deviation).sum::<Estimate<f64>>());
    Ok(total.map(|total| total / rows as f64))
}
