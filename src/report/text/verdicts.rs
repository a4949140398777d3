//! Verdicts, counterexamples and conflicts as text.

use backends::check::Verdict;
use grammars::source::counted;
use itertools::Itertools;
use semantics::statement::{Model, Statement};

use super::style::{bold, coloured, indented};
use super::table::{aligned, trace};
use crate::results::{
    ConflictReport, DeadEndReport, Premise, PropertyResult, Provenance, Report, Status,
};

const ID_COLUMN: usize = 40;

pub(crate) fn report(report: &Report) -> String {
    let mut sections = details(report);
    sections.extend(report.uncertified().into_iter().map(|(why, passes)| {
        format!(
            "Not certified: {}: {why}\n",
            some_of(passes.iter().map(|result| result.id.as_str()))
        )
    }));
    if !report.assumptions.is_empty() {
        let mut text = String::new();
        for premises in
            report.premises.chunk_by(|a, b| (&a.file, &a.controller) == (&b.file, &b.controller))
        {
            let Premise { file, controller, .. } = &premises[0];
            text += &format!("{}\n", bold(format!("Assumptions for {file} ({controller}):")));
            for premise in premises {
                let idle = if premise.needed == Some(false) { " [no pass needs it]" } else { "" };
                text += &format!("  - {}{idle}\n", premise.text);
            }
        }
        sections.push(text);
    }
    sections.push(summary(report) + "\n");
    sections.join("\n")
}

/// Each subject's verdicts, followed by its violations and conflicts in full.
pub(super) fn details(report: &Report) -> Vec<String> {
    let mut sections = Vec::new();
    for results in
        report.results.chunk_by(|a, b| (&a.file, &a.controller) == (&b.file, &b.controller))
    {
        let PropertyResult { file, controller, .. } = &results[0];
        sections.push(format!(
            "{}\n{}{}",
            bold(format!("{file}: {controller}")),
            indented(&model(report, &results[0])),
            indented(&verdicts(results))
        ));
        sections.extend(
            results.iter().filter(|result| result.verdict == Verdict::Violated).map(violation),
        );
        sections.extend(
            report
                .conflicts
                .iter()
                .filter(|found| (&found.file, &found.controller) == (file, controller))
                .map(conflict),
        );
        let dead_ends = report
            .dead_ends
            .iter()
            .filter(|found| (&found.file, &found.controller) == (file, controller));
        sections.extend(dead_ends.map(dead_end));
    }
    sections.extend(report.unchecked.iter().map(|file| {
        format!("{}: nothing to check: no context table, `@LTL` or `@Invariant`\n", bold(file))
    }));
    sections
}

/// What the verdicts are about. Whoever forgets `--model` must not take them for a proof of their own controller.
fn model(report: &Report, first: &PropertyResult) -> String {
    let own = |statement: &&Statement| {
        (&statement.file, &statement.controller) == (&first.file, &first.controller)
    };
    let caution =
        report.statement.iter().find(own).and_then(|statement| statement.compiled_code.as_ref());
    let caution = caution.map(|sentence| format!("{sentence}\n")).unwrap_or_default();
    match &*first.model {
        Model::Missing => String::new(),
        model @ Model::Given { .. } => format!("Model: {}\n{caution}", model.in_full()),
        model @ Model::Synthesised { .. } => {
            format!("Model: {model}; `--model` checks a chart of your own\n")
        }
    }
}

/// What `--explain` prints.
pub(crate) fn statements(report: &Report) -> String {
    let one = |statement: &Statement| {
        let lines = statement.lines(|_| true).into_iter().chain(statement.ledger_lines());
        let title = format!("What is asked of {}: {}", statement.file, statement.controller);
        format!("{}\n{}\n\n", bold(title), indented(&{ lines }.join("\n")))
    };
    report.statement.iter().map(one).collect()
}

