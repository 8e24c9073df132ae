//! Shocks drawn from a copula.

use super::{Copula, Shape, table::CdfTable};
use crate::{
    covariance::Triangle,
    memory,
    models::joint::paths::{Draws, LANES, Lanes, Shocks},
    numeric::elementary::{exp, ln},
};

pub struct Sampler<'a> {
    copula: &'a Copula,
    root: Triangle,
    table: CdfTable,
}

pub struct CopulaShocks<'a> {
    sampler: &'a Sampler<'a>,
    scratch: Vec<Lanes>,
}

impl Copula {
    pub fn sampler(&self) -> Sampler<'_> {
        let nu = if let Shape::StudentT { nu } = self.shape { Some(nu) } else { None };
        let root = Triangle::of(self.correlation.len(), |i, j| self.correlation[i][j]);
        Sampler { copula: self, root, table: CdfTable::new(nu) }
    }
}

impl Sampler<'_> {
    pub fn shocks(&self) -> CopulaShocks<'_> {
        CopulaShocks { sampler: self, scratch: memory::with_capacity(self.root.rows.len()) }
    }
}

impl Shocks for CopulaShocks<'_> {
    #[inline(always)]
    fn next(&mut self, _: usize, draws: &mut Draws, shocks: &mut [Lanes]) {
        let Sampler { copula, root, table } = self.sampler;
        if let Shape::Clayton { theta } = copula.shape {
            clayton(theta, draws, shocks);
        } else {
            shocks.fill([0.0; LANES]);
            draws.add_correlated(root, 1.0, &mut self.scratch, shocks);
            let scales = match copula.shape {
                Shape::StudentT { nu } => {
                    draws.gamma(0.5 * nu).map(|gamma| (0.5 * nu / gamma).sqrt())
                }
                _ => [1.0; LANES],
            };
            for shock in shocks.iter_mut() {
                for lane in 0..LANES {
                    shock[lane] = table.cdf(shock[lane] * scales[lane]);
                }
            }
        }
        for (shock, marginal) in shocks.iter_mut().zip(&copula.marginals) {
            for level in shock {
                *level = marginal.quantile(*level);
            }
        }
    }
}

/// Marshall and Olkin's method: `(1 + E / V)^(-1/θ)`, where each E is exponential, and they share
/// one V that is gamma with shape 1/θ. It works in logarithms, since V may underflow.
#[inline(always)]
fn clayton(theta: f64, draws: &mut Draws, levels: &mut [Lanes]) {
    let (mut shared, lowering) = (draws.gamma(1.0 + 1.0 / theta), draws.uniform());
    for lane in 0..LANES {
        shared[lane] = ln(shared[lane]) + theta * ln(lowering[lane]);
    }
    for level in levels {
        let own = draws.uniform();
        for lane in 0..LANES {
            let ratio = ln(-ln(own[lane])) - shared[lane];
            level[lane] = exp((ratio.max(0.0) + ln(1.0 + exp(-ratio.abs()))) / -theta);
        }
    }
}
