//! What z3 is asked about a [`Query`].

use itertools::Itertools;
use semantics::smtlib::all;

use super::relation::{Query, Time};

impl Query<'_> {
    fn reachable(&self, time: Time) -> String {
        format!("(reachable {})", self.relation.variables(&self.leaves.registers, time).arguments())
    }

    fn start(&self) -> String {
        format!("(reachable {})", self.relation.zeros(&self.leaves.registers).join(" "))
    }

    /// Horn clauses, which can be satisfied exactly if no run gets to `bad`.
    pub fn clauses(&self) -> String {
        let sorts = self
            .relation
            .variables(&self.leaves.registers, Time::Now)
            .0
            .iter()
            .map(|variable| variable.1)
            .join(" ");
        let parameters = self.relation.frame(&self.leaves, Time::Now, Time::Next).parameters();
        let Self { step, bad, .. } = self;
        let (start, before, after) =
            (self.start(), self.reachable(Time::Now), self.reachable(Time::Next));
        format!(
            "(declare-fun reachable ({sorts}) Bool)\n(assert {start})\n\
             (assert (forall ({parameters})\n  (=> (and {before}\n  {step})\n  {after})))\n\
             (assert (forall ({parameters})\n  (=> (and {before}\n  {step}\n  {bad})\n  false)))\n"
        )
    }

    /// Unsatisfiable exactly if `invariant`, a definition of `reachable`, satisfies the clauses.
    pub fn flaw_in(&self, invariant: &str) -> String {
        let Self { relation, leaves, step, bad } = self;
        let (start, before, after) =
            (self.start(), self.reachable(Time::Now), self.reachable(Time::Next));
        let flaw =
            format!("(or (not {start})\n  (and {before}\n  {step}\n  (or (not {after}) {bad})))");
        // A chart's names may be those of z3's functions, which can be bound but not declared.
        let declared = relation.frame(leaves, Time::Reaction(0), Time::Reaction(1));
        let flaw = relation.frame(leaves, Time::Now, Time::Next).renamed(&declared, &flaw);
        format!("{invariant}\n{}(assert {flaw})\n(check-sat)\n", declared.declarations())
    }

    /// One question for each reaction before `end`: can a run get to `bad` in it?
    pub fn search(&self, end: usize) -> String {
        let (relation, leaves) = (self.relation, &self.leaves);
        let first = relation.variables(&leaves.registers, Time::Reaction(0));
        let zeros = first
            .0
            .iter()
            .zip(relation.zeros(&leaves.registers))
            .map(|((name, _), zero)| format!("(= {name} {zero})"));
        let mut text = format!("{}(assert {})\n", first.declarations(), all(zeros, " "));
        let frame = relation.frame(leaves, Time::Now, Time::Next);
        for reaction in 0..end {
            let (now, next) = (Time::Reaction(reaction), Time::Reaction(reaction + 1));
            let [step, bad] = [&self.step, &self.bad]
                .map(|formula| frame.renamed(&relation.frame(leaves, now, next), formula));
            text += &relation.variables(&leaves.inputs, now).declarations();
            text += &relation.variables(&leaves.registers, next).declarations();
            text += &format!("(assert {step})\n(push)\n(assert {bad})\n(check-sat)\n(pop)\n");
        }
        text
    }
}
