//! Mathematics that knows nothing of methods.

pub mod accrual;
pub mod covariance;
#[doc(hidden)]
pub mod distribution;
pub mod missing;
#[doc(hidden)]
pub mod numeric;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod stale;
