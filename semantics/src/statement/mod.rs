//! What was asked about one model, as plain data. Every output, baseline, bundle and certificate
//! takes it from here, so that a verdict is never read as the answer to another question.

mod canonical;
mod ledger;
mod text;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::canonical::{Clause, differences};
pub use self::ledger::{Entry, Fate, InputKind};

/// The question that the verdicts on one controller, or on one chart, answer.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Statement {
    pub file: String,
    pub controller: String,
    pub sources: Vec<SourceFile>,
    pub model: Model,
    /// What each word of the analysis is in the model.
    pub words: Vec<Word>,
    pub assumptions: Vec<Assumption>,
    pub demands: Vec<Demand>,
    /// Set if the chart uses features on which KIELER's compiler is known to depart from the language.
    pub compiled_code: Option<String>,
    /// What became of each annotation, directive, binding, option and file.
    pub ledger: Vec<Entry>,
    /// Restrictions that stored files from before statements list wrongly. They are not compared.
    #[serde(skip)]
    pub retired: Vec<String>,
    /// The names of states that share their own, such as `Pump.On`, each with that.
    #[serde(skip)]
    pub qualified: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct SourceFile {
    pub name: String,
    /// Of its bytes.
    pub sha256: String,
}

/// What the verdicts are about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "origin", rename_all = "kebab-case")]
pub enum Model {
    /// A chart of the user's.
    Given {
        chart: String,
        file: String,
        /// The controller's name inside the chart, if it is only a part of it.
        instance: Option<String>,
    },
    /// Built from the rules, so it says nothing about any controller that exists.
    Synthesised {
        chart: String,
        /// `complete` or `paper`.
        construction: String,
        /// `one` or `concurrent`.
        actions: String,
    },
    /// None was found or built, so nothing has a verdict.
    #[default]
    Missing,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Word {
    pub kind: WordKind,
    /// For a value, `variable.value`.
    pub name: String,
    /// An expression over the model. For a value or an action, the condition under which it is so.
    pub meaning: String,
    pub set_by: SetBy,
    /// What it is for good, if it is fixed.
    pub value: Option<String>,
    /// For an input, the members of its enum, or `fractions` if it is a float.
    #[serde(default)]
    pub takes: Vec<String>,
    /// Its meaning in a form that later releases keep, and that edits elsewhere leave alone.
    pub canonical: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum WordKind {
    Variable,
    Threshold,
    Value,
    Action,
    /// No word of the analysis, but a variable that a binding, an assumption or an annotation reads.
    ChartVariable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SetBy {
    Environment,
    Model,
    Fixed,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Assumption {
    pub text: String,
    /// How it narrows what is checked, in a form that later releases keep. Null if it does not, or
    /// if a word says so already.
    pub canonical: Option<String>,
    /// How stored files from before statements have it.
    #[serde(skip)]
    pub restriction: Option<(String, Vintage)>,
}

/// The oldest stored files that list a restriction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vintage {
    Version1,
    Version2,
    /// A fixed value behind a binding. None lists it, but a baseline cannot show that it was fixed at the time.
    Unlisted,
    /// None from before statements does.
    Later,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Demand {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    /// What must be so, to follow the id. Null if it has no formula.
    pub asks: Option<String>,
    /// What it says, whatever its id and the order of its context.
    pub content: String,
    /// It requires its action in every reaction of its context, which `content` does not say.
    pub in_every_reaction: bool,
    #[serde(flatten)]
    pub intent: Intent,
}

/// What a demand is there for, in its author's words. No verdict depends on it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Intent {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sentence: Option<String>,
    /// The text of each hazard that it cites. That survives renumbering, and an id does not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hazards: Vec<String>,
}
