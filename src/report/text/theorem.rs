//! The outcomes of `theorem` as text.

use grammars::source::counted;
use itertools::Itertools;

use super::style::{bold, coloured, indented};
use super::table::aligned;
use super::verdicts;
use crate::theorem::{Outcome, Sweep, Tally, Trial};

pub(crate) fn trials(trials: &[Trial]) -> String {
    let mut sections: Vec<String> =
        trials.iter().flat_map(|trial| verdicts::details(&trial.report)).collect();
    let row = |trial: &Trial| {
        let why = match trial.outcome {
            Outcome::Confirmed => "the model keeps every rule",
            Outcome::TooEarlyException => "the model breaks too-early rules only",
            Outcome::Refuted => "the model breaks a rule that the construction claims to keep",
            Outcome::Conflict => "the rules conflict, so the theorem does not apply",
            Outcome::Outside => {
                "the analysis is outside the paper's claim; `--construction complete` takes it"
            }
            Outcome::Unknown if !trial.report.unselected.is_empty() => {
                "only a selection was checked, so the other rules are open"
            }
            Outcome::Unknown => "not every rule has a verdict",
        };
        vec![
            coloured(trial.outcome.status(), trial.outcome),
            format!("{}: {}", trial.file, trial.controller),
            why.into(),
        ]
    };
    sections.push(aligned(&trials.iter().map(row).collect_vec()));
    sections.join("\n")
}

pub(crate) fn sweep(sweep: &Sweep) -> String {
    let row = |title: String, tally: &Tally| {
        let counts =
            Outcome::OF_PLAIN_TABLES.map(|outcome| tally.get(&outcome).copied().unwrap_or(0));
        [title, counts.iter().sum::<usize>().to_string()]
            .into_iter()
            .chain(counts.map(|count| count.to_string()))
            .collect_vec()
    };
    let mut rows = vec![
        ["analyses".to_owned(), "total".into()]
            .into_iter()
            .chain(Outcome::OF_PLAIN_TABLES.map(|outcome| outcome.to_string()))
            .map(bold)
            .collect(),
        row("all".into(), &sweep.outcomes),
    ];
    rows.extend(sweep.by_type.iter().map(|(kind, tally)| row(format!("with {kind}"), tally)));
    rows.push(row("meeting the sufficient condition".into(), &sweep.sufficient_condition));
    let mut text = aligned(&rows);
    if !sweep.minimal.is_empty() {
        let by_types =
            sweep.minimal.iter().into_group_map_by(|refutation| refutation.types.join(" + "));
        let rows = by_types
            .into_iter()
            .sorted_by_key(|(types, group)| (std::cmp::Reverse(group.len()), types.clone()));
        let rows = rows
            .map(|(types, group)| {
                vec![group.len().to_string(), types, format!("such as {}", group[0].file)]
            })
            .collect_vec();
        text += &format!(
            "\n{}\n{}",
            bold(counted(sweep.minimal.len(), "distinct minimal refutation") + ":"),
            indented(&aligned(&rows))
        );
    }
    let refuted = sweep.outcomes.get(&Outcome::Refuted).copied().unwrap_or(0);
    let hint = if refuted > 0 && sweep.minimal.is_empty() {
        "; `--keep DIR` shrinks and saves them"
    } else {
        ""
    };
    format!(
        "{text}\n{}{hint}\n",
        coloured(
            sweep.status(),
            format!("{refuted} of {} refuted with seed {}", sweep.count, sweep.seed)
        )
    )
}
