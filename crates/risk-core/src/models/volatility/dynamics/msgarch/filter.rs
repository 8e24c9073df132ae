//! Two regimes with known parameters: Hamilton's filter, the plain twin of the fitting kernel.

use super::OWN;
use crate::{
    Error, Estimate,
    distribution::Innovation,
    memory,
    models::volatility::dynamics::{Draw, Filter, Filtered, Regimes, Step, Track},
    numeric::{
        matrix::Matrix,
        real::{MAX_LANES, Real},
    },
    random::{BLOCK, Stream},
    window::Window,
};

/// Squaring a matrix so often leaves only its limit.
const SQUARINGS: i32 = 48;

#[derive(Debug)]
pub struct Switching {
    /// Each regime's omega, alpha and beta.
    regimes: [[f64; 3]; 2],
    /// The probability of staying in each.
    stay: [f64; 2],
    law: Innovation,
}

/// The mean of a pair, where the second has this weight.
#[inline(always)]
fn mix<V: Real>([first, second]: [V; 2], weight: V) -> V {
    first * (-weight + 1.0) + second * weight
}

impl Switching {
    pub fn new([a, b, c, d, e, f, first, second]: [f64; OWN], law: Innovation) -> Self {
        Self { regimes: [[a, b, c], [d, e, f]], stay: [first, second], law }
    }

    fn first_variances(&self) -> [f64; 2] {
        self.regimes.map(|[omega, alpha, beta]| omega / (1.0 - (alpha + beta)))
    }

    /// The long-run probability of the second regime.
    fn ergodic(&self) -> f64 {
        (1.0 - self.stay[0]) / ((1.0 - self.stay[0]) + (1.0 - self.stay[1]))
    }

    #[inline(always)]
    fn next_variances<V: Real>(&self, mut variances: [V; 2], residual: V) -> [V; 2] {
        for (variance, &[omega, alpha, beta]) in variances.iter_mut().zip(&self.regimes) {
            *variance = (residual * residual * alpha + omega) + *variance * beta;
        }
        variances
    }

    /// The second regime's probability in the next period, from that in this one.
    #[inline(always)]
    fn predicted<V: Real>(&self, filtered: V) -> V {
        mix([filtered.splat(1.0 - self.stay[0]), filtered.splat(self.stay[1])], filtered)
    }

    /// The second regime's probability once a period's residual is known.
    fn filtered(&self, predicted: f64, [first, second]: [f64; 2], residual: f64) -> f64 {
        let gap = self.law.ln_density(residual / first) - self.law.ln_density(residual / second);
        predicted / (predicted + (1.0 - predicted) * (libm::exp(gap) * second / first))
    }

    /// Whether the first regime has the higher variance after most of `residuals`.
    pub fn is_first_higher(&self, residuals: impl Iterator<Item = f64>) -> bool {
        let (mut variances, mut lead) = (self.first_variances(), 0isize);
        for residual in residuals {
            variances = self.next_variances(variances, residual);
            lead += if variances[0] > variances[1] { 1 } else { -1 };
        }
        lead > 0
    }

    /// What takes the expectations of a period to those of the next. They are, in each regime j,
    /// `E[h_1; j]`, `E[h_2; j]` and the probability of j.
    fn transition(&self) -> Matrix {
        Matrix::from_fn(6, 6, |row, column| {
            let ((to, next), (from, this)) = ((row / 3, row % 3), (column / 3, column % 3));
            let [omega, alpha, beta] = self.regimes.get(next).copied().unwrap_or([1.0, 0.0, 0.0]);
            let part = |weight: f64, applies: bool| if applies { weight } else { 0.0 };
            let chance = if to == from { self.stay[from] } else { 1.0 - self.stay[from] };
            chance * (part(omega, this == 2) + part(alpha, this == from) + part(beta, this == next))
        })
    }

    /// Those expectations, where the variances are known.
    fn expectations([first, second]: [f64; 2], predicted: f64) -> Matrix {
        let chances = [1.0 - predicted, predicted];
        Matrix::from_fn(6, 1, |row, _| chances[row / 3] * [first, second, 1.0][row % 3])
    }

    fn variance_of(expectations: &Matrix) -> f64 {
        expectations[(0, 0)] + expectations[(4, 0)]
    }

    /// The part of [`Self::transition`] among the variances.
    fn decay(&self) -> Matrix {
        let (all, places) = (self.transition(), [0, 1, 3, 4]);
        Matrix::from_fn(4, 4, |row, column| all[(places[row], places[column])])
    }
}

