//! The files that a run leaves for `--keep` and for evidence.

use std::collections::BTreeMap;

use backends::check::MergedAnswer;
use semantics::chart::ktrace;
use semantics::spec::FileNames;

use crate::verify::{Verified, stamped};

/// Counterexamples, synthesised charts and checker transcripts, by relative path.
pub(crate) fn artifacts<'a>(
    verified: impl IntoIterator<Item = &'a Verified>,
) -> BTreeMap<String, Vec<u8>> {
    let verified: Vec<&Verified> = verified.into_iter().collect();
    let (mut files, mut names) = (BTreeMap::new(), FileNames::default());
    let mut fresh = |wanted: String| names.fresh(&wanted);
    for Verified { subject, checked, .. } in &verified {
        let Ok(model) = &subject.problem else { continue };
        let stem = subject.file_stem();
        let prefix =
            if verified.len() > 1 { format!("{stem}_{}_", subject.name) } else { String::new() };
        let faults = checked.faults.iter().map(|(property, outcome)| (property, outcome));
        for (property, outcome) in model.properties().iter().zip(&checked.decisions).chain(faults) {
            if let MergedAnswer::Violated(counterexample) = &outcome.answer {
                let text =
                    ktrace::write(model.chart(), &counterexample.run, counterexample.loop_start);
                files.insert(
                    fresh(format!("{prefix}{}", property.id)) + ".ktrace",
                    text.into_bytes(),
                );
            }
        }
        if let Some(chart) = subject.annotated_chart() {
            files.insert(
                fresh(format!("{prefix}{}", chart.name())) + ".sctx",
                stamped(&[chart]).into_bytes(),
            );
        }
        for (number, transcript) in checked
            .transcripts
            .chunk_by(|a, b| a.backend == b.backend)
            .flat_map(|of_one| (1..).zip(of_one))
        {
            let folder = fresh(format!("{prefix}{}_{number}", transcript.backend));
            files.extend(
                transcript
                    .files
                    .iter()
                    .map(|(name, content)| (format!("{folder}/{name}"), content.clone())),
            );
        }
    }
    files
}

/// The certificates, by the names of their files.
pub(crate) fn certificates<'a>(
    verified: impl IntoIterator<Item = &'a Verified>,
) -> BTreeMap<String, Vec<u8>> {
    let all = verified.into_iter().flat_map(|one| &one.checked.certificates);
    all.map(|certificate| (certificate.file_name.clone(), certificate.text.clone().into_bytes()))
        .collect()
}
