//! Finds the directions in which whitened returns are skewed, and bends each of them straight.
//!
//! Early stopping sees too few tail rows to let the splines learn a skew. A test on all rows does
//! see it, and leaves symmetric returns to the symmetric model, whose estimates vary less.

use super::{
    bend::Bend,
    model::compress,
    whitening::{Whitening, dot},
};
use risk_core::{distribution::normal, memory::Gather, numeric::moments::sum_of};

/// The size of the test of the leading factor, or of one series.
const LEADING_SIZE: f64 = 0.05;
/// That of all the assets' tests together.
const ASSETS_SIZE: f64 = 0.01;
/// The most assets that get a bend of their own. The base's one random scale moves the means of all
/// bent assets together, so many of them would overstate the risk of their sum.
const MOST_BENT_ASSETS: usize = 4;
pub const MOST_BENDS: usize = MOST_BENT_ASSETS + 1;

/// The skewness of the compressed `coordinates` over its standard error. Compressed, even heavy
/// tails have the moments for that to be a standard normal under any symmetric law.
fn asymmetry(coordinates: &[f64]) -> f64 {
    let values: Vec<f64> = coordinates.iter().map(|&value| compress(value)).gather();
    let count = values.len() as f64;
    let mean = sum_of(&values, |value| value) / count;
    let variance = sum_of(&values, |value| (value - mean) * (value - mean)) / count;
    let influence =
        |value: f64| (value - mean) * ((value - mean) * (value - mean) - 3.0 * variance);
    sum_of(&values, influence).abs() / sum_of(&values, |x| influence(x) * influence(x)).sqrt()
}

/// Tries the leading factor and each asset, the most skewed first, and maps the `white` rows.
pub fn remove(white: &mut [f64], whitening: &Whitening, nu: f64) -> Vec<Bend> {
    let leading = whitening.leading_direction();
    let assets = leading.len();
    let along = |white: &[f64], direction: &[f64]| -> Vec<f64> {
        white.chunks_exact(assets).map(|row| dot(direction, row)).gather()
    };
    let own = whitening.asset_directions().filter(|_| assets > 1).map(|own| (own, true));
    let candidates = [(leading, false)].into_iter().chain(own);
    let mut ranked: Vec<_> = candidates.map(|x| (asymmetry(&along(white, &x.0)), x)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut bends, mut bent_assets) = (Vec::new(), 0);
    for (_, (direction, is_asset)) in ranked {
        if is_asset && bent_assets == MOST_BENT_ASSETS {
            continue;
        }
        let size = if is_asset { ASSETS_SIZE / assets as f64 } else { LEADING_SIZE };
        let coordinates = along(white, &direction);
        // An earlier bend may have taken this skew with it.
        if asymmetry(&coordinates) > -normal::quantile(0.5 * size) {
            bent_assets += usize::from(is_asset);
            let bend = Bend::fit(direction, &coordinates, nu);
            for row in white.chunks_exact_mut(assets) {
                bend.straighten(row);
            }
            bends.push(bend);
        }
    }
    bends
}
