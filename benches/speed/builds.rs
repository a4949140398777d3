//! This build against another one, such as that of the last release.

use std::path::Path;

use crate::measure::measure;
use crate::workloads::{self, Table};
use crate::{ACC, ANY_CHOICE, Bench, Failure, USUAL_CHOICES, VERDICTS};

/// The other build is the binary that `STPACHECK_OTHER` names.
pub fn compare(bench: &Bench) -> Result<(), Failure> {
    let Some(other) = std::env::var_os("STPACHECK_OTHER") else {
        println!("Not run: set STPACHECK_OTHER to the full path of another binary.");
        return Ok(());
    };
    let inputs = [
        ("acc.stpa", ACC.to_owned()),
        ("ordered-1000.stpa", Table::tree(1_000, USUAL_CHOICES).analysis()),
        ("ordered-10000.stpa", Table::tree(10_000, USUAL_CHOICES).analysis()),
        ("unordered-10000.stpa", Table::tree(10_000, ANY_CHOICE).analysis()),
        ("scattered-10000.stpa", Table::scattered(10_000).analysis()),
        ("loop.sctx", workloads::closed_loop(16)),
        ("product.sctx", workloads::PRODUCT.to_owned()),
        ("timer.sctx", workloads::timer().0),
    ];
    println!("| Input | The other build | This one |\n|---|---|---|");
    let mut product_of_ratios: f64 = 1.0;
    for (name, text) in &inputs {
        bench.write(name, text)?;
        let (folder, arguments) = (bench.folder.path(), format!("verify {name}"));
        let theirs = measure(folder, Path::new(&other), &arguments, VERDICTS, bench.patience)?;
        let ours = bench.ours(name)?;
        println!("| {name} | {theirs} | {} |", ours.against(theirs)?);
        product_of_ratios *= ours.seconds / theirs.seconds;
    }
    let mean = product_of_ratios.powf(1.0 / inputs.len() as f64);
    println!("In the geometric mean, this build takes {mean:.2} times as long.");
    Ok(())
}
