//! One Monte Carlo run in pieces.

use crate::{
    book::risk_book, ffi, method::risk_method, portfolio::covariance_model, run::risk_run,
    simulation::risk_simulated_risk_result, status::risk_status,
};
use risk_core::{Confidence, simulation::PathTail};
use risk_results::simulation::SimulatedRisk;
use std::ffi::c_char;

/// The worst paths of some ranges of one run. However the run is cut, and in whatever order the
/// tails are merged, the result has the bits of the run in one piece. It never changes, so threads
/// may share it. Free it with risk_path_tail_free.
pub struct risk_path_tail(PathTail);

/// The tail of `paths` paths, from number `first_path` on, of those that risk_covariance_risk
/// simulates. The method is "monte_carlo" (also for NULL), and its `paths` are the whole run's.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_covariance_tail(
    #[len(assets)] mean: *const f64,
    #[len(assets, assets)] covariance: *const f64,
    assets: usize,
    #[len(assets)] weights: *const f64,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    first_path: usize,
    paths: usize,
    run: *const risk_run,
    out: *mut *mut risk_path_tail,
) -> risk_status {
    let range = first_path..first_path.saturating_add(paths);
    out.handle(|| {
        let (level, method) = (Confidence::new(confidence)?, method.or("monte_carlo")?);
        let model = covariance_model(mean, covariance, assets, weights, options)?;
        run.with(|run| model.tail(level, &method, range, run)).map(risk_path_tail)
    })
}

/// The same for the paths that risk_book_risk simulates.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_tail(
    #[len(factors, factors)] covariance: *const f64,
    factors: usize,
    book: *const risk_book,
    confidence: f64,
    method: *const c_char,
    first_path: usize,
    paths: usize,
    run: *const risk_run,
    out: *mut *mut risk_path_tail,
) -> risk_status {
    let range = first_path..first_path.saturating_add(paths);
    out.handle(|| {
        let (book, method) = book.and_method(method)?;
        let (matrix, level) = (covariance.square(factors)?, Confidence::new(confidence)?);
        run.with(|run| book.tail(matrix, level, method, range, run)).map(risk_path_tail)
    })
}

/// A new tail of the paths of both. They must be of the same run, and share no path.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_merge(
    tail: *const risk_path_tail,
    other: *const risk_path_tail,
    out: *mut *mut risk_path_tail,
) -> risk_status {
    out.handle(|| Ok(risk_path_tail(tail.required()?.0.merge(&other.required()?.0)?)))
}

/// The number of paths in the whole run.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_total_paths(
    tail: *const risk_path_tail,
    out: *mut usize,
) -> risk_status {
    out.count(|| Ok(tail.required()?.0.total_paths()))
}

/// The run's VaR and ES. It is an error while any of its paths is missing.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_risk(
    tail: *const risk_path_tail,
    out: *mut risk_simulated_risk_result,
) -> risk_status {
    out.record(|| Ok(SimulatedRisk::new(tail.required()?.0.risk()??)))
}

/// Saves a tail to send to another process, in the manner of risk_garch_save.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_save(
    tail: *const risk_path_tail,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(tail.required()?.0.save()?))
}

/// Restores a tail from risk_path_tail_save.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_path_tail,
) -> risk_status {
    out.handle(|| Ok(risk_path_tail(PathTail::load(bytes.array()?)?)))
}

/// Frees a tail. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_path_tail_free(tail: *mut risk_path_tail) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(tail) }
}
