//! Solving one equation in one unknown.

/// Where `below` turns from true to false on `[low, high]`, to the last bit or `1e-18` of the
/// interval.
pub fn bisect(mut low: f64, mut high: f64, below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if below(middle) { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

/// The `p`-quantile of a distribution symmetric about 0, from its distribution function and
/// density on the negative side and a negative first guess for the smaller of `p` and `1 - p`.
///
/// Newton's method on ln F against ln |x|, in which power tails are straight lines.
pub fn symmetric_quantile(
    p: f64,
    guess: impl Fn(f64) -> f64,
    cdf_and_density: impl Fn(f64) -> (f64, f64),
) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let tail = p.min(1.0 - p);
    let mut x = guess(tail);
    for _ in 0..200 {
        let (cdf, density) = cdf_and_density(x);
        let step = libm::log(cdf / tail) * cdf / (density * -x);
        // Underflow far out in a light tail makes the step NaN: come back in.
        let step = if step.is_nan() { -0.1 } else { step.clamp(-2.0, 2.0) };
        x *= libm::exp(step);
        if step.abs() < 1e-9 {
            break;
        }
    }
    if p < 0.5 { x } else { -x }
}
