//! Threads, progress and cancellation.

use crate::{
    ffi::{self, In},
    status::{Failure, risk_status},
};
use risk_core::{Error, Pool, Run};
use std::ffi::c_void;

/// Worker threads. Any number of calls may use one pool at the same time. In the child of a
/// fork, calls that are given the parent's pool run on the calling thread.
pub struct risk_pool(Pool);

/// Hears of a call's progress, always on the thread that made the call. `done` rises to 1.
/// Return 0 to go on; anything else ends the call with RISK_CANCELLED. It must not throw or
/// longjmp.
pub type risk_progress = Option<unsafe extern "C" fn(context: *mut c_void, done: f64) -> i32>;

/// How a long call runs. NULL in its place means on the calling thread, unobserved. Results do
/// not depend on it.
#[apply(c_struct)]
#[repr(C)]
pub struct risk_run {
    /// sizeof(risk_run).
    pub size: usize,
    /// The threads that share the work, or NULL.
    pub pool: *const risk_pool,
    /// The callback, or NULL.
    pub progress: risk_progress,
    /// Passed to the callback.
    pub context: *mut c_void,
}

impl In<'_, risk_run> {
    /// Calls `work` with the core's form of the run.
    pub fn with<T>(self, work: impl FnOnce(&Run) -> Result<T, Error>) -> Result<T, Failure> {
        let Some(risk_run { pool, progress, context, .. }) = self.wanted()? else {
            return Ok(work(&Run::default())?);
        };
        // SAFETY: a run's pool is NULL, or a handle that may not be freed while a call uses it.
        let pool = unsafe { In::new("run->pool", pool) }.optional()?;
        let run = pool.map_or(Run::default(), |pool| Run::default().with_pool(&pool.0));
        let Some(progress) = progress else { return Ok(work(&run)?) };
        // SAFETY: the callback gets its own context, on the thread that gave it, and may not unwind.
        Ok(work(&run.with_progress(&|done| unsafe { progress(context, done) } == 0))?)
    }
}

/// Starts `threads` workers (at most 1024), or one per core for 0. Free the result with
/// risk_pool_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pool_new(threads: usize, out: *mut *mut risk_pool) -> risk_status {
    out.handle(|| Ok(risk_pool(Pool::new(threads)?)))
}

/// Ends the workers and waits for them. No call may still be using the pool. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pool_free(pool: *mut risk_pool) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(pool) }
}
