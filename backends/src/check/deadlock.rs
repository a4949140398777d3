//! Deadlocks of the assumptions. With no run, or with runs that end, a checker finds that everything
//! holds. So the assumptions must leave some input in every state that a run can reach.

#![deny(clippy::wildcard_enum_match_arm)]

use semantics::circuit::Term;
use semantics::system::Runs;

use super::backend::Integers;
use super::builtin::Builtin;
use super::deadlock_examples::by_examples;
use super::inquiry::Inquiry;
use super::unknown::{Beyond, Caveat, UnknownReason};
use super::verdict::Panel;

/// Says why the assumptions make a proof worthless, if they do.
pub(super) fn caveat(inquiry: &Inquiry) -> Option<Caveat> {
    match find_deadlock(inquiry) {
        Ok(None) if inquiry.systems.exact.assumes_a_guess() => {
            Some(Caveat::MayDeadlock(Beyond::GuessedAssumption.into()))
        }
        Ok(None) => None,
        Ok(Some(0)) => Some(Caveat::NoRun),
        Ok(Some(reaction)) => Some(Caveat::Deadlock(reaction)),
        Err(reason) => Some(Caveat::MayDeadlock(reason)),
    }
}

/// One checker's answer is enough, unless another finds a deadlock.
fn find_deadlock(inquiry: &Inquiry) -> Result<Option<usize>, UnknownReason> {
    let (task, checkers) = (inquiry.task(Runs::Assumed), inquiry.checkers);
    if task.systems.exact.condition(Runs::Assumed) == Term::TRUE {
        return Ok(None);
    }
    let mut known = Err(Beyond::Quantifiers.into());
    for member in checkers.builtin_first() {
        match member.find_deadlock(&task) {
            found @ Ok(Some(_)) => return found,
            Ok(None) if checkers.panel == Panel::Fastest => return Ok(None),
            answer => known = better(known, answer),
        }
    }
    for member in checkers.external() {
        known = known.or_else(|reason| better(Err(reason), by_examples(member, &task)));
    }
    let is_untried = checkers.external().count() == checkers.members.len();
    if is_untried && checkers.any_takes(Integers::Finite) {
        known = known.or_else(|_| Builtin::member().find_deadlock(&task));
    }
    known
}

/// An answer, or else the reason for `unknown` that says more.
fn better<T>(
    first: Result<T, UnknownReason>,
    second: Result<T, UnknownReason>,
) -> Result<T, UnknownReason> {
    match (first, second) {
        (Err(UnknownReason::Beyond(Beyond::Quantifiers)), second) | (Err(_), second @ Ok(_)) => {
            second
        }
        (first, _) => first,
    }
}
