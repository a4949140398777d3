//! How a run differs from a baseline.

use std::collections::{BTreeMap, BTreeSet};

use grammars::source::printable;
use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;
use semantics::statement;

use super::{Baseline, Entry, Outcomes};

pub(crate) struct Difference {
    pub message: String,
    /// A new id alone is no change.
    pub is_change: bool,
}

impl Difference {
    fn new((file, controller): (&str, &str), message: &str, is_change: bool) -> Self {
        Self { message: printable(&format!("{file} ({controller}): {message}")), is_change }
    }
}

impl Baseline {
    pub fn compare(&self, outcomes: &Outcomes) -> Vec<Difference> {
        let (now, [asked_before, asked_now]) = if self.has_statements() {
            let now = Self::new(outcomes);
            let statements = [self.statements(), now.statements()];
            (now, statements)
        } else {
            (self.in_own_version(outcomes), self.assumptions_against(outcomes))
        };
        let mut differences = self.compare_entries(&now);
        // The statement of a model that came or went is no news of its own.
        let none = BTreeSet::new();
        for &subject in self.subjects().intersection(&now.subjects()) {
            let key = (subject.0.to_owned(), subject.1.to_owned());
            let [before, after] =
                [&asked_before, &asked_now].map(|all| all.get(&key).unwrap_or(&none));
            let changes = statement::differences(before, after);
            differences.extend(changes.iter().map(|change| Difference::new(subject, change, true)));
        }
        differences
    }

    fn subjects(&self) -> BTreeSet<(&str, &str)> {
        self.entries.iter().map(|entry| (entry.file.as_str(), entry.controller.as_str())).collect()
    }

    fn compare_entries(&self, now: &Self) -> Vec<Difference> {
        let mut groups = BTreeMap::<[&str; 3], [Vec<&Entry>; 2]>::new();
        for (side, baseline) in [self, now].into_iter().enumerate() {
            for entry in &baseline.entries {
                groups.entry([&entry.file, &entry.controller, &entry.content]).or_default()[side]
                    .push(entry);
            }
        }
        let mut differences = Vec::new();
        for ([file, controller, content], [mut before, mut after]) in groups {
            let mut note = |message: String, is_change| {
                differences.push(Difference::new((file, controller), &message, is_change));
            };
            // Twins that are as they were must not be taken for each other.
            take_pairs(&mut before, &mut after, |old, new| {
                old.id == new.id && changes(old, new).is_empty()
            });
            for (old, new) in
                take_pairs(&mut before, &mut after, |old, new| changes(old, new).is_empty())
            {
                note(format!("renumbered: {} is now {}", old.id, new.id), false);
            }
            for pair in before.into_iter().zip_longest(after) {
                match pair {
                    Both(old, new) => changes(old, new).into_iter().for_each(|one| note(one, true)),
                    Left(old) => {
                        note(
                            format!("dropped: {}, which was {}: {content}", old.id, old.verdict),
                            true,
                        );
                    }
                    Right(new) => {
                        note(format!("added: {}, {}: {content}", new.id, new.verdict), true)
                    }
                }
            }
        }
        differences
    }
}

/// Takes each entry that `matches` one on the other side out of both.
fn take_pairs<'e>(
    before: &mut Vec<&'e Entry>,
    after: &mut Vec<&'e Entry>,
    matches: impl Fn(&Entry, &Entry) -> bool,
) -> Vec<(&'e Entry, &'e Entry)> {
    let mut pairs = Vec::new();
    after.retain(|&new| {
        let found = before.iter().position(|old| matches(old, new));
        pairs.extend(found.map(|at| (before.remove(at), new)));
        found.is_none()
    });
    pairs
}

/// Between two entries with the same content.
fn changes(old: &Entry, new: &Entry) -> Vec<String> {
    let name =
        if old.id == new.id { new.id.clone() } else { format!("{} (formerly {})", new.id, old.id) };
    let mut found = Vec::new();
    if old.verdict != new.verdict {
        found.push(format!("changed: {name} was {}, is now {}", old.verdict, new.verdict));
    } else if new.vacuous && !old.vacuous {
        // The other way round may only mean that the question was left open.
        found.push(format!("changed: {name} now holds vacuously"));
    }
    let (was, is) = (&old.intent, &new.intent);
    if was.sentence != is.sentence {
        let [was, is] = [was, is].map(|intent| quoted(intent.sentence.as_slice()));
        found.push(format!("changed: the sentence of {name} was {was}, is now {is}"));
    }
    if was.hazards != is.hazards {
        let [was, is] = [was, is].map(|intent| quoted(&intent.hazards));
        found.push(format!("changed: the hazards of {name} were {was}, are now {is}"));
    }
    found
}

fn quoted(texts: &[String]) -> String {
    if texts.is_empty() {
        "none".into()
    } else {
        texts.iter().map(|text| format!("\"{text}\"")).join(", ")
    }
}
