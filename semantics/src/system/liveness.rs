//! Questions about infinite runs as questions about finite ones, on true integers.
//!
//! With unbounded registers a run can go on for ever without repeating a state. So a loop can only
//! refute a goal, and a proof has to count.

use super::monitor::Monitor;
use super::{Cones, Goal, System};
use crate::circuit::{Arithmetic, LeafId, Role, Sort, Term};
use crate::logic::Interval;

/// Liveness to safety (Biere, Artho and Schuppan).
pub struct Lasso {
    /// The run is back in the state that it saved, and has met every fairness constraint since.
    pub closed: Term,
    /// The input that saves the state.
    pub save: LeafId,
}

impl System {
    /// True when a run has met all of the goal's fairness constraints more than `limit` times over.
    /// If no run does, none is fair (k-liveness, by Claessen and Sörensson).
    pub fn more_rounds_than(&mut self, goal: &Goal, limit: i64) -> Term {
        let mut monitor = Monitor::new(&mut self.circuit, self.started);
        let mut met = Vec::new();
        for &fair in &goal.fair {
            let (register, earlier) = monitor.bit();
            met.push((register, monitor.circuit.or([earlier, fair])));
        }
        let round_ends = monitor.circuit.and(met.iter().map(|met| met.1));
        for (register, met) in met {
            let next = monitor.circuit.unless(met, round_ends);
            monitor.keep(register, next);
        }
        let (register, rounds) = monitor.word("rounds", Sort::Int);
        let (one, limit) = (monitor.circuit.int(1), monitor.circuit.int(limit));
        let more = monitor.circuit.arithmetic(Arithmetic::Add, rounds, one);
        let counted = monitor.circuit.ite(round_ends, more, rounds);
        monitor.keep(register, counted);
        monitor.circuit.less(limit, counted)
    }

    /// A goal about finite runs that implies `goal`: it also fails if what `goal` waits for takes
    /// more than `limit` reactions.
    pub fn with_deadline(&mut self, goal: &Goal, limit: i64) -> Goal {
        let first_new = self.circuit.leaves.next_idx();
        let is_late = match goal.waiting {
            _ if goal.fair.is_empty() => return goal.clone(),
            Some(waiting) if limit == 0 => {
                return Goal {
                    bad: self.circuit.or([goal.bad, waiting]),
                    fair: Vec::new(),
                    ..goal.clone()
                };
            }
            Some(waiting) => self.longer_than(waiting, limit),
            None => self.more_rounds_than(goal, limit),
        };
        // On bits a monitor has no counter, so it becomes part of the model.
        let added = (first_new.index()..self.circuit.leaves.len()).map(LeafId::new);
        for leaf in goal.monitor().chain(added) {
            let leaf = &mut self.circuit.leaves[leaf];
            leaf.role = Role::Model;
            leaf.range.get_or_insert(Interval::new(0, limit));
        }
        Goal::never(self.circuit.or([goal.bad, is_late]))
    }

    /// True when `term` has been so for more than `limit` reactions in a row.
    fn longer_than(&mut self, term: Term, limit: i64) -> Term {
        let mut monitor = Monitor::new(&mut self.circuit, self.started);
        let (register, waited) = monitor.word("waited", Sort::Int);
        let [zero, one, limit] = [0, 1, limit].map(|value| monitor.circuit.int(value));
        let longer = monitor.circuit.arithmetic(Arithmetic::Add, waited, one);
        let counted = monitor.circuit.ite(term, longer, zero);
        monitor.keep(register, counted);
        monitor.circuit.less(limit, counted)
    }

    /// For runs on which `assumed` is always true.
    pub fn lasso(&mut self, goal: &Goal, assumed: Term) -> Lasso {
        let cone = Cones::new(&self.circuit).of(goal, assumed);
        let leaves =
            cone.iter().copied().chain(goal.monitor()).map(|leaf| &self.circuit.leaves[leaf]);
        let state: Vec<(Sort, Term)> =
            leaves.filter(|leaf| !leaf.is_input()).map(|leaf| (leaf.sort, leaf.term)).collect();

        let mut monitor = Monitor::new(&mut self.circuit, self.started);
        let ((save, saves), (register, has_saved)) = (monitor.bit(), monitor.bit());
        let in_loop = monitor.circuit.or([has_saved, saves]);
        monitor.keep(register, in_loop);
        let mut conditions = vec![has_saved];
        for &fair in &goal.fair {
            let (register, was_met) = monitor.bit();
            let is_met = monitor.circuit.or([was_met, fair]);
            let next = monitor.circuit.and([in_loop, is_met]);
            monitor.keep(register, next);
            conditions.push(was_met);
        }
        for (sort, now) in state {
            let (register, saved) = monitor.word("saved", sort);
            let next = monitor.circuit.ite(has_saved, saved, now);
            monitor.keep(register, next);
            conditions.push(monitor.circuit.equal(now, saved));
        }
        Lasso { closed: monitor.circuit.and(conditions), save }
    }
}
