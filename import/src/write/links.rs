//! Gives everything an id, and resolves what it cites.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::ItemKind;

use super::{Page, citing, string};
use crate::draft::{Draft, Entry, Item};
use crate::grid::Spot;
use crate::log::Log;
use crate::names::{Names, Shape};
use crate::{ids, words};

struct Linked {
    kind: ItemKind,
    id: String,
    text: String,
    cites: Vec<String>,
    /// The UCA that a scenario is for.
    uca: Option<String>,
    remarks: Vec<String>,
}

pub(super) struct Links<'a> {
    draft: &'a Draft,
    names: Names,
    items: Vec<Linked>,
    /// What the source's ids, and the words of hazards, have become.
    known: FxHashMap<(ItemKind, String), String>,
    /// The same by file or sheet, since each means its own by an id that several have.
    local: FxHashMap<(ItemKind, String, String), String>,
    /// The id and the hazards of each entry.
    pub entries: Vec<(String, Vec<String>)>,
}

fn is_number(id: &str) -> bool {
    id.starts_with(|c: char| c.is_ascii_digit())
}

/// With the letters of its kind, if it is a bare number.
fn full_id(item: &Item) -> String {
    let letters = match item.kind {
        ItemKind::Loss => "L",
        ItemKind::Hazard => "H",
        ItemKind::Scenario => "S",
        _ => "SC",
    };
    if is_number(&item.id) { format!("{letters}{}", item.id) } else { item.id.clone() }
}

/// A bare number that comes twice only counts rows.
fn own_ids(entries: &[Entry]) -> Vec<Option<String>> {
    let numbers = entries.iter().filter(|entry| entry.id.as_deref().is_some_and(is_number));
    let are_distinct = numbers.map(|entry| &entry.id).all_unique();
    let own = |id: &String| {
        if is_number(id) { are_distinct.then(|| format!("UCA{id}")) } else { Some(id.clone()) }
    };
    entries.iter().map(|entry| entry.id.as_ref().and_then(own)).collect()
}

impl<'a> Links<'a> {
    pub fn new(draft: &'a Draft, log: &mut Log) -> Self {
        let names = Names::new(draft.is_exported);
        let mut links = Self {
            draft,
            names,
            items: Vec::new(),
            known: FxHashMap::default(),
            local: FxHashMap::default(),
            entries: Vec::new(),
        };
        let items = links.distinct_items();
        let (of_items, of_entries) =
            (items.iter().map(|item| full_id(item)).collect_vec(), own_ids(&draft.entries));
        let shape = |item: &Item| {
            if item.kind == ItemKind::Hazard { Shape::Numbered } else { Shape::Plain }
        };
        let wanted = (items.iter().zip(&of_items).map(|(item, id)| (id, shape(item))))
            .chain(of_entries.iter().flatten().map(|id| (id, Shape::Plain)))
            .map(|(id, shape)| links.names.of_id(id, shape))
            .collect_vec();
        let mut names = links.names.all(&wanted).into_iter();
        let item_names = names.by_ref().take(items.len()).collect_vec();
        for ((item, id), name) in items.iter().zip(&of_items).zip(&item_names) {
            links.learn(item.kind, id, name, &item.spot, log);
            links.known.entry((item.kind, words::key(&item.text))).or_insert(name.clone());
        }
        let (mut count, mut entry_names) = (0, Vec::new());
        for (entry, id) in draft.entries.iter().zip(&of_entries) {
            let name = id.as_ref().and_then(|_| names.next());
            let name = name.unwrap_or_else(|| {
                links.names.counted(if entry.is_desired { "DCA" } else { "UCA" }, &mut count)
            });
            id.iter()
                .filter(|_| !entry.is_desired)
                .for_each(|id| links.learn(ItemKind::Uca, id, &name, &entry.spot, log));
            entry_names.push(name);
        }
        for (item, name) in items.into_iter().zip(item_names) {
            links.add(item, name, log);
        }
        for (entry, name) in draft.entries.iter().zip(entry_names) {
            let mut hazards = entry
                .hazards
                .iter()
                .map(|cited| links.cite(ItemKind::Hazard, cited, &entry.spot, log))
                .unique()
                .collect_vec();
            if hazards.is_empty() && !entry.is_desired && !draft.is_exported {
                hazards.push(links.unstated(&entry.spot, log));
            }
            links.entries.push((name, hazards));
        }
        links
    }

