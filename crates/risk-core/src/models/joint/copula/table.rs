//! The normal's or the t's distribution function, tabulated where nearly all draws fall.

use crate::distribution::{normal, student_t::StudentT};

const STEPS: usize = 256;
/// The probability beyond each end of the table.
const BEYOND: f64 = 0.003;

/// Cubic Hermite interpolation, good to 1e-8, with the exact function beyond its ends.
pub struct CdfTable {
    /// `None` for the normal.
    law: Option<StudentT>,
    step: f64,
    /// The probability above each multiple of the step, and its change over one step at that slope.
    nodes: Vec<[f64; 2]>,
}

impl CdfTable {
    pub fn new(nu: Option<f64>) -> Self {
        let mut table = Self { law: nu.map(StudentT::standard), step: 0.0, nodes: Vec::new() };
        table.step = -table.exact_quantile(BEYOND) / STEPS as f64;
        let node = |index: usize| {
            let x = index as f64 * table.step;
            let density =
                table.law.map_or_else(|| normal::density(x), |t| libm::exp(t.ln_density(x)));
            [table.exact_cdf(-x), -density * table.step]
        };
        table.nodes = (0..=STEPS).map(node).collect();
        table
    }

    fn exact_cdf(&self, x: f64) -> f64 {
        self.law.map_or_else(|| normal::cdf(x), |t| t.cdf(x))
    }

    fn exact_quantile(&self, p: f64) -> f64 {
        self.law.map_or_else(|| normal::quantile(p), |t| t.quantile(p))
    }

    /// The cubic between a node and the next, and its slope, at the share `t` of the way.
    #[inline(always)]
    fn between(&self, index: usize, t: f64) -> (f64, f64) {
        let ([start, first], [end, last]) = (self.nodes[index], self.nodes[index + 1]);
        let (square, cube) =
            (3.0 * (end - start) - 2.0 * first - last, first + last - 2.0 * (end - start));
        (start + t * (first + t * (square + t * cube)), first + t * (2.0 * square + 3.0 * t * cube))
    }

    #[inline(always)]
    pub fn cdf(&self, x: f64) -> f64 {
        let place = x.abs() / self.step;
        if !(place < STEPS as f64) {
            return self.exact_cdf(x);
        }
        let index = place as usize;
        0.5 + (0.5 - self.between(index, place - index as f64).0).copysign(x)
    }

    pub fn quantile(&self, p: f64) -> f64 {
        let tail = p.min(1.0 - p);
        let index = self.nodes.partition_point(|node| node[0] >= tail).saturating_sub(1);
        if index >= STEPS {
            return self.exact_quantile(p);
        }
        let newton = |t: f64, _| {
            let (value, slope) = self.between(index, t);
            t - (value - tail) / slope
        };
        ((index as f64 + (0..3).fold(0.5, newton)) * self.step).copysign(p - 0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn the_table_agrees_with_statrs() {
        for nu in [2.05, 4.0, 100.0] {
            let (table, exact) = (CdfTable::new(Some(nu)), StudentsT::new(0.0, 1.0, nu).unwrap());
            for p in (1..2000).map(|rank| f64::from(rank) / 2000.0) {
                let x = table.quantile(p);
                assert!((exact.cdf(x) - p).abs() < 3e-8, "{nu} {p}");
                assert!((table.cdf(x) - p).abs() < 1e-10, "{nu} {p}");
            }
        }
    }
}
