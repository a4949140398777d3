//! A resolved analysis.

use std::fmt;

use grammars::source::{Diagnostic, Source, Span};
use grammars::stpa::ast::ItemKind;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Condition, Decimal, Rule, UcaType};

index_vec::define_index_type! {
    /// A rule of a controller.
    pub struct RuleId = u32;
}
index_vec::define_index_type! {
    /// A control action of a controller.
    pub struct ActionId = u32;
}

pub struct Analysis {
    pub source: Source,
    /// Everything that has an id, in file order.
    pub items: Vec<Item>,
    pub(super) by_id: FxHashMap<String, usize>,
    /// Every component of the control structure, nested ones included.
    pub controllers: Vec<Controller>,
    /// The same, as the control structure shows them.
    pub components: Vec<Component>,
    pub broken_links: Vec<BrokenLink>,
    /// What has become of each directive, in file order.
    pub directive_ledger: Vec<LedgerEntry>,
    pub warnings: Vec<Diagnostic>,
}

impl Analysis {
    pub fn item(&self, id: &str) -> Option<&Item> {
        self.by_id.get(id).map(|&index| &self.items[index])
    }

    pub fn warning_lines(&self) -> Vec<String> {
        self.warnings.iter().map(|warning| warning.one_line(&self.source)).collect()
    }

    /// The hazards that a UCA cites.
    pub fn hazards(&self, uca: &str) -> &[String] {
        self.item(uca).map_or(&[], |item| &item.cites)
    }

    /// The losses that a UCA's hazards lead to.
    pub fn losses(&self, uca: &str) -> Vec<String> {
        self.hazards(uca)
            .iter()
            .flat_map(|hazard| self.losses_of_hazard(hazard))
            .unique()
            .cloned()
            .collect()
    }

    /// A sub-hazard that cites no loss has those of its parent.
    pub fn losses_of_hazard(&self, hazard: &str) -> &[String] {
        self.lineage(hazard)
            .map(|item| item.cites.as_slice())
            .find(|cites| !cites.is_empty())
            .unwrap_or_default()
    }

    /// The item, its parent, and so on upwards.
    pub fn lineage(&self, id: &str) -> impl Iterator<Item = &Item> + use<'_> {
        std::iter::successors(self.item(id), |item| item.parent.map(|parent| &self.items[parent]))
    }
}

pub struct Item {
    pub kind: ItemKind,
    pub id: String,
    pub description: String,
    /// The component that has a responsibility, or the causal factor of a scenario.
    pub aside: Option<String>,
    pub span: Span,
    /// The ids it cites that exist.
    pub cites: Vec<String>,
    pub parent: Option<usize>,
}

/// What only the drawing of the control structure needs.
#[derive(Default)]
pub struct Component {
    pub name: String,
    pub label: Option<String>,
    /// The name of the component that it is part of.
    pub whole: Option<String>,
    /// Lower numbers are higher up.
    pub level: Option<u32>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub control: Vec<Channel>,
    pub feedback: Vec<Channel>,
}

pub struct Channel {
    pub target: String,
    /// In words.
    pub signals: Vec<String>,
}

/// A citation of an id that does not exist, or may not be cited there.
pub struct BrokenLink {
    pub from: String,
    pub to: String,
    pub problem: Diagnostic,
}

#[derive(Clone)]
pub struct Controller {
    pub name: String,
    pub span: Span,
    pub variables: Vec<Variable>,
    pub actions: IndexVec<ActionId, Action>,
    /// The UCAs and DCAs that have a formula, in file order.
    pub rules: IndexVec<RuleId, Rule>,
    pub informal: Vec<InformalUca>,
    pub directives: Directives,
    /// The variables and thresholds that need not be whole numbers.
    pub fractional: FxHashSet<String>,
}

