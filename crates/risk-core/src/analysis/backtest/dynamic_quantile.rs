//! Engle and Manganelli's (2004) test that nothing known beforehand predicts a breach.

use super::{NO_BREACH, breach_times::BreachTimes};
use crate::{
    Confidence, Estimate, NoEstimate,
    numeric::{matrix::Matrix, moments::Moments},
};

/// The regression of `breach - α` on a constant, `lags` earlier breaches and the period's VaR.
pub struct DynamicQuantile<'a> {
    var: &'a [f64],
    lags: usize,
    /// `None` for a constant VaR, which repeats the intercept and is left out.
    var_moments: Option<Moments>,
}

impl<'a> DynamicQuantile<'a> {
    pub fn new(var: &'a [f64], lags: usize) -> Estimate<Self> {
        NoEstimate::unless_rows(var.len(), 2 * lags + 3)?;
        let var_moments = match Moments::of(&var[lags..]) {
            Err(NoEstimate::NoVariation) => None,
            moments => Some(moments?),
        };
        Ok(Self { var, lags, var_moments })
    }

    /// The number of regressors.
    pub fn degrees(&self) -> usize {
        1 + self.lags + usize::from(self.var_moments.is_some())
    }

    /// The sum of the squared fitted values, over `α (1 - α)`.
    pub fn statistic(&self, breaches: &BreachTimes, confidence: Confidence) -> Estimate<f64> {
        if breaches.count() == 0 {
            return Err(NO_BREACH);
        }
        let rows = (breaches.periods - self.lags) as f64;
        let (products, width) = (self.cross_products(breaches), self.lags + 2);
        // An indicator is its own square, and the standardised VaR sums to zero.
        let sum = |column: usize| {
            if column > self.lags { 0.0 } else { products[column * width + column] }
        };
        let covariance =
            |i: usize, j: usize| products[i.min(j) * width + i.max(j)] - sum(i) * sum(j) / rows;
        let slopes = self.degrees() - 1;
        let inverse = Matrix::from_fn(slopes, slopes, |i, j| covariance(i + 1, j + 1))
            .inverse_if_definite()
            .ok_or(NoEstimate::OutsideDomain("the lagged breaches are collinear"))?;
        let target = Matrix::from_fn(slopes, 1, |i, _| covariance(0, i + 1));
        let explained = target.transpose().product(&inverse).product(&target)[(0, 0)];
        let excess = sum(0) - rows * confidence.tail();
        Ok((excess * excess / rows + explained) / (confidence.tail() * confidence.level()))
    }

    /// The upper triangle of X'X, where column j is the breach j periods ago and the last column
    /// is the standardised VaR.
    fn cross_products(&self, breaches: &BreachTimes) -> Vec<f64> {
        let (lags, width) = (self.lags, self.lags + 2);
        let mut products = vec![0.0; width * width];
        products[width * width - 1] = (breaches.periods - lags) as f64;
        let (mean, scale) =
            self.var_moments.map_or((0.0, 0.0), |var| (var.mean, 1.0 / var.deviation));
        for (index, &time) in breaches.times.iter().enumerate() {
            for row in time.max(lags)..breaches.periods.min(time + lags + 1) {
                let line = &mut products[(row - time) * width..][..width];
                line[lags + 1] += (self.var[row] - mean) * scale;
                let ages = breaches.times[..=index].iter().rev().map(|earlier| row - earlier);
                ages.take_while(|&age| age <= lags).for_each(|age| line[age] += 1.0);
            }
        }
        products
    }
}
