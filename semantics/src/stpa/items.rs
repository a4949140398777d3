//! Ids and the links between them.

use grammars::limits;
use grammars::source::{Diagnostic, Diagnostics, Issue, Name};
use grammars::stpa::ast;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::structure::unknown;
use super::{BrokenLink, Item, ItemKind};

pub(super) const CAUSAL_FACTORS: [&str; 16] = [
    "controlAction",
    "inadequateOperation",
    "delayedOperation",
    "componentFailure",
    "changesOverTime",
    "conflictingCA",
    "wrongProcessInput",
    "disturbance",
    "processOutput",
    "delayedFeedback",
    "measurementInaccurate",
    "incorrectInformationProvided",
    "missingFeedback",
    "inadequateControlAlgorithm",
    "wrongProcessModel",
    "wrongControlInput",
];

/// Collects items first and links them afterwards, since sections come in any order.
#[derive(Default)]
pub(super) struct Items<'s> {
    pub all: Vec<Item>,
    pub by_id: FxHashMap<String, usize>,
    citations: Vec<Citation<'s>>,
}

struct Citation<'s> {
    from: usize,
    to: Name<'s>,
    allowed: &'static [ItemKind],
}

/// What may stand in the brackets of an item.
fn citable(kind: ItemKind) -> &'static [ItemKind] {
    use ItemKind::*;
    match kind {
        Goal | Assumption | Loss | Dca => &[],
        Hazard => &[Loss],
        SystemConstraint | Uca | Scenario => &[Hazard],
        Responsibility => &[SystemConstraint],
        ControllerConstraint => &[Uca],
        Requirement => &[Scenario, Hazard, Uca],
    }
}

impl<'s> Items<'s> {
    pub fn add(
        &mut self,
        kind: ItemKind,
        id: Name,
        description: String,
        cites: &[Name<'s>],
        diagnostics: &mut Diagnostics,
    ) -> usize {
        let index = self.all.len();
        // Nothing can cite a goal or an assumption, and PASTA lets their ids repeat.
        if !matches!(kind, ItemKind::Goal | ItemKind::Assumption)
            && let Some(first) = self.by_id.insert(id.text.into(), index)
        {
            let repeated =
                Diagnostic::error(Issue::Duplicate, format!("the id `{}` is used twice", id.text));
            diagnostics.push(repeated.at(id.span).related(self.all[first].span, "first used here"));
        }
        match (citable(kind), cites) {
            ([], [first, ..]) => diagnostics.push(
                Diagnostic::error(Issue::Structure, format!("a {kind} cites nothing"))
                    .at(first.span),
            ),
            (allowed, _) => {
                self.citations.extend(cites.iter().map(|&to| Citation { from: index, to, allowed }))
            }
        }
        self.all.push(Item {
            kind,
            id: id.text.into(),
            description,
            aside: None,
            span: id.span,
            cites: Vec::new(),
            parent: None,
        });
        index
    }

    pub fn add_entry(
        &mut self,
        kind: ItemKind,
        entry: &ast::Entry<'s>,
        diagnostics: &mut Diagnostics,
    ) -> usize {
        let description = entry.description.split_whitespace().join(" ");
        let index = self.add(kind, entry.id, description, &entry.cites, diagnostics);
        self.all[index].aside = entry.factor.map(|factor| factor.text.into());
        if let Some(name) = entry.factor.or(entry.uca).filter(|_| kind != ItemKind::Scenario) {
            diagnostics.push(
                Diagnostic::error(
                    Issue::Structure,
                    "only a loss scenario has a causal factor or `for`",
                )
                .at(name.span),
            );
        }
        if let Some(factor) = entry.factor.filter(|factor| !CAUSAL_FACTORS.contains(&factor.text)) {
            diagnostics.push(unknown("causal factor", factor, CAUSAL_FACTORS));
        }
        self.citations.extend(entry.uca.map(|to| Citation {
            from: index,
            to,
            allowed: &[ItemKind::Uca],
        }));
        for child in &entry.children {
            if !matches!(kind, ItemKind::Hazard | ItemKind::SystemConstraint) {
                diagnostics.push(
                    Diagnostic::error(Issue::Structure, format!("a {kind} has no sub-entries"))
                        .at(child.id.span),
                );
            }
            let child = self.add_entry(kind, child, diagnostics);
            self.all[child].parent = Some(index);
        }
        index
    }

    /// Fills in every item's `cites` and returns the citations that lead nowhere.
    pub fn link(&mut self) -> Vec<BrokenLink> {
        let mut broken = Vec::new();
        for Citation { from, to, allowed } in std::mem::take(&mut self.citations) {
            let what = || allowed.iter().join(" or ");
            let problem = match self.by_id.get(to.text).map(|&index| &self.all[index]) {
                Some(item) if !allowed.contains(&item.kind) => Diagnostic::error(
                    Issue::Structure,
                    format!("`{}` is a {}, not a {}", to.text, item.kind, what()),
                )
                .at(to.span),
                Some(_) if let Some(parent) = self.narrower_parent(from, to.text) => {
                    let message = format!(
                        "a sub-hazard cites `{}`, which its parent `{}` does not",
                        to.text, parent.id
                    );
                    Diagnostic::error(Issue::Structure, message).at(to.span)
                }
                Some(_) => {
                    self.all[from].cites.push(to.text.into());
                    continue;
                }
                None => {
                    let searched =
                        if broken.len() < limits::DIAGNOSTICS { self.all.as_slice() } else { &[] };
                    let known = searched.iter().filter(|item| allowed.contains(&item.kind));
                    unknown(&what(), to, known.map(|item| item.id.as_str()))
                }
            };
            broken.push(BrokenLink {
                from: self.all[from].id.clone(),
                to: to.text.into(),
                problem,
            });
        }
        for item in &mut self.all {
            item.cites = std::mem::take(&mut item.cites).into_iter().unique().collect();
        }
        broken
    }

    /// The nearest hazard above `hazard` that cites losses, if `loss` is not among them.
    fn narrower_parent(&self, hazard: usize, loss: &str) -> Option<&Item> {
        let above = std::iter::successors(self.all[hazard].parent, |&index| self.all[index].parent);
        let parent = above.map(|index| &self.all[index]).find(|parent| !parent.cites.is_empty())?;
        (parent.kind == ItemKind::Hazard && !parent.cites.iter().any(|cited| cited == loss))
            .then_some(parent)
    }
}
