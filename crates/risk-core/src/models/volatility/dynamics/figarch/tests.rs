use super::{
    likelihood::Likelihood,
    search,
    weights::{limits_of_phi, of_squares},
};
use crate::{
    models::volatility::dynamics::ascent::{
        Unit,
        checks::{assert_derivatives, returns, setups},
    },
    numeric::simd::SimdLevel,
};

#[test]
fn the_kernel_has_exact_derivatives() {
    for setup in setups(4) {
        let unit = Unit::of(&setup, &returns(1, 1100)).unwrap();
        let (lags, level) = (setup.mean.lags(), SimdLevel::current());
        let likelihood = Likelihood::new(&unit.returns, lags, setup.family, level);
        assert_derivatives(likelihood, &setup, unit.start(&setup, &[0.05, 0.2, 0.4, 0.5]));
    }
}

#[test]
fn every_simd_level_fits_the_same_bits() {
    let returns = returns(2, 203);
    for setup in setups(4) {
        let fit = |level| search::fit(&setup, &returns, level, true).unwrap();
        let expected = fit(SimdLevel::Portable);
        assert!(SimdLevel::available().into_iter().all(|level| fit(level) == expected));
    }
}

#[test]
fn the_limits_on_phi_are_where_a_weight_turns_negative() {
    let least = |phi, d, beta| of_squares(phi, d, beta).fold(f64::INFINITY, f64::min);
    for d in [0.01, 0.2, 0.5, 0.9, 1.0] {
        for beta in [0.0, 0.1, 0.4, 0.65, 0.9] {
            let ((low, _), high) = limits_of_phi(d, beta, 0.9);
            assert!(least(low, d, beta) > -1e-15 && least(low - 1e-6, d, beta) < 0.0, "{d} {beta}");
            assert!(least(high.map_or(0.9, |(high, _)| high), d, beta) > -1e-15, "{d} {beta}");
            assert!(high.is_none_or(|(high, _)| least(high + 1e-6, d, beta) < 0.0), "{d} {beta}");
        }
    }
}
