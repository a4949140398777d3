//! The control structure: components, with their variables and actions.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Page, string};
use crate::domain::{Definition, Domain, Value, ValueId};
use crate::draft::{ActionId, ComponentId, Draft, VariableId};
use crate::log::Log;
use crate::names::{Names, Shape};
use crate::range::{Bound, End, Range};
use crate::settings::Settings;
use crate::words;

pub(super) struct Structure<'a> {
    draft: &'a Draft,
    pub components: IndexVec<ComponentId, String>,
    /// Gets the actions that have no target.
    process: String,
    pub actions: IndexVec<ActionId, String>,
    pub variables: IndexVec<VariableId, Variable>,
    /// For each component, the names of the numbers that PASTA cannot write.
    bounds: IndexVec<ComponentId, BTreeMap<String, String>>,
}

pub(super) struct Variable {
    pub name: String,
    pub domain: Domain,
    pub values: IndexVec<ValueId, String>,
    definitions: IndexVec<ValueId, String>,
}

/// The names of one component's variables and thresholds.
struct Scope {
    names: Names,
    symbols: FxHashMap<String, String>,
    bounds: BTreeMap<String, String>,
    is_exported: bool,
}

impl Scope {
    /// `Safe Distance` and `safeDistance` are one.
    fn key(&self, words: &str) -> String {
        if self.is_exported { words.into() } else { words::key(words).replace(' ', "") }
    }

    fn bound(&mut self, bound: &Bound, is_fractional: bool) -> String {
        match bound {
            Bound::Symbol(words) => {
                let key = self.key(words);
                self.symbols
                    .entry(key)
                    .or_insert_with(|| self.names.all(&[(words.clone(), Shape::Plain)]).concat())
                    .clone()
            }
            Bound::Number(digits) => {
                let digits = if is_fractional && !digits.contains('.') {
                    format!("{digits}.0")
                } else {
                    digits.clone()
                };
                if self.is_exported || !digits.contains(['-', '.']) {
                    return digits;
                }
                self.bounds
                    .entry(digits)
                    .or_insert_with_key(|digits| self.names.fresh(&format!("n {}", spelt(digits))))
                    .clone()
            }
        }
    }

    fn definition(&mut self, definition: &Definition, is_fractional: bool) -> String {
        let range = match definition {
            Definition::Member => return String::new(),
            Definition::Truth(truth) => return format!(" = [{truth}]"),
            Definition::Range(range) => range,
        };
        let sign = if range.is_negated { "!=" } else { "=" };
        if let Some(point) = range.point() {
            return format!(" {sign} [{}]", self.bound(point, is_fractional));
        }
        let mut end = |end: &Option<End>, endless: &str| {
            end.as_ref().map_or((endless.to_owned(), true), |end| {
                (self.bound(&end.bound, is_fractional), end.is_closed)
            })
        };
        let ((lower, has_lower), (upper, has_upper)) =
            (end(&range.lower, "MIN"), end(&range.upper, "MAX"));
        format!(
            " {sign} {}{lower}, {upper}{}",
            if has_lower { '[' } else { '(' },
            if has_upper { ']' } else { ')' }
        )
    }
}

fn spelt(bound: &str) -> String {
    bound.replace('-', "minus ")
}

/// What a value is to be called.
fn wanted(value: &Value) -> String {
    let Definition::Range(range @ Range { lower, upper, .. }) = &value.definition else {
        return value.text.clone();
    };
    let words = |bound: &Bound| match bound {
        Bound::Number(text) | Bound::Symbol(text) => spelt(text),
    };
    let side = |end: &Option<End>, [open, closed]: [&str; 2]| {
        end.as_ref().map(|end| {
            format!("{} {}", if end.is_closed { closed } else { open }, words(&end.bound))
        })
    };
    match range.point() {
        _ if value.is_named => value.text.clone(),
        Some(point) => format!("is {}", words(point)),
        None => side(lower, ["above", "from"])
            .into_iter()
            .chain(side(upper, ["below", "up to"]))
            .join(" "),
    }
}

fn plain<'w>(words: impl Iterator<Item = &'w str>) -> Vec<(String, Shape)> {
    words.map(|words| (words.into(), Shape::Plain)).collect()
}

