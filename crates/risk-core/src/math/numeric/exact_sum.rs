//! A sum with no rounding, whose parts may therefore be added in any order and grouping.

use serde::{Deserialize, Serialize};

/// The exponents that share one integer accumulator.
const BAND: u64 = 32;

/// Holds up to 2^40 finite terms.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ExactSum([[i128; 32]; 2]);

impl ExactSum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let bits = term.to_bits();
        let exponent = bits >> 52 & 0x7ff;
        let digits = (bits & ((1 << 52) - 1) | u64::from(exponent > 0) << 52) as i64;
        let signed = if bits >> 63 == 1 { -digits } else { digits };
        self.0.as_flattened_mut()[(exponent / BAND) as usize] +=
            i128::from(signed) << (exponent.max(1) % BAND);
    }

    pub fn absorb(&mut self, other: &Self) {
        for (band, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *band = band.wrapping_add(*other);
        }
    }

    pub fn value(&self) -> f64 {
        let bands = self.0.as_flattened().iter().zip(0..);
        bands.map(|(&sum, band)| libm::scalbn(sum as f64, band * BAND as i32 - 1075)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_lost_beside_a_large_term() {
        for small in [0.1, -3e-300, 5e-324] {
            let (mut sum, mut other) = (ExactSum::default(), ExactSum::default());
            [1e300, small, small].into_iter().for_each(|term| sum.add(term));
            other.add(-1e300);
            sum.absorb(&other);
            assert_eq!(sum.value(), 2.0 * small);
        }
    }
}