    /// A list may be in several files.
    fn distinct_items(&self) -> Vec<&'a Item> {
        self.draft
            .items
            .iter()
            .unique_by(|item| {
                (item.kind, self.key(&item.id), &item.text, &item.cites, &item.remarks)
            })
            .collect()
    }

    fn key(&self, id: &str) -> String {
        if self.draft.is_exported { id.into() } else { ids::compact(id).to_uppercase() }
    }

    fn learn(&mut self, kind: ItemKind, id: &str, name: &str, spot: &Spot, log: &mut Log) {
        self.local.entry((kind, self.key(id), spot.title().into())).or_insert(name.into());
        if self.known.entry((kind, self.key(id))).or_insert(name.into()) != name {
            log.warn(spot, format!("the id `{id}` is taken, so this is called `{name}`"));
        }
    }

    fn find(&self, kind: ItemKind, cited: &str, spot: &Spot) -> Option<String> {
        self.local
            .get(&(kind, self.key(cited), spot.title().into()))
            .or_else(|| self.known.get(&(kind, self.key(cited))))
            .or_else(|| self.known.get(&(kind, words::key(cited))))
            .cloned()
    }

    /// Declares what is cited, if the source does not.
    fn cite(&mut self, kind: ItemKind, cited: &str, spot: &Spot, log: &mut Log) -> String {
        let lead = ids::leading(cited).filter(|_| !self.draft.is_exported);
        let (id, words) = match &lead {
            Some((id, words)) => (Some(id.as_str()), *words),
            None if ids::is_id(cited) || self.draft.is_exported => (Some(cited), ""),
            None => (None, cited),
        };
        if let Some(known) = self.find(kind, id.unwrap_or(cited), spot) {
            return known;
        }
        let name = match id {
            Some(id) => self
                .names
                .all(&[self.names.of_id(
                    id,
                    if kind == ItemKind::Hazard { Shape::Numbered } else { Shape::Plain },
                )])
                .concat(),
            None => self.names.counted("H_", &mut self.items.len()),
        };
        if words.is_empty() {
            log.warn(spot, format!("no imported file describes the {kind} `{cited}`, so it is declared without words"));
        }
        self.known.insert((kind, id.map_or(words::key(cited), |id| self.key(id))), name.clone());
        self.items.push(Linked {
            kind,
            id: name.clone(),
            text: words.into(),
            cites: Vec::new(),
            uca: None,
            remarks: Vec::new(),
        });
        name
    }

    /// PASTA takes no UCA, constraint or scenario that cites nothing.
    fn unstated(&mut self, spot: &Spot, log: &mut Log) -> String {
        const ID: &str = "H_unstated";
        self.find(ItemKind::Hazard, ID, spot).unwrap_or_else(|| {
            let name = self.names.fresh(ID);
            log.warn(
                spot,
                format!("what cites no hazard, as here, cites `{name}`, since PASTA needs one"),
            );
            self.known.insert((ItemKind::Hazard, self.key(ID)), name.clone());
            let text = "The imported files name no hazard here".into();
            self.items.push(Linked {
                kind: ItemKind::Hazard,
                id: name.clone(),
                text,
                cites: Vec::new(),
                uca: None,
                remarks: Vec::new(),
            });
            name
        })
    }

    fn add(&mut self, item: &Item, id: String, log: &mut Log) {
        let found = |links: &Self, kind| {
            item.cites
                .iter()
                .filter_map(|cited| links.find(kind, cited, &item.spot))
                .unique()
                .collect_vec()
        };
        let (ucas, mut linked) = (
            found(self, ItemKind::Uca),
            Linked {
                kind: item.kind,
                id,
                text: item.text.clone(),
                cites: Vec::new(),
                uca: None,
                remarks: item.remarks.clone(),
            },
        );
        let (target, letter) = if item.kind == ItemKind::Hazard {
            (ItemKind::Loss, "L")
        } else {
            (ItemKind::Hazard, "H")
        };
        match item.kind {
            ItemKind::Loss => {}
            ItemKind::SystemConstraint | ItemKind::ControllerConstraint if !ucas.is_empty() => {
                (linked.kind, linked.cites) = (ItemKind::ControllerConstraint, ucas)
            }
            ItemKind::Scenario if ucas.len() == 1 => linked.uca = ucas.into_iter().next(),
            _ => {
                for cited in item.cites.iter().filter(|cited| ids::prefix(cited) == letter) {
                    self.cite(target, cited, &item.spot, log);
                }
                linked.cites = found(self, target);
                if linked.cites.is_empty() && item.kind != ItemKind::Hazard {
                    linked.kind = if item.kind == ItemKind::Scenario {
                        item.kind
                    } else {
                        ItemKind::SystemConstraint
                    };
                    linked.cites.push(self.unstated(&item.spot, log));
                }
            }
        }
        let is_cited = |cited: &&String| {
            [target, ItemKind::Uca]
                .iter()
                .filter_map(|&kind| self.find(kind, cited, &item.spot))
                .any(|id| linked.cites.contains(&id) || linked.uca == Some(id))
        };
        let others = item.cites.iter().filter(|cited| !is_cited(cited)).join(", ");
        linked.remarks.extend((!others.is_empty()).then(|| format!("also linked to {others}")));
        self.items.push(linked);
    }

    pub fn section(&self, kind: ItemKind) -> Page {
        let mut page = Page::default();
        for Linked { id, text, cites, uca, remarks, .. } in
            self.items.iter().filter(|item| item.kind == kind)
        {
            remarks.iter().for_each(|remark| page.comment(0, remark));
            let uca = uca.as_ref().map(|uca| format!(" for {uca}")).unwrap_or_default();
            // These stand side by side, so a sub-hazard must name the losses of its parent.
            let parent = id
                .rsplit_once('.')
                .filter(|_| cites.is_empty())
                .and_then(|(parent, _)| self.items.iter().find(|item| item.id == parent));
            page.line(
                0,
                &format!(
                    "{id}{uca} {}{}",
                    string(text),
                    citing(
                        parent
                            .filter(|parent| parent.kind == kind)
                            .map_or(cites, |parent| &parent.cites)
                    )
                ),
            );
        }
        page
    }
}
