//! Work on which one engine alone would fall off a cliff.

use crate::measure::{Measurement, measure};
use crate::workloads::{self, Table};
use crate::{ANY_CHOICE, Bench, Failure, USUAL_CHOICES};

/// A time, and how many times `unit` it is.
fn times(measurement: Measurement, unit: Measurement) -> String {
    format!("{measurement} ({:.1}x)", measurement.seconds / unit.seconds)
}

pub fn scale(bench: &Bench) -> Result<(), Failure> {
    println!(
        "| Table | Rules | Floor | `verify` | Memory | 1% violated | `audit --html` |\n|---|---|---|---|---|---|---|"
    );
    for size in [1_000, 10_000] {
        let tables = [
            ("ordered tree", Table::tree(size, USUAL_CHOICES)),
            ("tree in any order", Table::tree(size, ANY_CHOICE)),
            ("scattered", Table::scattered(size)),
        ];
        for (title, table) in tables {
            bench.write("t.stpa", &table.analysis())?;
            let chart = bench.output("synth t.stpa")?;
            let unannotated = chart.lines().filter(|line| !line.starts_with("@LTL"));
            bench.write(
                "t.sctx",
                &table
                    .sabotage(&unannotated.map(|line| line.to_owned() + "\n").collect::<String>()),
            )?;
            let floor = bench.other("ltl t.stpa", "UCA")?;
            let (clean, faulty) = (bench.ours("t.stpa")?, bench.ours("t.stpa --model t.sctx")?);
            if clean.verdicts.is_some_and(|found| found != (size, 0))
                || faulty.verdicts.is_some_and(|found| !(size / 200..size / 50).contains(&found.1))
            {
                return Err(format!(
                    "wrong verdicts: {:?} and {:?}",
                    clean.verdicts, faulty.verdicts
                )
                .into());
            }
            let audit = bench.other("audit t.stpa --html t.html", " hold")?;
            println!(
                "| {title} | {size} | {floor} | {} | {:.0} MiB | {} | {} |",
                times(clean, floor),
                clean.mebibytes,
                times(faulty, floor),
                times(audit, clean)
            );
        }
    }
    Ok(())
}

/// Scattered rows with superstates, and with a deadline or a past on a fifth of the `too-late` ones.
pub fn directives(bench: &Bench) -> Result<(), Failure> {
    println!("| Rules | Floor | With `mode` | With deadlines and a past |\n|---|---|---|---|");
    for size in [1_000, 3_000] {
        let text = Table::scattered(size).analysis();
        let mut additions =
            ["//@ within 3\n", "//@ when pre(v1 = v1a)\n"].into_iter().chain([""; 8]).cycle();
        let directed = |line: &str| {
            format!(
                "{line}\n{}",
                if line.contains("too-late") { additions.next().unwrap_or_default() } else { "" }
            )
        };
        bench.write("past.stpa", &text.lines().map(directed).collect::<String>())?;
        bench.write("mode.stpa", &text.replace("processModel", "\n//@ mode v0\nprocessModel"))?;
        let floor = bench.other("ltl past.stpa", "UCA")?;
        let [with_mode, with_past] = [bench.ours("mode.stpa")?, bench.ours("past.stpa")?];
        println!(
            "| {size} | {floor} | {} | {} |",
            times(with_mode, floor),
            times(with_past, floor)
        );
    }
    Ok(())
}

pub fn peer(bench: &Bench) -> Result<(), Failure> {
    bench.write("t.stpa", &Table::scattered(1_000).analysis())?;
    bench.output("synth t.stpa -o p.sctx")?;
    bench.output("export t.stpa --model p.sctx --to aiger -o p.aig")?;
    bench.write("p.abc", "read p.aig\npdr\n")?;
    let abc = which::which("berkeley-abc").or_else(|_| which::which("abc"))?;
    let peer = measure(
        bench.folder.path(),
        &abc,
        "-s -f p.abc",
        ["Property proved", "was asserted"],
        bench.patience,
    )?;
    // It gives one verdict for all outputs.
    let peer = Measurement {
        verdicts: peer.verdicts.map(|(holds, violated)| (holds * 1_000, violated)),
        ..peer
    };
    let ours =
        |backend| bench.ours(&format!("t.stpa --model p.sctx --backend {backend}"))?.against(peer);
    println!(
        "1,000 scattered rules with their chart: ABC's `pdr` {peer}, `builtin` {}, `abc` {}",
        ours("builtin")?,
        ours("abc")?
    );
    Ok(())
}

pub fn products(bench: &Bench) -> Result<(), Failure> {
    bench.write("heater.sctx", workloads::PRODUCT)?;
    let abc = bench.ours("heater.sctx --backend abc")?;
    println!(
        "A closed loop with a product: `abc` {abc}, `builtin` {}",
        bench.ours("heater.sctx")?.against(abc)?
    );
    Ok(())
}

pub fn timers(bench: &Bench) -> Result<(), Failure> {
    let (chart, trace) = workloads::timer();
    bench.write("oven.sctx", &chart)?;
    bench.write("oven.ktrace", &trace)?;
    let simulation = bench.other("simulate oven.sctx --trace oven.ktrace", "burnt = true")?;
    let found = times(bench.ours("oven.sctx")?, simulation);
    println!(
        "A violation {} reactions deep: `simulate` {simulation}, `verify` {found}",
        workloads::BAKING
    );
    Ok(())
}
