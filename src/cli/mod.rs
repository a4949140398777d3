//! The command line: arguments, files and the terminal.

mod arguments;
mod audit;
mod batch;
mod bundle;
mod cases;
mod certificates;
mod charts;
mod code;
mod conflicts;
mod expect;
mod export;
mod files;
mod import;
mod lsp;
mod ltl;
mod memory;
mod monitor;
mod output;
mod recheck;
mod selection;
mod staleness;
mod suite;
mod synth;

mod theorem;
mod tools;
mod verify;
mod watch;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use backends::budget::Cancel;
use backends::threads::Cleanup;
use clap::Parser;
use grammars::source::Error;

use self::arguments::{Cli, Command};
use crate::results::Status;

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

/// Runs the `stpacheck` command on this process's arguments.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let cancel = handle_interrupts();
    let jobs =
        command.checking().map_or(1, |checking| checking.jobs.map_or(0, |jobs| jobs.get().into()));
    let status = backends::threads::pool(memory::affordable_jobs(jobs))
        .and_then(|pool| pool.install(|| run(command, &cancel)))
        .unwrap_or_else(|error| {
            output::error(&error);
            Status::BadInput
        });
    ExitCode::from(match status {
        _ if cancel.is_set() => INTERRUPTED,
        Status::Passed => 0,
        Status::Failed => 1,
        Status::BadInput => 2,
        Status::Undecided => 3,
    })
}

fn run(command: Command, cancel: &Cancel) -> Result<Status, Error> {
    selection::warn_of_repeats(command.ranges());
    match command {
        Command::Verify(arguments) if arguments.watch => watch::watch(&arguments, cancel),
        Command::Verify(arguments) => verify::verify(&arguments, cancel),
        Command::Theorem(arguments) => theorem::theorem(&arguments, cancel),
        Command::Synth(arguments) => synth::synth(&arguments, cancel),
        Command::Conflicts(arguments) => conflicts::conflicts(&arguments, cancel),
        Command::Ltl(arguments) => ltl::ltl(&arguments),
        Command::Export(arguments) => export::export(&arguments, cancel),
        Command::Import(arguments) => import::import(&arguments, cancel),
        Command::Audit(arguments) => audit::audit(&arguments, cancel),
        Command::Simulate(arguments) => tools::simulate(&arguments),
        Command::Monitor(arguments) => monitor::monitor(&arguments),
        Command::Tests(arguments) => suite::tests(&arguments, cancel),
        Command::Lsp { .. } => lsp::serve(cancel),
        Command::Backends { format } => tools::backends(format, cancel),
        Command::Init { file } => tools::init(&file, cancel),
        Command::Schema { document } => tools::schema(document),
        Command::Completions { shell } => tools::completions(shell),
        Command::Man => tools::man(),
    }
}

/// Checkers run in process groups of their own, so the terminal's signal does not reach them.
/// Their owners stop them and remove their files; a search that cannot be stopped is not waited for.
fn handle_interrupts() -> Cancel {
    let cancel = Cancel::default();
    let request = cancel.clone();
    // Without a handler Ctrl-C still ends this process, so there is nothing to report.
    let _ = ctrlc::set_handler(move || {
        request.set();
        wait_for_cleanup();
        std::process::exit(INTERRUPTED.into());
    });
    cancel
}

fn wait_for_cleanup() {
    let asked = Instant::now();
    while Cleanup::is_pending() && asked.elapsed() < Duration::from_secs(10) {
        std::thread::sleep(Duration::from_millis(5));
    }
}
