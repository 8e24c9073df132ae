//! The likelihoods of several windows in one pass, in the coordinates of the search.

use super::{
    OWN,
    likelihood::{ANY_LAW, KEPT, NORMAL, Pass, STUDENT},
    search::natural,
};
use crate::{
    distribution::Family,
    models::volatility::{
        dynamics::{
            Setup,
            ascent::{MOST, Points, Surface},
        },
        fit::Aligned,
    },
    numeric::{
        newton::Evaluation,
        real::MAX_SINGLE_LANES,
        simd::{Precision, SimdLevel},
    },
};

pub struct Batch<'a, E> {
    /// The coordinates of the mean.
    means: usize,
    level: SimdLevel,
    windows: &'a [&'a [f64]],
    /// The window that each lane holds.
    held: [Option<usize>; MAX_SINGLE_LANES],
    returns: Aligned<E>,
    /// Each lane's terms in the likelihood, which are none unless it was aimed.
    periods: [E; MAX_SINGLE_LANES],
    points: Points,
    /// The first and second derivative of each of a lane's own parameters in its coordinate.
    slopes: [[[f64; 2]; OWN]; MAX_SINGLE_LANES],
    records: Aligned<E>,
    evaluations: Vec<Evaluation>,
}

impl<'a, E: Precision> Batch<'a, E> {
    pub fn new(setup: &Setup, level: SimdLevel, windows: &'a [&'a [f64]]) -> Self {
        let lanes = E::lanes(level);
        let longest = windows.iter().map(|window| window.len()).max().unwrap_or(0);
        let size = setup.mean_coordinates() + OWN + setup.family.shapes().len();
        Self {
            means: setup.mean_coordinates(),
            level,
            windows,
            held: Default::default(),
            returns: Aligned::new(longest * lanes),
            periods: Default::default(),
            points: Points::new(setup.family),
            slopes: Default::default(),
            records: Aligned::new(longest * lanes * KEPT),
            evaluations: vec![Evaluation::new(size); lanes],
        }
    }

    fn pass<const M: usize, const LAW: u8>(&mut self) {
        let periods = self.periods.iter().fold(0.0, |most: f64, &periods| most.max(periods.into()));
        let pass = Pass::<E, M, LAW> {
            returns: &self.returns[..(periods as usize + M) * self.evaluations.len()],
            periods: &self.periods,
            points: &self.points,
            records: &mut self.records,
            evaluations: &mut self.evaluations,
        };
        E::run(self.level, pass);
    }
}

impl<E: Precision> Surface for Batch<'_, E> {
    fn lanes(&self) -> usize {
        self.evaluations.len()
    }

    fn aim(&mut self, lane: usize, window: usize, point: &[f64]) {
        let (returns, means, lanes) = (self.windows[window], self.means, self.lanes());
        if self.held[lane].replace(window) != Some(window) {
            let places = self.returns[lane..].iter_mut().step_by(lanes);
            places.zip(returns).for_each(|(place, &value)| *place = E::rounded(value));
        }
        self.periods[lane] = E::rounded((returns.len() - means) as f64);
        let mut values = [0.0; MOST];
        let values = &mut values[..point.len()];
        values.copy_from_slice(point);
        for (index, slopes) in self.slopes[lane].iter_mut().enumerate() {
            [values[means + index], slopes[0], slopes[1]] = natural(index, point[means + index]);
        }
        self.points.aim(lane, values);
    }

    fn evaluate(&mut self) -> &mut [Evaluation] {
        match (self.means, self.points.family) {
            (1, Family::Normal) if E::IS_SINGLE => self.pass::<1, NORMAL>(),
            (1, Family::StudentT) if E::IS_SINGLE => self.pass::<1, STUDENT>(),
            (1, _) => self.pass::<1, ANY_LAW>(),
            _ => self.pass::<2, ANY_LAW>(),
        }
        self.periods = Default::default();
        for (evaluation, slopes) in self.evaluations.iter_mut().zip(&self.slopes) {
            let Evaluation { gradient, hessian, .. } = evaluation;
            let size = gradient.len();
            for (i, &[first, second]) in (self.means..).zip(slopes) {
                for j in 0..size {
                    hessian[i * size + j] *= first;
                    hessian[j * size + i] *= first;
                }
                hessian[i * size + i] += gradient[i] * second;
                gradient[i] *= first;
            }
        }
        &mut self.evaluations
    }
}
