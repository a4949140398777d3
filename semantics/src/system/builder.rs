//! Puts a system together, goal by goal.

use grammars::source::{Diagnostic, Issue};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::claims::{self, FirstFault};
use super::lower::{Reaction, lower};
use super::{Goal, GoalId, System, fixed_point};
use crate::chart::schedule::Schedule;
use crate::chart::{Core, TransitionId};
use crate::circuit::Term;
use crate::logic::{Expr, StateId, Undefined};
use crate::spec::{Claim, Event};

pub struct Builder<'c> {
    reaction: Reaction<'c>,
    assumed: Term,
    faultless: Term,
    first_fault: FirstFault,
    goals: IndexVec<GoalId, Goal>,
    /// Many rules ask whether the same thing can happen.
    probes: FxHashMap<(Term, Option<Term>), GoalId>,
}

impl<'c> Builder<'c> {
    /// # Errors
    /// If the chart cannot be scheduled.
    pub fn new(chart: &'c Core) -> Result<Self, Diagnostic> {
        let mut reaction = lower(chart, &Schedule::new(chart)?);
        let [always, later] = [true, false].map(|in_setup| {
            let own =
                chart.assumptions.iter().filter(|known| chart.assumes_in_setup(known) == in_setup);
            reaction.observe(&Expr::all(own.map(|assumption| assumption.condition.clone())))
        });
        let is_broken_later = reaction.circuit.unless(reaction.started, later);
        let assumed = reaction.circuit.unless(always, is_broken_later);
        let faults = reaction
            .out_of_range
            .iter()
            .copied()
            .chain(Undefined::ALL.map(|kind| reaction.faults.of(kind)));
        let any_fault = reaction.circuit.or(faults);
        Ok(Self {
            assumed,
            faultless: reaction.circuit.unless(assumed, any_fault),
            first_fault: FirstFault::new(&mut reaction.circuit, any_fault),
            reaction,
            goals: IndexVec::new(),
            probes: FxHashMap::default(),
        })
    }

    /// `None` for a claim that cannot be checked.
    pub fn claim(&mut self, claim: &Claim) -> Option<GoalId> {
        let reaction = &mut self.reaction;
        let started = reaction.started;
        let goal = match claim {
            Claim::Rule(rule) => {
                let (context, action) =
                    (reaction.observe(&rule.context), reaction.observe(&rule.action));
                let due = rule.deadline.as_ref().map(|deadline| reaction.observe(&deadline.due));
                claims::rule(&mut reaction.circuit, started, rule, [context, action], due)?
            }
            Claim::Formula(formula) => {
                let formula = formula.map(&mut |atom| reaction.observe(atom));
                claims::formula(&mut reaction.circuit, started, formula)
            }
            Claim::Premise(claim) => return Some(self.event(&claim.breach())),
            Claim::InRange(var) => {
                self.first_fault.goal(&mut reaction.circuit, reaction.out_of_range[*var])
            }
            Claim::Defined(kind) => {
                self.first_fault.goal(&mut reaction.circuit, reaction.faults.of(*kind))
            }
            Claim::Unchecked => return None,
        };
        Some(self.goals.push(goal))
    }

    /// Whether the shape of the chart alone shows that the goal holds.
    pub fn is_trivial(&self, goal: GoalId) -> bool {
        self.goals[goal].bad == Term::FALSE && self.goals[goal].fair.is_empty()
    }

    /// The goal that `event` never happens. So are the next four: each is refuted if it can.
    pub fn event(&mut self, event: &Event) -> GoalId {
        let applies = if event.from_setup { Term::TRUE } else { self.reaction.started };
        let now = self.reaction.observe(&event.now);
        let now = self.reaction.circuit.and([applies, now]);
        let then = event.then.as_ref().map(|then| self.reaction.observe(then));
        self.probe(now, then)
    }

    pub fn in_setup(&mut self, condition: &Expr) -> GoalId {
        let condition = self.reaction.observe(condition);
        let in_setup = self.reaction.circuit.unless(condition, self.reaction.started);
        self.probe(in_setup, None)
    }

    pub fn faultless_setup(&mut self) -> GoalId {
        let in_setup = self.reaction.circuit.unless(self.faultless, self.reaction.started);
        self.probe(in_setup, None)
    }

    pub fn entry(&mut self, state: StateId) -> GoalId {
        self.probe(self.reaction.entered[state], None)
    }

    pub fn transition(&mut self, transition: TransitionId) -> GoalId {
        self.probe(self.reaction.taken[transition], None)
    }

    fn probe(&mut self, first: Term, then: Option<Term>) -> GoalId {
        let Reaction { circuit, started, .. } = &mut self.reaction;
        let add = || self.goals.push(claims::never_in_turn(circuit, *started, first, then));
        *self.probes.entry((first, then)).or_insert_with(add)
    }

    /// The value of `expr` at the end of a reaction.
    pub fn observe(&mut self, expr: &Expr) -> Term {
        self.reaction.observe(expr)
    }

    /// # Errors
    /// If the encoding of floats has mixed one up with an integer, which is a fault of this tool.
    pub fn finish(self) -> Result<System, Diagnostic> {
        if self.reaction.circuit.has_ill_typed_term {
            return Err(Diagnostic::error(
                Issue::Internal,
                "internal error: an operation has operands of the wrong type once it is lowered",
            )
            .help("please report it, with the chart and the options"));
        }
        let Self { reaction, assumed, faultless, goals, .. } = self;
        let Reaction { circuit, owners, started, taken, labels, float_steps, .. } = reaction;
        let (taken, rounding) = (taken.raw, None);
        let mut system =
            System { circuit, owners, started, assumed, faultless, taken, labels, goals, rounding };
        system.rounding = system.never_rounded(float_steps);
        Ok(system)
    }
}

impl System {
    /// The goal that no float which matters outgrows its fixed-point encoding, unless there is none.
    fn never_rounded(&mut self, mut float_steps: Vec<(Term, Term)>) -> Option<GoalId> {
        let matters = (!float_steps.is_empty()).then(|| self.circuit.cone(self.roots()))?;
        // What reads a constant may have been folded too, and then shows no trace of it.
        float_steps.retain(|&(steps, _)| matters[steps] || self.circuit.value(steps).is_some());
        let mut cases = Vec::new();
        for (steps, runs) in float_steps {
            let is_too_large = self.circuit.outside(steps, fixed_point::EXACT);
            cases.push(self.circuit.and([runs, is_too_large]));
        }
        let is_rounded = self.circuit.or(cases);
        (is_rounded != Term::FALSE).then(|| self.goals.push(Goal::never(is_rounded)))
    }
}
