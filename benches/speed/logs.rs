//! `monitor` against parsing the same CSV.

use std::fmt::Write;
use std::time::Instant;

use fastrand::Rng;
use itertools::Itertools;

use crate::workloads::{Table, VALUES};
use crate::{Bench, Failure, USUAL_CHOICES};

const RULES: usize = 100;
const ROWS: usize = 1_000_000;
const VARIABLES: usize = 12;
const ACTIONS: usize = 8;

/// A tree's rules, over four ranges of each variable. Every fifth that requires its action has a deadline.
fn with_numbers(analysis: &str) -> String {
    let ranges = ["[MIN, 250)", "[250, 500)", "[500, 750)", "[750, MAX]"];
    let line = |(number, line): (usize, &str)| match line.split_once(": [") {
        Some((variable, _)) if line.starts_with('v') => {
            let values = VALUES
                .iter()
                .zip(ranges)
                .map(|(value, range)| format!("{variable}{value} = {range}"));
            format!("{variable}: [{}]", values.format(", "))
        }
        _ if line.contains("not-provided") && number % 5 == 0 => format!("{line}\n//@ within 3"),
        _ => line.to_owned(),
    };
    analysis.lines().enumerate().map(line).join("\n")
}

/// Every cell is drawn anew, which is the hardest case for both.
fn log(rows: usize, cell: fn(usize, &mut Rng) -> String) -> Result<String, Failure> {
    let mut rng = Rng::with_seed(1);
    let mut text = format!(
        "time,{},controlAction\n",
        (0..VARIABLES).map(|variable| format!("v{variable}")).format(",")
    );
    for row in 0..rows {
        let cells = (0..VARIABLES).map(|variable| cell(variable, &mut rng)).join(",");
        writeln!(text, "{}.{:02},{cells},act{}", row / 100, row % 100, rng.usize(..ACTIONS))?;
    }
    Ok(text)
}

/// The `csv` package on bytes, in this process, with nothing done to the cells.
fn parsing(bench: &Bench) -> Result<f64, Failure> {
    let mut times = Vec::new();
    for _ in 0..7 {
        let (started, mut record) = (Instant::now(), csv::ByteRecord::new());
        let mut reader = csv::Reader::from_path(bench.folder.path().join("run.csv"))?;
        while reader.read_byte_record(&mut record)? {}
        times.push(started.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

pub fn monitoring(bench: &Bench) -> Result<(), Failure> {
    let named = Table::tree(RULES, USUAL_CHOICES).analysis();
    let word: fn(usize, &mut Rng) -> String =
        |variable, rng| format!("v{variable}{}", VALUES[rng.usize(..4)]);
    let cases = [
        ("names", named.clone(), word),
        ("integers", with_numbers(&named), |_, rng| rng.u32(..1_000).to_string()),
        ("decimals", with_numbers(&named), |_, rng| format!("{:.2}", rng.f64() * 1e3)),
    ];
    println!(
        "| Cells | Parsing | `monitor` | Memory | On a tenth of the rows |\n|---|---|---|---|---|"
    );
    for (title, analysis, cell) in cases {
        bench.write("t.stpa", &analysis)?;
        let run = |rows| {
            bench.write("run.csv", &log(rows, cell)?)?;
            bench.other("monitor t.stpa --log run.csv", &format!("(in {rows} rows)"))
        };
        let (short, long) = (run(ROWS / 10)?, run(ROWS)?);
        let floor = parsing(bench)?;
        println!(
            "| {title} | {:.0} ms | {long} ({:.1}x) | {:.1} MiB | {:.1} MiB |",
            floor * 1e3,
            long.seconds / floor,
            long.mebibytes,
            short.mebibytes
        );
    }
    Ok(())
}
