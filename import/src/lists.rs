//! The lists beside the UCAs: losses, hazards, variables and the like.

use itertools::Itertools;
use semantics::stpa::ItemKind;

use super::draft::{Declared, Draft, Item};
use super::grid::{Row, Spot};
use super::log::Log;
use super::role::Role;
use super::words::{self, Declaring, titles};
use super::{ids, value};

/// The columns of a list of losses, hazards or the like.
#[derive(Clone, Copy)]
pub(super) struct ItemColumns {
    /// Without one, each id says what it is.
    pub kind: Option<ItemKind>,
    id: usize,
    text: Option<usize>,
}

impl ItemColumns {
    /// `None` unless `header` has the title of such a list, or one for ids and one for their words.
    pub fn of(header: &Row) -> Option<Self> {
        let find = |role| {
            header.own().find(|(_, title)| Role::of_title(title) == Some(role)).map(|(at, _)| at)
        };
        let listed = header
            .own()
            .filter_map(|(at, title)| Some((at, words::listed(title)?, words::fold(title))));
        // In `Losses | Hazard`, the plural is what is cited.
        let own = listed.min_by_key(|(_, _, title)| title.ends_with('s') && !title.ends_with("ss"));
        // Such as `Scenario (compact)`, beside `Scenario Id`.
        let is_qualified = |title: &str| {
            title.split_once(" (").is_some_and(|(name, _)| {
                words::listed(name)
                    .is_some_and(|kind| own.as_ref().is_some_and(|own| own.1 == kind))
            })
        };
        let described = header
            .own()
            .find(|(_, title)| words::fold(title).ends_with("description") || is_qualified(title))
            .map(|(at, _)| at);
        match (own, find(Role::Id), described.or(find(Role::Text))) {
            (Some((at, kind, _)), Some(id), text) => {
                Some(Self { kind: Some(kind), id, text: text.or(Some(at)) })
            }
            (Some((id, kind, _)), None, text) => Some(Self { kind: Some(kind), id, text }),
            (None, Some(id), text @ Some(_)) => Some(Self { kind: None, id, text }),
            (None, ..) => None,
        }
    }
}

pub(super) fn items(columns: ItemColumns, rows: &[&Row], draft: &mut Draft, log: &mut Log) {
    let mut strays = Vec::new();
    for &row in rows {
        match item(columns, row, draft.is_exported) {
            Some(item) => draft.items.push(item),
            None => strays.push(row),
        }
    }
    keep_strays(&strays, log);
}

/// An id, its words, and perhaps what it cites.
fn item(columns: ItemColumns, row: &Row, is_exported: bool) -> Option<Item> {
    let (first, listed) = (row.text(columns.id)?, columns.kind);
    let mut others = row.own().filter(|(at, _)| *at != columns.id).collect_vec();
    let is_numbered = listed.is_some() && first.chars().all(|c| c.is_ascii_digit() || c == '.');
    let (id, said) = match ids::leading(first).filter(|(_, rest)| !rest.is_empty()) {
        Some(both) => both,
        None if ids::is_id(first) || is_numbered || is_exported => {
            let has_words = |(at, text): &mut (usize, &str)| {
                columns.text.map_or(ids::list(text).is_none(), |own| *at == own)
            };
            let said = others.extract_if(.., has_words).next();
            (first.into(), said.map_or("", |(_, text)| text))
        }
        None => return None,
    };
    let by_id =
        [("L", ItemKind::Loss), ("H", ItemKind::Hazard), ("SC", ItemKind::SystemConstraint)];
    let by_id = by_id.into_iter().find(|known| known.0 == ids::prefix(&id)).map(|known| known.1);
    let kind =
        if is_exported { listed } else { by_id.or(listed).filter(|_| ids::prefix(&id) != "UCA") }?;
    let (text, mut cites) = if is_exported { (said, Vec::new()) } else { ids::trailing(said) };
    let mut remarks = Vec::new();
    for (_, cell) in others {
        match ids::list(cell).or(is_exported.then(|| ids::words(cell))) {
            Some(cited) => cites.extend(cited),
            None => remarks.push(cell.into()),
        }
    }
    Some(Item { spot: row.spot.clone(), kind, id, text: text.into(), cites, remarks })
}

