//! The language server, from an edit to the verdicts on the new text.

use std::process::Command;
use std::time::Instant;

use crate::client::Client;
use crate::workloads::Table;
use crate::{BINARY, Bench, Failure, USUAL_CHOICES};

const RULES: usize = 300;
const EDITS: usize = 31;

pub fn edit_to_verdict(bench: &Bench) -> Result<(), Failure> {
    let text = Table::tree(RULES, USUAL_CHOICES).analysis();
    bench.write("t.stpa", &text)?;
    let verify = bench.ours("t.stpa")?;
    let (mut command, uri) = (Command::new(BINARY), "untitled:t.stpa");
    command.arg("lsp");
    let mut client = Client::start(command)?;
    client.open(uri, &text)?;
    client.diagnostics(uri)?;
    let mut times = Vec::new();
    for edit in 0..EDITS {
        let (edited, started) =
            (text.replacen("UCA0 ", &format!("UCA0_{edit} "), 1), Instant::now());
        client.change(uri, &edited)?;
        let verdicts = client.diagnostics(uri)?;
        times.push(started.elapsed().as_secs_f64());
        if verdicts
            .iter()
            .filter(|found| found["code"] == "holds" || found["code"] == "vacuous")
            .count()
            != RULES
        {
            return Err("the server has not proved every rule".into());
        }
    }
    client.stop()?;
    times.sort_by(f64::total_cmp);
    let median = times[EDITS / 2];
    println!(
        "{RULES} rules: `verify` {verify}, edit to verdict {:.0} ms ({:.2}x)",
        median * 1e3,
        median / verify.seconds
    );
    Ok(())
}
