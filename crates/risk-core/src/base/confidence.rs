//! The confidence level of a VaR or ES.

use crate::{Error, limits::MAX_CONFIDENCES};

/// A confidence level in [0.5, 1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    level: f64,
    tail: f64,
}

impl Confidence {
    /// Each of several levels.
    ///
    /// # Errors
    ///
    /// For none or more than the limit, or one that [`Confidence::new`] refuses.
    pub fn list(levels: &[f64]) -> Result<Vec<Self>, Error> {
        Error::unless_count("the number of confidences", levels.len(), MAX_CONFIDENCES)?;
        levels.iter().map(|&level| Self::new(level)).collect()
    }

    /// Validates a level. The error for 0.05 or 99 suggests 0.95 or 0.99.
    ///
    /// # Errors
    ///
    /// For a level outside [0.5, 1).
    ///
    /// # Examples
    ///
    /// ```
    /// assert_eq!(risk_core::Confidence::new(0.975)?.tail(), 0.025);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(level: f64) -> Result<Self, Error> {
        if (0.5..1.0).contains(&level) {
            return Ok(Self { level, tail: nearest_decimal(1.0 - level) });
        }
        let meant = if level < 0.5 { 1.0 - level } else { level / 100.0 };
        let hint = match nearest_decimal(meant) {
            meant if (0.5..1.0).contains(&meant) => format!(" (did you mean {meant}?)"),
            _ => ", such as 0.95 or 0.99".to_owned(),
        };
        Err(Error::argument("confidence", level, format!("at least 0.5 and below 1{hint}")))
    }

    /// The level with any tail probability between 0 and 1.
    pub(crate) fn of_tail(tail: f64) -> Self {
        Self { level: 1.0 - tail, tail }
    }

    /// The level, such as 0.99.
    pub fn level(self) -> f64 {
        self.level
    }

    /// The probability of a breach, such as 0.01.
    pub fn tail(self) -> f64 {
        self.tail
    }

    /// `rows` times the tail probability, exactly whole where it is whole on paper.
    pub(crate) fn tail_rows(self, rows: usize) -> f64 {
        share_of(rows, self.tail)
    }
}

/// `rows` times `share`, exactly whole where it is whole on paper.
pub(crate) fn share_of(rows: usize, share: f64) -> f64 {
    let count = rows as f64 * share;
    let whole = count.round();
    if whole >= 1.0 && (count - whole).abs() <= rows as f64 * f64::EPSILON { whole } else { count }
}

impl Default for Confidence {
    /// 95%.
    fn default() -> Self {
        Self { level: 0.95, tail: 0.05 }
    }
}

/// Undoes the rounding in `1 - 0.9`: the 14-place decimal next to `value`, if there is one.
fn nearest_decimal(value: f64) -> f64 {
    let decimal = (value * 1e14).round() / 1e14;
    if decimal > 0.0 && (decimal - value).abs() <= f64::EPSILON { decimal } else { value }
}
