//! Running under a cap on address space or on data, as on clusters (`ulimit -v`, `ulimit -d`).

/// The cap in bytes, if there is one.
#[cfg(unix)]
fn limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current)
        .min()
}

#[cfg(not(unix))]
fn limit() -> Option<u64> {
    None
}

/// `wanted` threads, or as many as the cap leaves room for. Zero means one for each core.
pub(super) fn affordable_jobs(wanted: usize) -> usize {
    const BYTES_PER_JOB: u64 = 150 << 20;
    let Some(bytes) = limit() else { return wanted };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let room = usize::try_from(bytes / BYTES_PER_JOB).unwrap_or(usize::MAX);
    room.clamp(1, if wanted == 0 { cores() } else { wanted })
}

/// `wanted` BDD nodes, or as many as the cap leaves room for in each of `jobs` at once.
pub(super) fn affordable_nodes(wanted: usize, jobs: usize) -> usize {
    const BYTES_PER_NODE: u64 = 160;
    let share = |bytes: u64| {
        (bytes / jobs.max(1) as u64).saturating_sub(grammars::limits::STACK_BYTES as u64)
    };
    limit().map_or(wanted, |bytes| wanted.min((share(bytes) / BYTES_PER_NODE) as usize))
}
