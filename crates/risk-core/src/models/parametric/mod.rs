//! Methods that fit one distribution to the whole window.

mod cornish_fisher;
mod normal;
mod student_t;

pub use cornish_fisher::CornishFisher;
pub use normal::Normal;
pub use student_t::StudentTFit;

use crate::{Error, options::Options};

/// Reads what is taken from n in the divisor of the variance.
fn read_ddof(options: &mut Options) -> Result<usize, Error> {
    options.count("ddof", 0, 0..=1)
}
