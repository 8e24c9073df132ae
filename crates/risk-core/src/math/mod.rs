//! Mathematics that knows nothing of methods.

pub mod covariance;
#[doc(hidden)]
pub mod distribution;
#[doc(hidden)]
pub mod numeric;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod stale;
