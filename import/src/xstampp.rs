//! XSTAMPP's `.haz` and `.hazx`. Everything there is linked by UUID.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::stpa::{ItemKind, RuleType};

use super::draft::{
    ActionId, ComponentId, DEFAULT_CONTROLLER, Declared, Draft, Entry, Item, Test, Variable,
    VariableId,
};
use super::grid::{Form, Spot};
use super::log::{Log, one_line};
use super::read::xml::{Document, Element};
use super::settings::Settings;
use super::words::{self, Kind};
use super::{ids, lists};

/// The marks of a row, each with its list of related UCAs. The spelling is XSTAMPP's.
const WHEN_PROVIDED: [(&str, &str, RuleType); 3] = [
    ("hazardousAnyTime", "relatedUCAsAnytime/ucaID", RuleType::Provided),
    ("hazardousifProvidedToEarly", "relatedUCAsTooEarly/ucaID", RuleType::TooEarly),
    ("hazardousToLate", "relatedUCAsTooLate/ucaID", RuleType::TooLate),
];
const WHEN_NOT_PROVIDED: [(&str, &str, RuleType); 1] =
    [("hazardous", "relatedUnsafeCOntrolActionIDs/ucaID", RuleType::NotProvided)];

struct Project<'a> {
    document: &'a Document,
    settings: &'a Settings,
    draft: &'a mut Draft,
    log: &'a mut Log,
    /// Both ends of every link, each way round.
    links: FxHashMap<String, Vec<String>>,
    /// The ids of losses and hazards.
    items: FxHashMap<String, (ItemKind, String)>,
    drawn: FxHashMap<String, &'a Element>,
    components: FxHashMap<String, ComponentId>,
    /// Each value, with its variable and the owner of that.
    values: FxHashMap<String, (&'a Element, &'a Element, ComponentId)>,
    /// The controllers, those with variables first.
    controllers: Vec<ComponentId>,
    has_rows: bool,
    /// Those whose values have been taken from this file.
    listed: FxHashSet<VariableId>,
}

/// One of the two context tables of an action.
struct Table {
    rows: &'static str,
    columns: &'static str,
    marks: &'static [(&'static str, &'static str, RuleType)],
}

const TABLES: [Table; 2] = [
    Table {
        rows: "PMCombisWhenProvided/combinationOfPMValues",
        columns: "providedPMVariables/variableID",
        marks: &WHEN_PROVIDED,
    },
    Table {
        rows: "PMCombisWhenNotProvided/combinationOfPMValues",
        columns: "notProvidedPMVariables/variableID",
        marks: &WHEN_NOT_PROVIDED,
    },
];

fn uuid(element: &Element) -> String {
    element.field("id").unwrap_or_default()
}

fn is_a(component: &Element, kind: &str) -> bool {
    component.field("componentType").as_deref() == Some(kind)
}

/// Its title and its description.
fn sentence(element: &Element) -> String {
    ["title", "description", "text"].into_iter().filter_map(|field| element.field(field)).join(": ")
}

pub(super) fn add(document: &Document, settings: &Settings, draft: &mut Draft, log: &mut Log) {
    let (items, drawn, components, values, controllers) = Default::default();
    let mut project = Project {
        links: links(&document.root),
        listed: FxHashSet::default(),
        has_rows: document
            .root
            .descendants()
            .any(|element| element.name == "combinationOfPMValues"),
        document,
        settings,
        draft,
        log,
        items,
        drawn,
        components,
        values,
        controllers,
    };
    project.items("hazacc/accidents/accident", ItemKind::Loss, "L");
    project.items("hazacc/hazards/hazard", ItemKind::Hazard, "H");
    project.items("sds/safetyConstraints/safetyConstraint", ItemKind::SystemConstraint, "SC");
    project.structure();
    document
        .root
        .at("cac/controlactions/controlaction")
        .into_iter()
        .for_each(|action| project.action(action));
    project.keep_the_rest();
}

