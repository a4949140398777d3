//! An analysis's words as expressions over one chart.

use grammars::source::Diagnostic;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{ACTION_VARIABLE, NO_ACTION};
use crate::chart::{Assumption, Chart, Reaction};
use crate::logic::{BinOp, EnumId, Expr, ExprKind, Notation, Type, VarId};
use crate::stpa::{Literal, RuleId};

/// A variable of the chart, under the analyst's name for it if there is one.
#[derive(Clone)]
pub struct Column {
    pub var: VarId,
    pub name: String,
    /// It shows an input as the environment gave it, not as the chart left it.
    pub as_supplied: bool,
    /// The analyst's name for each value that can be expressed.
    pub values: Vec<(String, Expr)>,
}

impl Column {
    pub fn value(&self, reaction: &Reaction) -> i64 {
        if self.as_supplied { reaction.inputs[self.var] } else { reaction.values[self.var] }
    }

    /// The value in the analyst's terms: `low`, or `3` with the names of the ranges it lies in.
    pub fn read(&self, chart: &Chart, reaction: &Reaction) -> (String, Vec<&str>) {
        let shown = chart.show(self.var, self.value(reaction));
        let names = self
            .values
            .iter()
            .filter(|(_, test)| reaction.holds(test))
            .map(|(name, _)| name.as_str());
        match (chart.variables[self.var].ty, names.collect::<Vec<_>>()) {
            (Type::Enum(_), names) if !names.is_empty() => (names[0].into(), Vec::new()),
            (_, names) if names == [shown.as_str()] => (shown, Vec::new()),
            (_, names) => (shown, names),
        }
    }
}

/// The tests for "the rule's context holds" and "its action is sent".
#[derive(Clone)]
pub struct BoundRule {
    pub context: Expr,
    pub action: Expr,
    /// The parts of the context that come from directives.
    pub qualifiers: Vec<Expr>,
    pub deadline: Option<Deadline>,
}

#[derive(Clone, Debug)]
pub struct Deadline {
    pub reactions: u32,
    /// The context holds, and the action has not been sent since it began.
    pub is_open: Expr,
    /// The context began that long ago, and the action has not been sent since.
    pub due: Expr,
}

#[derive(Clone, Default)]
pub struct Vocabulary {
    /// The variables and thresholds that the chart has.
    pub columns: Vec<Column>,
    /// What each variable and threshold is, whether a variable of the chart or an expression.
    pub meanings: Vec<(String, Expr)>,
    /// The name of each action that the chart has, and the test for "it is sent".
    pub actions: Vec<(String, Expr)>,
    pub rules: IndexVec<RuleId, BoundRule>,
    pub literals: FxHashMap<Literal, Expr>,
    /// `lower <= upper` for each two-sided range with a symbolic bound.
    pub range_assumptions: Vec<Assumption>,
    /// One for each `assume` directive.
    pub facts: Vec<Assumption>,
    /// For each `exclusive` directive, the tests for its actions.
    pub exclusions: Vec<Vec<Expr>>,
    /// Each variable or threshold that is a constant in the chart, with its value.
    pub constants: Vec<(String, Expr)>,
    pub bound: Vec<Binding>,
    /// The variables and thresholds that a dataflow region wires to the controller.
    pub wired: Vec<String>,
    /// Those that have a namesake around the controller, with that.
    pub hidden: Vec<(String, VarId)>,
    /// About the analysis as a whole.
    pub warnings: Vec<Diagnostic>,
}

/// What a word is used as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    /// Or a threshold.
    Variable,
    Value,
    Action,
}

impl Sense {
    /// `word` as a binding names it in this sense only.
    pub fn qualify(self, word: &str) -> String {
        match self {
            Self::Variable => format!("variable:{word}"),
            Self::Value => format!("value:{word}"),
            Self::Action => format!("action:{word}"),
        }
    }
}

/// An entry of `--bind` that has been applied.
#[derive(Clone)]
pub struct Binding {
    /// As it stands before the `=`.
    pub key: String,
    pub sense: Sense,
    pub word: String,
    pub meaning: Expr,
}

impl Binding {
    pub fn is_about(&self, sense: Sense, word: &str) -> bool {
        self.sense == sense && self.word == word
    }
}

impl Vocabulary {
    /// For a chart on its own: its actions are the members of `controlAction`, if it has that.
    pub fn of_chart(chart: &Chart) -> Self {
        let mut actions = Vec::new();
        if let Some(var) = chart.global(ACTION_VARIABLE)
            && let ty = chart.variables[var].ty
            && let Some(id) = action_enum(chart, ty)
        {
            let members = chart.enums[id]
                .members
                .iter()
                .enumerate()
                .filter(|(_, member)| *member != NO_ACTION);
            actions.extend(members.map(|(index, member)| {
                (
                    member.clone(),
                    Expr::binary(BinOp::Eq, chart.value_of(var), ty.literal(index as i64)),
                )
            }));
        }
        Self { actions, ..Self::default() }
    }

    pub fn is_bound(&self, sense: Sense, word: &str) -> bool {
        self.bound.iter().any(|binding| binding.is_about(sense, word))
    }

    /// What each variable, threshold and value is.
    pub fn readings(&self) -> impl Iterator<Item = &Expr> {
        self.meanings.iter().map(|(_, meaning)| meaning).chain(self.literals.values())
    }

    /// Those, and the test for each action.
    pub fn conditions(&self) -> impl Iterator<Item = &Expr> {
        self.readings().chain(self.actions.iter().map(|(_, sent)| sent))
    }

    /// The name of the action that `sent` tests for.
    pub fn action_name(&self, chart: &Chart, sent: &Expr) -> String {
        let named = self.actions.iter().find(|known| known.1 == *sent);
        named.map_or_else(|| chart.printer(Notation::Paper).expr(sent), |(name, _)| name.clone())
    }

    /// Whether each action is a boolean of its own, so that several can be sent at once.
    pub fn has_boolean_actions(&self) -> bool {
        self.actions.iter().any(|(_, sent)| matches!(sent.kind(), ExprKind::Var(_)))
    }
}

/// For an `int`, the one enum that has the member for no action.
fn action_enum(chart: &Chart, ty: Type) -> Option<EnumId> {
    let has_idle = |id: &EnumId| chart.enums[*id].members.iter().any(|member| member == NO_ACTION);
    match ty {
        Type::Enum(id) => Some(id),
        Type::Int => itertools::Itertools::exactly_one(chart.enums.indices().filter(has_idle)).ok(),
        Type::Bool | Type::Float => None,
    }
}
