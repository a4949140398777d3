//! Findings about the context table itself, whatever the model does.

use backends::budget::Budget;
use backends::check::Verdict;
use grammars::source::{Error, Source, Span};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use semantics::chart::{Chart, Interpreter};
use semantics::logic::{Notation, VarId};
use semantics::spec::{Origin, Vocabulary};
use semantics::stpa::{ActionId, Controller, Literal, RuleId};
use synthesis::{Conflict, Observation, Obstacle, Reading, Space, Specification, Test};

use super::{Code, Finding};
use crate::results::{Narrator, Place};
use crate::verify::{Conflicts, Interface, Verified, Verifier, unbound};

#[derive(Default)]
pub(super) struct Coverage {
    pub findings: Vec<Finding>,
    /// For each action that has rules, if the table was examined.
    pub undecided: Vec<Undecided>,
    /// The subject's, if synthesis has not looked for them.
    pub conflicts: Option<Conflicts>,
}

/// Contexts in which no rule requires or forbids an action.
pub(crate) struct Undecided {
    pub controller: String,
    pub action: ActionId,
    pub rows: Vec<Vec<Part>>,
    /// Otherwise there may be more.
    pub is_complete: bool,
}

pub(crate) enum Part {
    /// A variable has this value, or has not.
    Value(Literal, bool),
    Condition(String),
}

pub(super) fn examine(verified: &Verified, verifier: &Verifier) -> Result<Coverage, Error> {
    let subject = &verified.subject;
    let Some((analysis, index)) = subject.analysis.clone() else { return Ok(Coverage::default()) };
    let (controller, options) = (&analysis.controllers[index], &verifier.options);
    let actions = subject
        .problem
        .as_ref()
        .map_or(options.actions_of(controller), |model| options.actions_in(model, controller));
    let interface = Interface::new("", controller, actions, options)
        .map_err(|errors| unbound(&analysis, errors))?;
    let specification = interface.specification(controller, options);
    let (conflicts, observations) =
        match observe(verified, controller, &specification, &verifier.budget) {
            Ok(found) => found,
            Err(why) => {
                let message =
                    format!("the context table of {} was not examined: {why}", controller.name);
                let findings =
                    vec![Finding::new(Code::Incomplete, [&controller.name], [], message)];
                return Ok(Coverage { findings, ..Coverage::default() });
            }
        };
    let table = Table {
        source: &analysis.source,
        controller,
        chart: &interface.chart,
        vocabulary: &interface.vocabulary,
    };
    let findings = observations.iter().map(|observation| table.finding(observation)).collect();
    let undecided = table.undecided_contexts(&observations);
    Ok(Coverage {
        findings,
        undecided,
        conflicts: conflicts.map(|found| Conflicts { found, interface }),
    })
}

/// With the conflicts, unless they are known.
fn observe(
    verified: &Verified,
    controller: &Controller,
    specification: &Specification,
    budget: &Budget,
) -> Result<(Option<Vec<Conflict>>, Vec<Observation>), Obstacle> {
    let known = verified.subject.conflicts.as_ref().map(|known| &known.found);
    let first = |space: &Space| {
        Ok((
            known.is_none().then(|| space.conflicts()).transpose()?,
            synthesis::observe_ranges(space)?,
        ))
    };
    let (found, mut observations) = Space::with(specification, budget, first)?;
    let kept =
        kept_rules(verified, controller, known.or(found.as_ref()).map_or(&[], Vec::as_slice));
    // A space serves one thread. Two halves, whatever the cores, keep the outcome the same everywhere.
    let actions = controller.rules.iter().map(|rule| rule.action).sorted().dedup().collect_vec();
    let half = |actions: &[ActionId]| {
        Space::with(specification, budget, |space| {
            synthesis::observe(space, actions, |rule| kept[rule])
        })
    };
    let (early, late) = actions.split_at(actions.len() / 2);
    let (early, late) = rayon::join(|| half(early), || half(late));
    observations.extend(early?.into_iter().chain(late?));
    Ok((found, observations))
}

/// The rules that are in no conflict and, if there is a model, are proved on it.
fn kept_rules(
    Verified { subject, checked, .. }: &Verified,
    controller: &Controller,
    conflicts: &[Conflict],
) -> IndexVec<RuleId, bool> {
    let mut kept = index_vec![subject.problem.is_err(); controller.rules.len()];
    let properties = subject.problem.iter().flat_map(|model| model.properties());
    for (property, outcome) in properties.zip(&checked.decisions) {
        if let Origin::Rule(rule) = property.origin {
            kept[rule] = outcome.verdict() == Verdict::Holds;
        }
    }
    for conflict in conflicts {
        conflict.rules.iter().chain(&conflict.companions).for_each(|&rule| kept[rule] = false);
    }
    kept
}

/// Words observations in the analyst's terms.
struct Table<'a> {
    source: &'a Source,
    controller: &'a Controller,
    chart: &'a Chart,
    vocabulary: &'a Vocabulary,
}

