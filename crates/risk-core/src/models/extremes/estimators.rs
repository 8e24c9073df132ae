//! Fitting the generalised Pareto distribution to excesses, which are positive and ascend.

use super::pareto::Pareto;
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    numeric::{
        elementary::ln,
        jet::Jet,
        moments::sums_of,
        newton::{Bound, maximize},
        real::Float,
    },
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    MaximumLikelihood,
    /// Probability-weighted moments (Hosking and Wallis 1987).
    WeightedMoments,
}

const TOO_SHORT: NoEstimate =
    NoEstimate::OutsideDomain("the excesses end too abruptly for a Pareto tail with xi above -1");

impl Estimator {
    pub fn fit(self, excesses: &[f64]) -> Estimate<Pareto> {
        let (least, largest) = (excesses[0], excesses[excesses.len() - 1]);
        if least == largest {
            return Err(NoEstimate::NoVariation);
        }
        let scaled: Vec<f64> = excesses.iter().map(|excess| excess / largest).gather();
        let Pareto { xi, beta } = match self {
            Self::MaximumLikelihood => maximum_likelihood(&scaled)?,
            Self::WeightedMoments => weighted_moments(&scaled),
        };
        if xi <= -1.0 {
            return Err(TOO_SHORT);
        }
        Ok(Pareto { xi, beta: NoEstimate::unless_finite(beta * largest)? })
    }

    /// The standard errors of ξ and β, where the usual asymptotics hold: above ξ = -1/2 from the
    /// observed information, and below ξ = 1/2 by Hosking and Wallis's formula.
    pub fn standard_errors(
        self,
        excesses: &[f64],
        Pareto { xi, beta }: Pareto,
    ) -> Option<(f64, f64)> {
        let n = excesses.len() as f64;
        let variances = match self {
            Self::MaximumLikelihood if xi > -0.5 => {
                let scaled: Vec<f64> = excesses.iter().map(|excess| excess / beta).gather();
                let (xi, beta) = (Jet::<f64, 2>::variable(xi, 0), Jet::variable(1.0, 1));
                let cost = (beta.ln()
                    + (xi + 1.0) * beta.recip() * mean_log_ratio(&scaled, xi * beta.recip()))
                    * n;
                let [[xx, _], [xb, bb]] = cost.hessian;
                (bb / (xx * bb - xb * xb), xx / (xx * bb - xb * xb))
            }
            Self::WeightedMoments if xi < 0.5 => {
                let divisor = n * (1.0 - 2.0 * xi) * (3.0 - 2.0 * xi);
                let shape = (1.0 - xi) * (2.0 - xi) * (2.0 - xi) * (1.0 - xi + 2.0 * xi * xi);
                (shape / divisor, (7.0 + xi * (-18.0 + xi * (11.0 - 2.0 * xi))) / divisor)
            }
            _ => return None,
        };
        (variances.0 > 0.0 && variances.1 > 0.0)
            .then(|| (variances.0.sqrt(), beta * variances.1.sqrt()))
    }
}

/// With plotting positions `(i - 0.35) / n`.
fn weighted_moments(excesses: &[f64]) -> Pareto {
    let n = excesses.len() as f64;
    let mean = excesses.iter().sum::<f64>() / n;
    let weighted = excesses.iter().enumerate().map(|(i, y)| y * (1.0 - (i as f64 + 0.65) / n));
    let twice_weighted = 2.0 * weighted.sum::<f64>() / n;
    let spread = mean - twice_weighted;
    Pareto { xi: 2.0 - mean / spread, beta: mean * twice_weighted / spread }
}

/// The mean of `ln(1 + θ y) / θ`, which is smooth through θ = 0.
fn mean_log_ratio<const N: usize>(excesses: &[f64], theta: Jet<f64, N>) -> Jet<f64, N> {
    let [value, first, second] = sums_of(
        excesses,
        #[inline(always)]
        |y| {
            // L(x) = ln(1 + x) / x and two derivatives: by its series near 0, where these cancel.
            let x = theta.value * y;
            let mut series = [0.0; 3];
            for power in (0..12).rev() {
                let coefficient = f64::from(1 - 2 * (power % 2)) / f64::from(power + 1);
                series = [
                    series[0] * x + coefficient,
                    series[1] * x + series[0],
                    series[2] * x + 2.0 * series[1],
                ];
            }
            let (over_x, over_sum) = (1.0 / x, 1.0 / (1.0 + x));
            let value = ln(1.0 + x) * over_x;
            let first = (over_sum - value) * over_x;
            let second = -(over_sum * over_sum + 2.0 * first) * over_x;
            let pick = |series: f64, direct: f64| x.abs().if_below(0.04, series, direct);
            [
                y * pick(series[0], value),
                y * y * pick(series[1], first),
                y * y * y * pick(series[2], second),
            ]
        },
    );
    theta.chain(value, first, second) * (1.0 / excesses.len() as f64)
}

/// For excesses whose largest is 1. Given θ = ξ / β the best β is [`mean_log_ratio`] (Grimshaw
/// 1993), which leaves a search in `ln(1 + θ)`. The likelihood is unbounded as θ nears -1, so the
/// estimate is the local maximum uphill from the exponential distribution.
fn maximum_likelihood(excesses: &[f64]) -> Estimate<Pareto> {
    let bound = Bound::new(-15.0, 60.0, 1.0);
    let [position] = maximize([0.0], [bound], |[position]| {
        let theta = position.exp() + -1.0;
        let beta = mean_log_ratio(excesses, theta);
        (beta.ln() + theta * beta) * -(excesses.len() as f64)
    })
    .ok_or(NoEstimate::NoConvergence)?;
    if bound.is_reached(position) {
        return Err(if position < 0.0 { TOO_SHORT } else { NoEstimate::NoConvergence });
    }
    let theta = libm::expm1(position);
    let beta = mean_log_ratio(excesses, Jet::<f64, 0>::constant(theta)).value;
    Ok(Pareto { xi: theta * beta, beta })
}
