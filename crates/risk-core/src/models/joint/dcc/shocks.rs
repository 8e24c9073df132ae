//! Shocks whose correlations follow the recursion along each path.
//!
//! After k periods, `Q = (1 + b + … + b^(k-1)) intercept + b^k state + news`, and only the news differ
//! between paths. A draw is the sum of one for each term, so no path factorises a matrix: it keeps a
//! root of its news, which has one more column each period until it is square.

use super::{Correlations, Dynamics};
use crate::{
    covariance::Triangle,
    memory::{self, Gather},
    models::joint::paths::{Draws, LANES, Lanes, Shocks},
};

pub struct DynamicShocks<'a> {
    correlations: &'a Correlations,
    roots: &'a [Triangle; 2],
    /// The weights of the intercept and of the state in Q.
    weights: [f64; 2],
    /// Q's diagonal.
    variances: Vec<Lanes>,
    /// The root of the news. Column `c` starts at row `c`, and those from `rank` on are scrap.
    news: Vec<Vec<Lanes>>,
    rank: usize,
    scratch: Vec<Lanes>,
}

impl Correlations {
    pub fn shocks<'a>(&'a self, roots: &'a [Triangle; 2]) -> DynamicShocks<'a> {
        DynamicShocks {
            correlations: self,
            roots,
            weights: [0.0, 1.0],
            variances: memory::repeated([0.0; LANES], self.state.len()),
            news: Vec::new(),
            rank: 0,
            scratch: memory::with_capacity(self.state.len()),
        }
    }
}

impl DynamicShocks<'_> {
    /// Makes the news `decay` times themselves, plus `weight · x xᵀ`, by Givens rotations. x is the
    /// part of `shocks` below `ceiling`.
    #[inline(always)]
    fn add_news(&mut self, decay: f64, weight: f64, shocks: &[Lanes], ceiling: f64) {
        let (keep, scale) = (decay.sqrt(), weight.sqrt());
        self.scratch.clear();
        for (shock, variance) in shocks.iter().zip(&mut self.variances) {
            let mut part = [0.0; LANES];
            for lane in 0..LANES {
                part[lane] = scale * shock[lane].min(ceiling);
                variance[lane] += part[lane] * part[lane];
            }
            self.scratch.push(part);
        }
        for (c, column) in self.news[..self.rank].iter_mut().enumerate() {
            let (mut cos, mut sin) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let (old, new) = (keep * column[0][lane], self.scratch[c][lane]);
                let length = (old * old + new * new).sqrt();
                cos[lane] = if length > 0.0 { old / length } else { 1.0 };
                sin[lane] = if length > 0.0 { new / length } else { 0.0 };
            }
            for (old, new) in column.iter_mut().zip(&mut self.scratch[c..]) {
                for lane in 0..LANES {
                    let kept = keep * old[lane];
                    old[lane] = cos[lane] * kept + sin[lane] * new[lane];
                    new[lane] = cos[lane] * new[lane] - sin[lane] * kept;
                }
            }
        }
        if self.rank < shocks.len() {
            let rest = &self.scratch[self.rank..];
            match self.news.get_mut(self.rank) {
                Some(column) => column.copy_from_slice(rest),
                None => self.news.push(rest.iter().copied().gather()),
            }
            self.rank += 1;
        }
    }
}

impl Shocks for DynamicShocks<'_> {
    #[inline(always)]
    fn next(&mut self, period: usize, draws: &mut Draws, shocks: &mut [Lanes]) {
        let Correlations { dynamics: Dynamics { a, b, g, nu }, intercept, state } =
            self.correlations;
        for (i, variance) in self.variances.iter_mut().enumerate() {
            for lane in 0..LANES {
                variance[lane] =
                    if period == 0 { state[i][i] } else { intercept[i][i] + b * variance[lane] };
            }
        }
        if period == 0 {
            (self.weights, self.rank) = ([0.0, 1.0], 0);
        } else {
            self.weights = [1.0 + b * self.weights[0], b * self.weights[1]];
            self.add_news(*b, *a, shocks, f64::INFINITY);
            if *g > 0.0 {
                self.add_news(1.0, *g, shocks, 0.0);
            }
        }
        shocks.fill([0.0; LANES]);
        for (root, weight) in self.roots.iter().zip(self.weights).filter(|x| x.1 > 0.0) {
            draws.add_correlated(root, weight.sqrt(), &mut self.scratch, shocks);
        }
        for (c, column) in self.news[..self.rank].iter().enumerate() {
            let normal = draws.normal();
            for (shock, loading) in shocks[c..].iter_mut().zip(column) {
                for lane in 0..LANES {
                    shock[lane] += loading[lane] * normal[lane];
                }
            }
        }
        // A chi-square is twice a gamma, and the t is scaled to unit variance.
        let mixing = match nu {
            Some(nu) => draws.gamma(0.5 * nu).map(|gamma| 2.0 * gamma / (nu - 2.0)),
            None => [1.0; LANES],
        };
        for (shock, variance) in shocks.iter_mut().zip(&self.variances) {
            for lane in 0..LANES {
                shock[lane] /= (variance[lane] * mixing[lane]).sqrt();
            }
        }
    }
}
