//! The second pass: the adjoints, and the curvature that the sizes of shocks bring with them.

use super::{
    direct::{Direct, E},
    packed::Packed,
    record::*,
    recursion::Weights,
    shocks::Shocks,
};
use crate::{limits::MAX_LAGS, models::volatility::scale::Scale, numeric::real::Float};

#[inline(always)]
pub fn run<F: Float>(
    shocks: &Shocks<F>,
    weights: &Weights<F>,
    records: &mut [F::Element],
    total: &mut Packed<F>,
) {
    let mut later = [shocks.zero; MAX_LAGS];
    // A known length stays in registers.
    let sizes = match weights.order {
        1 => sweep(shocks, weights, records, &mut [shocks.zero]),
        order => sweep(shocks, weights, records, &mut later[..order]),
    };
    // The gradient comes whole from the third pass.
    let mut curvature = sizes.jet::<3>();
    curvature.gradient = [shocks.zero; 3];
    total.add_jet(&curvature, &shocks.own_places());
}

/// `later` holds the adjoints of the following periods.
#[inline(always)]
fn sweep<F: Float>(
    shocks: &Shocks<F>,
    weights: &Weights<F>,
    records: &mut [F::Element],
    later: &mut [F],
) -> Direct<F> {
    let (zero, mut sizes) = (shocks.zero, Direct::new(shocks.zero));
    for record in records.rchunks_exact_mut(FIELDS * F::LANES) {
        let (e, size) = (get(zero, record, RESIDUAL), shocks.size(record));
        let (mut adjoint, mut of_size) = (get(zero, record, BY_LEVEL), zero);
        for (lag, &later) in later.iter().enumerate() {
            adjoint += weights.beta[lag] * later;
            of_size += weights.of_shock(lag, e) * later;
        }
        if shocks.scale == Scale::LogVariance {
            // Here the size falls as the level rises.
            adjoint += of_size * (size.value * -0.5);
            let twice = get(zero, record, BY_LEVEL_AND_LEVEL) + of_size * size.value * 0.25;
            let across =
                get(zero, record, BY_LEVEL_AND_RESIDUAL) - of_size * size.gradient[E] * 0.5;
            set(record, BY_LEVEL_AND_LEVEL, twice);
            set(record, BY_LEVEL_AND_RESIDUAL, across);
        } else {
            sizes.add(&size.scale(of_size), 0, shocks.has_delta(), shocks.before(record));
        }
        set(record, ADJOINT, adjoint);
        for place in later.iter_mut() {
            std::mem::swap(place, &mut adjoint);
        }
    }
    sizes
}