impl Controller {
    /// A context in the analyst's words: `level = low, mode = manual`.
    pub fn describe(&self, context: &[Literal]) -> String {
        let words = context.iter().map(|literal| {
            let variable = &self.variables[literal.variable];
            format!("{} = {}", variable.name, variable.values[literal.value].name)
        });
        words.format(", ").to_string()
    }

    /// `variable.value`.
    pub fn qualified_name(&self, literal: Literal) -> String {
        format!("{}.{}", self.variables[literal.variable].name, self.value(literal).name)
    }

    /// The values of a boolean variable, each with what it stands for.
    pub fn truths(&self, variable: usize) -> impl Iterator<Item = (Literal, bool)> {
        let values = self.variables[variable].values.iter().enumerate();
        values.filter_map(move |(value, declared)| match declared.meaning {
            Meaning::Truth(truth) => Some((Literal { variable, value }, truth)),
            Meaning::Member | Meaning::Exactly { .. } | Meaning::Range { .. } => None,
        })
    }

    /// Every value of every variable.
    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        let of = |(variable, declared): (usize, &Variable)| {
            (0..declared.values.len()).map(move |value| Literal { variable, value })
        };
        self.variables.iter().enumerate().flat_map(of)
    }

    pub fn value(&self, literal: Literal) -> &Value {
        &self.variables[literal.variable].values[literal.value]
    }

    /// Each name of a number in a range or a condition, with its place. Names can repeat, and can
    /// be those of variables.
    pub fn thresholds(&self) -> impl Iterator<Item = (&str, Span)> {
        let values = self.variables.iter().flat_map(|variable| &variable.values);
        let of_ranges = values.flat_map(|value| {
            value.meaning.operands().into_iter().filter_map(|operand| match operand {
                Operand::Symbol(symbol) => Some((symbol.as_str(), value.span)),
                Operand::Constant(_) | Operand::Decimal(_) => None,
            })
        });
        of_ranges
            .chain(self.directives.thresholds.iter().map(|(name, span)| (name.as_str(), *span)))
    }

    /// Or DCAs, with a formula or not.
    pub fn has_ucas(&self) -> bool {
        !self.rules.is_empty() || !self.informal.is_empty()
    }

    /// As a variable or as a threshold.
    pub fn has_integer(&self, name: &str) -> bool {
        let is_it =
            |variable: &Variable| variable.name == name && variable.kind == VariableKind::Int;
        self.variables.iter().any(is_it) || self.thresholds().any(|(own, _)| own == name)
    }

    pub fn has_directives(&self) -> bool {
        self.directives.first.is_some()
    }

    /// The conditions of all its directives.
    pub fn stated(&self) -> impl Iterator<Item = &Stated> {
        self.directives.assumptions.iter().chain(self.rules.iter().flat_map(Rule::stated))
    }

    /// Such as `exclusive:open,shut`.
    pub fn exclusion_id(&self, exclusion: &Exclusion) -> String {
        let mut names = exclusion.actions.iter().map(|&action| &self.actions[action].name);
        format!("exclusive:{}", names.join(","))
    }
}

#[derive(Clone)]
pub struct Action {
    pub name: String,
    pub label: String,
    /// The component that it is sent to.
    pub target: String,
    pub span: Span,
}

/// A process model variable.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub kind: VariableKind,
    pub values: Vec<Value>,
    /// Why its values have no meaning, although PASTA takes them. It is then an enum that nothing may test.
    pub defect: Option<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    Enum,
    Bool,
    Int,
}

#[derive(Clone)]
pub struct Value {
    pub name: String,
    pub span: Span,
    pub meaning: Meaning,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    /// A member of the variable's enum.
    Member,
    Truth(bool),
    Exactly {
        value: Operand,
        negated: bool,
    },
    /// A missing end is `MIN` or `MAX`.
    Range {
        lower: Option<End>,
        upper: Option<End>,
        negated: bool,
    },
}

