//! The `stpacheck` command.

fn main() -> std::process::ExitCode {
    stpacheck::main()
}
