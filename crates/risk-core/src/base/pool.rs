//! The only source of threads in the library.

use crate::{Error, limits::MAX_THREADS};

/// Worker threads that long computations may share. Results do not depend on their number.
#[derive(Debug)]
pub struct Pool {
    workers: Option<rayon::ThreadPool>,
    handles: Vec<std::thread::JoinHandle<()>>,
    process: u32,
}

impl Pool {
    /// Starts `threads` workers, or one per available core for 0.
    ///
    /// # Errors
    ///
    /// For more threads than the limit, or than the system grants.
    pub fn new(threads: usize) -> Result<Self, Error> {
        if threads > MAX_THREADS {
            return Err(Error::argument("threads", threads, format!("at most {MAX_THREADS}")));
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let mut handles = Vec::new();
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(if threads == 0 { cores() } else { threads })
            .spawn_handler(|worker| {
                let thread = std::thread::Builder::new().name("librisk".to_owned());
                handles.push(thread.spawn(|| worker.run())?);
                Ok(())
            })
            .build()
            .map_err(|cause| Error::Resources(format!("cannot start the threads: {cause}")))?;
        Ok(Self { workers: Some(workers), handles, process: std::process::id() })
    }

    /// The number of workers.
    pub fn threads(&self) -> usize {
        self.handles.len()
    }

    /// `None` in the child of a `fork`, which has none of the threads.
    pub(crate) fn workers(&self) -> Option<&rayon::ThreadPool> {
        self.workers.as_ref().filter(|_| self.process == std::process::id())
    }
}

impl Drop for Pool {
    /// Waits for the workers, so that the host may unload the library afterwards.
    fn drop(&mut self) {
        if self.workers().is_none() {
            return std::mem::forget((self.workers.take(), std::mem::take(&mut self.handles)));
        }
        self.workers = None;
        for handle in self.handles.drain(..) {
            // A worker's panic has already reached the caller whose job it ran.
            let _ = handle.join();
        }
        // Rayon's workers stay on a process-wide list until someone sweeps it, and Valgrind reports
        // them as leaks. Sweeping leaves thread-local state, so the host's thread does not do it.
        let sweep = || (0..8).for_each(|_| crossbeam_epoch::pin().flush());
        let _ = std::thread::Builder::new().spawn(sweep).map(|sweeper| sweeper.join());
    }
}
