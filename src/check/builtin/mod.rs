//! The built-in engine: BDDs, backward search for shortest counterexamples, and fair cycles.

mod engine;
mod machine;
mod search;

pub(super) use engine::Engine;

use super::{Checker, Doubt, RawAnswer, Task};
use crate::budget::Exhausted;

pub(super) struct Builtin;

impl Checker for Builtin {
    fn check(&self, task: &Task) {
        let mut left = task.goals;
        let mut too_large = engine::TooLarge::default();
        // A manager that has run out of nodes is not reliable, so the rest get a new one.
        while !left.is_empty() {
            let roots = left.iter().flat_map(|&goal| task.system.goals[goal].roots());
            let work = |engine: &mut Engine| {
                engine.too_large = std::mem::take(&mut too_large);
                while let [goal, rest @ ..] = left {
                    let answer = engine.decide(&task.system.goals[*goal]);
                    let is_full = matches!(answer, Err(Exhausted::Nodes(_))) && engine.is_spent();
                    (task.report)(*goal, answer.unwrap_or_else(give_up));
                    left = rest;
                    if is_full {
                        break;
                    }
                }
                too_large = std::mem::take(&mut engine.too_large);
                Ok(())
            };
            if let Err(exhausted) =
                Engine::with(task.system, task.assumed, roots, task.budget, work)
            {
                std::mem::take(&mut left)
                    .iter()
                    .for_each(|&goal| (task.report)(goal, give_up(exhausted)));
            }
        }
    }
}

fn give_up(exhausted: Exhausted) -> RawAnswer {
    let advice = match exhausted {
        Exhausted::Time(_) => "; try `--backend abc`, or raise `--timeout`",
        Exhausted::Nodes(_) => "; try `--backend abc`, or raise `--max-nodes`",
        Exhausted::Size(..) => "; try `--backend abc` or `--backend nusmv`",
        Exhausted::Cancelled | Exhausted::Internal(_) => "",
    };
    RawAnswer::Unknown(Doubt::Limit(format!("{exhausted}{advice}")))
}
