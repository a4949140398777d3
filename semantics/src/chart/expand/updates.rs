//! Concurrent updates such as `x = 2 * x + 1` may not commute. KIELER runs them in the order of
//! the regions that its expansions leave.

use grammars::sctx::ast::{Content, Region};
use grammars::source::Span;
use itertools::Itertools;

use super::Expander;
use crate::chart::schedule::Schedule;
use crate::chart::{Chart, Effect, Feature, Write};

/// The threads of a state, in KIELER's order: each expansion puts its regions last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Region,
    Dataflow,
    Copy,
    Action,
}

impl Kind {
    pub fn of(region: &Region) -> Self {
        match region.content {
            Content::Dataflow(_) => Self::Dataflow,
            _ if region.head.copies.is_some() => Self::Copy,
            Content::States { .. } | Content::Replaced(_) => Self::Region,
        }
    }
}

/// A thread's place among those of its state. The fields are in the order in which they count.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Thread {
    kind: Kind,
    /// That of the base which it is inherited from.
    rank: usize,
    number: usize,
}

struct Update {
    /// From the outside in.
    threads: Vec<Thread>,
    span: Span,
}

#[derive(Default)]
pub(super) struct Updates {
    /// Those around what is being expanded.
    threads: Vec<Thread>,
    started: usize,
    /// Until they are ordered, the turn of each is its position here.
    found: Vec<Update>,
}

impl Updates {
    pub fn numbered(&mut self, mut effect: Effect) -> Effect {
        if let Write::OrderedUpdate(_) = effect.write() {
            effect.turn = self.found.len() as u32;
            self.found.push(Update { threads: self.threads.clone(), span: effect.span });
        }
        effect
    }

    /// Gives each update its turn. Where what the threads read of each other rules KIELER's order
    /// out, that of the text counts.
    pub fn order(&self, chart: &mut Chart) {
        if !self.has_rivals(chart) {
            return;
        }
        let (by_threads, by_text) = (self.turns(|one| &one.threads), self.turns(|one| &one.span));
        let mut preferred = chart.clone();
        assign(&mut preferred, &by_threads);
        if by_threads == by_text || Schedule::new(&preferred).is_ok() {
            *chart = preferred;
        } else {
            assign(chart, &by_text);
        }
        chart.features.insert(Feature::OrderedUpdates);
    }

    /// Whether two of them can change one variable at the same time.
    fn has_rivals(&self, chart: &Chart) -> bool {
        let is_ordered = |effect: &&Effect| matches!(effect.write(), Write::OrderedUpdate(_));
        let of_one_target = chart.effects().filter(is_ordered).map(|effect| effect.target);
        of_one_target.duplicates().next().is_some() && Schedule::has_ordered_rivals(chart)
    }

    fn turns<'u, K: Ord + 'u>(&'u self, key: impl Fn(&'u Update) -> &'u K) -> Vec<u32> {
        let mut turns = vec![0; self.found.len()];
        let sorted = (0..self.found.len()).sorted_by_key(|&position| key(&self.found[position]));
        for (turn, position) in (0..).zip(sorted) {
            turns[position] = turn;
        }
        turns
    }
}

fn assign(chart: &mut Chart, turns: &[u32]) {
    for effect in chart.effect_lists_mut().flatten() {
        if let Write::OrderedUpdate(position) = effect.write() {
            effect.turn = turns.get(position as usize).copied().unwrap_or(position);
        }
    }
}

impl Expander<'_> {
    /// Does `work` for one more thread inside the present one.
    pub(super) fn in_thread<T>(
        &mut self,
        kind: Kind,
        rank: usize,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.updates.started += 1;
        self.updates.threads.push(Thread { kind, rank, number: self.updates.started });
        let result = work(self);
        self.updates.threads.pop();
        result
    }
}
