//! Products of long vectors, in an order that vectorises at any width.

use super::simd::SimdLevel;

const STRANDS: usize = 16;

/// `Σ a b` over two vectors of one length.
pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<STRANDS>(), b.as_chunks::<STRANDS>());
            let mut sums = [0.0; STRANDS];
            for (a, b) in a.iter().zip(b) {
                for strand in 0..STRANDS {
                    sums[strand] += a[strand] * b[strand];
                }
            }
            a_rest.iter().zip(b_rest).fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
        },
    )
}

/// Adds `factor` times each of `values` to its place in `sums`.
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * factor),
    );
}

/// Subtracts the mean, and returns it.
pub fn centre(values: &mut [f64]) -> f64 {
    // Summed from the first value, so that a constant becomes exactly zero.
    let first = values.first().copied().unwrap_or_default();
    let mean = first + super::moments::mean_of(values, |x| x - first);
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}
