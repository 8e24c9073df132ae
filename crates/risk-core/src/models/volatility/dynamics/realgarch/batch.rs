//! Windows side by side in SIMD lanes.
//!
//! The search sees the logarithms of the readings less their mean and over their deviation, so
//! neither their unit nor their power changes its path.

use super::{
    likelihood::{FIELDS, Pass},
    ln_readings,
};
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    models::volatility::{
        dynamics::{
            Setup,
            ascent::{Points, Surface, Unit},
        },
        fit::{Aligned, LONGEST_SHARED_WINDOW, snap},
    },
    numeric::{
        dot,
        elementary::exp,
        moments::{Moments, sum_of},
        newton::Evaluation,
        newton_step::solve_as_definite,
        real::MAX_LANES,
        simd::SimdLevel,
    },
    window::Window,
};

/// A window as the search sees it.
pub struct Sample<'a> {
    pub unit: Unit,
    measure: &'a [f64],
    /// For the periods that have a residual.
    ln_readings: Vec<f64>,
    /// The mean and the deviation that were taken out of them.
    centre: f64,
    spread: f64,
}

impl<'a> Sample<'a> {
    pub fn of(setup: &Setup, window: Window<'a>) -> Estimate<Self> {
        let unit = Unit::of(setup, window.returns)?;
        let rows = window.rows(setup.mean.lags()..window.returns.len());
        let (mut ln_readings, measure) = (ln_readings(rows)?, rows.measure.unwrap_or_default());
        let known = ln_readings.iter().zip(measure).filter(|row| *row.1 > 0.0);
        let Moments { mean: centre, deviation: spread, .. } =
            Moments::of(&known.map(|row| *row.0).gather())?;
        if spread < 1e-9 {
            return Err(NoEstimate::NoVariation);
        }
        ln_readings.iter_mut().for_each(|y| *y = snap((*y - centre) * (1.0 / spread)));
        Ok(Self { unit, measure, ln_readings, centre, spread })
    }

    /// A point with this α and β. Omega gives the shocks their usual mean size, and the measurement
    /// equation is fitted by least squares: one huge shock puts any fixed guess far off.
    pub fn start(&self, setup: &Setup, [alpha, beta]: [f64; 2]) -> Vec<f64> {
        const MEAN_SIZE: f64 = 0.76;
        let (mut level, count) = (0.0, self.measure.len() as f64);
        let after = |y: &f64| {
            let next = alpha * y + beta * level;
            std::mem::replace(&mut level, next)
        };
        let levels = self.ln_readings.iter().map(after).gather();
        let returns = &self.unit.returns[setup.mean.lags()..];
        let shocks = returns.iter().zip(&levels).map(|(r, g)| (r - self.unit.mean) * exp(g * -0.5));
        let shocks = shocks.gather();
        let scale = sum_of(&shocks, f64::abs) / count / MEAN_SIZE;

        // The sums of the products of the four regressors and the reading.
        let mut sums = [[0.0; 5]; 5];
        for period in (0..levels.len()).filter(|&period| self.measure[period] > 0.0) {
            let z = shocks[period] * (1.0 / scale);
            let row = [1.0, levels[period], z, z * z - 1.0, self.ln_readings[period]];
            for (sums, left) in sums.iter_mut().zip(row) {
                sums.iter_mut().zip(row).for_each(|(sum, right)| *sum += left * right);
            }
        }
        let mut products: [f64; 16] = std::array::from_fn(|index| sums[index / 4][index % 4]);
        let mut weights: [f64; 4] = std::array::from_fn(|index| sums[4][index]);
        solve_as_definite(&mut products, &mut weights);
        let variance = (sums[4][4] - dot(&weights, &sums[4])) / sums[0][0];
        let ([xi, delta, eta1, eta2], usual) = (weights, 2.0 * libm::log(scale));
        let delta = delta.clamp(0.0, (0.98 * (1.0 - beta) / alpha).min(10.0));
        let ln_lambda = 0.5 * libm::log(variance.max(0.01));
        let own =
            [usual * (1.0 - beta), alpha, beta, xi - delta * usual, delta, eta1, eta2, ln_lambda];
        self.unit.start(setup, &own)
    }

    /// The parameters that users know.
    pub fn values(&self, setup: &Setup, point: &[f64]) -> Vec<f64> {
        let own = point[setup.mean_coordinates()..].first_chunk().expect("it has eight of its own");
        let [omega, alpha, beta, xi, delta, eta1, eta2, ln_lambda] = *own;
        let Self { centre, spread, .. } = *self;
        let level = 2.0 * libm::log(self.unit.scale);
        let own = [
            omega + level * (1.0 - beta) - alpha * centre / spread,
            alpha / spread,
            beta,
            centre + spread * (xi - delta * level),
            spread * delta,
            spread * eta1,
            spread * eta2,
            spread * libm::exp(ln_lambda),
        ];
        self.unit.values(setup, point, &own)
    }
}

/// The likelihoods of several windows in one pass.
pub struct Batch<'a> {
    setup: &'a Setup,
    level: SimdLevel,
    samples: &'a [&'a Sample<'a>],
    /// The window that each lane holds.
    held: [Option<usize>; MAX_LANES],
    rows: Aligned<f64>,
    /// Each lane's terms in the likelihood, which are none unless it was aimed.
    periods: [f64; MAX_LANES],
    points: Points,
    evaluations: Vec<Evaluation>,
}

impl<'a> Batch<'a> {
    pub fn new(setup: &'a Setup, level: SimdLevel, samples: &'a [&'a Sample<'a>]) -> Self {
        let longest = samples.iter().map(|sample| sample.unit.returns.len()).max().unwrap_or(0);
        let level = if longest > LONGEST_SHARED_WINDOW { SimdLevel::Portable } else { level };
        let size = setup.given.len() + setup.idle_coordinates();
        Self {
            setup,
            level,
            samples,
            held: Default::default(),
            rows: Aligned::new(longest * FIELDS * level.lanes()),
            periods: Default::default(),
            points: Points::new(setup.family),
            evaluations: vec![Evaluation::new(size); level.lanes()],
        }
    }

    fn pass<const M: usize>(&mut self) {
        let longest = self.periods.into_iter().fold(0.0, f64::max) as usize;
        self.level.run(Pass::<M> {
            rows: &self.rows[..(longest + M - 1) * FIELDS * self.evaluations.len()],
            periods: &self.periods,
            points: &self.points,
            evaluations: &mut self.evaluations,
        });
    }
}

impl Surface for Batch<'_> {
    fn lanes(&self) -> usize {
        self.evaluations.len()
    }

    fn aim(&mut self, lane: usize, window: usize, point: &[f64]) {
        let (Sample { unit, measure, ln_readings, .. }, lanes) =
            (self.samples[window], self.lanes());
        if self.held[lane].replace(window) != Some(window) {
            let (lags, rows) = (self.setup.mean.lags(), self.rows.chunks_exact_mut(FIELDS * lanes));
            for (index, (row, &value)) in rows.zip(&unit.returns).enumerate() {
                row[lane] = value;
                if let Some(period) = index.checked_sub(lags) {
                    row[lanes + lane] = ln_readings[period];
                    row[2 * lanes + lane] = f64::from(measure[period] > 0.0);
                }
            }
        }
        self.periods[lane] = measure.len() as f64;
        self.points.aim(lane, point);
    }

    fn evaluate(&mut self) -> &mut [Evaluation] {
        if self.setup.mean.lags() == 0 {
            self.pass::<1>()
        } else {
            self.pass::<2>()
        }
        self.periods = Default::default();
        &mut self.evaluations
    }
}
