//! Everything that a run of one controller is held to.

use grammars::source::Span;
use itertools::Itertools;
use semantics::chart::{Chart, Restriction};
use semantics::logic::{BinOp, Expr, Type};
use semantics::problem::Problem;
use semantics::spec::{Monitor, MonitorBuilder, Origin, Property, Vocabulary};
use semantics::stpa::{Controller, NotProvided, RuleId};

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
    pub monitor: Monitor,
    /// It applies to reaction 0 even if the rules do not.
    pub covers_setup: bool,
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
    pub fn is_guarantee(&self) -> bool {
        matches!(self, Self::Rule(_) | Self::Exclusion)
    }
}

impl Checklist {
    /// What a proof assumes is judged here, so the chart keeps none of it.
    pub fn new(problem: &Problem, controller: &Controller, reading: NotProvided) -> Self {
        let chart = problem.chart().without(&problem.chart().restrictions());
        let mut list = Self { chart, vocabulary: problem.vocabulary().clone(), items: Vec::new() };
        list.add_guarantees(problem.properties(), controller, reading);
        list.add_assumptions(problem);
        list.add_ranges(problem.chart(), controller.span);
        list.add_gaps(controller);
        list
    }

    fn add_guarantees(
        &mut self,
        properties: &[Property],
        controller: &Controller,
        reading: NotProvided,
    ) {
        let mut builder = MonitorBuilder::new(&mut self.chart);
        for property in properties {
            let id = property.id.clone();
            self.items.push(match property.origin {
                Origin::Rule(number) => {
                    let rule = &controller.rules[number];
                    Item {
                        id,
                        topic: Topic::Rule(number),
                        demand: controller.demand(rule, reading),
                        span: rule.span,
                        monitor: builder.rule(
                            controller,
                            (rule, &self.vocabulary.rules[number]),
                            reading,
                        ),
                        covers_setup: false,
                    }
                }
                Origin::Exclusion(number) => {
                    let exclusion = &controller.directives.exclusions[number];
                    let mut names =
                        exclusion.actions.iter().map(|&action| &controller.actions[action].name);
                    Item {
                        id,
                        topic: Topic::Exclusion,
                        demand: format!("forbids any two of {} at once", names.join(", ")),
                        span: exclusion.span,
                        monitor: Monitor::of_exclusion(&self.vocabulary.exclusions[number]),
                        covers_setup: true,
                    }
                }
                // Only a chart with behaviour has these.
                Origin::Annotation { .. } | Origin::Premise(_) | Origin::Fault(_) => continue,
            });
        }
    }

    /// The directives come first, and then the order of ranges.
    fn add_assumptions(&mut self, problem: &Problem) {
        let chart = problem.chart();
        let is_stated = |id: &String| {
            let is_claimed = |claim: &Property| claim.id == *id;
            chart.assumptions.iter().any(|assumed| assumed.basis.id() == *id)
                || problem.premise_claims().iter().any(is_claimed)
        };
        let Vocabulary { facts, range_assumptions, .. } = problem.vocabulary();
        for assumption in facts.iter().chain(range_assumptions) {
            let id = assumption.basis.id();
            if is_stated(&id) {
                let item = Item::assuming(
                    id,
                    assumption.words(chart),
                    &assumption.condition,
                    assumption.span,
                );
                self.items.push(Item { covers_setup: assumption.is_timeless(), ..item });
            }
        }
    }

    fn add_ranges(&mut self, chart: &Chart, span: Span) {
        let restrictions = chart.restrictions();
        let columns = self.vocabulary.columns.iter().sorted_by_key(|column| &column.name);
        for column in
            columns.filter(|column| restrictions.contains(&Restriction::Range(column.var)))
        {
            let Some(range) = chart.variables[column.var].range else { continue };
            let end = |op, bound| Expr::binary(op, chart.value_of(column.var), Expr::int(bound));
            let inside = Expr::all([end(BinOp::Ge, range.lo), end(BinOp::Le, range.hi)]);
            let (id, words) =
                (format!("range:{}", column.name), format!("{} in {range}", column.name));
            self.items.push(Item::assuming(id, words, &inside, span));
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
                    monitor: Monitor::of_invariant(&is_named),
                    covers_setup: false,
                });
            }
        }
    }
}

impl Item {
    fn assuming(id: String, words: String, condition: &Expr, span: Span) -> Self {
        let (demand, monitor) = (format!("assumes {words}"), Monitor::of_invariant(condition));
        Self { id, topic: Topic::Assumption(words), demand, span, monitor, covers_setup: true }
    }
}
