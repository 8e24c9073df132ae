//! Where long work runs, and who hears of its progress.

use crate::{Error, Pool, limits::MAX_UNWATCHED_STEPS, memory::Gather};
use std::sync::{Mutex, mpsc};

/// The threads and the progress callback of one call. The default is this thread, unobserved.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pool: Option<&'a Pool>,
    progress: Option<&'a dyn Fn(f64) -> bool>,
    /// The stretch of the whole call that this run's 0 and 1 stand for.
    span: (f64, f64),
}

impl Default for Run<'_> {
    fn default() -> Self {
        Self { pool: None, progress: None, span: (0.0, 1.0) }
    }
}

impl<'a> Run<'a> {
    /// Shares the work among the threads of `pool`.
    pub fn with_pool(self, pool: &'a Pool) -> Self {
        Self { pool: Some(pool), ..self }
    }

    /// Calls `progress` with the share that is done, always on the caller's thread. If it returns
    /// false, the call ends with [`Error::Cancelled`].
    pub fn with_progress(self, progress: &'a dyn Fn(f64) -> bool) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// The run for a stage that takes this run's progress from `start` to `end`.
    #[doc(hidden)]
    pub fn stage(self, start: f64, end: f64) -> Self {
        Self { span: (self.overall(start), self.overall(end)), ..self }
    }

    fn overall(&self, done: f64) -> f64 {
        self.span.0 * (1.0 - done) + self.span.1 * done
    }

    /// Reports that the share `done` of this run's work is complete.
    #[doc(hidden)]
    pub fn report(&self, done: f64) -> Result<(), Error> {
        match self.progress {
            Some(progress) if !progress(self.overall(done)) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Refuses work of about this many steps if it is long and nobody could cancel it. A step is
    /// one row filtered, or one period of one path.
    #[doc(hidden)]
    pub fn allow(&self, steps: f64) -> Result<(), Error> {
        let most = MAX_UNWATCHED_STEPS as f64;
        if steps <= most || self.progress.is_some() {
            return Ok(());
        }
        let accepted = format!(
            "at most {most:e} where it cannot be cancelled: use fewer rows, paths, fits or epochs"
        );
        Err(Error::argument("the work", format!("about {steps:.1e} steps"), accepted))
    }

    /// Into how many tasks to split divisible work, for balance and for timely reports.
    #[doc(hidden)]
    pub fn tasks_wanted(&self) -> usize {
        let for_balance = self.pool.map_or(1, |pool| 16 * pool.threads());
        if self.progress.is_some() { for_balance.max(200) } else { for_balance }
    }

    /// Does `work` on each task, in any order, reporting after each.
    #[doc(hidden)]
    pub fn each<T: Send>(&self, tasks: Vec<T>, work: impl Fn(T) + Sync) -> Result<(), Error> {
        let count = tasks.len();
        let report = |finished: usize| self.report((finished + 1) as f64 / count as f64);
        let Some(workers) = self.pool.and_then(Pool::workers).filter(|_| count > 1) else {
            return tasks.into_iter().map(work).enumerate().try_for_each(|(done, ())| report(done));
        };
        let queue = Mutex::new(tasks.into_iter());
        let waiting = || queue.lock().expect("no work runs under the lock");
        workers.in_place_scope(|scope| {
            let (finished, reports) = mpsc::channel();
            for _ in 0..workers.current_num_threads().min(count) {
                let (finished, work) = (finished.clone(), &work);
                scope.spawn(move |_| {
                    for task in std::iter::from_fn(|| waiting().next()) {
                        work(task);
                        // After a cancellation nobody listens.
                        let _ = finished.send(());
                    }
                });
            }
            drop(finished);
            if self.progress.is_none() {
                return Ok(());
            }
            let outcome = reports.iter().enumerate().try_for_each(|(done, ())| report(done));
            waiting().by_ref().for_each(drop);
            outcome
        })
    }

    /// The results of `work` on each of `0..count`, in that order.
    #[doc(hidden)]
    pub fn map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let mut results: Vec<Option<T>> = std::iter::repeat_with(|| None).take(count).gather();
        let tasks = results.iter_mut().enumerate().gather();
        self.each(tasks, |(index, result)| *result = Some(work(index)))?;
        Ok(results.into_iter().map(|result| result.expect("every task ran")).gather())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    #[test]
    fn results_keep_their_order_and_progress_ends_at_the_stage_end() {
        let pool = Pool::new(3).unwrap();
        for run in [Run::default(), Run::default().with_pool(&pool)] {
            let seen = RefCell::new(Vec::new());
            let listen = |done| {
                seen.borrow_mut().push(done);
                true
            };
            let squares = run.with_progress(&listen).stage(0.5, 1.0).map(4, |i| i * i);
            assert_eq!(squares, Ok(vec![0, 1, 4, 9]));
            assert_eq!(*seen.borrow(), [0.625, 0.75, 0.875, 1.0]);
        }
    }

    #[test]
    fn a_false_from_the_callback_cancels() {
        let pool = Pool::new(2).unwrap();
        for run in [Run::default(), Run::default().with_pool(&pool)] {
            assert_eq!(run.with_progress(&|_| false).map(100, |i| i), Err(Error::Cancelled));
        }
    }
}
