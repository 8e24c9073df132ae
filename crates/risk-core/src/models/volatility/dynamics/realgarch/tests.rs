use super::{
    RealGarch,
    batch::{Batch, Sample},
    search,
};
use crate::{
    memory::Gather,
    models::volatility::dynamics::{
        Dynamics,
        ascent::checks::{assert_derivatives, returns, setups},
    },
    numeric::simd::SimdLevel,
    window::Window,
};

/// Readings that follow the sizes of the latest returns, with gaps.
fn readings(returns: &[f64]) -> Vec<f64> {
    let recent = |row: usize| returns[row.saturating_sub(2)..=row].iter().map(|x| x.abs()).sum();
    (0..returns.len()).map(|row| if row % 11 == 3 { f64::NAN } else { recent(row) }).gather()
}

#[test]
fn the_kernel_has_exact_derivatives() {
    let returns = returns(1, 150);
    let window = Window { returns: &returns, measure: Some(&readings(&returns)) };
    for setup in setups(RealGarch.parameters().len()) {
        let samples = [&Sample::of(&setup, window).unwrap()];
        let batch = Batch::new(&setup, SimdLevel::current(), &samples);
        assert_derivatives(batch, &setup, samples[0].start(&setup, [0.2, 0.7]));
    }
}

#[test]
fn a_window_has_the_same_bits_at_every_simd_level_and_beside_any_other() {
    let returns = returns(2, 260);
    let all = Window { returns: &returns, measure: Some(&readings(&returns)) };
    let windows = (0..10).map(|i| all.rows(7 * i..120 + 13 * i)).gather();
    for setup in setups(RealGarch.parameters().len()) {
        let alone = |&window| search::fit(&setup, &[window], SimdLevel::Portable).remove(0);
        let alone = windows.iter().map(alone).gather();
        assert!(alone.iter().filter(|found| found.is_ok()).count() >= 8, "{setup:?}");
        for level in SimdLevel::available() {
            assert_eq!(search::fit(&setup, &windows, level), alone, "{setup:?} at {level:?}");
        }
    }
}
