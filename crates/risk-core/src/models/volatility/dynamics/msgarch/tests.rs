use super::{
    OWN,
    batch::Batch,
    search::{self, coordinate},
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
    let own = [0.2, 0.6, 0.9, 1.0, 0.8, 0.6, 0.05, 0.3];
    let own: [f64; OWN] = std::array::from_fn(|index| coordinate(index, own[index]));
    for setup in setups(OWN) {
        let unit = Unit::of(&setup, &returns(1, 150)).unwrap();
        let windows = [&unit.returns[..]];
        let batch = Batch::<f64>::new(&setup, SimdLevel::current(), &windows);
        assert_derivatives(batch, &setup, unit.start(&setup, &own));
    }
}

#[test]
fn a_window_has_the_same_bits_at_every_simd_level_and_beside_any_other() {
    let returns = returns(2, 260);
    let windows = [&returns[..121], &returns[..], &[0.5; 60], &returns[50..152], &returns[7..90]];
    for setup in setups(OWN) {
        let alone = windows.map(|x| search::fit(&setup, &[x], SimdLevel::Portable).remove(0));
        assert!(alone.iter().filter(|found| found.is_ok()).count() >= 4, "{setup:?}");
        for level in SimdLevel::available() {
            assert_eq!(search::fit(&setup, &windows, level), alone, "{setup:?} at {level:?}");
        }
    }
}
