//! Checkers that misbehave, and a machine that does. Only here are checkers faked.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{BINARY, Ran, Sandbox, real};

/// A shell script to stand in for a checker.
pub fn fake(sandbox: &Sandbox, script: &str) -> PathBuf {
    // A file that this process has open for writing cannot be run, and other tests' children
    // inherit that for a moment. So another process writes it.
    sandbox.write("fake.txt", format!("#!/bin/sh\n{script}\n"));
    Ran::of(sandbox.program("cp").args(["fake.txt", "fake"])).exits(0);
    std::fs::set_permissions(sandbox.path("fake"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.path("fake")
}

fn with_fake(sandbox: &Sandbox, script: &str, arguments: &str) -> Ran {
    let program = fake(sandbox, script);
    let ran =
        Ran::of(sandbox.command(arguments).envs(
            ["STPACHECK_NUSMV", "STPACHECK_ABC", "STPACHECK_Z3"].map(|name| (name, &program)),
        ));
    assert_eq!(sandbox.entries("tmp"), [""; 0]);
    ran
}

fn eventually(what: &str, is_done: impl Fn() -> bool) {
    let has_happened = (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        is_done()
    });
    assert!(has_happened, "{what} did not happen");
}

/// Starts a grandchild that outlives any time limit, and notes its process id.
fn hanging(sandbox: &Sandbox) -> String {
    format!(
        "[ -f model.smv ] || [ -f model.smt2 ] || exit 0\nsleep 600 &\necho $! >> '{}'\nwait",
        sandbox.path("pids").display()
    )
}

fn assert_no_survivor(sandbox: &Sandbox) {
    assert_ne!(sandbox.read("pids"), "");
    for pid in sandbox.read("pids").lines() {
        let state = || Ran::of(sandbox.program("ps").args(["-o", "stat=", "-p", pid])).out;
        eventually("the end of the grandchild", || {
            state().trim().is_empty() || state().starts_with('Z')
        });
    }
}

fn interrupt(child: &mut Child, signal: Signal) -> Option<i32> {
    kill_process(Pid::from_child(child), signal).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn a_checker_that_crashes_or_prints_nonsense_is_quoted_and_gives_no_pass() {
    let sandbox = Sandbox::new();
    let marks = "echo stpacheck-canary; echo \"$yes\"; echo stpacheck-goal; echo \"$yes\"; echo stpacheck-end";
    for (script, complaint) in [
        ("echo 'out of cheese' >&2; exit 3", "out of cheese"),
        ("echo partial; kill -9 $$", "signal: 9"),
        ("echo 'lorem ipsum'", "lorem ipsum"),
        ("printf '\\377\\376\\000'", "makes no sense"),
        ("true", "printed nothing"),
        (
            &format!("yes='-- invariant x is true\nProperty proved.\nsat\nsat'; {marks}"),
            "not trusted",
        ),
    ] {
        for backend in ["nusmv", "abc", "z3"] {
            let ran = with_fake(
                &sandbox,
                script,
                &format!("verify models/acc.stpa --backend {backend} --format json"),
            )
            .exits(3)
            .says(complaint);
            assert_eq!(ran.ids("unknown").len(), 10);
        }
    }
}

#[test]
fn a_failing_checker_blocks_a_pass_but_hides_no_violation() {
    for backend in ["nusmv", "z3"] {
        let command = format!(
            "verify models/acc.stpa --check-setup --backend builtin --backend {backend} --format json"
        );
        let ran = with_fake(&Sandbox::new(), "exit 1", &command).exits(1);
        assert_eq!((ran.ids("violated").len(), ran.ids("unknown").len()), (5, 5));
    }
}

#[test]
fn a_time_out_kills_the_whole_group() {
    for backend in ["nusmv", "z3"] {
        let sandbox = Sandbox::new();
        let command = format!("verify models/acc.stpa --backend {backend}");
        with_fake(&sandbox, &hanging(&sandbox), &format!("{command} --timeout 1"))
            .exits(3)
            .prints("time limit");
        assert_no_survivor(&sandbox);
    }
}

#[test]
#[ignore = "needs ABC"]
fn a_lost_race_kills_the_whole_group() {
    let (sandbox, rival) = (Sandbox::new(), Sandbox::new());
    let waits = format!(
        "[ -f model.aig ] && until [ -s '{}' ]; do sleep 0.05; done\nexec '{}' \"$@\"",
        sandbox.path("pids").display(),
        real("abc")
    );
    let mut command = sandbox
        .command("verify models/types/provided.stpa --backend nusmv --backend abc --race --jobs 4");
    command.env("STPACHECK_NUSMV", fake(&sandbox, &hanging(&sandbox)));
    Ran::of(command.env("STPACHECK_ABC", fake(&rival, &waits))).exits(0);
    assert_no_survivor(&sandbox);
}

#[test]
fn an_interrupt_leaves_no_process_file_or_bundle() {
    for (signal, backend) in [(Signal::INT, "nusmv"), (Signal::TERM, "nusmv"), (Signal::INT, "z3")]
    {
        let sandbox = Sandbox::new();
        let mut command =
            sandbox.command(&format!("audit models/acc.stpa --backend {backend} --out evidence"));
        let mut child = command
            .env(
                format!("STPACHECK_{}", backend.to_uppercase()),
                fake(&sandbox, &hanging(&sandbox)),
            )
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        eventually("the start of the checker", || {
            sandbox.path("pids").exists() && sandbox.read("pids").ends_with('\n')
        });
        assert_eq!(interrupt(&mut child, signal), Some(130));
        assert_no_survivor(&sandbox);
        assert_eq!(sandbox.entries(""), ["fake", "fake.txt", "models", "pids", "tmp"]);
        assert_eq!(sandbox.entries("tmp"), [""; 0]);
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn tampered_output_of_a_real_checker_is_caught() {
    let sandbox = Sandbox::new();
    let command =
        "verify models/theorem/no-way-back.stpa --construction paper --only UCA1 --backend nusmv";
    for (filter, more, complaint) in [
        ("sed '/stpacheck-end/d'", "", "cut off"),
        ("sed 's/is false/is true/'", "", "not trusted"),
        (
            "sed \"/'goal'/s/is false/is true/\"",
            "--backend builtin",
            "the checkers disagree on UCA1",
        ),
        ("sed 's/soil = moist/soil = dry/'", "", "does not replay"),
        ("sed 's/soil = moist/soil = 17/'", "", "impossible value"),
    ] {
        with_fake(
            &sandbox,
            &format!("'{}' \"$@\" | {filter}", real("nusmv")),
            &format!("{command} {more}"),
        )
        .exits(3)
        .says(complaint);
    }
}

#[test]
#[ignore = "needs z3"]
fn tampered_output_of_real_z3_is_caught() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@Invariant \"n < 2 || k != 7\"\nscchart M { input int k int n during do n++ }",
    );
    let after_the_canary = |edit: &str| format!("sed '/stpacheck-goal/,$ {{ {edit} }}'");
    let invariant = |body: &str| {
        after_the_canary(&format!(
            "s/^unsat$/sat ((define-fun reachable ((s Bool) (n Int)) Bool {body}))/"
        ))
    };
    for (filter, complaint) in [
        ("sed '/stpacheck-end/d'".into(), "cut off"),
        ("sed 's/^unsat$/sat/'".into(), "not trusted"),
        (after_the_canary("s/^unsat$/sat/"), "without an invariant"),
        (invariant("true"), "does not stand up"),
        (invariant("(= n 0)"), "does not stand up"),
        (after_the_canary("s/^sat$/unsat/"), "found no counterexample"),
        (after_the_canary("s/ 7)/ 8)/"), "does not replay"),
        (after_the_canary("s/ 7)/ seven)/"), "impossible value"),
    ] {
        with_fake(
            &sandbox,
            &format!("'{}' \"$@\" | {filter}", real("z3")),
            "verify m.sctx --backend z3",
        )
        .exits(3)
        .says(complaint);
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn results_that_were_finished_before_a_crash_are_kept() {
    let script = format!("grep -q lower model.smv && kill -9 $$\nexec '{}' \"$@\"", real("nusmv"));
    let ran = with_fake(
        &Sandbox::new(),
        &script,
        "verify models/level-crossing.stpa --backend nusmv --format json",
    )
    .exits(3);
    assert_eq!(ran.ids("holds"), ["DCA1", "UCA10", "UCA7", "UCA8", "UCA9"]);
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    // A file in the place of a folder stops even root.
    let sandbox = Sandbox::with("file", "");
    for command in [
        "synth models/acc.stpa -o file/m.sctx",
        "verify models/acc.stpa --keep file/kept",
        "audit models/acc.stpa --out file/evidence",
        "audit models/acc.stpa --html file/r.html",
        "init file/a.stpa",
    ] {
        sandbox.run(command).exits(2).says("cannot");
    }
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        Ran::of(sandbox.command("verify models/acc.stpa").stdout(full))
            .exits(2)
            .says("standard output");
    }
}

#[test]
fn a_closed_pipe_keeps_the_verdicts_exit_status() {
    for command in [
        "verify models/acc.stpa --check-setup",
        "audit models/acc.stpa --check-setup --format sarif",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Ran::of(Sandbox::new().command(command).stdout(writer.try_clone().unwrap()).stderr(writer))
            .exits(1);
    }
}

#[test]
fn it_works_under_a_cap_on_memory() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@Invariant \"a * b == b * a\"\nscchart M { @AssumeRange 0, 1000000 input int a, b }",
    );
    sandbox.write("long.ktrace", "a = 1 => b = 0;".repeat(200_000));
    let capped = |cap: &str, arguments: &str| {
        let line = format!("ulimit {cap}; exec '{BINARY}' {arguments}");
        Ran::of(sandbox.program("sh").args(["-c", &line]))
    };
    for cap in ["-v 400000", "-d 100000"] {
        capped(cap, "verify models/acc.stpa models/infusion-pump.stpa models/acc-completed.sctx")
            .exits(0);
        capped(cap, "verify m.sctx --timeout 2").exits(3).prints("time limit");
        capped(cap, "simulate m.sctx --trace long.ktrace --format json >/dev/null").exits(0);
    }
}

/// `verify --watch`, which ends with the test even if that fails.
struct Watcher<'s>(&'s Sandbox, Child);

