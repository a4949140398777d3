//! Expectation files from before statements compare as they always did. Version 1 has verdicts alone, and does not
//! say which `not-provided` formula was checked. Version 2 adds that, and a list of assumptions.

use std::collections::BTreeSet;

use grammars::source::directions_shown;
use rustc_hash::FxHashSet;
use semantics::statement::{Clause, Vintage};
use serde::Deserialize;

use super::{Baseline, Entry, Outcomes, Statements, content};
use crate::results::PropertyResult;

/// In version 2, something that narrows what the verdicts on one model are about.
#[derive(Deserialize)]
pub(super) struct Assumption {
    file: String,
    controller: String,
    content: String,
}

impl Baseline {
    /// What a file of this one's version would have stored of `outcomes`.
    pub(super) fn in_own_version(&self, outcomes: &Outcomes) -> Self {
        let stored: FxHashSet<&String> = self.entries.iter().map(|entry| &entry.content).collect();
        let is_stored = |result: &PropertyResult| {
            self.entries
                .iter()
                .any(|entry| entry.id == result.id && entry.content == result.content)
        };
        let in_version_1 = |result: &PropertyResult| {
            let former = result.content_in_version_1.as_ref();
            let former = former.filter(|former| stored.contains(former) && !is_stored(result));
            former.unwrap_or(&result.content).clone()
        };
        let now = match self.version {
            1 => Self::with_content(outcomes, in_version_1),
            _ => Self::with_content(outcomes, content),
        };
        let bare = |entry: Entry| {
            let content = if stored.contains(&entry.content) {
                entry.content
            } else {
                outcomes.report.unqualified(&entry.content)
            };
            Entry { content, intent: Default::default(), vacuous: false, ..entry }
        };
        Self { entries: now.entries.into_iter().map(bare).collect(), ..now }
    }

    /// The assumptions of this file, and those of `outcomes` as its version lists them.
    pub(super) fn assumptions_against(&self, outcomes: &Outcomes) -> [Statements; 2] {
        let (mut before, mut now) = (Statements::new(), Statements::new());
        if self.version == 1 {
            return [before, now];
        }
        let clause = |content: &str| Clause::Assumption(directions_shown(content).into());
        for Assumption { file, controller, content } in &self.assumptions {
            let key = (file.replace('\\', "/"), controller.clone());
            before.entry(key).or_default().insert(clause(content));
        }
        for statement in &outcomes.report.statement {
            let key = ((outcomes.locate)(&statement.file), statement.controller.clone());
            let clause = |content: &str| clause(&statement.unqualified(content));
            let restrictions = statement.assumptions.iter().flat_map(|one| &one.restriction);
            let listed = restrictions.filter(|(_, vintage)| *vintage <= Vintage::Unlisted);
            let clauses: BTreeSet<Clause> = listed.map(|(content, _)| clause(content)).collect();
            if let Some(stored) = before.get_mut(&key) {
                let retired = statement.retired.iter().map(|content| clause(content));
                retired
                    .filter(|old| !clauses.contains(old))
                    .for_each(|old| _ = stored.remove(&old));
            }
            now.entry(key).or_default().extend(clauses);
        }
        [before, now]
    }
}
