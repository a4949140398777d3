//! The only file that knows the SAT solver. Every question minds the budget.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};

use crate::budget::{Exhausted, Fallible, Turn, Work};

const WORK_OF_A_CALL: Work = 1_500;
const WORK_OF_A_CLAUSE: Work = 150;
const WORK_OF_A_DECISION: Work = 80;
const WORK_OF_A_PROPAGATION: Work = 60;
const WORK_OF_A_CONFLICT: Work = 3_000;

/// A variable of one solver, or its negation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SatLit(batsat::Lit);

impl SatLit {
    /// The literal that says that this one has `value`.
    pub fn being(self, value: bool) -> Self {
        if value { self } else { !self }
    }
}

impl std::ops::Not for SatLit {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

pub struct Sat<'t> {
    solver: Solver<Counter<'t>>,
    buffer: Vec<batsat::Lit>,
    pub turn: &'t Turn,
    /// It is always true.
    pub top: SatLit,
}

/// The solver does not tell its propagations during a search, so each conflict is taken to have
/// needed a share of all variables. That is put right afterwards.
struct Counter<'t> {
    turn: &'t Turn,
    advance_for_a_conflict: Work,
    advanced: Work,
    stopped: Cell<Option<Exhausted>>,
}

impl Callbacks for Counter<'_> {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.advanced += self.advance_for_a_conflict;
            self.turn.count(WORK_OF_A_CONFLICT + self.advance_for_a_conflict);
        }
    }

    fn stop(&self) -> bool {
        self.stopped.set(self.turn.spend(WORK_OF_A_DECISION).err());
        self.stopped.get().is_some()
    }
}

impl<'t> Sat<'t> {
    pub fn new(turn: &'t Turn) -> Self {
        let counter =
            Counter { turn, advance_for_a_conflict: 0, advanced: 0, stopped: Cell::new(None) };
        let mut solver =
            Solver::new(SolverOpts { min_learnts_lim: 2_000, ..SolverOpts::default() }, counter);
        let top = SatLit(batsat::Lit::new(solver.new_var_default(), true));
        let mut sat = Self { solver, buffer: Vec::new(), turn, top };
        sat.add([top]);
        sat
    }

    pub fn fresh(&mut self) -> SatLit {
        SatLit(batsat::Lit::new(self.solver.new_var_default(), true))
    }

    /// From now on, one of these is true.
    pub fn add(&mut self, clause: impl IntoIterator<Item = SatLit>) {
        self.turn.count(WORK_OF_A_CLAUSE);
        self.buffer.clear();
        self.buffer.extend(clause.into_iter().map(|lit| lit.0));
        self.solver.add_clause_reuse(&mut self.buffer);
    }

    pub fn and(&mut self, parts: &[SatLit]) -> SatLit {
        let top = self.top;
        let open = || parts.iter().copied().filter(|&part| part != top);
        if parts.contains(&!top) {
            return !top;
        } else if open().nth(1).is_none() {
            return open().next().unwrap_or(top);
        }
        let all = self.fresh();
        open().for_each(|part| self.add([!all, part]));
        self.add(open().map(|part| !part).chain([all]));
        all
    }

    pub fn ite(&mut self, condition: SatLit, then: SatLit, otherwise: SatLit) -> SatLit {
        if condition == self.top || then == otherwise {
            return then;
        } else if condition == !self.top {
            return otherwise;
        }
        for (condition, branch, other) in
            [(condition, then, otherwise), (!condition, otherwise, then)]
        {
            if branch == self.top {
                return !self.and(&[!condition, !other]);
            } else if branch == !self.top {
                return self.and(&[!condition, other]);
            }
        }
        let result = self.fresh();
        for (result, then, otherwise) in [(result, then, otherwise), (!result, !then, !otherwise)] {
            self.add([!condition, !then, result]);
            self.add([condition, !otherwise, result]);
            if then != !otherwise {
                self.add([!then, !otherwise, result]);
            }
        }
        result
    }

    /// Whether all clauses and `assumptions` can be true at once.
    pub fn solve(&mut self, assumptions: &[SatLit]) -> Fallible<bool> {
        self.turn.spend(WORK_OF_A_CALL)?;
        self.buffer.clear();
        self.buffer.extend(assumptions.iter().map(|lit| lit.0));
        let (before, variables) = (self.solver.num_propagations(), self.solver.num_vars());
        let counter = self.solver.cb_mut();
        counter.advanced = 0;
        counter.advance_for_a_conflict =
            Work::from(variables / 32).min(1_000) * WORK_OF_A_PROPAGATION;
        let answer = self.solver.solve_limited(&self.buffer);
        let propagated = (self.solver.num_propagations() - before) * WORK_OF_A_PROPAGATION;
        self.turn.count(propagated.saturating_sub(self.solver.cb().advanced));
        if answer == lbool::UNDEF {
            Err(self
                .solver
                .cb()
                .stopped
                .get()
                .unwrap_or(Exhausted::Internal("the SAT solver stopped unasked")))
        } else {
            Ok(answer == lbool::TRUE)
        }
    }

    /// In the solution that was just found.
    pub fn value(&self, lit: SatLit) -> bool {
        self.solver.value_lit(lit.0) == lbool::TRUE
    }

    /// Whether an assumption is part of the reason why no solution was just found.
    pub fn is_needed(&self, assumption: SatLit) -> bool {
        self.solver.unsat_core_contains_var(assumption.0.var())
    }
}
