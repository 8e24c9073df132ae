//! One series over one period, where the flow is a monotone map of a Student t and nothing needs
//! simulating.

use super::{Flow, maps::Mapper};
use libm::{asinh, exp};
use risk_core::{
    Confidence, Estimate, NoEstimate,
    distribution::student_t::StudentT,
    method::{Distribution, Predictive, Risk},
};

/// Beyond this latent value every spline is in its linear tail.
const FAR: f64 = -1e5;
/// Nodes of Simpson's rule between there and the quantile. With one more, they fill whole tiles.
const NODES: usize = 1023;

/// The law of `sign` times the flow's standardised shock.
#[derive(Debug)]
struct Exact {
    flow: Flow,
    base: StudentT,
    sign: f64,
}

/// The distribution of `weight` times the coming return of a flow with one asset.
pub fn predictive(flow: &Flow, weight: f64) -> Predictive {
    let law =
        Exact { flow: flow.clone(), base: StudentT::standard(flow.nu()), sign: weight.signum() };
    let (mean, volatility) = (flow.model.filters[0].mean(), flow.state.variances[0].sqrt());
    Predictive::new(law).placed(weight * mean, weight.abs() * volatility)
}

impl Distribution for Exact {
    /// ES integrates the map against the base, in `asinh` of the latent value.
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let quantile = self.base.quantile(confidence.tail());
        let far = FAR.min(1e3 * quantile);
        let step = (asinh(quantile) - asinh(far)) / (NODES - 1) as f64;
        let (mut growth, ratio) = (exp(asinh(far)), exp(step));
        let (mut latent, mut weights) = (vec![2.0 * far], vec![0.0]);
        for node in 0..NODES {
            let (sinh, cosh) = (0.5 * (growth - 1.0 / growth), 0.5 * (growth + 1.0 / growth));
            let simpson = if node % (NODES - 1) == 0 { 1.0 } else { [2.0, 4.0][node % 2] };
            latent.push(sinh);
            weights.push(simpson * step / 3.0 * cosh * exp(self.base.ln_density(sinh)));
            growth *= ratio;
        }
        (latent[1], latent[NODES]) = (far, quantile);
        let mut values: Vec<f64> = latent.iter().map(|z| self.sign * z).collect();
        Mapper::new(&self.flow).decode(&mut values, &self.flow.state.features);
        let var = NoEstimate::unless_finite(-self.sign * values[NODES])?;
        let excess = |node: usize| -self.sign * values[node] - var;
        let inside: f64 = (1..NODES).map(|node| weights[node] * excess(node)).sum();
        let (slope, mass) = ((excess(0) - excess(1)) / far, self.base.cdf(far));
        let beyond = excess(1) * mass + slope * (self.base.partial_mean(far) - far * mass);
        Ok(Risk { var, es: Ok(var + (inside + beyond) / confidence.tail()) })
    }

    fn cdf(&self, x: f64) -> f64 {
        let mut point = [self.sign * x.clamp(-1e100, 1e100)];
        Mapper::new(&self.flow).encode(&mut point, &self.flow.state.features, &mut Vec::new());
        if !point[0].is_finite() {
            // A bend's thin tail has overflowed.
            return f64::from(x > 0.0);
        }
        self.base.cdf((self.sign * point[0]).clamp(-1e150, 1e150))
    }
}