/// Results without a verdict often share their reason, which is then given once.
fn verdicts(results: &[PropertyResult]) -> String {
    let (informal, formal): (Vec<_>, Vec<_>) =
        results.iter().partition(|result| result.origin == Provenance::InformalUca);
    let row = |result: &&PropertyResult| {
        let halves = result
            .halves
            .iter()
            .flatten()
            .map(|(half, verdict)| format!(" [{half}: {verdict}]"))
            .join("");
        let verdict = coloured(result.verdict.into(), result.verdict);
        let vacuously = result
            .vacuous
            .as_ref()
            .map(|why| coloured(Status::Undecided, format!(" [vacuous: {why}]")))
            .unwrap_or_default();
        let has_own_words = result.origin == Provenance::Annotation
            && !["", &result.content, result.statement()].contains(&result.description.as_str());
        let words =
            if has_own_words { format!(" ({})", result.description) } else { String::new() };
        let given_up = if result.given_up { " [given up]" } else { "" };
        let certified = match result.grounds.certificate {
            Some(_) if result.grounds.certified => " [certified]".into(),
            Some(_) if result.verdict == Verdict::Holds => {
                coloured(Status::Undecided, " [not certified]")
            }
            _ => String::new(),
        };
        let statement = format!(
            "{}{words}{}{halves}{given_up}{vacuously}{certified}",
            result.statement(),
            result.remarks
        );
        // A long id would push every other row to the right, so it comes last.
        if result.id.chars().count() > ID_COLUMN {
            vec![verdict, "-".into(), result.kind.clone(), format!("\"{}\" {statement}", result.id)]
        } else {
            vec![verdict, result.id.clone(), result.kind.clone(), statement]
        }
    };
    let mut text = aligned(&formal.iter().map(row).collect_vec());
    let undecided = formal.iter().filter(|result| result.verdict == Verdict::Unknown);
    for (reason, group) in
        &undecided.chunk_by(|result| result.explanation.as_deref().unwrap_or_default())
    {
        text += &format!(
            "No verdict for {}: {reason}\n",
            some_of(group.map(|result| result.id.as_str()))
        );
    }
    text += &needs(&formal);
    if !informal.is_empty() {
        let ids = some_of(informal.iter().map(|result| result.id.as_str()));
        let what = format!(
            "{}, not formalised and so not verified: {ids}",
            counted(informal.len(), "informal UCA")
        );
        text += &format!("{}  {what}\n", coloured(Status::Undecided, Verdict::Unknown));
    }
    text
}

/// A line for each set of assumptions that some pass needs.
fn needs(results: &[&PropertyResult]) -> String {
    let known = results
        .iter()
        .enumerate()
        .filter_map(|(at, result)| Some((result.grounds.needs.as_ref()?, at)));
    let groups = known.into_group_map().into_iter().sorted_by_key(|(_, positions)| positions[0]);
    let line = |(needs, positions): (_, Vec<usize>)| {
        format!(
            "Needed for {}: {needs}\n",
            some_of(positions.iter().map(|&at| results[at].id.as_str()))
        )
    };
    groups.map(line).join("")
}

pub(super) fn some_of<'a>(ids: impl Iterator<Item = &'a str>) -> String {
    const LISTED: usize = 10;
    let ids = ids.collect_vec();
    let more = if ids.len() > LISTED {
        format!(" and {} more", ids.len() - LISTED)
    } else {
        String::new()
    };
    ids.iter().take(LISTED).join(", ") + &more
}

pub(crate) fn violation(result: &PropertyResult) -> String {
    let mut body = format!("{}\n", result.description);
    body.extend(result.demand.iter().map(|demand| format!("{demand}\n")));
    body.extend(result.remarks.exceptions.iter().map(|exception| format!("{exception}\n")));
    body.extend(
        result
            .given_up
            .then(|| "The model gives it up, since it conflicts with other rules.\n".to_owned()),
    );
    body.extend(result.stakes.iter().map(|stake| format!("{stake}\n")));
    if let Some(counterexample) = &result.counterexample {
        body += &format!("\n{}\n", trace(counterexample, "violation", true));
        body.extend(result.explanation.iter().map(|sentence| format!("{sentence}\n")));
        if let Some((number, step)) =
            counterexample.violated_at.and_then(|at| Some((at, counterexample.reactions.get(at)?)))
        {
            for taken in &step.transitions {
                let place =
                    taken.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default();
                body += &format!(
                    "Reaction {number} takes the transition {} -> {}{place}.\n",
                    taken.from, taken.to
                );
            }
            if number > 0 && step.transitions.is_empty() && !step.states.is_empty() {
                body += &format!(
                    "Reaction {number} takes no transition: the model stays in {}.\n",
                    step.states.join(", ")
                );
            }
        }
    }
    let title = coloured(Status::Failed, format!("{} is violated", result.id));
    format!("{title} ({}, {})\n{}", result.kind, result.place, indented(&body))
}

