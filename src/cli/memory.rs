//! Running under a cap on address space, as on clusters (`ulimit -v`).

/// The cap in bytes, if there is one.
#[cfg(unix)]
fn limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(unix))]
fn limit() -> Option<u64> {
    None
}

/// The BDD package reserves 1 GiB for the stack of a thread that we never use, and glibc 64 MiB
/// for each thread's heap. Only the environment can change either, and setting that in a running
/// process is `unsafe`, so under a cap the process starts over with it set.
pub(super) fn adapt_to_limit() {
    #[cfg(unix)]
    if limit().is_some()
        && std::env::var_os("OXIDD_STACK_SIZE").is_none()
        && let Ok(program) = std::env::current_exe()
    {
        use std::os::unix::process::CommandExt;
        let mut command = std::process::Command::new(program);
        command
            .args(std::env::args_os().skip(1))
            .env("OXIDD_STACK_SIZE", "1048576")
            .env("MALLOC_ARENA_MAX", "1");
        // If this returns, going on as we are is the best that is left.
        let _ = command.exec();
    }
}

/// `wanted` BDD nodes, or as many as the cap leaves room for in each of `jobs` at once.
pub(super) fn affordable_nodes(wanted: usize, jobs: usize) -> usize {
    const BYTES_PER_NODE: u64 = 160;
    limit()
        .map_or(wanted, |bytes| wanted.min((bytes / BYTES_PER_NODE / jobs.max(1) as u64) as usize))
}