impl<'a> Structure<'a> {
    pub fn new(draft: &'a Draft, settings: &Settings, log: &mut Log) -> Self {
        let names = || Names::new(draft.is_exported);
        let mut of_components = names();
        let components = of_components
            .all(&plain(draft.components.iter().map(|component| component.name.as_str())))
            .into();
        let (mut actions, mut variables, mut bounds) =
            (BTreeMap::new(), BTreeMap::new(), IndexVec::new());
        let mut actions_of =
            draft.actions.indices().into_group_map_by(|&action| draft.actions[action].controller);
        let mut variables_of = draft
            .variables
            .indices()
            .into_group_map_by(|&variable| draft.variables[variable].controller);
        for component in draft.components.indices() {
            let own = actions_of.remove(&component).unwrap_or_default();
            actions.extend(own.iter().copied().zip(
                names().all(&plain(own.iter().map(|&action| draft.actions[action].name.as_str()))),
            ));
            let own = variables_of.remove(&component).unwrap_or_default();
            let mut scope = Scope {
                names: names(),
                symbols: FxHashMap::default(),
                bounds: BTreeMap::new(),
                is_exported: draft.is_exported,
            };
            let all = own.iter().map(|&variable| &*draft.variables[variable].name).collect_vec();
            let domains = own
                .iter()
                .map(|&variable| Domain::of(draft, &draft.variables[variable], &all, settings, log))
                .collect_vec();
            let titles = own
                .iter()
                .zip(&domains)
                .map(|(&variable, domain)| without_unit(&draft.variables[variable].name, domain))
                .collect_vec();
            let own_names = scope.names.all(&plain(titles.iter().copied()));
            for (title, name) in titles.iter().zip(&own_names) {
                scope.symbols.entry(scope.key(title)).or_insert(name.clone());
            }
            for ((id, name), domain) in own.into_iter().zip(own_names).zip(domains) {
                let values = names()
                    .all(
                        &domain
                            .values
                            .iter()
                            .map(|value| (wanted(value), Shape::Hyphenated))
                            .collect_vec(),
                    )
                    .into();
                let definitions = domain
                    .values
                    .iter()
                    .map(|value| scope.definition(&value.definition, domain.is_fractional))
                    .collect();
                variables.insert(id, Variable { name, domain, values, definitions });
            }
            bounds.push(scope.bounds);
        }
        let (actions, variables) =
            (actions.into_values().collect(), variables.into_values().collect());
        Self {
            draft,
            components,
            process: of_components.fresh("Process"),
            actions,
            variables,
            bounds,
        }
    }

    /// Such as `Kiln.Heat`.
    pub fn path(&self, action: ActionId) -> String {
        format!(
            "{}.{}",
            self.components[self.draft.actions[action].controller], self.actions[action]
        )
    }

    pub fn section(&self) -> Page {
        let mut page = Page::default();
        if !self.components.is_empty() {
            page.line(0, "System {");
            self.components.indices().for_each(|component| self.component(component, &mut page));
            if self.draft.actions.iter().any(|action| action.target.is_none()) {
                page.comment(1, "Stands for whatever gets the actions.");
                page.line(1, &format!("{} {{}}", self.process));
            }
            page.line(0, "}");
        }
        page
    }

    fn component(&self, id: ComponentId, page: &mut Page) {
        let (draft, name) = (self.draft, &self.components[id]);
        page.line(1, &format!("{name} {{"));
        self.bounds[id]
            .iter()
            .for_each(|(digits, name)| page.directive(2, &format!("bound {name} = {digits}")));
        draft.components[id].directives.iter().for_each(|directive| page.directive(2, directive));
        if draft.components[id].name != *name {
            page.line(2, &format!("label {}", string(&draft.components[id].name)));
        }
        let own = self
            .variables
            .iter()
            .zip(&draft.variables)
            .filter(|(_, written)| written.controller == id)
            .collect_vec();
        if !own.is_empty() {
            page.line(2, "processModel {");
            own.into_iter().for_each(|(variable, written)| variable.write(&written.name, page));
            page.line(2, "}");
        }
        let own = draft
            .actions
            .iter()
            .zip(&self.actions)
            .filter(|(action, _)| action.controller == id)
            .collect_vec();
        if !own.is_empty() {
            page.line(2, "controlActions {");
            for same in own.chunk_by(|a, b| a.0.target == b.0.target) {
                let commands = same
                    .iter()
                    .map(|(action, name)| format!("{name} {}", string(&action.label)))
                    .join(", ");
                page.line(
                    3,
                    &format!(
                        "[{commands}] -> {}",
                        same[0].0.target.map_or(&self.process, |target| &self.components[target])
                    ),
                );
            }
            page.line(2, "}");
        }
        page.line(1, "}");
    }
}

/// `Speed` for a number called `Speed (km/h)`.
fn without_unit<'t>(title: &'t str, domain: &Domain) -> &'t str {
    let is_number =
        domain.values.iter().any(|value| matches!(value.definition, Definition::Range(_)));
    let split = title.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let is_unit = |unit: &str| unit.chars().count() <= 3 || unit.contains(['/', '°']);
    split
        .filter(|(name, unit)| is_number && is_unit(unit) && !name.trim().is_empty())
        .map_or(title, |(name, _)| name.trim())
}

impl Variable {
    fn write(&self, title: &str, page: &mut Page) {
        let written = self.domain.values.iter().map(|value| value.text.as_str()).zip(&self.values);
        let is_changed = |(words, name): &(&str, &String)| words.replace(' ', "_") != **name;
        let renamed = [(title, &self.name)]
            .into_iter()
            .chain(written)
            .filter(is_changed)
            .map(|(words, name)| format!("{name} is `{words}`"))
            .join(", ");
        if !renamed.is_empty() {
            page.comment(3, &renamed);
        }
        let values = self
            .values
            .iter()
            .zip(&self.definitions)
            .map(|(name, definition)| format!("{name}{definition}"))
            .join(", ");
        page.line(3, &format!("{}: [{values}]", self.name));
    }
}