/// Entries that have an id, and variables with their values in brackets.
pub(super) fn loose(rows: &[&Row], draft: &mut Draft, log: &mut Log) {
    let mut strays = Vec::new();
    for &row in rows {
        let cells = row.own().collect_vec();
        let columns =
            ItemColumns { kind: None, id: cells.first().map_or(0, |first| first.0), text: None };
        if let Some(item) = item(columns, row, false) {
            draft.items.push(item);
        } else if let [(_, name), (at, values)] = cells[..]
            && let Some(inside) =
                values.strip_prefix(['[', '{']).and_then(|rest| rest.strip_suffix([']', '}']))
        {
            draft
                .declarations
                .entry(words::key(name))
                .or_default()
                .extend(declared(inside, &row.spot.cell(at)));
        } else if let [(_, label)] = cells[..]
            && (label.ends_with(':') || words::listed(label).is_some())
        {
            log.keep(&row.spot, label);
        } else {
            strays.push(row);
        }
    }
    keep_strays(&strays, log);
}

pub(super) fn keep_strays(rows: &[&Row], log: &mut Log) {
    const SHOWN: usize = 60;
    rows.iter().for_each(|row| log.keep(&row.spot, &row.words()));
    if let Some(first) = rows.first() {
        let more = if rows.len() > 1 {
            format!(" with {} more rows", rows.len() - 1)
        } else {
            String::new()
        };
        let start: String = first.words().chars().take(SHOWN).collect();
        log.warn(
            &first.spot,
            format!("`{start}` is not understood, and is kept as a comment{more}"),
        );
    }
}

pub(super) fn declared(list: &str, spot: &Spot) -> Vec<Declared> {
    value::parts(list)
        .into_iter()
        .map(|text| Declared { spot: spot.clone(), text: text.into(), definition: None })
        .collect()
}

pub(super) fn variables(header: &Row, rows: &[&Row], draft: &mut Draft, log: &mut Log) {
    let find = |what| {
        header.own().find(|(_, title)| words::declaring(title) == Some(what)).map(|(at, _)| at)
    };
    let owner = header
        .own()
        .find(|(_, title)| Role::of_title(title) == Some(Role::Controller))
        .map(|(at, _)| at);
    let columns =
        [owner, find(Declaring::Variable), find(Declaring::Values), find(Declaring::Definition)];
    let (mut above, mut strays) = ([None; 2], Vec::new());
    for &row in rows {
        let [controller, name, values, definition] = columns.map(|at| row.text(at?));
        above = [controller.or(above[0]), name.or(above[1])];
        let ([controller, Some(name)], Some(values)) = (above, values) else {
            strays.push(row);
            continue;
        };
        row.own()
            .filter(|(at, _)| !columns.contains(&Some(*at)))
            .for_each(|(at, text)| log.keep(&row.spot.cell(at), text));
        let values = match definition {
            Some(definition) => vec![Declared {
                spot: row.spot.clone(),
                text: values.into(),
                definition: Some(definition.into()),
            }],
            None => declared(values.trim_matches(['[', ']', '{', '}']), &row.spot),
        };
        match controller.map(|controller| draft.component(controller)) {
            Some(controller) => {
                let variable = draft.variable(controller, name, name, &row.spot);
                draft.variables[variable].declared.extend(values);
            }
            None => draft.declarations.entry(words::key(name)).or_default().extend(values),
        }
    }
    keep_strays(&strays, log);
}

pub(super) fn actions(header: &Row, rows: &[&Row], draft: &mut Draft) {
    let columns = [titles::CONTROLLER, titles::ACTION, titles::LABEL, titles::TARGET];
    let columns =
        columns.map(|title| header.own().find(|(_, text)| *text == title).map(|(at, _)| at));
    for row in rows {
        if let [Some(controller), Some(name), label, target] = columns.map(|at| row.text(at?)) {
            let controller = draft.component(controller);
            let action = draft.action(controller, name);
            draft.actions[action].label = label.unwrap_or_default().into();
            draft.actions[action].target = target.map(|target| draft.component(target));
        }
    }
}

pub(super) fn directives(rows: &[&Row], draft: &mut Draft) {
    for row in rows {
        let mut cells = row.own().map(|(_, text)| text);
        if let Some(controller) = cells.next().map(|name| draft.component(name)) {
            draft.components[controller]
                .directives
                .extend(cells.flat_map(str::lines).map(String::from));
        }
    }
}
