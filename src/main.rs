//! The `stpacheck` command.

fn main() -> std::process::ExitCode {
    #[cfg(unix)]
    start_over_with_less_reserve();
    stpacheck::main()
}

/// The BDD package reserves 1 GiB for the stack of a thread that we never use. glibc reserves 64 MiB
/// for each thread's heap, which is worth it unless there is a cap. Only the environment can change
/// either, and setting that in a running process is `unsafe`.
#[cfg(unix)]
fn start_over_with_less_reserve() {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Resource, getrlimit};

    let is_capped = [Resource::As, Resource::Data]
        .into_iter()
        .any(|resource| getrlimit(resource).current.is_some());
    let mut settings = vec![("OXIDD_STACK_SIZE", "1048576")];
    if is_capped {
        settings.push(("MALLOC_ARENA_MAX", "1"));
    }
    settings.retain(|(name, _)| std::env::var_os(name).is_none());
    if !settings.is_empty()
        && let Ok(program) = std::env::current_exe()
    {
        let mut command = std::process::Command::new(program);
        // If this returns, going on as we are is the best that is left.
        let _ = command.args(std::env::args_os().skip(1)).envs(settings).exec();
    }
}
