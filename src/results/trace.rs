//! Runs in the analyst's terms.

use backends::check::{Cause, Counterexample};
use grammars::source::Source;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::chart::{Chart, Fault, Reaction};
use semantics::logic::{Expr, Float, LONGEST_SHIFT, Notation, Type, Undefined, VarId};
use semantics::spec::{Claim, Column, PremiseClaim, Vocabulary};
use semantics::stpa::{Demand, Pattern};

use super::{Move, Place, Step, Trace, Value};

/// With more variables than this, a table shows only those that matter most.
const COLUMNS: usize = 6;

pub(crate) struct Narrator<'a> {
    chart: &'a Chart,
    vocabulary: &'a Vocabulary,
    source: Option<&'a Source>,
    /// The analysis's variables, then the chart's others.
    columns: Vec<Column>,
}

impl<'a> Narrator<'a> {
    pub fn new(chart: &'a Chart, vocabulary: &'a Vocabulary, source: Option<&'a Source>) -> Self {
        let mut columns = vocabulary.columns.clone();
        for var in
            chart.globals().filter(|&var| vocabulary.columns.iter().all(|column| column.var != var))
        {
            let mut name = chart.variables[var].name.clone();
            while columns.iter().any(|column| column.name == name) {
                name.push('\'');
            }
            columns.push(Column { var, name, as_supplied: false, values: Vec::new() });
        }
        Self { chart, vocabulary, source, columns }
    }

    /// Shows each input as it was supplied and, if the chart writes to it, as `name'` what it left.
    pub fn with_supplied_inputs(mut self) -> Self {
        let chart = self.chart;
        let is_overwritten = |column: &&mut Column| {
            chart.variables[column.var].is_free() && chart.variables[column.var].is_written()
        };
        let mut afterwards = Vec::new();
        for column in self.columns.iter_mut().filter(is_overwritten) {
            column.as_supplied = true;
            afterwards.push(Column {
                var: column.var,
                name: format!("{}'", column.name),
                as_supplied: false,
                values: Vec::new(),
            });
        }
        self.columns.extend(afterwards);
        self
    }

    pub fn step(&self, reaction: &Reaction) -> Step {
        let chart = self.chart;
        let mut step = Step::default();
        for column in &self.columns {
            let (shown, labels) = column.read(chart, reaction);
            let value = match chart.variables[column.var].ty {
                Type::Bool => Value::Bool(column.value(reaction) != 0),
                Type::Int => Value::Int(column.value(reaction)),
                Type::Float => Value::Float(Float::numbered(column.value(reaction)).value()),
                Type::Enum(_) => Value::Member(shown),
            };
            step.values.insert(column.name.clone(), value);
            step.labels.extend(
                (!labels.is_empty())
                    .then(|| (column.name.clone(), labels.into_iter().map(Into::into).collect())),
            );
        }
        (step.states, step.state_numbers) = reaction
            .active
            .iter()
            .flatten()
            .filter(|&&state| !chart.states[state].is_auxiliary)
            .map(|&state| (chart.states[state].name.clone(), state.index()))
            .unzip();
        step.actions = self
            .vocabulary
            .actions
            .iter()
            .filter(|(_, sent)| reaction.holds(sent))
            .map(|(name, _)| name.clone())
            .collect();
        for (id, transition) in reaction.taken.iter().map(|&id| (id, &chart.transitions[id])) {
            let ends = [transition.source, transition.target];
            if ends.iter().any(|&state| chart.states[state].is_auxiliary) {
                continue;
            }
            let [from, to] = ends.map(|state| chart.states[state].name.clone());
            step.transitions.push(Move {
                from,
                to,
                place: self.source.map(|source| Place::new(source, transition.span)),
                number: id.index(),
            });
        }
        step
    }

    /// Without a claim to focus on, every variable gets a column.
    pub fn trace(
        &self,
        run: &[Reaction],
        loop_start: Option<usize>,
        claim: Option<&Claim>,
    ) -> Trace {
        let mut reactions: Vec<Step> = run.iter().map(|reaction| self.step(reaction)).collect();
        let mut concerned = self.chart.support(claim.iter().flat_map(|claim| claim.atoms()));
        match claim {
            Some(Claim::Rule(rule)) => {
                reactions.iter_mut().zip(run).for_each(|(step, reaction)| {
                    step.signals =
                        Some([&rule.context, &rule.action].map(|atom| reaction.holds(atom)))
                });
            }
            Some(Claim::InRange(var)) => _ = concerned.insert(*var),
            _ => {}
        }
        let columns = self.value_columns().collect_vec();
        let is_narrow = claim.is_none() || columns.len() <= COLUMNS;
        let matters = |var: VarId| {
            concerned.contains(&var) || !run.iter().map(|reaction| reaction.values[var]).all_equal()
        };
        let columns = columns
            .into_iter()
            .filter(|column| is_narrow || matters(column.var))
            .map(|column| column.name.clone())
            .collect();
        Trace { reactions, violated_at: None, loop_start, columns }
    }