impl Filter for Switching {
    fn check(&self) -> Result<(), Error> {
        for (regime, [_, alpha, beta]) in (1..).zip(self.regimes) {
            if alpha + beta >= 1.0 {
                let accepted = "below 1, since a regime starts at its long-run variance";
                let name = format!("alpha_{regime} + beta_{regime}");
                return Err(Error::argument(&name, alpha + beta, accepted));
            }
        }
        Ok(())
    }

    /// Its state is the two coming variances and the second regime's probability.
    fn run(&self, residuals: &[f64], _: Window) -> Estimate<Track> {
        let (mut variances, mut predicted) = (self.first_variances(), self.ergodic());
        let mut volatilities = memory::with_capacity(residuals.len() + 1);
        let mut regimes = memory::with_capacity(residuals.len() + 1);
        for row in 0..=residuals.len() {
            let (own, residual) = (variances.map(f64::sqrt), residuals.get(row).copied());
            // The first residual only moves the variances, as in R's MSGARCH.
            let news = residual.filter(|_| row > 0);
            let filtered = news.map_or(predicted, |news| self.filtered(predicted, own, news));
            volatilities.push(mix(variances, predicted).sqrt());
            regimes.push(Regimes { volatilities: own, predicted, filtered });
            if let Some(residual) = residual {
                variances = self.next_variances(variances, residual);
                predicted = self.predicted(filtered);
            }
        }
        Ok(Track { volatilities, state: vec![variances[0], variances[1], predicted], regimes })
    }

    fn log_likelihoods(&self, mut of_returns: Vec<f64>, _: &Filtered, _: Window) -> Vec<f64> {
        of_returns.remove(0);
        of_returns
    }

    /// The rate at which expected variances reach their long run: a spectral radius.
    fn persistence(&self) -> f64 {
        let (mut power, mut ln_radius) = (self.decay(), 0.0);
        for squarings in 0..SQUARINGS {
            let norm: f64 = (0..16).map(|entry| power[(entry / 4, entry % 4)]).sum();
            if norm == 0.0 {
                return 0.0;
            }
            ln_radius += libm::scalbn(libm::log(norm), -squarings);
            let scaled = Matrix::from_fn(4, 4, |row, column| power[(row, column)] / norm);
            power = scaled.product(&scaled);
        }
        libm::exp(ln_radius)
    }

    fn long_run_volatility(&self) -> Option<f64> {
        // The sum over all periods of what is left of each one's omegas, in doubling spans.
        let chances = [1.0 - self.ergodic(), self.ergodic()];
        let mut sum = Matrix::from_fn(4, 1, |row, _| chances[row / 2] * self.regimes[row % 2][0]);
        let mut power = self.decay();
        for _ in 0..SQUARINGS {
            let earlier = power.product(&sum);
            sum = Matrix::from_fn(4, 1, |row, _| sum[(row, 0)] + earlier[(row, 0)]);
            power = power.product(&power);
        }
        Some((sum[(0, 0)] + sum[(3, 0)]).sqrt()).filter(|volatility| volatility.is_finite())
    }

    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        let first = Self::expectations([from.state[0], from.state[1]], from.state[2]);
        let transition = self.transition();
        let each = std::iter::successors(Some(first), |last| Some(transition.product(last)));
        Some(each.take(horizon).map(|expected| Self::variance_of(&expected)).collect())
    }
}

impl Step for Switching {
    fn draw_noise(&self, _: &Filtered, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        stream.fill_uniform(out);
    }

    /// A shock from the law takes a regime that is drawn. A standardised residual has both regimes
    /// in it, so the filter goes on as it would on a return.
    #[inline(always)]
    fn step<V: Real>(&self, state: &mut [V], draw: Draw<V>) -> (V, V) {
        let (variances, predicted) = ([state[0], state[1]], state[2]);
        let (volatility, own) =
            (mix(variances, predicted).sqrt(), [variances[0].sqrt(), variances[1].sqrt()]);
        let (residual, filtered) = if draw.is_residual {
            let (residual, mut lanes) = (volatility * draw.shock, [0.0; MAX_LANES]);
            for lane in 0..V::LANES {
                let own = [own[0].lane(lane), own[1].lane(lane)];
                lanes[lane] = self.filtered(predicted.lane(lane), own, residual.lane(lane));
            }
            (residual, residual.load(&lanes))
        } else {
            let is_second =
                draw.noise.if_below(predicted, predicted.splat(1.0), predicted.splat(0.0));
            (mix(own, is_second) * draw.shock, is_second)
        };
        [state[0], state[1]] = self.next_variances(variances, residual);
        state[2] = self.predicted(filtered);
        (residual, volatility)
    }
}
