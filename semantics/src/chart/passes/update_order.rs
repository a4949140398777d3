//! Concurrent updates such as `x = 2 * x + 1` may not commute. KIELER runs them in the order of
//! the regions that its expansions leave.

use itertools::Itertools;

use super::Context;
use crate::chart::resolved::{Resolved, Update};
use crate::chart::schedule::Schedule;
use crate::chart::{Chart, Effect, Feature, Write};

/// Gives each update its turn. Where what the threads read of each other rules KIELER's order
/// out, that of the text counts.
pub(super) fn expand(Resolved { chart, nodes, .. }: &mut Resolved, _: &mut Context) {
    let updates = std::mem::take(&mut nodes.updates);
    if !has_rivals(chart) {
        return;
    }
    let (by_threads, by_text) =
        (turns(&updates, |one| &one.threads), turns(&updates, |one| &one.span));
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
fn has_rivals(chart: &Chart) -> bool {
    let is_ordered = |effect: &&Effect| matches!(effect.write(), Write::OrderedUpdate(_));
    let of_one_target = chart.effects().filter(is_ordered).map(|effect| effect.target);
    of_one_target.duplicates().next().is_some() && Schedule::has_ordered_rivals(chart)
}

fn turns<'u, K: Ord + 'u>(updates: &'u [Update], key: impl Fn(&'u Update) -> &'u K) -> Vec<u32> {
    let mut turns = vec![0; updates.len()];
    let sorted = (0..updates.len()).sorted_by_key(|&position| key(&updates[position]));
    for (turn, position) in (0..).zip(sorted) {
        turns[position] = turn;
    }
    turns
}
fn assign(chart: &mut Chart, turns: &[u32]) {
    for effect in chart.effect_lists_mut().flatten() {
        if let Write::OrderedUpdate(position) = effect.write() {
            effect.turn = turns.get(position as usize).copied().unwrap_or(position);
        }
    }
}
