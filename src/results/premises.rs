//! What a model's verdicts rest on, and what about it should make a reader wary.

use std::fmt;

use backends::check::Checked;
use grammars::source::{Diagnostic, Issue};
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use semantics::chart::Purpose;
use semantics::logic::Type;
use semantics::problem::Problem;
use semantics::statement::{Assumption, Vintage};
use serde::Serialize;

use crate::verify::Verified;
use crate::verify::describe::restriction_text;

/// One thing that the verdicts on a model rest on.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Premise {
    pub file: String,
    pub controller: String,
    /// In words.
    pub text: String,
    /// If it narrows what was checked: how, in a form that later releases keep.
    pub restriction: Option<String>,
    /// For a range of an input or an assumption: whether some pass needs it. Null for anything else, and
    /// if that was not asked for or depends on what was not selected.
    pub needed: Option<bool>,
    #[serde(skip)]
    pub vintage: Vintage,
}

impl fmt::Display for Premise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}): {}", self.file, self.controller, self.text)
    }
}

/// The statement's assumptions, with what the check has found out about them.
pub(super) fn list(
    Verified { subject, statement, checked }: &Verified,
    model: &Problem,
) -> Vec<Premise> {
    let premise = |Assumption { text, restriction, .. }| {
        let (restriction, vintage): (_, Option<Vintage>) = Option::unzip(restriction);
        Premise {
            file: subject.source.name().into(),
            controller: subject.name.clone(),
            text,
            restriction,
            needed: None,
            vintage: vintage.unwrap_or(Vintage::Version1),
        }
    };
    let all = statement.assumptions.iter().cloned().chain(inferred_bounds(model, checked));
    let mut premises: Vec<Premise> = all.map(premise).collect();
    if checked.decisions.iter().any(|decision| decision.needs.is_some()) {
        let all = model.chart().restrictions();
        let (unneeded, needed): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|one| checked.unneeded.contains(one));
        // Of two assumptions with the same words, one may be needed.
        // A rule that was not selected may need it.
        let idle = model.unselected().is_empty().then_some(false);
        for (restrictions, is_needed) in [(unneeded, idle), (needed, Some(true))] {
            let texts: FxHashSet<String> =
                restrictions.into_iter().map(|one| restriction_text(model, one)).collect();
            let named = premises.iter_mut().filter(|premise| texts.contains(&premise.text));
            named.for_each(|premise| premise.needed = is_needed);
        }
    }
    premises
}

fn inferred_bounds(model: &Problem, checked: &Checked) -> impl Iterator<Item = Assumption> {
    let varying = checked.inferred.iter().filter(|(var, _)| {
        let variable = &model.chart().variables[*var];
        variable.fixed_value().is_none()
            && variable.ty == Type::Int
            && variable.purpose != Purpose::Auxiliary
    });
    varying.map(|&(var, range)| Assumption {
        text: format!("{} stays in {range} (inferred)", model.name_of(var)),
        canonical: None,
        restriction: None,
    })
}

pub(super) fn warnings(model: &Problem) -> Vec<Diagnostic> {
    let columns = model.vocabulary().columns.iter().filter(|column| !column.values.is_empty());
    let stuck = columns
        .map(|column| &model.chart().variables[column.var])
        .filter(|variable| !variable.is_free() && !variable.is_written());
    stuck
        .map(|variable| {
            let message = format!("`{}` is never assigned, so it keeps its initial value and most contexts never arise", variable.name);
            Diagnostic::warning(Issue::Suspicious, message).at(variable.span)
        })
        .collect()
}

impl super::Report {
    /// `text` as stored files from before statements have it.
    pub(crate) fn unqualified(&self, text: &str) -> String {
        self.statement
            .iter()
            .fold(text.into(), |text: String, statement| statement.unqualified(&text))
    }
}