fn links(root: &Element) -> FxHashMap<String, Vec<String>> {
    let ends = |link: &Element| match link.attribute("linkA").zip(link.attribute("linkB")) {
        Some((a, b)) => Some((a.to_owned(), b.to_owned())),
        None => link.children().map(Element::text).collect_tuple(),
    };
    let all = root.descendants().filter(|element| element.name == "link").filter_map(ends);
    all.flat_map(|(a, b)| [(a.clone(), b.clone()), (b, a)]).into_group_map().into_iter().collect()
}

impl<'a> Project<'a> {
    fn spot(&self, element: &Element) -> Spot {
        self.document.spot.line(element.line)
    }

    fn cited(&self, from: &str, kinds: &[ItemKind]) -> Vec<String> {
        let linked = self.links.get(from).into_iter().flatten().filter_map(|to| self.items.get(to));
        linked.filter(|(kind, _)| kinds.contains(kind)).map(|(_, id)| id.clone()).collect()
    }

    fn items(&mut self, path: &str, kind: ItemKind, letters: &str) {
        for (position, element) in (1..).zip(self.document.root.at(path)) {
            let id =
                format!("{letters}{}", element.field("number").unwrap_or(format!("{position}")));
            let cites = self.cited(&uuid(element), &[ItemKind::Loss, ItemKind::Hazard]);
            self.items.insert(uuid(element), (kind, id.clone()));
            self.draft.items.push(Item {
                spot: self.spot(element),
                kind,
                id,
                text: sentence(element),
                cites,
                remarks: Vec::new(),
            });
        }
    }

    fn structure(&mut self) {
        let root = &self.document.root;
        let drawn = root
            .at("controlstructure")
            .into_iter()
            .flat_map(Element::descendants)
            .filter(|element| ["component", "connection"].contains(&element.name.as_str()));
        let mut idle = Vec::new();
        for element in drawn {
            self.drawn.insert(uuid(element), element);
            if !["CONTROLLER", "ACTUATOR", "SENSOR", "CONTROLLED_PROCESS"]
                .iter()
                .any(|kind| is_a(element, kind))
            {
                continue;
            }
            let component =
                self.draft.component(&one_line(&element.field("text").unwrap_or("Unnamed".into())));
            self.components.insert(uuid(element), component);
            let models = element
                .at("children/component")
                .into_iter()
                .filter(|model| is_a(model, "PROCESS_MODEL"));
            let variables = models.flat_map(|model| model.at("children/component")).collect_vec();
            for &variable in &variables {
                self.variable(variable, component);
                self.values.extend(
                    variable
                        .at("children/component")
                        .into_iter()
                        .map(|value| (uuid(value), (value, variable, component))),
                );
            }
            if is_a(element, "CONTROLLER") {
                if variables.is_empty() {
                    idle.push(component)
                } else {
                    self.controllers.push(component)
                }
            }
        }
        self.controllers.extend(idle);
    }

    /// Some analysts put a whole list into one value. Only a row needs it to stay one.
    fn variable(&mut self, element: &Element, controller: ComponentId) -> VariableId {
        let (spot, name) = (self.spot(element), element.field("text").unwrap_or("Unnamed".into()));
        let known = self.draft.variables.len();
        let variable = self.draft.variable(controller, &uuid(element), &name, &spot);
        let is_namesake = |other: &Variable| {
            other.controller == controller && other.name.eq_ignore_ascii_case(&name)
        };
        if variable.index() == known && self.draft.variables.raw[..known].iter().any(is_namesake) {
            self.log.warn(&spot, format!("its controller has another variable `{name}`, and the two are read as different ones"));
        }
        if self.listed.insert(variable) {
            let declared = |value: &Element| match self.text_of(value) {
                Some(text) if self.has_rows => {
                    vec![Declared { spot: self.spot(value), text, definition: None }]
                }
                Some(list) => lists::declared(
                    &list
                        .lines()
                        .map(|line| {
                            line.strip_prefix('-')
                                .filter(|rest| !rest.starts_with(char::is_numeric))
                                .unwrap_or(line)
                        })
                        .join("\n"),
                    &self.spot(value),
                ),
                None => Vec::new(),
            };
            let values =
                element.at("children/component").into_iter().flat_map(declared).collect_vec();
            self.draft.variables[variable].declared.extend(values);
        }
        variable
    }