impl Table<'_> {
    fn finding(&self, observation: &Observation) -> Finding {
        match observation {
            Observation::Gap { variable, example } => self.gap(*variable, example),
            Observation::Overlap { values, example } => self.overlap(*values, example),
            Observation::Undecided { action, rows, is_complete } => {
                self.undecided(*action, rows, *is_complete)
            }
            Observation::Unexamined { action } => self.unexamined(*action),
            Observation::Implied { rule, by } => self.implied(*rule, by),
        }
    }

    fn place(&self, span: Span) -> Place {
        Place::new(self.source, span)
    }

    /// The variable and the thresholds of its values, at these inputs.
    fn example(&self, variable: usize, inputs: &IndexVec<VarId, i64>) -> String {
        let narrator = Narrator::new(self.chart, self.vocabulary, None);
        let values = self.controller.literals().filter(|literal| literal.variable == variable);
        let step = narrator.step(&Interpreter::new(self.chart).react(inputs));
        let names = std::iter::once(self.controller.variables[variable].name.clone())
            .chain(narrator.inputs_in(values.map(|literal| &self.vocabulary.literals[&literal])));
        names
            .unique()
            .filter_map(|name| Some(format!("{name} = {}", step.values.get(&name)?)))
            .join(", ")
    }

    fn gap(&self, variable: usize, inputs: &IndexVec<VarId, i64>) -> Finding {
        let (declared, example) =
            (&self.controller.variables[variable], self.example(variable, inputs));
        let message = format!("the values of {} leave a gap: none covers {example}", declared.name);
        Finding::new(Code::RangeGap, [&declared.name], [self.place(declared.span)], message)
    }

    fn overlap(&self, values: [Literal; 2], inputs: &IndexVec<VarId, i64>) -> Finding {
        let variable = values[0].variable;
        let (name, example) =
            (&self.controller.variables[variable].name, self.example(variable, inputs));
        let [a, b] = values.map(|literal| self.controller.value(literal));
        let message =
            format!("the values {} and {} of {name} overlap: both cover {example}", a.name, b.name);
        let places = [self.place(a.span), self.place(b.span)];
        Finding::new(Code::RangeOverlap, [name, &a.name, &b.name], places, message)
    }

    fn part(&self, (test, truth): &Reading) -> Part {
        if let Test::Value(literal) = test {
            return Part::Value(*literal, *truth);
        }
        let test = test.expr(self.vocabulary);
        Part::Condition(self.chart.printer(Notation::Paper).expr(&if *truth {
            test
        } else {
            test.negated()
        }))
    }

    fn undecided_contexts(&self, observations: &[Observation]) -> Vec<Undecided> {
        let of_action = |action: ActionId| {
            let found = observations.iter().find_map(|observation| match *observation {
                Observation::Undecided { action: own, ref rows, is_complete } if own == action => {
                    Some((rows.as_slice(), is_complete))
                }
                Observation::Unexamined { action: own } if own == action => Some((&[], false)),
                _ => None,
            });
            let (rows, is_complete) = found.unwrap_or((&[], true));
            let rows = rows
                .iter()
                .map(|row| row.iter().map(|reading| self.part(reading)).collect())
                .collect();
            Undecided { controller: self.controller.name.clone(), action, rows, is_complete }
        };
        self.controller.rules.iter().map(|rule| rule.action).unique().map(of_action).collect()
    }

    fn undecided(&self, action: ActionId, rows: &[Vec<Reading>], is_complete: bool) -> Finding {
        let words = |reading: &Reading| match self.part(reading) {
            Part::Condition(words) => words,
            Part::Value(literal, truth) => {
                let variable = &self.controller.variables[literal.variable].name;
                format!(
                    "{variable} {} {}",
                    if truth { "=" } else { "!=" },
                    self.controller.value(literal).name
                )
            }
        };
        let row = |row: &Vec<Reading>| match row[..] {
            [] => "any context".into(),
            _ => format!("[{}]", row.iter().map(words).join(", ")),
        };
        let action = &self.controller.actions[action];
        let id = format!("{}.{}", self.controller.name, action.name);
        let more = if is_complete { "" } else { ", among others" };
        let message = format!(
            "no rule requires or forbids {id} in {}{more}",
            rows.iter().map(row).join(", ")
        );
        Finding::new(Code::UndecidedContext, [&id], [self.place(action.span)], message)
    }

    fn unexamined(&self, action: ActionId) -> Finding {
        let action = &self.controller.actions[action];
        let id = format!("{}.{}", self.controller.name, action.name);
        let message = format!(
            "it is not known whether the rules leave {id} undecided in some context: there are too many cases"
        );
        Finding::new(Code::Incomplete, [&id], [self.place(action.span)], message)
    }

    fn implied(&self, rule: RuleId, by: &[RuleId]) -> Finding {
        let rule = &self.controller.rules[rule];
        let by = by.iter().map(|&other| &self.controller.rules[other].id);
        let message = format!("{} is implied by {}", rule.id, by.clone().join(", "));
        let ids = std::iter::once(&rule.id).chain(by);
        Finding::new(Code::ImpliedRule, ids, [self.place(rule.span)], message)
    }
}
