//! A statement in words, for `--explain` and for the top of a certificate or an exported model.

use std::fmt;

use grammars::source::printable;
use itertools::Itertools;

use super::{Demand, Entry, Fate, InputKind, Model, SetBy, Statement, Word, WordKind};

impl Statement {
    /// Its lines. Of the demands, they have those that are `wanted`.
    pub fn lines(&self, wanted: impl Fn(&Demand) -> bool) -> Vec<String> {
        let sources =
            self.sources.iter().map(|file| format!("{}, SHA-256 {}", file.name, file.sha256));
        let model = std::iter::once(self.model.in_full()).chain(self.compiled_code.clone());
        let assumptions = self.assumptions.iter().map(|assumption| assumption.text.clone());
        let demands = self.demands.iter().filter(|demand| wanted(demand)).flat_map(Demand::lines);
        let sections: [(&str, Vec<String>); 5] = [
            ("Sources", sources.collect()),
            ("Model", model.collect()),
            ("Words", self.words.iter().map(Word::to_string).collect()),
            ("Assumptions", assumptions.collect()),
            ("Demands", demands.collect()),
        ];
        sections.into_iter().flat_map(|(title, lines)| section(title, lines)).collect()
    }

    pub fn ledger_lines(&self) -> Vec<String> {
        section("Ledger", self.ledger.iter().map(Entry::to_string).collect())
    }
}

fn section(title: &str, lines: Vec<String>) -> Vec<String> {
    let title = (!lines.is_empty()).then(|| format!("{title}:"));
    let indented = lines.iter().map(|line| format!("  {}", printable(line).replace('\n', " ")));
    title.into_iter().chain(indented).collect()
}

impl Model {
    /// With how it was built, or where the controller is in it.
    pub fn in_full(&self) -> String {
        match self {
            Self::Given { instance: Some(instance), .. } => {
                format!("{self}, with the controller as its instance {instance}")
            }
            Self::Synthesised { construction, actions, .. } => {
                format!("{self} (construction: {construction}, actions: {actions})")
            }
            Self::Given { instance: None, .. } | Self::Missing => self.to_string(),
        }
    }

    /// Without the folders of its file, for output that is to be the same wherever it is made.
    pub fn without_folders(&self) -> Self {
        let mut model = self.clone();
        if let Self::Given { file, .. } = &mut model {
            *file = file.rsplit('/').next().unwrap_or_default().into();
        }
        model
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given { chart, file, .. } => write!(f, "{chart}, given in {}", printable(file)),
            Self::Synthesised { chart, .. } => write!(f, "{chart}, synthesised from the rules"),
            Self::Missing => f.write_str("none"),
        }
    }
}

impl Word {
    pub fn setter(&self) -> String {
        match self.set_by {
            SetBy::Environment => "set by the environment".into(),
            SetBy::Model => "set by the model".into(),
            SetBy::Fixed => format!("fixed at {}", self.value.iter().format("")),
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, name, meaning, .. } = self;
        match kind {
            WordKind::Variable | WordKind::Threshold => {
                write!(f, "the {kind} {name} is `{meaning}`, {}", self.setter())
            }
            WordKind::Value if self.set_by == SetBy::Fixed => {
                write!(f, "the value {name} means `{meaning}`, {}", self.setter())
            }
            WordKind::Value => write!(f, "the value {name} means `{meaning}`"),
            WordKind::Action => write!(f, "the action {name} is sent while `{meaning}`"),
            WordKind::ChartVariable => write!(f, "the {kind} `{name}` is {}", self.setter()),
        }
    }
}

impl fmt::Display for WordKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Variable => "variable",
            Self::Threshold => "threshold",
            Self::Value => "value",
            Self::Action => "action",
            Self::ChartVariable => "chart's variable",
        })
    }
}

impl Demand {
    fn lines(&self) -> Vec<String> {
        let asks = self.asks.as_deref().unwrap_or("has no formula, and is not checked");
        let mut lines = vec![format!("{} ({}) {asks}", self.id, self.kind)];
        lines.extend(self.intent.sentence.iter().map(|sentence| format!("  in words: {sentence}")));
        lines.extend(self.intent.hazards.iter().map(|hazard| format!("  hazard: {hazard}")));
        lines
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fate = match self.fate {
            Fate::Applied => "applied",
            Fate::Warned => "warned about",
        };
        let kind = match self.kind {
            InputKind::File => "file",
            InputKind::Option => "option",
            InputKind::Binding => "binding",
            InputKind::Directive => "directive",
            InputKind::Annotation => "annotation",
        };
        write!(f, "{fate}: the {kind} `{}`", self.name)?;
        self.place.iter().try_for_each(|place| write!(f, " at {place}"))
    }
}
