//! Whether a forecast is of the order of the returns that it was made from.

use super::Risk;
use crate::{
    Confidence, Estimate, NoEstimate,
    numeric::moments::{largest_size, mean_of},
};

/// No figure may be more than this many times the window's largest move.
pub const MOST_TIMES_LARGEST_MOVE: f64 = 3.0;

/// How far a window's returns reach.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The largest move, up or down, carried to the horizon.
    largest: f64,
    rows: usize,
}

impl Reach {
    pub fn of(window: &[f64], horizon: usize) -> Self {
        let mean = if horizon == 1 { 0.0 } else { mean_of(window, |x| x) };
        Self::new(largest_size(window), mean, window.len(), horizon)
    }

    /// For `rows` returns with this largest size and this mean.
    #[inline]
    pub fn new(largest: f64, mean: f64, rows: usize, horizon: usize) -> Self {
        let (periods, root) = (horizon as f64, (horizon as f64).sqrt());
        Self { largest: root * largest + (periods - root) * mean.abs(), rows }
    }

    /// Refuses a VaR or an ES that lies too far out. Where the confidence asks for a rarer loss
    /// than the window can hold, the limit grows as the heaviest tail with a variance would.
    #[inline]
    pub fn judge(self, risk: Risk, confidence: Confidence) -> Estimate<Risk> {
        let check = |loss: f64| {
            if loss.abs() <= MOST_TIMES_LARGEST_MOVE * self.largest {
                return Ok(loss);
            }
            let ratio = NoEstimate::unless_finite(loss)?.abs() / self.largest;
            if ratio * confidence.tail_rows(self.rows).sqrt() <= MOST_TIMES_LARGEST_MOVE {
                return Ok(loss);
            }
            Err(NoEstimate::Implausible { ratio })
        };
        Ok(Risk { var: check(risk.var)?, es: risk.es.and_then(check) })
    }
}
