//! A book's profit to second order: `constant + Σ (slope · x + bend · x²)` over the factors x.

use super::{Book, ByGreek, Exposure, market::Approach};
use crate::{
    Confidence, Error, Estimate, NoEstimate, Run,
    covariance::Covariance,
    memory::{self, Gather},
    monte_carlo::{
        block::{Lanes, combine, update},
        engine::Valuation,
    },
    numeric::dot,
    parametric::CornishFisher,
    predictive::{Distribution, Risk},
    random::BLOCK,
};

/// Its parts are each factor, then each factor's square.
pub struct Quadratic {
    /// Each position's coefficients: of its return, of the square of that, of its volatility's
    /// move, and the constant.
    terms: Vec<[f64; 4]>,
    constant: f64,
    pub slopes: Vec<f64>,
    bends: Vec<f64>,
}

/// What the closed form finds.
pub struct Expanded {
    pub risk: Risk,
    pub mean: f64,
    pub deviation: f64,
    /// As [`crate::monte_carlo::engine::Engine::tail_means`]: minus the derivatives of VaR and ES
    /// by each slope, then by each bend.
    pub tail_means: Vec<[f64; 2]>,
}

impl Quadratic {
    /// Keeps the Greeks that `approach` uses, over a horizon of `years`.
    pub fn new(book: &Book, approach: Approach, factors: usize, years: f64) -> Self {
        let used = match approach {
            Approach::DeltaNormal => 1,
            Approach::DeltaGamma { .. } => 2,
            Approach::DeltaGammaVegaTheta | Approach::FullRevaluation => 4,
        };
        let zeros = vec![0.0; factors];
        let mut sum =
            Self { terms: Vec::new(), constant: 0.0, slopes: zeros.clone(), bends: zeros };
        for &Exposure { spot, delta, gamma, vega, theta, factors } in &book.exposures {
            let mut terms = [delta * spot, 0.5 * gamma * spot * spot, vega, theta * years];
            terms[used..].fill(0.0);
            sum.slopes[factors.spot] += terms[0];
            sum.bends[factors.spot] += terms[1];
            factors.volatility.into_iter().for_each(|factor| sum.slopes[factor] += terms[2]);
            sum.constant += terms[3];
            memory::push(&mut sum.terms, terms);
        }
        sum
    }

    pub fn check_finite(&self) -> Estimate<()> {
        let finite = self.terms.as_flattened().iter().all(|term| term.is_finite());
        finite.then_some(()).ok_or(NoEstimate::OutsideDomain(
            "an option at the money with no time or volatility left has infinite gamma",
        ))
    }

    /// One position's profit when the factors move by `moves`.
    pub fn profit(&self, book: &Book, position: usize, moves: &[f64]) -> f64 {
        let factors = book.exposures[position].factors;
        let (x, volatility) = (moves[factors.spot], factors.volatility.map_or(0.0, |f| moves[f]));
        dot(&self.terms[position], &[x, x * x, volatility, 1.0])
    }

    /// The losses by position and by Greek, where `mean` gives each part's mean.
    pub fn losses(&self, book: &Book, mean: impl Fn(usize) -> f64) -> (Vec<f64>, ByGreek) {
        let mut sums = [0.0; 4];
        let each = self.terms.iter().zip(&book.exposures).map(|(terms, held)| {
            let (spot, volatility) = (held.factors.spot, held.factors.volatility);
            let means =
                [mean(spot), mean(self.slopes.len() + spot), volatility.map_or(0.0, &mean), 1.0];
            (0..4).for_each(|greek| sums[greek] -= terms[greek] * means[greek]);
            0.0 - dot(terms, &means)
        });
        let by_position = each.gather();
        let [delta, gamma, vega, theta] = sums;
        (by_position, ByGreek { delta, gamma, vega, theta })
    }

