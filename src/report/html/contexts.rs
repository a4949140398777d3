//! The context table of one control action: a row for each context, and a column for each type of UCA.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::{Action, ActionId, Controller, Literal, Rule, RuleType};

use super::standing::Standing;
use crate::audit::{Part, Undecided};
use crate::results::Remarks;

/// With more variables than this, a context is written out in one cell.
const COLUMNS: usize = 6;
/// In a longer table, a row does not repeat the rules of the rows that include it.
const COMPARED_ROWS: usize = 200;

pub(super) struct ContextTable<'a> {
    pub action: &'a Action,
    pub headings: Vec<&'a str>,
    /// `wrong-time` has a column only if a rule has that type.
    pub types: Vec<RuleType>,
    pub rows: Vec<Row<'a>>,
    /// The cells of the contexts in which no rule requires or forbids the action.
    pub undecided: Vec<Vec<String>>,
    /// What is known about further such contexts.
    pub remark: &'static str,
    /// The UCAs in prose, which have no context.
    pub informal: Vec<&'a str>,
}

pub(super) struct Row<'a> {
    /// One for each heading; empty for "any".
    pub context: Vec<String>,
    /// One for each type.
    pub cells: Vec<Vec<Mention<'a>>>,
}

pub(super) struct Mention<'a> {
    pub id: &'a str,
    pub standing: Standing,
    /// It is the rule of a row that includes this one.
    pub is_inherited: bool,
}

/// The values of a row, and what its directives add.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Context {
    values: Vec<Literal>,
    besides: Vec<String>,
}

impl Context {
    fn of(controller: &Controller, rule: &Rule) -> Self {
        let Remarks { when, exceptions, .. } = Remarks::of(controller, rule);
        let unless =
            exceptions.into_iter().map(|exception| format!("unless {}", exception.condition));
        Self {
            values: rule.context.iter().copied().sorted().dedup().collect(),
            besides: when.into_iter().chain(unless).collect(),
        }
    }

    fn includes(&self, other: &Self) -> bool {
        self.values.iter().all(|value| other.values.contains(value))
            && self.besides.iter().all(|words| other.besides.contains(words))
    }

    fn parts(&self) -> Vec<Part> {
        let values = self.values.iter().map(|&value| Part::Value(value, true));
        values.chain(self.besides.iter().cloned().map(Part::Condition)).collect()
    }
}

/// How the parts of a context are spread over cells.
struct Columns<'a> {
    controller: &'a Controller,
    /// The variables that have one of their own.
    variables: Vec<usize>,
    /// There is one for everything else.
    has_rest: bool,
}

impl<'a> Columns<'a> {
    fn new<'p>(controller: &'a Controller, parts: impl Iterator<Item = &'p Part>) -> Self {
        let tested = parts
            .map(|part| if let Part::Value(value, _) = part { Some(value.variable) } else { None })
            .unique()
            .collect_vec();
        let variables = tested.iter().flatten().copied().sorted().collect_vec();
        let is_wide = variables.len() > COLUMNS;
        let has_rest = is_wide || variables.is_empty() || tested.contains(&None);
        Self { controller, variables: if is_wide { Vec::new() } else { variables }, has_rest }
    }

    fn headings(&self) -> Vec<&'a str> {
        let names = self
            .variables
            .iter()
            .map(|&variable| self.controller.variables[variable].name.as_str());
        names
            .chain(self.has_rest.then_some(if self.variables.is_empty() {
                "Context"
            } else {
                "Besides"
            }))
            .collect()
    }

    fn cells(&self, parts: &[Part]) -> Vec<String> {
        let mut cells = vec![Vec::new(); self.variables.len() + usize::from(self.has_rest)];
        for part in parts {
            let (column, words) = match *part {
                Part::Condition(ref words) => (None, words.clone()),
                Part::Value(literal, truth) => {
                    let (variable, value) = (
                        &self.controller.variables[literal.variable].name,
                        &self.controller.value(literal).name,
                    );
                    match self.variables.iter().position(|&own| own == literal.variable) {
                        None => (
                            None,
                            format!(
                                "{variable}\u{a0}{}\u{a0}{value}",
                                if truth { '=' } else { '\u{2260}' }
                            ),
                        ),
                        column => {
                            (column, if truth { value.clone() } else { format!("not {value}") })
                        }
                    }
                }
            };
            cells[column.unwrap_or(self.variables.len())].push(words);
        }
        let has_own = |column: usize| column < self.variables.len();
        cells
            .into_iter()
            .enumerate()
            .map(|(column, cell)| cell.join(if has_own(column) { " and " } else { ", " }))
            .collect()
    }
}

impl<'a> ContextTable<'a> {
    pub fn new(
        controller: &'a Controller,
        action: ActionId,
        undecided: Option<&Undecided>,
        standings: &FxHashMap<&str, Standing>,
    ) -> Self {
        let rules = controller.rules.iter().filter(|rule| rule.action == action);
        let by_context = rules.clone().into_group_map_by(|rule| Context::of(controller, rule));
        let groups = by_context.into_iter().sorted_by_key(|(_, rules)| rules[0].span).collect_vec();
        let has_column = |&kind: &RuleType| {
            kind != RuleType::WrongTime || rules.clone().any(|rule| rule.kind == kind)
        };
        let types = RuleType::ALL.into_iter().filter(has_column).collect_vec();
        let (parts, open) = (
            groups.iter().map(|group| group.0.parts()).collect_vec(),
            undecided.map_or(&[][..], |found| &found.rows),
        );
        let columns = Columns::new(controller, parts.iter().chain(open).flatten());

        let compared = if groups.len() <= COMPARED_ROWS { groups.as_slice() } else { &[] };
        let row = |((context, own), parts): (&(Context, Vec<&'a Rule>), &Vec<Part>)| {
            let wider =
                compared.iter().filter(|(other, _)| other != context && other.includes(context));
            let all = own
                .iter()
                .map(|&rule| (rule, false))
                .chain(wider.flat_map(|group| &group.1).map(|&rule| (rule, true)));
            let mention = |(rule, is_inherited): (&'a Rule, bool)| {
                let standing =
                    standings.get(rule.id.as_str()).copied().unwrap_or(Standing::Unselected);
                Mention { id: &rule.id, standing, is_inherited }
            };
            let cell = |&kind: &RuleType| {
                all.clone().filter(|(rule, _)| rule.hazardous() == kind).map(mention).collect()
            };
            Row { context: columns.cells(parts), cells: types.iter().map(cell).collect() }
        };
        Self {
            action: &controller.actions[action],
            headings: columns.headings(),
            rows: groups.iter().zip(&parts).map(row).collect(),
            undecided: open.iter().map(|parts| columns.cells(parts)).collect(),
            remark: match undecided {
                Some(found) if found.is_complete && open.is_empty() => {
                    "In every context, some rule requires or forbids it."
                }
                Some(found) if found.is_complete => "",
                Some(_) if !open.is_empty() => "Further contexts may be undecided.",
                Some(_) | None => "It is not known whether some contexts are undecided.",
            },
            informal: controller
                .informal
                .iter()
                .filter(|uca| uca.action == action)
                .map(|uca| uca.id.as_str())
                .collect(),
            types,
        }
    }
}
