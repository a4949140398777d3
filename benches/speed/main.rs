//! stpacheck against NuSMV, against ABC and against its own floor, as ratios from one run. See `benches/run`.

#![expect(clippy::print_stdout, reason = "the tables are its output")]

mod builds;
#[path = "../../tests/cli/editor/client.rs"]
mod client;
mod cliffs;
mod direct;
mod editing;
mod logs;
mod measure;
mod workloads;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use measure::{Measurement, measure};
use workloads::Table;

type Failure = Box<dyn std::error::Error>;
type Group = fn(&Bench) -> Result<(), Failure>;

const BINARY: &str = env!("CARGO_BIN_EXE_stpacheck");
const ACC: &str = include_str!("../../models/acc.stpa");
const VERDICTS: [&str; 2] = ["\n  holds ", "\n  violated "];
/// Like real tables, the trees test their variables in roughly one order.
const USUAL_CHOICES: usize = 3;
const ANY_CHOICE: usize = 12;

struct Bench {
    folder: tempfile::TempDir,
    nusmv: PathBuf,
    /// Seconds after which a process is stopped.
    patience: u32,
}

fn main() -> Result<(), Failure> {
    let nusmv = which::which(std::env::var_os("STPACHECK_NUSMV").unwrap_or("NuSMV".into()))?;
    let mut bench = Bench { folder: tempfile::tempdir()?, nusmv, patience: 0 };
    println!("{} cores\n{}", std::thread::available_parallelism()?, bench.output("backends")?);
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let groups: [(&str, Group); 12] = [
        ("tables", tables),
        ("ranges", ranges),
        ("scale", cliffs::scale),
        ("peer", cliffs::peer),
        ("products", cliffs::products),
        ("timers", cliffs::timers),
        ("directives", cliffs::directives),
        ("editing", editing::edit_to_verdict),
        ("logs", logs::monitoring),
        ("workers", workers),
        ("loops", loops),
        ("builds", builds::compare),
    ];
    if let Some(unknown) = chosen.iter().find(|name| groups.iter().all(|group| group.0 != *name)) {
        return Err(format!("no group is called `{unknown}`").into());
    }
    for (name, group) in groups
        .into_iter()
        .filter(|group| chosen.is_empty() || chosen.iter().any(|name| name == group.0))
    {
        println!("\n## {name}");
        bench.patience = if name == "loops" { 10 } else { 60 };
        group(&bench)?;
    }
    Ok(())
}

impl Bench {
    fn write(&self, name: &str, text: &str) -> Result<(), Failure> {
        Ok(fs::write(self.folder.path().join(name), text)?)
    }

    fn output(&self, arguments: &str) -> Result<String, Failure> {
        Ok(String::from_utf8(
            Command::new(BINARY)
                .args(arguments.split(' '))
                .current_dir(&self.folder)
                .output()?
                .stdout,
        )?)
    }

    fn ours(&self, arguments: &str) -> Result<Measurement, Failure> {
        measure(
            self.folder.path(),
            Path::new(BINARY),
            &format!("verify {arguments}"),
            VERDICTS,
            self.patience,
        )
    }

    /// For a command that gives no verdicts, but must print `mark`.
    fn other(&self, arguments: &str, mark: &str) -> Result<Measurement, Failure> {
        measure(self.folder.path(), Path::new(BINARY), arguments, [mark; 2], self.patience)
    }

    fn baseline(&self, smv: &str) -> Result<Measurement, Failure> {
        self.write("direct.smv", smv)?;
        measure(
            self.folder.path(),
            &self.nusmv,
            "direct.smv",
            ["is true", "is false"],
            self.patience,
        )
    }

    /// A line with the baseline and each back end.
    fn row(&self, title: &str, baseline: Measurement, arguments: &str) -> Result<(), Failure> {
        let mut line = format!("| {title} | {baseline} |");
        let mut agreed = None;
        for backend in ["builtin", "nusmv", "abc"] {
            let ours = self.ours(&format!("{arguments} --backend {backend}"))?;
            ours.against(*agreed.get_or_insert(ours))?;
            line += &format!(" {} |", ours.against(baseline)?);
        }
        println!("{line}");
        Ok(())
    }
}

fn heading(first: &str) {
    println!("| {first} | Baseline | `builtin` | `nusmv` | `abc` |\n|---|---|---|---|---|");
}

fn tables(bench: &Bench) -> Result<(), Failure> {
    heading("Rules");
    for size in [100, 300] {
        bench.write("t.stpa", &Table::tree(size, USUAL_CHOICES).analysis())?;
        let baseline = bench.baseline(&direct::translate(&bench.output("synth t.stpa")?, 0))?;
        bench.row(&size.to_string(), baseline, "t.stpa")?;
    }
    Ok(())
}

fn ranges(bench: &Bench) -> Result<(), Failure> {
    heading("Integers of the ACC");
    bench.write("acc.stpa", ACC)?;
    let baseline = bench.baseline(&direct::translate(&bench.output("synth acc.stpa")?, 1_000))?;
    bench.row("all", baseline, "acc.stpa")?;
    for top in [1_000, 1_000_000] {
        let ranges = ["timeGap", "safetyTimeGap", "currentSpeed", "desiredSpeed"]
            .map(|name| format!("--range {name}=0..{top}"));
        bench.row(&format!("0..{top}"), baseline, &format!("acc.stpa {}", ranges.join(" ")))?;
    }
    Ok(())
}

fn workers(bench: &Bench) -> Result<(), Failure> {
    (0..8).try_for_each(|index| {
        bench.write(&format!("w{index}.stpa"), &Table::tree(300 + index, USUAL_CHOICES).analysis())
    })?;
    let files = (0..8).map(|index| format!("w{index}.stpa")).collect::<Vec<_>>().join(" ");
    let run = |jobs| bench.ours(&format!("{files} --backend nusmv --jobs {jobs}"));
    let (one, two) = (run(1)?, run(2)?);
    println!(
        "Eight tables of 300 rules on NuSMV: one worker {one}, two workers {}",
        two.against(one)?
    );
    Ok(())
}

fn loops(bench: &Bench) -> Result<(), Failure> {
    heading("Closed loop");
    for bits in [8, 12, 16] {
        bench.write("loop.sctx", &workloads::closed_loop(bits))?;
        // The export also states that the level stays in range, which we list only if it does not.
        let baseline = bench.baseline(&bench.output("export loop.sctx --to nusmv")?)?;
        let verdicts =
            baseline.verdicts.map(|(holds, violated)| (holds.saturating_sub(1), violated));
        bench.row(&format!("{bits} bits"), Measurement { verdicts, ..baseline }, "loop.sctx")?;
    }
    Ok(())
}
