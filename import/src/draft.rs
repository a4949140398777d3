//! An analysis in the words of its source, before anything has a name or a meaning.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::ItemKind;

use super::grid::{Form, Spot};
use super::value::Reading;
use super::words::{self, Kind};

index_vec::define_index_type! { pub(super) struct ComponentId = u32; }
index_vec::define_index_type! { pub(super) struct ActionId = u32; }
index_vec::define_index_type! { pub(super) struct VariableId = u32; }
index_vec::define_index_type! { pub(super) struct MentionId = u32; }

/// For rows that name none.
pub(super) const DEFAULT_CONTROLLER: &str = "Controller";

#[derive(Default)]
pub(super) struct Draft {
    /// `export` wrote it, so its names are those of an analysis.
    pub is_exported: bool,
    pub items: Vec<Item>,
    pub components: IndexVec<ComponentId, Component>,
    pub actions: IndexVec<ActionId, Action>,
    pub variables: IndexVec<VariableId, Variable>,
    /// The values of variables in any controller, by the key of the name.
    pub declarations: FxHashMap<String, Vec<Declared>>,
    pub entries: Vec<Entry>,
    component_ids: FxHashMap<String, ComponentId>,
    action_ids: FxHashMap<(ComponentId, String), ActionId>,
    variable_ids: FxHashMap<(ComponentId, String), VariableId>,
}

/// A loss, a hazard, a constraint or a scenario. What a constraint cites says which kind it is.
pub(super) struct Item {
    pub spot: Spot,
    pub kind: ItemKind,
    pub id: String,
    pub text: String,
    pub cites: Vec<String>,
    pub remarks: Vec<String>,
}

pub(super) struct Component {
    pub name: String,
    pub directives: Vec<String>,
}

pub(super) struct Action {
    pub controller: ComponentId,
    pub name: String,
    pub label: String,
    pub target: Option<ComponentId>,
}

pub(super) struct Variable {
    pub controller: ComponentId,
    pub name: String,
    pub spot: Spot,
    pub reading: Reading,
    /// All its values, if the source lists them.
    pub declared: Vec<Declared>,
    pub mentions: IndexVec<MentionId, Mention>,
    mention_ids: FxHashMap<(String, Form), MentionId>,
}

#[derive(Clone)]
pub(super) struct Declared {
    pub spot: Spot,
    pub text: String,
    pub definition: Option<String>,
}

/// What some cells say about a variable, with the place of the first.
pub(super) struct Mention {
    pub spot: Spot,
    pub text: String,
    pub form: Form,
}

pub(super) type Test = (VariableId, MentionId);

/// A UCA or a DCA.
#[derive(Clone)]
pub(super) struct Entry {
    pub spot: Spot,
    pub id: Option<String>,
    pub action: ActionId,
    pub kind: Kind,
    pub is_desired: bool,
    pub text: Option<String>,
    /// Their ids, or else their words.
    pub hazards: Vec<String>,
    pub context: Vec<Test>,
    /// The tests are not all of its context, so it gets no formula.
    pub is_prose: bool,
    pub directives: Vec<String>,
    pub remarks: Vec<String>,
}

impl Entry {
    pub fn prose(spot: Spot, action: ActionId) -> Self {
        let (id, text, hazards, context, directives, remarks) = Default::default();
        Self {
            spot,
            id,
            action,
            kind: Kind::Unstated,
            is_desired: false,
            text,
            hazards,
            context,
            is_prose: true,
            directives,
            remarks,
        }
    }
}

impl Draft {
    pub fn key(&self, name: &str) -> String {
        if self.is_exported { name.into() } else { words::key(name) }
    }

    pub fn component(&mut self, name: &str) -> ComponentId {
        let (key, all) = (self.key(name), &mut self.components);
        *self
            .component_ids
            .entry(key)
            .or_insert_with(|| all.push(Component { name: name.into(), directives: Vec::new() }))
    }

    /// Its name is the first paragraph of `words`.
    pub fn action(&mut self, controller: ComponentId, words: &str) -> ActionId {
        let name = words.lines().take_while(|line| !line.trim().is_empty()).join(" ");
        let (key, all) = (self.key(words), &mut self.actions);
        *self.action_ids.entry((controller, key)).or_insert_with(|| {
            all.push(Action { controller, name, label: words.into(), target: None })
        })
    }

    /// An entry that may have got the default controller, with another controller that has its action.
    pub fn stray_entry(&self) -> Option<(&Entry, &Component)> {
        let default =
            *self.component_ids.get(&self.key(DEFAULT_CONTROLLER)).filter(|_| !self.is_exported)?;
        let others = self.actions.iter().filter(|action| action.controller != default);
        let owners: FxHashMap<String, ComponentId> =
            others.map(|action| (self.key(&action.name), action.controller)).collect();
        let mut own =
            self.entries.iter().filter(|entry| self.actions[entry.action].controller == default);
        own.find_map(|entry| {
            Some((
                entry,
                &self.components[*owners.get(&self.key(&self.actions[entry.action].name))?],
            ))
        })
    }

    pub fn declares(&self, name: &str) -> bool {
        let key = self.key(name);
        self.declarations.contains_key(&words::key(name))
            || self.components.indices().any(|owner| {
                self.variable_ids
                    .get(&(owner, key.clone()))
                    .is_some_and(|&id| !self.variables[id].declared.is_empty())
            })
    }

    /// `identity` tells it from others of its controller.
    pub fn variable(
        &mut self,
        controller: ComponentId,
        identity: &str,
        name: &str,
        spot: &Spot,
    ) -> VariableId {
        let (key, all) = (self.key(identity), &mut self.variables);
        let new = || Variable {
            controller,
            name: name.into(),
            spot: spot.clone(),
            reading: Reading::AsWritten,
            declared: self.declarations.get(&words::key(name)).cloned().unwrap_or_default(),
            mentions: IndexVec::new(),
            mention_ids: FxHashMap::default(),
        };
        *self.variable_ids.entry((controller, key)).or_insert_with(|| all.push(new()))
    }

    pub fn test(&mut self, variable: VariableId, text: &str, form: Form, spot: Spot) -> Test {
        let Variable { mentions, mention_ids, .. } = &mut self.variables[variable];
        (
            variable,
            *mention_ids
                .entry((text.into(), form))
                .or_insert_with(|| mentions.push(Mention { spot, text: text.into(), form })),
        )
    }

    /// Adds the entries of one row. Beside a ban, a tick for timing or duration says "never, whatever the
    /// timing". As a rule of its own it would demand the hazardous action.
    pub fn add_row(&mut self, mut entries: Vec<Entry>) {
        let is_ban = |entry: &Entry| entry.kind == Kind::BAN && !entry.is_desired;
        let covered = if entries.iter().any(is_ban) {
            entries.extract_if(.., |entry| entry.kind.is_about_time()).collect()
        } else {
            Vec::new()
        };
        if let Some(ban) =
            entries.iter_mut().find(|entry| is_ban(entry)).filter(|_| !covered.is_empty())
        {
            let named = |entry: &Entry| match &entry.id {
                Some(id) if entry.id != ban.id => format!("{} ({id})", entry.kind.words()),
                _ => entry.kind.words().into(),
            };
            ban.remarks.push(format!(
                "the ban covers the row's ticks for {}",
                covered.iter().map(named).join(", ")
            ));
            ban.hazards.extend(covered.into_iter().flat_map(|entry| entry.hazards));
        }
        self.entries.extend(entries);
    }
}
