//! Student's t with location, scale and degrees of freedom by maximum likelihood.

use crate::{
    Error, Estimate, NoEstimate,
    distribution::student_t::StudentT,
    memory,
    numeric::{
        elementary::ln,
        jet::Jet,
        moments::{Moments, ddof_factor, sums_of},
        newton::{Bound, maximize},
    },
    options::{Domain, Options},
    predictive::Predictive,
};

const NU_RANGE: std::ops::RangeInclusive<f64> = 0.5..=10_000.0;

#[derive(Clone, Copy, Debug)]
pub struct StudentTFit {
    ddof: usize,
    pub nu: Option<f64>,
}

impl StudentTFit {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let domain = Domain {
            description: "a number from 0.5 to 10000",
            contains: |nu| NU_RANGE.contains(&nu),
        };
        Ok(Self { ddof: super::read_ddof(options)?, nu: options.optional_number("nu", domain)? })
    }

    pub fn fit(&self, window: &[f64]) -> Estimate<Predictive> {
        let deviation = Moments::of(window)?.deviation;
        // Sorting makes the bits independent of row order, and gives a start that outliers spare.
        let mut sample = memory::copy(window);
        sample.sort_unstable_by(f64::total_cmp);
        let n = sample.len();
        let (median, spread) = (sample[n / 2], sample[n - 1 - n / 4] - sample[n / 4]);
        let unit = if spread > 1e-9 * deviation { spread / 1.45 } else { deviation };
        sample.iter_mut().for_each(|value| *value = (*value - median) / unit);

        let inverse_nu = Bound::new(1.0 / NU_RANGE.end(), 1.0 / NU_RANGE.start(), 0.3);
        let ln_scale = Bound::new(-12.0, f64::INFINITY, 1.5);
        let bounds = [Bound::free(2.0), ln_scale, self.nu.map_or(inverse_nu, |_| Bound::HELD)];
        let start = [0.0, 0.0, 1.0 / self.nu.unwrap_or(4.0)];
        let point = maximize(start, bounds, |point| log_likelihood(&sample, point));
        // With many ties the likelihood grows without bound as the scale and nu shrink.
        let degenerate =
            |point: &[f64; 3]| point[1] <= ln_scale.lower || point[2] >= bounds[2].upper;
        let point = point.filter(|point| !degenerate(point)).ok_or(NoEstimate::NoConvergence)?;

        let nu = self.nu.unwrap_or(1.0 / point[2]);
        let scale = unit * libm::exp(point[1]) * ddof_factor(n, self.ddof);
        let volatility = (nu > 2.0).then(|| scale * (nu / (nu - 2.0)).sqrt());
        let law = Predictive::new(StudentT::standard(nu));
        Ok(law.placed(median + unit * point[0], scale).with_volatility(volatility))
    }
}

/// In the location, the scale's logarithm and `1 / nu`.
fn log_likelihood(
    sample: &[f64],
    [location, ln_scale, inverse_nu]: [Jet<f64, 3>; 3],
) -> Jet<f64, 3> {
    // The data enter through S(m, u) = Σ ln(1 + u (x - m)²), with u = 1 / (ν scale²).
    let tightness = inverse_nu * (ln_scale * -2.0).exp();
    let (m, u) = (location.value, tightness.value);
    let [sum, by_m, by_u, by_mm, by_mu, by_uu] = sums_of(
        sample,
        #[inline(always)]
        |x| {
            let (e, growth) = (x - m, u * (x - m) * (x - m));
            let inverse = 1.0 / (1.0 + growth);
            let (score, ratio) = (e * inverse, e * e * inverse);
            let curvature = (1.0 - growth) * inverse * inverse;
            [
                ln(1.0 + growth),
                -2.0 * u * score,
                ratio,
                2.0 * u * curvature,
                -2.0 * score * inverse,
                -ratio * ratio,
            ]
        },
    );
    let (dm, du) = (location + -m, tightness + -u);
    let data =
        location.chain(sum, by_m, by_mm) + tightness.chain(0.0, by_u, by_uu) + dm * du * by_mu;
    let half_nu = inverse_nu.recip() * 0.5;
    let ln_peak = (half_nu + 0.5).ln_gamma() - half_nu.ln_gamma() + tightness.ln() * 0.5;
    ln_peak * sample.len() as f64 - (half_nu + 0.5) * data
}