pub(super) fn conflicting_rules(conflict: &ConflictReport) -> String {
    let rows = conflict.rules.iter().map(|rule| {
        vec![rule.id.clone(), rule.place.to_string(), format!("{}{}", rule.asks, rule.remarks)]
    });
    aligned(&rows.collect_vec())
}

pub(super) fn dead_end(found: &DeadEndReport) -> String {
    let run = if found.witness.reactions.is_empty() {
        String::new()
    } else {
        trace(&found.witness, "", true) + "\n"
    };
    let help = "help: no rule passes under these; weaken one, so that some input is left whatever the controller does";
    let title = coloured(Status::Undecided, "The assumptions deadlock a run");
    format!(
        "{title} ({})\n{}",
        found.places.iter().join(", "),
        indented(&format!("{run}{}\n{help}\n", found.explanation))
    )
}

pub(crate) fn conflict(conflict: &ConflictReport) -> String {
    let mut body = format!(
        "{}\n{}\n{}\n",
        conflicting_rules(conflict),
        trace(&conflict.witness, "no action is left", true),
        conflict.explanation
    );
    body.extend(conflict.given_up().map(|id| {
        format!("The too-early demand of {id} cannot be kept together with the others.\n")
    }));
    if conflict.too_early.is_none() && !conflict.companions.is_empty() {
        body += &format!(
            "Without its too-early demands, the conflict would remain with {}.\n",
            conflict.companions.join(", ")
        );
    }
    body.extend(conflict.suggestion.iter().map(|suggestion| format!("help: {suggestion}\n")));
    let title = coloured(Status::Failed, format!("Conflict: {}", conflict.ids.join(", ")));
    format!("{title} (no controller can keep them all)\n{}", indented(&body))
}

pub(crate) fn summary(report: &Report) -> String {
    let mut parts =
        vec![format!("{} of {} hold", report.count(Verdict::Holds), report.results.len())];
    let failed_files = report.errors.iter().map(|problem| &problem.file).dedup().count();
    let vacuous = report.results.iter().filter(|result| result.vacuous.is_some()).count();
    let others = [
        (vacuous, format!("{vacuous} of them vacuously")),
        (report.count(Verdict::Violated), format!("{} violated", report.count(Verdict::Violated))),
        (report.count(Verdict::Unknown), format!("{} unknown", report.count(Verdict::Unknown))),
        (
            report.unselected.len(),
            format!("{} more not selected and so open", report.unselected.len()),
        ),
        (report.conflicts.len(), counted(report.conflicts.len(), "conflict")),
        (
            report.unchecked.len(),
            counted(report.unchecked.len(), "file") + " with nothing to check",
        ),
        (report.checker_errors.len(), counted(report.checker_errors.len(), "checker error")),
        (failed_files, counted(failed_files, "input") + " with errors"),
    ];
    parts.extend(others.into_iter().filter(|other| other.0 > 0).map(|other| other.1));
    if let Some(count) = report.certified() {
        let certificates = report.results.iter().flat_map(|result| &result.grounds.certificate);
        let solvers =
            certificates.flat_map(|certificate| &certificate.accepted_by).unique().join(" and ");
        parts.push(format!(
            "{count} certified{}{solvers}",
            if solvers.is_empty() { "" } else { " by " }
        ));
    }
    let backends = report
        .results
        .iter()
        .flat_map(|result| &result.backends)
        .unique_by(|vote| vote.name)
        .map(|vote| format!("{} {}", vote.name, vote.version))
        .join(", ");
    coloured(report.status(), parts.join(", "))
        + &if backends.is_empty() { backends } else { format!(" ({backends})") }
        + &models(report).map(|models| format!("; {models}")).unwrap_or_default()
}

/// For a last line, which may be all that is read.
pub(super) fn models(report: &Report) -> Option<String> {
    let all =
        report.statement.iter().filter(|statement| statement.model != Model::Missing).collect_vec();
    let synthesised =
        all.iter().filter(|one| matches!(one.model, Model::Synthesised { .. })).count();
    Some(match all.iter().map(|statement| &statement.model).dedup().collect_vec()[..] {
        [] => return None,
        [only] if synthesised <= 1 => format!("model: {only}"),
        _ if synthesised == 0 => format!("models: {}, all given", all.len()),
        _ if synthesised == all.len() => {
            format!("models: {synthesised}, all synthesised from the rules")
        }
        _ => format!(
            "models: {} given, {synthesised} synthesised from the rules",
            all.len() - synthesised
        ),
    })
}
