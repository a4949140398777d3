//! The links of a safety case, from losses on the left to requirements on the right.

use backends::check::Verdict;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::{Analysis, Item, ItemKind};

use super::canvas::Block;
use super::graph::{Edge, draw};
use super::layout::Arrangement;

/// In the order in which they cite each other.
const KINDS: [ItemKind; 8] = [
    ItemKind::Loss,
    ItemKind::Hazard,
    ItemKind::SystemConstraint,
    ItemKind::Responsibility,
    ItemKind::Uca,
    ItemKind::ControllerConstraint,
    ItemKind::Scenario,
    ItemKind::Requirement,
];
/// With more entries of a kind than this, those that are alike share a box.
const SINGLE: usize = 16;
/// More would be no help to a reader, and take long to lay out.
const LINKS: usize = 300;

/// What tells boxes apart.
#[derive(PartialEq, Eq, Hash)]
enum Likeness<'a> {
    Id(&'a str),
    Action(&'a str, Verdict),
    Cites(ItemKind, Vec<usize>),
}

/// `verdicts` has those of hazards and UCAs, and `actions` the action of each UCA. `None` if there is
/// nothing to draw, or too much.
pub(crate) fn traceability(
    analysis: &Analysis,
    verdicts: &FxHashMap<&str, Verdict>,
    actions: &FxHashMap<&str, String>,
) -> Option<String> {
    let (mut groups, mut links) = (Vec::<Vec<&Item>>::new(), Vec::new());
    let (mut by_likeness, mut by_id) = (FxHashMap::default(), FxHashMap::<&str, usize>::default());
    for kind in KINDS {
        let items = analysis.items.iter().filter(|item| item.kind == kind).collect_vec();
        for &item in &items {
            let (id, parent) =
                (item.id.as_str(), item.parent.map(|parent| &analysis.items[parent].id));
            let cited =
                item.cites.iter().chain(parent).filter_map(|id| by_id.get(id.as_str()).copied());
            let cited = cited.sorted().dedup().collect_vec();
            let likeness = match (kind, actions.get(id)) {
                _ if items.len() <= SINGLE => Likeness::Id(id),
                (ItemKind::Loss | ItemKind::Hazard, _) => Likeness::Id(id),
                (ItemKind::Uca, Some(action)) => {
                    Likeness::Action(action, verdicts.get(id).copied().unwrap_or(Verdict::Unknown))
                }
                _ => Likeness::Cites(kind, cited.clone()),
            };
            let group = *by_likeness.entry(likeness).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(item);
            by_id.insert(id, group);
            links.extend(
                cited.into_iter().filter(|&other| other != group).map(|other| (other, group)),
            );
        }
    }
    let edges = links
        .into_iter()
        .unique()
        .map(|(from, to)| Edge { from, to, ..Edge::default() })
        .collect_vec();
    if edges.is_empty() || edges.len().max(groups.len()) > LINKS {
        return None;
    }
    let boxes = groups.iter().map(|group| group_box(group, verdicts, actions)).collect();
    Some(draw(boxes, edges, Arrangement::Rightwards).document("Traceability"))
}

fn group_box(
    group: &[&Item],
    verdicts: &FxHashMap<&str, Verdict>,
    actions: &FxHashMap<&str, String>,
) -> Block {
    let first = group[0];
    let (class, sign) = match verdicts.get(first.id.as_str()) {
        Some(Verdict::Holds) => ("good", "\u{2713} "),
        Some(Verdict::Violated) => ("bad", "\u{2717} "),
        Some(Verdict::Unknown) => ("open", "? "),
        None => ("state", ""),
    };
    let ids = match group.len() {
        ..=3 => group.iter().map(|item| &item.id).join(", "),
        count => format!("{} and {} more", first.id, count - 1),
    };
    let action = actions.get(first.id.as_str()).filter(|_| group.len() > 1);
    Block::text([format!("{sign}{ids}")], 24, "title")
        .above(0.0, Block::text(action, 24, "action"))
        .framed(class, "")
}
