//! VaR and ES of a return that is zero with some probability, and otherwise follows a law.

use super::Risk;
use crate::{Confidence, Estimate};

/// What a law's risk says about `location + scale · X` beside a point mass at zero.
#[derive(Clone, Copy, Debug)]
pub struct TradedTail {
    /// The risk of X, at the level that the point mass leaves for it.
    unit: Risk,
    /// The share of the tail that traded periods make up, if the tail reaches the point mass.
    share: Option<f64>,
    /// Whether the VaR lies on the point mass.
    is_at_zero: bool,
}

impl TradedTail {
    /// `risk` gives X's at any level, and `cdf` is its distribution function.
    #[inline]
    pub fn new(
        unchanged: f64,
        (location, scale): (f64, f64),
        confidence: Confidence,
        mut risk: impl FnMut(Confidence) -> Estimate<Risk>,
        cdf: impl FnOnce(f64) -> f64,
    ) -> Estimate<Self> {
        let plain = |unit| Self { unit, share: None, is_at_zero: false };
        if unchanged == 0.0 {
            return risk(confidence).map(plain);
        }
        let (tail, trades) = (confidence.tail(), 1.0 - unchanged);
        if tail < trades {
            let unit = risk(Confidence::of_tail(tail / trades))?;
            if unit.placed(location, scale).var >= 0.0 {
                return Ok(plain(unit));
            }
        }
        let losses = cdf(-location / scale).clamp(1e-12, 1.0 - 1e-12);
        let level = losses.max((tail - unchanged) / trades);
        let unit = risk(Confidence::of_tail(level))?;
        Ok(Self { unit, share: Some(trades * level / tail), is_at_zero: level == losses })
    }

    #[inline]
    pub fn placed(self, location: f64, scale: f64) -> Risk {
        let risk = self.unit.placed(location, scale);
        let Some(share) = self.share else { return risk };
        let var = if self.is_at_zero { 0.0 } else { risk.var.min(0.0) };
        Risk { var, es: risk.es.map(|es| (share * es).max(var)) }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Confidence, distribution::normal, predictive::Predictive};

    #[test]
    fn var_and_es_are_those_of_the_mixture_before_on_and_beyond_the_zeros() {
        const POINTS: usize = 400_000;
        for (unchanged, mean, level) in
            [(0.6, 0.1, 0.99), (0.96, 0.1, 0.95), (0.99, -0.2, 0.95), (0.1, 2.5, 0.8)]
        {
            let trades = ((1.0 - unchanged) * POINTS as f64).round() as usize;
            let point = |i| mean + normal::quantile((i as f64 + 0.5) / trades as f64);
            let mut grid: Vec<f64> = (0..trades).map(point).collect();
            grid.resize(POINTS, 0.0);
            grid.sort_by(f64::total_cmp);
            let confidence = Confidence::new(level).unwrap();
            let tail = &grid[..confidence.tail_rows(POINTS) as usize];
            let law = Predictive::normal(mean, 1.0);
            let risk = law.with_unchanged(unchanged).risk(confidence).unwrap();
            assert!((risk.var + tail[tail.len() - 1]).abs() < 1e-3, "{unchanged}: {risk:?}");
            let es = -tail.iter().sum::<f64>() / tail.len() as f64;
            assert!((risk.es.unwrap() - es).abs() < 1e-3, "{unchanged}: {risk:?} for {es}");
        }
    }
}
