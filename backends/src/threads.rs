//! Threads with stacks deep enough for the BDD package, and work that an interrupt waits for.

use std::sync::atomic::{AtomicUsize, Ordering};

use grammars::limits;
use grammars::source::{Error, Issue};

/// Zero `jobs` means one for each core.
pub fn pool(jobs: usize) -> Result<rayon::ThreadPool, Error> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(limits::STACK_BYTES).build();
    pool.map_err(|error| {
        Error::about(Issue::Setting, "--jobs", format!("cannot start threads: {error}"))
    })
}

/// Frees large results on a thread that the end of the process does not wait for.
pub fn discard(results: impl Send + 'static) {
    // Windows ends a process by stopping its threads wherever they are, and Wine has crashed on that.
    if cfg!(windows) {
        return drop(results);
    }
    // If no thread can be had, they are freed here.
    let _ =
        std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || drop(results));
}

static CLEANUPS: AtomicUsize = AtomicUsize::new(0);

/// Held while a child process or a temporary file exists, so that Ctrl-C leaves neither behind.
pub struct Cleanup(());

impl Cleanup {
    pub fn begin() -> Self {
        CLEANUPS.fetch_add(1, Ordering::SeqCst);
        Self(())
    }

    pub fn is_pending() -> bool {
        CLEANUPS.load(Ordering::SeqCst) > 0
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        CLEANUPS.fetch_sub(1, Ordering::SeqCst);
    }
}
