//! The form in which baselines and rechecks compare statements. It leaves out wording, places and
//! hashes: a model may be edited, as long as the same question is asked of it.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Model, Statement, Word, WordKind};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Clause {
    Model(String),
    Word {
        name: String,
        is: String,
    },
    /// Something that the environment can give a word.
    Choice {
        name: String,
        takes: String,
    },
    Assumption(String),
}

impl Statement {
    /// All but the demands, which are compared with their verdicts. `locate` turns the name of a file into
    /// the one to store.
    pub fn clauses(&self, locate: impl Fn(&str) -> String) -> BTreeSet<Clause> {
        let model = match &self.model {
            Model::Given { chart, file, instance: None } => format!("{chart} in {}", locate(file)),
            Model::Given { chart, file, instance: Some(instance) } => {
                format!("{instance} inside {chart} in {}", locate(file))
            }
            Model::Synthesised { construction, actions, .. } => {
                format!("synthesised (construction {construction}, actions {actions})")
            }
            Model::Missing => "missing".into(),
        };
        let assumed = self.assumptions.iter().filter_map(|assumption| assumption.canonical.clone());
        let words = self.words.iter().flat_map(Word::clauses);
        words.chain(assumed.map(Clause::Assumption)).chain([Clause::Model(model)]).collect()
    }
}

impl Statement {
    /// `text` as stored files from before statements have it, which do not tell the states of one name apart.
    pub fn unqualified(&self, text: &str) -> String {
        let longest_first =
            self.qualified.iter().sorted_by_key(|(long, _)| std::cmp::Reverse(long.len()));
        longest_first.fold(text.into(), |text: String, (long, short)| text.replace(long, short))
    }
}

impl Word {
    fn clauses(&self) -> Vec<Clause> {
        let is = match self.kind {
            // Who sets these follows from the words that they test.
            WordKind::Value | WordKind::Action => self.canonical.clone(),
            WordKind::ChartVariable => self.setter(),
            WordKind::Variable | WordKind::Threshold => {
                format!("{}, {}", self.canonical, self.setter())
            }
        };
        // An analysis may use one name as a variable in one place and a threshold in another.
        let kind = if self.kind == WordKind::Threshold { WordKind::Variable } else { self.kind };
        let name = format!("{kind} {}", self.name);
        let choice = |takes: &String| Clause::Choice { name: name.clone(), takes: takes.clone() };
        self.takes.iter().map(choice).chain([Clause::Word { name: name.clone(), is }]).collect()
    }
}

/// A sentence for each way in which another question is asked. A word that comes or goes is none:
/// it matters only through the demands and assumptions that use it.
pub fn differences(before: &BTreeSet<Clause>, now: &BTreeSet<Clause>) -> Vec<String> {
    let dropped = before.difference(now).collect_vec();
    let mut sentences = Vec::new();
    for new in now.difference(before) {
        if let Clause::Assumption(content) = new {
            sentences.push(format!("now assumes: {content}"));
        }
        sentences.extend(dropped.iter().find_map(|old| replacement(old, new)));
    }
    let is_kept = |word: &str| {
        before
            .intersection(now)
            .any(|kept| matches!(kept, Clause::Word { name, .. } if name == word))
    };
    sentences.extend(dropped.into_iter().filter_map(|old| match old {
        Clause::Assumption(content) => Some(format!("no longer assumes: {content}")),
        Clause::Choice { name, takes } if is_kept(name) => {
            Some(format!("changed: the {name} no longer takes {takes}"))
        }
        Clause::Model(_) | Clause::Word { .. } | Clause::Choice { .. } => None,
    }));
    sentences
}

fn replacement(old: &Clause, new: &Clause) -> Option<String> {
    match (old, new) {
        (Clause::Model(was), Clause::Model(is)) => {
            Some(format!("changed: the model was {was}, is now {is}"))
        }
        (Clause::Word { name: old_name, is: was }, Clause::Word { name, is })
            if old_name == name =>
        {
            Some(format!("changed: the {name} was {was}; is now {is}"))
        }
        _ => None,
    }
}