impl<'s> Watcher<'s> {
    fn start(sandbox: &'s Sandbox, arguments: &str) -> Self {
        let log = std::fs::File::create(sandbox.path("log")).unwrap();
        let mut command = sandbox.command(&format!("verify {arguments} --watch"));
        let watcher =
            Self(sandbox, command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
        watcher.awaits("Watching");
        watcher
    }

    fn awaits(&self, text: &str) {
        eventually(text, || self.0.read("log").contains(text));
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        _ = self.1.kill().and_then(|()| self.1.wait());
    }
}

#[test]
fn watching_checks_again_after_each_change() {
    let sandbox = Sandbox::new();
    let mut watcher = Watcher::start(&sandbox, "models/starter.stpa");
    sandbox.edit("models/starter.stpa", "level = low, mode = automatic", "level = low");
    watcher.awaits("Conflict: UCA2, UCA3");
    assert_eq!(interrupt(&mut watcher.1, Signal::INT), Some(130));
}

#[test]
fn watching_follows_imports() {
    let sandbox = Sandbox::new();
    let watcher = Watcher::start(&sandbox, "models/boiler/plant.sctx");
    sandbox.edit(
        "models/boiler/SBM_Controller.sctx",
        "if temperature >= 80",
        "if temperature >= 95",
    );
    watcher.awaits("never-boils is violated");
}

#[test]
fn watching_follows_the_project_file() {
    let sandbox = Sandbox::new();
    sandbox.run("init tank.stpa").exits(0);
    let watcher = Watcher::start(&sandbox, "");
    sandbox.edit("stpacheck.toml", "# ranges = { level", "ranges = { level");
    watcher.awaits("level lies in 0..100");
}