    fn text_of(&self, value: &Element) -> Option<String> {
        let text = value.field("text")?;
        Some(self.settings.replacement(&text).map_or(text, String::from))
    }

    /// The components at the ends of the arrow that the action is drawn on.
    fn ends(&self, action: &Element) -> [Option<ComponentId>; 2] {
        let arrow = action
            .field("componentLink")
            .and_then(|link| self.drawn.get(&self.drawn.get(&link)?.field("relative")?));
        ["sourceAnchor/ownerId", "targetAnchor/ownerId"]
            .map(|end| self.components.get(&arrow?.field(end)?).copied())
    }

    fn controller(&mut self, action: &Element, title: &str) -> ComponentId {
        let tested = action
            .descendants()
            .filter(|element| element.name == "value")
            .find_map(|value| self.values.get(&value.text()));
        let sender = self.ends(action)[0].filter(|source| self.controllers.contains(source));
        if let Some(known) = sender.or(tested.map(|(_, _, owner)| *owner)) {
            return known;
        } else if let Some(given) = &self.settings.controller {
            return self.draft.component(given);
        }
        let first = self
            .controllers
            .first()
            .copied()
            .unwrap_or_else(|| self.draft.component(DEFAULT_CONTROLLER));
        if self.controllers.len() > 1 {
            let message = format!(
                "`{title}` is assumed to come from `{}`; `--controller` names another",
                self.draft.components[first].name
            );
            self.log.warn(&self.spot(action), message);
        }
        first
    }

    fn action(&mut self, element: &Element) {
        let title = element.field("title").unwrap_or("Unnamed".into());
        let (controller, known) = (self.controller(element, &title), self.draft.actions.len());
        let action = self.draft.action(controller, &title);
        if self.draft.actions.len() == known {
            self.log.warn(
                &self.spot(element),
                format!("two actions are called `{title}`, and are read as one"),
            );
        }
        self.draft.actions[action].target =
            self.ends(element)[1].filter(|&target| target != controller);
        element
            .at("unsafecontrolactions/unsafecontrolaction")
            .into_iter()
            .for_each(|uca| self.prose(uca, action));
        for table in &TABLES {
            let columns = element.at(table.columns).into_iter().map(Element::text).collect_vec();
            for row in element.at(table.rows) {
                self.row(row, action, table, &columns);
            }
        }
    }

    fn prose(&mut self, element: &Element, action: ActionId) {
        let (said, spot) = (sentence(element), self.spot(element));
        let hazards = self.cited(&uuid(element), &[ItemKind::Hazard]);
        let constraint = element
            .at("correspondingSafetyConstraint")
            .into_iter()
            .map(sentence)
            .find(|text| !text.is_empty());
        let written = element.field("type").unwrap_or_default();
        if said.is_empty() && hazards.is_empty() && constraint.is_none() {
            return self.log.keep(&spot, &format!("an empty UCA of the type {written}"));
        }
        // XSTAMPP's last column is for both faults of duration.
        let kind = if written == "STOPPED_TOO_SOON" {
            Some(Kind::Duration)
        } else {
            words::kind(&written)
        };
        let lead = ids::leading(&said).filter(|(id, _)| ids::prefix(id) == "UCA");
        let number = element.field("number").map(|number| format!("UCA{number}"));
        let id = lead
            .as_ref()
            .map(|lead| lead.0.clone())
            .or(number)
            .unwrap_or_else(|| format!("UCA{}", self.draft.entries.len() + 1));
        if let Some(text) = constraint {
            let (kind, own) = (ItemKind::ControllerConstraint, format!("C_{}", ids::compact(&id)));
            self.draft.items.push(Item {
                spot: spot.clone(),
                kind,
                id: own,
                text,
                cites: vec![id.clone()],
                remarks: Vec::new(),
            });
        }
        let text = Some(lead.map_or(said.as_str(), |lead| lead.1).to_owned())
            .filter(|text| !text.is_empty());
        self.draft.entries.push(Entry {
            id: Some(id),
            kind: kind.unwrap_or(Kind::Unstated),
            text,
            hazards,
            ..Entry::prose(spot, action)
        });
    }

