//! From a controller's rules to a Safe Behavior Model, or to the conflicts that rule one out.

mod alphabet;
mod assemble;
mod by_rows;
mod complete;
mod conflict;
mod construct;
mod cover;
mod defeat;
mod flat;
mod game;
mod general;
mod groups;
mod implied;
mod inputs;
mod interface;
mod machine;
mod memory;
mod modes;
mod obligations;
mod orders;
mod paper;
mod partial;
mod purposes;
mod realisability;
mod space;
mod split;
mod survey;
mod table;
mod union;

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::chart::Chart;
use semantics::logic::VarId;
use semantics::spec::Vocabulary;
use semantics::stpa::{Controller, NotProvided, RuleId};

use self::conflict::Resolved;
use self::realisability::{RealisabilityCheck, such};

pub use self::alphabet::{Reading, Test};
pub use self::conflict::{Conflict, WitnessStep};
pub use self::general::Deadlock;
pub use self::inputs::are_possible;
pub use self::interface::declare;
pub use self::paper::is_in_safe_fragment;
pub use self::space::{Guarantee, Space};
pub use self::survey::{Survey, survey};
pub use self::table::{Observation, observe, observe_ranges};

/// How a model is built from the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Construction {
    /// Keeps every rule from reaction 1 on whenever some controller can
    #[default]
    Complete,
    /// The paper's rules, unrepaired
    Paper,
}

/// How many control actions a controller may send in one reaction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Actions {
    /// One at a time, as in the paper
    #[default]
    One,
    /// Any number: each has a region and a boolean output
    Concurrent,
}

/// A controller's rules, over the declarations of its chart.
#[derive(Clone, Copy)]
pub struct Specification<'a> {
    pub controller: &'a Controller,
    /// From [`declare`], with the assumptions.
    pub interface: &'a Chart,
    pub vocabulary: &'a Vocabulary,
    pub reading: NotProvided,
    pub actions: Actions,
    pub route: Route,
}

/// Which solver and construction a specification gets. All give the same answers, and tests hold them to that.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Route {
    /// Whichever suits the rules.
    #[default]
    Fastest,
    /// The general game, even for rules without a past.
    GeneralGame,
    /// The construction for large tables, even for a small one.
    ByRows,
}

/// Why a specification was not solved.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("the assumptions leave no run at all: they contradict each other")]
    NoInput,
    #[error("the assumptions can leave a run with no input in reaction {}", .0.reaction)]
    Deadlock(Deadlock),
    #[error("a condition computes with a variable that has no range")]
    Unbounded(VarId),
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// What kind of model is wanted.
#[derive(Clone, Copy)]
pub struct Wishes {
    pub construction: Construction,
    /// Give up rules to get past conflicts.
    pub is_partial: bool,
    /// Say which rules each transition serves. That takes time, and matters only to a reader.
    pub has_comments: bool,
}

#[derive(Default)]
pub struct Synthesis {
    pub conflicts: Vec<Conflict>,
    /// `None` if rules other than too-early ones conflict, unless it may be partial.
    pub chart: Option<Chart>,
    /// In file order.
    pub given_up: Vec<RuleId>,
    /// The search for the fewest rules to give up was cut short.
    pub may_keep_more: bool,
}

impl Space<'_> {
    /// Whether the paper's construction applies.
    pub fn is_plain(&self) -> bool {
        self.groups.iter().all(|(group, _)| group.is_plain)
    }

    pub fn has_conflict(&self) -> Fallible<bool> {
        let losses =
            RealisabilityCheck::all(self).map(|check| check.is_unrealisable(&check.guarantees()));
        losses.process_results(|mut losses| losses.any(|is_lost| is_lost))
    }

    /// Every independent conflict.
    pub fn conflicts(&self) -> Fallible<Vec<Conflict>> {
        RealisabilityCheck::all(self)
            .map(|check| Ok(check.resolve()?.conflicts))
            .flatten_ok()
            .collect()
    }

    pub fn synthesise(&self, wishes: Wishes) -> Fallible<Synthesis> {
        let (mut synthesis, mut parts) = (Synthesis::default(), Some(Vec::new()));
        for check in RealisabilityCheck::all(self) {
            let all = check.guarantees();
            if let Some(part) = check.construct(&all, &[], wishes.construction)? {
                if let Some(parts) = &mut parts {
                    parts.push(part);
                }
                continue;
            }
            let Resolved { conflicts, mut kept } = check.resolve()?;
            if wishes.is_partial {
                let is_certain;
                (kept, is_certain) = check.most_guarantees()?;
                synthesis.may_keep_more |= !is_certain;
            } else if conflicts.iter().any(|conflict| conflict.too_early.is_none()) {
                parts = None;
            }
            synthesis.conflicts.extend(conflicts);
            if let Some(parts) = &mut parts {
                let given_up = such(&all, |guarantee| !kept.contains(guarantee));
                let part = check.construct(&kept, &given_up, wishes.construction)?;
                parts.push(part.ok_or(Exhausted::Internal("the rules that were kept conflict"))?);
                synthesis.given_up.extend(given_up.iter().map(|guarantee| guarantee.rule).dedup());
            }
        }
        synthesis.given_up.sort();
        synthesis.chart =
            parts.map(|parts| assemble::assemble(self, parts, wishes.has_comments)).transpose()?;
        Ok(synthesis)
    }
}
