//! The `stpacheck` command.

fn main() -> std::process::ExitCode {
    #[cfg(unix)]
    start_over_without_reserve();
    stpacheck::main()
}

/// The BDD package reserves 1 GiB for the stack of a thread that we never use. Only the environment
/// can change that, and setting it in a running process is `unsafe`.
#[cfg(unix)]
fn start_over_without_reserve() {
    use std::os::unix::process::CommandExt;
    const SETTING: &str = "OXIDD_STACK_SIZE";
    if std::env::var_os(SETTING).is_none()
        && let Ok(program) = std::env::current_exe()
    {
        let mut command = std::process::Command::new(program);
        // If this returns, going on as we are is the best that is left.
        let _ = command.args(std::env::args_os().skip(1)).env(SETTING, "1048576").exec();
    }
}