impl Meaning {
    /// What follows the value's name where it is declared, such as ` = (0, limit]`.
    pub fn definition(&self) -> String {
        let sign = |negated: &bool| if *negated { "!=" } else { "=" };
        match self {
            Self::Member => String::new(),
            Self::Truth(truth) => format!(" = [{truth}]"),
            Self::Exactly { value, negated } => format!(" {} [{value}]", sign(negated)),
            Self::Range { lower, upper, negated } => {
                let lower = lower.as_ref().map_or("[MIN".into(), |end| {
                    format!("{}{}", if end.closed { '[' } else { '(' }, end.operand)
                });
                let upper = upper.as_ref().map_or("MAX]".into(), |end| {
                    format!("{}{}", end.operand, if end.closed { ']' } else { ')' })
                });
                format!(" {} {lower}, {upper}", sign(negated))
            }
        }
    }

    pub(super) fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            Self::Member | Self::Truth(_) => Vec::new(),
            Self::Exactly { value, .. } => vec![value],
            Self::Range { lower, upper, .. } => {
                lower.iter_mut().chain(upper).map(|end| &mut end.operand).collect()
            }
        }
    }

    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Self::Member | Self::Truth(_) => Vec::new(),
            Self::Exactly { value, .. } => vec![value],
            Self::Range { lower, upper, .. } => {
                lower.iter().chain(upper).map(|end| &end.operand).collect()
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct End {
    pub operand: Operand,
    pub closed: bool,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Constant(i64),
    Decimal(Decimal),
    /// Another variable, or else a threshold that the environment supplies.
    Symbol(String),
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => value.fmt(f),
            Self::Decimal(value) => value.fmt(f),
            Self::Symbol(name) => name.fmt(f),
        }
    }
}

/// `variable = value`, by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub variable: usize,
    pub value: usize,
}

/// What the directives in a controller's braces say.
#[derive(Clone, Default)]
pub struct Directives {
    /// The place of one directive of the controller or of its rows, if it has any.
    pub first: Option<Span>,
    pub assumptions: Vec<Stated>,
    /// Any actions can be sent at once, apart from the `exclusions`.
    pub is_concurrent: bool,
    pub exclusions: Vec<Exclusion>,
    pub sending: Sending,
    /// The variable whose values get a superstate each.
    pub mode: Option<usize>,
    /// Those that only conditions name.
    pub thresholds: Vec<(String, Span)>,
    /// The numbers that `bound` has given a name. The values have them in its place.
    pub bounds: FxHashMap<String, Operand>,
}

/// One comment that is a directive, or that looks like one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LedgerEntry {
    pub span: Span,
    /// The whole comment.
    pub text: String,
    pub fate: Fate,
}

/// There is no fate for a directive that is refused, since its file then gives no analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// To a controller, or to its UCA or DCA with this id. It may have drawn a warning too.
    Applied { controller: String, rule: Option<String> },
    /// It has no effect, and a warning at its place says so.
    WarnedAbout,
}

/// The condition of an `assume`, `when` or `unless`.
#[derive(Clone)]
pub struct Stated {
    pub condition: Condition,
    pub reason: Option<String>,
    /// Of an `unless`: the analyst knows that it cuts the context into parts, and wants that.
    pub interrupts: bool,
    pub span: Span,
}

/// No two of these are ever sent at once.
#[derive(Clone)]
pub struct Exclusion {
    pub actions: Vec<ActionId>,
    pub span: Span,
}

/// What a model does with an action that it may send, but that no rule asks for any longer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sending {
    /// As in the paper.
    #[default]
    GoesOn,
    OnlyWhenRequired,
}

/// A UCA that has no formula, mostly since it is prose.
#[derive(Clone)]
pub struct InformalUca {
    pub id: String,
    pub span: Span,
    pub kind: UcaType,
    pub action: ActionId,
    /// It is a row, but tests this variable, which has a defect.
    pub obstacle: Option<String>,
}
