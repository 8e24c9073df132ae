//! Early warning: the probability that the next return of a basket is a tail event, and why.
//!
//! Returns become a [`Table`] of features, each known at the close of its period. Boosted trees
//! correct a probability that a volatility model implies, and earlier out-of-sample predictions
//! calibrate the result. [`walk_forward`] does all of it, and at each retraining has exactly the
//! [`Model`] that [`fit`] gives for the rows up to then.

mod calibration;
mod features;
mod model;
mod scores;
mod sensitivity;
mod settings;
mod table;
mod training;
mod trees;
mod walk;

pub use features::{features, features_with};
pub use model::{Explanation, Importance, Model};
pub use scores::{
    DEFAULT_THRESHOLDS, Interval, Score, Skill, ThresholdScore, score, score_thresholds,
};
pub use sensitivity::{SENSITIVITY_ROWS, Sensitivity, sensitivity, sensitivity_with};
pub use settings::{FeatureSettings, ModelSettings, Settings};
pub use table::Table;
pub use training::fit;
pub use walk::{WalkForward, Warning, walk_forward, walk_forward_with};

use crate::limits::MAX_WARNING_ROWS;
use risk_core::{
    Error,
    numeric::elementary::{exp, ln},
};

#[inline(always)]
fn logistic(margin: f64) -> f64 {
    1.0 / (1.0 + exp(-margin))
}

/// The log odds, which are kept finite.
fn logit(probability: f64) -> f64 {
    let probability = probability.clamp(1e-12, 1.0 - 1e-12);
    ln(probability / (1.0 - probability))
}

fn check_rows(rows: usize) -> Result<(), Error> {
    if rows > MAX_WARNING_ROWS {
        let accepted = format!("at most {MAX_WARNING_ROWS}");
        return Err(Error::argument("the number of periods", rows, accepted));
    }
    Ok(())
}
