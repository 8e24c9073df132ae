//! Typed forms of method strings and `options` strings, for the compiler to check and an editor to
//! complete.
//!
//! Each builder writes the string that every interface takes, so the two forms cannot disagree. A
//! key that is not set keeps its default, and one that is set twice takes the later value.
//!
//! ```
//! use risk_core::typed::{Dist, Tail, VarBacktestOptions};
//! use risk_core::{Confidence, Method, Run, Series, backtest::var_backtest};
//!
//! let method = Method::gjr().dist(Dist::T).tail(Tail::Evt).refit_every(20).build()?;
//! assert_eq!(method, "gjr(dist=t, tail=evt, refit_every=20)".parse()?);
//!
//! // A reference to a set of options stands wherever a function takes `options: &str`.
//! let options = VarBacktestOptions::new().lags(2).paths(1000);
//! let (returns, var) = (Series::new(&[0.01, -0.03, 0.0])?, Series::new(&[0.02; 3])?);
//! let found = var_backtest(returns, var, Confidence::new(0.95)?, &options, &Run::default())??;
//! assert_eq!(found.breaches, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod choices;
mod functions;
mod methods;

#[doc(hidden)]
pub use builder::{OptionValue, with_option};
pub use choices::*;
pub use functions::*;
pub use methods::*;