    /// `None` if the value does not exist.
    fn test(&mut self, value: &str, action: ActionId, spot: &Spot) -> Option<Test> {
        let (value, variable, _) = *self.values.get(value)?;
        let variable = self.variable(variable, self.draft.actions[action].controller);
        Some(self.draft.test(variable, &self.text_of(value)?, Form::Text, spot.clone()))
    }

    fn row(&mut self, element: &Element, action: ActionId, table: &Table, columns: &[String]) {
        let (spot, any) = (self.spot(element), self.document.root.field("ignoreLTLValue/id"));
        let values =
            element.at("processModelValueIDs/value").into_iter().map(Element::text).collect_vec();
        let tests = values
            .iter()
            .filter(|value| Some(*value) != any.as_ref())
            .map(|value| self.test(value, action, &spot))
            .collect_vec();
        // XSTAMPP leaves the rows as they are when a column is removed, and then does not show it.
        let is_removed = |value: &String| {
            let variable = self.values.get(value).map(|(_, variable, _)| uuid(variable));
            !columns.is_empty() && variable.is_some_and(|variable| !columns.contains(&variable))
        };
        let is_whole = !values.is_empty()
            && !values.iter().any(is_removed)
            && tests.iter().all(Option::is_some)
            && values.len() >= element.at("processModelVariableIDs/variable").len();
        let common = Entry {
            context: tests.into_iter().flatten().collect(),
            is_prose: !is_whole,
            ..Entry::prose(spot.clone(), action)
        };
        let is_set =
            |field: &str| element.field(field).is_some_and(|text| text == "true" || text == "1");
        let entry = |&(_, related, kind): &(&str, &str, RuleType)| {
            let hazards = element
                .at(related)
                .into_iter()
                .flat_map(|uca| self.cited(&uca.text(), &[ItemKind::Hazard]))
                .collect();
            Entry { kind: Kind::Rule(kind), hazards, ..common.clone() }
        };
        let entries = table.marks.iter().filter(|mark| is_set(mark.0)).map(entry).collect_vec();
        if entries.is_empty() {
            let said = common
                .context
                .iter()
                .map(|&(variable, mention)| &self.draft.variables[variable].mentions[mention].text)
                .join(", ");
            return self
                .log
                .keep(&spot, &format!("no UCA: {} in [{said}]", self.draft.actions[action].name));
        } else if !is_whole {
            self.log.warn(
                &spot,
                "this row lacks a value, or has one that no longer exists in its table, so it is kept as prose",
            );
        }
        if is_set("archived") {
            self.log.warn(
                &spot,
                "this row is archived from an earlier table; it still counts, as in XSTAMPP",
            );
        }
        self.draft.add_row(entries);
    }

    /// All words that nothing has asked for.
    fn keep_the_rest(&mut self) {
        const OF_THE_DRAWING: [&str; 3] = ["styleRange", "componentType", "connectionType"];
        let is_uuid = |text: &str| {
            text.len() == 36 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-')
        };
        let has_words = |text: &String| {
            text.contains(char::is_alphabetic) && !is_uuid(text) && text.parse::<bool>().is_err()
        };
        let unread = self.document.root.descendants().filter(|element| {
            !element.is_read.get() && !OF_THE_DRAWING.contains(&element.name.as_str())
        });
        let texts = unread.map(|element| (element, element.text()));
        let attributes = self.document.root.descendants().flat_map(|element| {
            ["severityType", "note"]
                .into_iter()
                .filter_map(move |name| Some((element, element.attribute(name)?.to_owned())))
        });
        let unread = texts.chain(attributes).filter(|(_, text)| has_words(text)).collect_vec();
        unread.iter().for_each(|(element, text)| {
            self.log
                .keep(&self.document.spot.line(element.line), &format!("{}: {text}", element.name))
        });
        let message = format!(
            "the arrows of the drawing are not imported, and {} other texts, such as causal factors and generated formulas, are kept as comments",
            unread.len()
        );
        self.log.warn(&self.document.spot, message);
    }
}
