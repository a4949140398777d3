//! Claims as goals. A rule gets a small deterministic monitor; any other formula, a tableau.

use super::monitor::Monitor;
use super::{Goal, tableau};
use crate::circuit::{Circuit, Role, Sort, Term};
use crate::logic::{Ltl, Prefix};
use crate::spec::RuleClaim;
use crate::stpa::Pattern;

pub(super) fn formula(circuit: &mut Circuit, started: Term, formula: Ltl<Term>) -> Goal {
    let (applies, rest) = match &formula {
        Ltl::Prefix(Prefix::Next, rest) => (started, &**rest),
        whole @ (Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..)) => (Term::TRUE, whole),
    };
    if let Ltl::Prefix(Prefix::Globally, inner) = rest
        && let Ltl::Atom(invariant) = **inner
    {
        return Goal { formula, ..Goal::never(circuit.unless(applies, invariant)) };
    }
    let mut monitor = Monitor::new(circuit, started);
    let (bad, fair) = tableau::refutations(&mut monitor, &formula);
    Goal { formula, fair, monitor: monitor.leaves(), is_free_form: true, ..Goal::never(bad) }
}

/// `due` is the test of the rule's deadline. `None` for a rule that demands nothing.
pub(super) fn rule(
    circuit: &mut Circuit,
    started: Term,
    rule: &RuleClaim,
    [context, action]: [Term; 2],
    due: Option<Term>,
) -> Option<Goal> {
    let applies = if rule.from_setup { Term::TRUE } else { started };
    let (inside, outside) = (circuit.and([applies, context]), circuit.unless(applies, context));
    let (sent_inside, missed) = (circuit.and([inside, action]), circuit.unless(inside, action));
    let mut monitor = Monitor::new(circuit, started);
    let (mut shortcuts, mut bads, mut fair) = (Vec::new(), Vec::new(), Vec::new());
    let (mut dormant, mut is_waiting) = (Vec::new(), None);
    for pattern in rule.patterns {
        let (shortcut, bad) = match pattern {
            Pattern::Never => (sent_inside, sent_inside),
            Pattern::Always => (missed, missed),
            Pattern::NotLate => {
                let was_inside = monitor.delay("was_inside", inside);
                (missed, monitor.circuit.unless(missed, was_inside))
            }
            Pattern::NotEarly => {
                let sent_outside = monitor.circuit.and([outside, action]);
                let was_sent_outside = monitor.delay("was_sent_outside", sent_outside);
                dormant.push(was_sent_outside);
                (sent_outside, monitor.circuit.and([was_sent_outside, context]))
            }
            Pattern::Release | Pattern::Hold => {
                let breach = if *pattern == Pattern::Hold {
                    missed
                } else {
                    monitor.circuit.and([outside, action])
                };
                let was_sent_inside = monitor.delay("was_sent_inside", sent_inside);
                let bad = monitor.circuit.and([was_sent_inside, breach]);
                (bad, bad)
            }
            Pattern::Once => {
                let (was_inside, (register, was_waiting)) =
                    (monitor.delay("was_inside", inside), monitor.word("was_waiting", Sort::Bool));
                let was_answered = monitor.circuit.unless(was_inside, was_waiting);
                let waiting = monitor.circuit.unless(missed, was_answered);
                monitor.keep(register, waiting);
                dormant.push(was_waiting);
                is_waiting = Some(waiting);
                fair =
                    tableau::refutations(&mut monitor, &!Ltl::Atom(waiting).globally().finally()).1;
                (missed, monitor.circuit.unless(was_waiting, context))
            }
        };
        shortcuts.push(shortcut);
        bads.push(bad);
    }
    if let Some(due) = due {
        shortcuts.push(missed);
        bads.push(monitor.circuit.and([missed, due]));
    }
    let (shortcut, bad) = (monitor.circuit.or(shortcuts), monitor.circuit.or(bads));
    let formula = rule.over(&context, &action, due.as_ref())?;
    Some(Goal {
        formula,
        shortcut: (shortcut != bad).then_some(shortcut),
        bad,
        fair,
        monitor: monitor.leaves(),
        dormant,
        waiting: is_waiting,
        in_turn: None,
        is_free_form: false,
    })
}

/// The claim that `first` never happens, or is never followed by `then` in the next reaction.
pub(super) fn never_in_turn(
    circuit: &mut Circuit,
    started: Term,
    first: Term,
    then: Option<Term>,
) -> Goal {
    let Some(then) = then else { return Goal::never(first) };
    let mut monitor = Monitor::new(circuit, started);
    let was_first = monitor.delay("was_first", first);
    let bad = monitor.circuit.and([was_first, then]);
    let formula = (!Ltl::Atom(first).and(Ltl::Atom(then).next())).globally();
    Goal { formula, monitor: monitor.leaves(), in_turn: Some([first, then]), ..Goal::never(bad) }
}

/// Only a run's first fault is reported: what follows it means nothing.
pub(super) struct FirstFault {
    had_fault: Term,
}

impl FirstFault {
    pub fn new(circuit: &mut Circuit, any_fault: Term) -> Self {
        let (register, had_fault) = circuit.leaf("had_fault".into(), Sort::Bool, None, Role::Model);
        circuit.leaves[register].next = Some(circuit.or([had_fault, any_fault]));
        Self { had_fault }
    }

    pub fn goal(&self, circuit: &mut Circuit, fault: Term) -> Goal {
        Goal::never(circuit.unless(fault, self.had_fault))
    }
}
