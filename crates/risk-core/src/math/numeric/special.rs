//! Gamma and beta functions whose small tails keep their digits.

use super::{elementary::ln, real::Float};
use libm::{exp, lgamma, log, log1p};

/// ln √(2π).
pub const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// ln Γ and its first two derivatives, for `x` from 1e-100 to 1e30: Stirling's series at `x + 10`,
/// and the recurrence back from there.
#[inline(always)]
pub fn ln_gamma_and_derivatives<V: Float>(x: V) -> [V; 3] {
    const BERNOULLI: [f64; 7] =
        [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];
    let (zero, far) = (x.splat(0.0), x + 10.0);
    let (mut product, mut digamma, mut trigamma) = (x.splat(1.0), zero, zero);
    for step in 0..10 {
        let (here, inverse) = (x + step as f64, (x + step as f64).recip());
        (product, digamma) = (product * here, digamma - inverse);
        trigamma += inverse * inverse;
    }
    let (inverse, ln_far) = (far.recip(), ln(far));
    let (mut power, mut series) = (x.splat(1.0), zero);
    for index in 0..BERNOULLI.len() {
        let (bernoulli, order) = (BERNOULLI[index], (2 * index + 2) as f64);
        series += power * inverse * (bernoulli / (order * (order - 1.0)));
        power = power * (inverse * inverse);
        digamma = digamma - power * (bernoulli / order);
        trigamma += power * inverse * bernoulli;
    }
    [
        ((far - 0.5) * ln_far - far - ln(product)) + (series + LN_SQRT_TAU),
        digamma + ln_far - inverse * 0.5,
        trigamma + inverse + inverse * inverse * 0.5,
    ]
}

/// `b0 + a1 / (b1 + a2 / (b2 + ...))` by Lentz's method, where `term(k)` is `(ak, bk)`.
fn continued_fraction(b0: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let mut value = nonzero(b0);
    let (mut numerators, mut denominators) = (value, 0.0);
    // Both uses converge in about the square root of their largest parameter.
    for k in 1..1_000_000 {
        let (a, b) = term(f64::from(k));
        denominators = 1.0 / nonzero(b + a * denominators);
        numerators = nonzero(b + a / numerators);
        let change = numerators * denominators;
        value *= change;
        if !((change - 1.0).abs() > 2.0 * f64::EPSILON) {
            return value;
        }
    }
    f64::NAN
}

/// The regularised upper incomplete gamma function Q(a, x), for `a > 0`.
pub fn gamma_upper(a: f64, x: f64) -> f64 {
    if x <= 0.0 || x == f64::INFINITY {
        return f64::from(x <= 0.0);
    }
    let front = exp(a * log(x) - x - lgamma(a));
    if x > a + 1.0 {
        return front / continued_fraction(x + 1.0 - a, |k| (k * (a - k), x + 1.0 - a + 2.0 * k));
    }
    let (mut term, mut sum, mut denominator) = (1.0 / a, 1.0 / a, a);
    while term > sum * 1e-17 {
        denominator += 1.0;
        term *= x / denominator;
        sum += term;
    }
    1.0 - front * sum
}

/// The regularised incomplete beta function I_x(a, b). `complement` is `1 - x`, which the caller
/// often knows better than the subtraction would.
pub fn beta_lower(a: f64, b: f64, x: f64, complement: f64) -> f64 {
    if x <= 0.0 || complement <= 0.0 {
        return f64::from(x > 0.0);
    }
    let ln = |x: f64, complement: f64| if x > 0.5 { log1p(-complement) } else { log(x) };
    let ln_beta = lgamma(a) + lgamma(b) - lgamma(a + b);
    let front = exp(a * ln(x, complement) + b * ln(complement, x) - ln_beta);
    let tail = |a: f64, b: f64, x: f64| {
        let term = |k: f64| {
            let m = (0.5 * k).floor();
            let numerator = if k == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
            (numerator * x / ((a + k - 1.0) * (a + k)), 1.0)
        };
        front / (a * continued_fraction(1.0, term))
    };
    if x * (a + b + 2.0) < a + 1.0 { tail(a, b, x) } else { 1.0 - tail(b, a, complement) }
}

/// P(χ² > statistic).
pub fn chi_square_survival(statistic: f64, degrees: f64) -> f64 {
    gamma_upper(0.5 * degrees, 0.5 * statistic)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use statrs::function::{beta, gamma};

    proptest! {
        #[test]
        fn agree_with_statrs(a in 0.05..200.0f64, b in 0.05..200.0f64, x in 0.001..0.999f64) {
            let close = |ours: f64, theirs: f64| (ours - theirs).abs() <= 1e-10 * theirs.abs() + 1e-290;
            prop_assert!(close(beta_lower(a, b, x, 1.0 - x), beta::beta_reg(a, b, x)));
            prop_assert!(close(gamma_upper(a, b), gamma::gamma_ur(a, b)));
            let [ln_gamma, digamma, _] = ln_gamma_and_derivatives(a);
            prop_assert!((ln_gamma - lgamma(a)).abs() < 1e-14 * (2.0 + lgamma(a)));
            prop_assert!((digamma - gamma::digamma(a)).abs() < 1e-11);
        }
    }

    #[test]
    fn trigamma_has_its_closed_forms() {
        let pi_squared = std::f64::consts::PI * std::f64::consts::PI;
        assert!((ln_gamma_and_derivatives(1.0)[2] - pi_squared / 6.0).abs() < 1e-14);
        assert!((ln_gamma_and_derivatives(0.5)[2] - pi_squared / 2.0).abs() < 1e-14);
    }
}
