//! Everything that a run of one controller is held to.

use itertools::Itertools;

use crate::chart::{Chart, Type};
use crate::logic::{BinOp, Expr};
use crate::source::{Error, Span};
use crate::spec::{Vocabulary, Watch, Watcher};
use crate::stpa::{Analysis, Controller, RuleId};
use crate::synth::{self, Actions};
use crate::verify::{Options, unbound};

pub(crate) struct Checklist {
    /// It has no states: only the variables, a boolean for each action, and observers.
    pub chart: Chart,
    pub vocabulary: Vocabulary,
    pub items: Vec<Item>,
}

pub(crate) struct Item {
    pub id: String,
    pub topic: Topic,
    /// What it asks for, to follow the id.
    pub demand: String,
    pub span: Span,
    pub watch: Watch,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Topic {
    Rule(RuleId),
    Exclusion,
    /// With its words.
    Assumption(String),
    /// That the variable of this name lies in one of its ranges.
    Gap(String),
}

impl Topic {
    /// Whether it is the controller that has to keep it.
    pub fn is_duty(&self) -> bool {
        matches!(self, Self::Rule(_) | Self::Exclusion)
    }
}

impl Checklist {
    pub fn new(
        analysis: &Analysis,
        controller: &Controller,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut chart = synth::declare(&controller.name, controller, Actions::Concurrent);
        let vocabulary = Vocabulary::bind(controller, &mut chart, false)
            .map_err(|errors| unbound(analysis, errors))?;
        let watches = Watcher::new(&mut chart).all(controller, &vocabulary, options.not_provided);
        let mut list = Self { chart, vocabulary, items: duties(controller, watches, options) };
        list.add_assumptions(options);
        list.add_ranges(controller, options);
        list.add_gaps(controller);
        Ok(list)
    }

    fn assume(&mut self, id: String, words: String, condition: &Expr, span: Span) {
        let (demand, watch) = (format!("assumes {words}"), Watch::of_invariant(condition));
        self.items.push(Item { id, topic: Topic::Assumption(words), demand, span, watch });
    }

    fn add_assumptions(&mut self, options: &Options) {
        let ordered =
            self.vocabulary.range_assumptions.iter().filter(|_| options.range_assumptions);
        for assumption in self.vocabulary.facts.iter().chain(ordered).cloned().collect_vec() {
            let (id, words) = (assumption.basis.id(), assumption.words(&self.chart));
            self.assume(id, words, &assumption.condition, assumption.span);
        }
    }

    fn add_ranges(&mut self, controller: &Controller, options: &Options) {
        for (name, range) in &options.ranges_by_word() {
            let column = self.vocabulary.columns.iter().find(|column| column.name == *name);
            let Some(var) = column.map(|column| column.var) else { continue };
            if self.chart.variables[var].ty == Type::Int {
                let end =
                    |op, bound: &i32| Expr::binary(op, Expr::Var(var), Expr::Int((*bound).into()));
                let inside =
                    Expr::all([end(BinOp::Ge, range.start()), end(BinOp::Le, range.end())]);
                let words = format!("{name} in {}..{}", range.start(), range.end());
                self.assume(format!("range:{name}"), words, &inside, controller.span);
            }
        }
    }

    fn add_gaps(&mut self, controller: &Controller) {
        for (column, variable) in self.vocabulary.columns.iter().zip(&controller.variables) {
            let is_number = matches!(self.chart.variables[column.var].ty, Type::Int | Type::Float);
            if is_number && !column.values.is_empty() {
                let is_named = Expr::any(column.values.iter().map(|(_, test)| test.clone()));
                self.items.push(Item {
                    id: format!("ranges:{}", column.name),
                    topic: Topic::Gap(column.name.clone()),
                    demand: format!("expects {} to lie in one of its ranges", column.name),
                    span: variable.span,
                    watch: Watch::of_invariant(&is_named),
                });
            }
        }
    }
}

/// Those of `watches` that the options select.
fn duties(controller: &Controller, watches: Vec<(String, Watch)>, options: &Options) -> Vec<Item> {
    let rules = controller.rules.iter_enumerated().map(|(id, rule)| {
        (Topic::Rule(id), controller.demand(rule, options.not_provided), rule.span)
    });
    let exclusions = controller.directives.exclusions.iter().map(|exclusion| {
        let mut names = exclusion.actions.iter().map(|&action| &controller.actions[action].name);
        (
            Topic::Exclusion,
            format!("forbids any two of {} at once", names.join(", ")),
            exclusion.span,
        )
    });
    watches
        .into_iter()
        .zip(rules.chain(exclusions))
        .filter(|((id, _), _)| options.selects(0, id))
        .map(|((id, watch), (topic, demand, span))| Item { id, topic, demand, span, watch })
        .collect()
}