    /// The Cornish-Fisher expansion in the exact cumulants of a quadratic in normal factors, whose
    /// covariance is `periods` times the one given (Zangari 1996). With no bends it is exact.
    pub fn expand(
        &self,
        covariance: &Covariance,
        periods: f64,
        expansion: CornishFisher,
        confidence: Confidence,
        run: &Run,
    ) -> Result<Estimate<Expanded>, Error> {
        let gradients = self.cumulant_gradients(covariance, periods, run)?;
        let coefficients = self.slopes.iter().chain(&self.bends);
        // The cumulant of order r is homogeneous of degree r.
        let [mean, variance, third, fourth] = std::array::from_fn(|order| {
            let terms = coefficients.clone().zip(&gradients).map(|(x, by)| x * by[order]);
            terms.sum::<f64>() / (order + 1) as f64
        });
        if variance <= 0.0 {
            let tail_means = gradients.iter().map(|by| [by[0]; 2]).collect();
            let risk = Risk { var: 0.0 - mean, es: Ok(0.0 - mean) };
            return Ok(Ok(Expanded { risk, mean, deviation: 0.0, tail_means }));
        }
        let deviation = variance.sqrt();
        let (skewness, kurtosis) = (third / variance / deviation, fourth / variance / variance);
        let expansion = expansion.expansion(skewness, kurtosis);
        let measures = expansion.slopes(confidence);
        let tail_mean = |by: &[f64; 4]| {
            let by_deviation = 0.5 * by[1] / deviation;
            let by_skewness = by[2] / variance - 3.0 * skewness * by_deviation;
            let by_kurtosis = by[3] / variance / deviation - 4.0 * kurtosis * by_deviation;
            measures.map(|slopes| by[0] - dot(&slopes, &[by_deviation, by_skewness, by_kurtosis]))
        };
        let unit = NoEstimate::unless_finite(skewness + kurtosis).and(expansion.risk(confidence));
        Ok(unit.map(|unit| Expanded {
            risk: unit.placed(mean, deviation),
            mean,
            deviation,
            tail_means: gradients.iter().map(tail_mean).collect(),
        }))
    }

    /// The derivatives of the first four cumulants by each slope, then by each bend.
    ///
    /// With slopes δ and Γ twice the bends, `κ_r = (r-1)! tr (ΓΣ)^r / 2 + r! δ'Σ (ΓΣ)^(r-2) δ / 2`.
    fn cumulant_gradients(
        &self,
        covariance: &Covariance,
        periods: f64,
        run: &Run,
    ) -> Result<Vec<[f64; 4]>, Error> {
        let times = |x: &[f64]| covariance.times(x).iter().map(|y| periods * y).collect::<Vec<_>>();
        let bent =
            |x: &[f64]| x.iter().zip(&self.bends).map(|(x, b)| 2.0 * b * x).collect::<Vec<_>>();
        let first = times(&self.slopes);
        let second = times(&bent(&first));
        let third = times(&bent(&second));
        let is_flat = self.bends.iter().all(|&bend| bend == 0.0);
        let by_bends = run.map(self.bends.len(), |i| {
            let once: Vec<f64> = covariance.row(i).iter().map(|x| periods * x).collect();
            let twice = if is_flat { vec![0.0; once.len()] } else { times(&bent(&once)) };
            let bent_twice = bent(&twice);
            [
                once[i],
                2.0 * twice[i],
                6.0 * (first[i] * first[i] + dot(&once, &bent_twice)),
                48.0 * first[i] * second[i] + 24.0 * dot(&twice, &bent_twice),
            ]
        })?;
        let by_slope = |i: usize| [0.0, 2.0 * first[i], 6.0 * second[i], 24.0 * third[i]];
        Ok((0..first.len()).map(by_slope).chain(by_bends).collect())
    }
}

impl Valuation for Quadratic {
    fn parts(&self) -> usize {
        2 * self.slopes.len()
    }

    fn total(&self, factors: &[Lanes], out: &mut Lanes) {
        combine(self.constant, &self.slopes, factors, out);
        for (moves, &bend) in factors.iter().zip(&self.bends).filter(|(_, bend)| **bend != 0.0) {
            update(out, moves, |sum, x| sum + bend * x * x);
        }
    }

    fn each_part(&self, factors: &[Lanes], visit: &mut dyn FnMut(usize, &Lanes)) {
        for (factor, moves) in factors.iter().enumerate() {
            let squares: [f64; BLOCK] = moves.map(|x| x * x);
            visit(factor, moves);
            visit(factors.len() + factor, &squares);
        }
    }
}