    /// All but those that only tell which action is sent.
    pub fn value_columns(&self) -> impl Iterator<Item = &Column> {
        let shows_actions: FxHashSet<VarId> =
            self.vocabulary.actions.iter().flat_map(|(_, sent)| sent.mentions()).collect();
        self.columns.iter().filter(move |column| !shows_actions.contains(&column.var))
    }

    /// The names of the analysis's variables and thresholds that `exprs` depend on.
    pub fn inputs_in<'e>(&self, exprs: impl Iterator<Item = &'e Expr>) -> Vec<String> {
        let mentioned = self.chart.support(exprs);
        self.vocabulary
            .columns
            .iter()
            .filter(|column| mentioned.contains(&column.var))
            .map(|column| column.name.clone())
            .collect()
    }

    /// What went wrong. `context` is the rule's context in the analyst's words, if there are any.
    pub fn sentence(
        &self,
        claim: &Claim,
        context: Option<String>,
        counterexample: &Counterexample,
    ) -> String {
        let last = counterexample.run.len().saturating_sub(1);
        let printer = self.chart.printer(Notation::Paper);
        match (counterexample.cause, claim, counterexample.loop_start) {
            (Cause::Rule(demand), Claim::Rule(rule), loop_start) => breach(
                demand,
                &self.vocabulary.action_name(self.chart, &rule.action),
                &context.unwrap_or_else(|| printer.expr(&rule.context)),
                last,
                loop_start.is_some(),
            ),
            (Cause::Fault(fault), ..) => counterexample
                .run
                .last()
                .map(|reaction| self.fault(fault, reaction, last))
                .unwrap_or_default(),
            (_, Claim::Premise(PremiseClaim { words: Some(words), .. }), _) => {
                format!(
                    "In reaction {last}, {words} is false. It cannot be assumed, since the model sets part of it."
                )
            }
            (_, Claim::Premise(claim), _) => format!(
                "In reaction {last}, the model sets a bound so that {} is false.",
                printer.expr(&claim.condition)
            ),
            (_, _, Some(start)) => format!(
                "The formula is false on the run that repeats reactions {start} to {last} for ever."
            ),
            (_, _, None) => format!("Reaction {last} makes the formula false, whatever follows."),
        }
    }

    pub fn fault(&self, fault: Fault, reaction: &Reaction, number: usize) -> String {
        let at = |span| {
            self.source
                .map(|source| format!(" at {}", Place::new(source, span)))
                .unwrap_or_default()
        };
        match fault {
            Fault::OutOfRange(var) => {
                let variable = &self.chart.variables[var];
                format!(
                    "In reaction {number}, {} becomes {}, outside its range {}.",
                    variable.name,
                    reaction.values[var],
                    variable.range.iter().join("")
                )
            }
            Fault::Undefined(Undefined::Index, span) => {
                format!("In reaction {number}, an index is outside its array{}.", at(span))
            }
            Fault::Undefined(Undefined::Shift, span) => {
                format!(
                    "In reaction {number}, a shift count is outside 0..{LONGEST_SHIFT}{}.",
                    at(span)
                )
            }
            Fault::NotFinite(span) => {
                format!("In reaction {number}, a float overflows{}.", at(span))
            }
            Fault::Undefined(Undefined::Division, span) => {
                format!("In reaction {number}, the model divides by zero{}.", at(span))
            }
            Fault::Overflow(span) => {
                format!("In reaction {number}, a result passes 63 bits{}.", at(span))
            }
            Fault::Deadlock => format!("In reaction {number}, every region waits for another."),
        }
    }
}

pub(crate) fn breach(
    demand: Demand,
    action: &str,
    context: &str,
    last: usize,
    is_endless: bool,
) -> String {
    let before = last.saturating_sub(1);
    let pattern = match demand {
        Demand::Pattern(pattern) => pattern,
        Demand::Within(reactions) => {
            let first = last.saturating_sub(reactions as usize);
            return format!(
                "In reaction {first}, the context {context} begins, and by reaction {last} {action} has not been sent."
            );
        }
    };
    match pattern {
        Pattern::Never => format!("In reaction {last}, {action} is sent although {context}."),
        Pattern::Always => format!("In reaction {last}, {action} is not sent although {context}."),
        Pattern::Once if is_endless => {
            format!("The context {context} lasts for ever, and {action} is never sent in it.")
        }
        Pattern::Once => format!(
            "In reaction {last}, the context {context} has ended, and {action} was never sent in it."
        ),
        Pattern::NotLate => {
            format!("In reaction {last}, the context {context} begins, but {action} is not sent.")
        }
        Pattern::NotEarly => format!(
            "In reaction {before}, {action} is sent too early: the context {context} begins only in reaction {last}."
        ),
        Pattern::Release => format!(
            "In reaction {last}, the context {context} has ended, but {action} is still sent."
        ),
        Pattern::Hold => {
            format!("In reaction {last}, {action} stops although {context} still holds.")
        }
    }
}
