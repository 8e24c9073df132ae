//! The number of breaches of a correct model, and the tests that need nothing else.

use super::{RefinedTest, TestResult, exact::two_sided, kupiec::rate_ratio};
use crate::{Confidence, numeric::special::beta_lower};
use libm::{lgamma, log};

#[derive(Clone, Copy)]
pub struct Binomial {
    pub periods: usize,
    pub confidence: Confidence,
}

impl Binomial {
    pub fn mean(self) -> f64 {
        self.confidence.tail_rows(self.periods)
    }

    pub fn at_most(self, count: usize) -> f64 {
        if count >= self.periods {
            return 1.0;
        }
        let (level, tail) = (self.confidence.level(), self.confidence.tail());
        beta_lower((self.periods - count) as f64, (count + 1) as f64, level, tail)
    }

    pub fn at_least(self, count: usize) -> f64 {
        if count == 0 {
            return 1.0;
        }
        let (level, tail) = (self.confidence.level(), self.confidence.tail());
        beta_lower(count as f64, (self.periods - count + 1) as f64, tail, level)
    }

    fn exact_p(self, count: usize, turn: f64, surprise: impl Fn(usize) -> f64) -> f64 {
        let (at_most, at_least) = (|count| self.at_most(count), |count| self.at_least(count));
        two_sided(count, 0..=self.periods, turn as usize, surprise, at_most, at_least)
    }

    /// Kupiec's test. The exact p-value sums the counts whose likelihood ratio is no smaller.
    pub fn kupiec(self, count: usize) -> RefinedTest {
        let ratio = |count| rate_ratio(count, self.periods, self.confidence);
        let exact = self.exact_p(count, self.mean(), ratio);
        RefinedTest::new(TestResult::chi_square(ratio(count), 1), Some(exact))
    }

    /// The count's z-score. The exact p-value sums the counts that are no more likely.
    pub fn z_test(self, count: usize) -> RefinedTest {
        let (n, level, tail) =
            (self.periods as f64, self.confidence.level(), self.confidence.tail());
        let (ln_level, ln_tail, ln_orders) = (log(level), log(tail), lgamma(n + 1.0));
        let improbability = |count: usize| {
            let (hits, misses) = (count as f64, n - count as f64);
            lgamma(hits + 1.0) + lgamma(misses + 1.0)
                - ln_orders
                - (hits * ln_tail + misses * ln_level)
        };
        let z = (count as f64 - self.mean()) / (self.mean() * level).sqrt();
        let exact = self.exact_p(count, (n + 1.0) * tail, improbability);
        RefinedTest::new(TestResult::normal(z), Some(exact))
    }
}
