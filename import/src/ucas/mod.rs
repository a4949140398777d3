//! A table of UCAs, row by row: with ticks, with a type for each row, or with prose for each type.

mod columns;
mod prose;

use std::collections::BTreeMap;

use itertools::Itertools;

use self::prose::{hazards, paragraphs, tell};
use super::blocks::caption;
use super::draft::{DEFAULT_CONTROLLER, Draft, Entry};
use super::grid::{Cell, Form, Row};
use super::header::{Column, Header};
use super::log::{Log, quoted};
use super::role::Role;
use super::settings::Settings;
use super::words::{self, Kind};
use super::{ids, lists, value};

/// What is told once for a table, and not for each row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Topic {
    Column(usize),
    MissingType,
}

struct Table<'a> {
    header: Header,
    settings: &'a Settings,
    draft: &'a mut Draft,
    log: &'a mut Log,
    /// For rows that do not say.
    controller: String,
    kind: Option<Kind>,
    /// A title says that the rows are DCAs.
    is_desired: bool,
    /// The last content of each column.
    above: BTreeMap<usize, Cell>,
    /// The columns about which the user has been told.
    told: Vec<Topic>,
}

pub(super) fn add(
    header: Header,
    titles: &[&Row],
    rows: &[&Row],
    settings: &Settings,
    draft: &mut Draft,
    log: &mut Log,
) {
    let in_title = titles.iter().find_map(|title| controller_in(&title.words()));
    let mut table = Table {
        controller: settings.controller.clone().or(in_title).unwrap_or(DEFAULT_CONTROLLER.into()),
        kind: titles
            .iter()
            .rev()
            .find_map(|title| caption(title))
            .or(settings.kind.map(Kind::Rule)),
        is_desired: false,
        above: BTreeMap::new(),
        told: Vec::new(),
        header,
        settings,
        draft,
        log,
    };
    for title in titles {
        table.heed_title(title);
    }
    if let Some(last) = titles.last().filter(|_| !table.is_desired) {
        table.header.heed(last);
    }
    if table.settle_columns(rows) {
        table.check_spellings(rows);
        table.check_actions(rows);
        rows.iter().for_each(|row| table.row(row));
    }
}

/// From `Context table for Kiln Controller` or `Controller: Kiln`.
fn controller_in(title: &str) -> Option<String> {
    let after_for = title.rsplit_once(" for ").map(|(_, name)| name.trim_start_matches("the "));
    title
        .strip_prefix("Controller:")
        .or(after_for.filter(|name| words::fold(name).ends_with("controller")))
        .map(|name| name.trim().into())
}

impl Table<'_> {
    fn heed_title(&mut self, title: &Row) {
        let said = words::is_about_desired(&title.words());
        if self.draft.is_exported && said == Some(true) {
            self.log.warn(
                &title.spot,
                "in a file from `export`, a title makes no DCAs of the rows below it",
            );
        }
        let said = said.filter(|_| !self.draft.is_exported);
        self.is_desired = said.unwrap_or(self.is_desired);
        if said == Some(true) {
            self.log.warn(
                &title.spot,
                "by this title the rows below are DCAs, so their types say what is wanted",
            );
        }
    }

    /// True the first time for each column.
    fn is_news(&mut self, topic: Topic) -> bool {
        let is_news = !self.told.contains(&topic);
        self.told.extend(is_news.then_some(topic));
        is_news
    }

    /// With replacements made, and cells filled down.
    fn completed(&mut self, written: &Row) -> Row {
        let mut row = written.clone();
        let lacks_action =
            self.header.find(Role::Action).is_some_and(|at| !row.cells.contains_key(&at));
        for (&at, column) in &self.header.columns {
            if let Some(text) = row.text(at).and_then(|text| self.settings.replacement(text)) {
                row.cells.insert(at, Cell { text: text.into(), form: Form::Text, is_copy: false });
            }
            let fills_down = self.settings.fills_down(&column.title, at)
                || matches!(column.role, Role::Action | Role::Controller)
                || (column.role == Role::Type && lacks_action);
            let is_ditto = |text: &str| !self.draft.is_exported && words::is_ditto(text);
            if row.text(at).map_or(fills_down, is_ditto)
                && let Some(above) = self.above.get(&at)
            {
                row.cells.insert(at, above.clone());
            }
        }
        row.cells.retain(|_, cell| !cell.text.is_empty());
        self.above.clone_from(&row.cells);
        row
    }

    /// A caption, a heading or a footnote.
    fn take_aside(&mut self, row: &Row) -> bool {
        let first = self.header.columns.first_key_value();
        let only = row.cells.iter().filter(|(_, cell)| !cell.is_copy).exactly_one().ok().filter(
            |(at, _)| {
                first.is_none_or(|first| *at == first.0) || !self.header.columns.contains_key(at)
            },
        );
        let role = only.and_then(|(at, _)| self.header.columns.get(at)).map(|column| column.role);
        if let Some(kind) = caption(row).filter(|_| {
            !self.header.has_marks()
                && (only.is_some() || row.own().count() > 1)
                && role != Some(Role::Type)
        }) {
            self.kind = Some(kind);
            self.log.keep(&row.spot, &row.words());
        } else if let Some((&at, cell)) =
            only.filter(|_| !matches!(role, Some(Role::Type | Role::Mark(_) | Role::Text)))
        {
            if role == Some(Role::Action) {
                self.above.insert(at, cell.clone());
            }
            self.heed_title(row);
            if words::may_name_type(&cell.text)
                && self.settings.kind.is_none()
                && self.kind.take().is_some()
            {
                self.log.warn(
                    &row.spot,
                    "this may give a type that is not known, so the rows below have none",
                );
            }
            lists::keep_strays(&[row], self.log);
        } else {
            return false;
        }
        true
    }

    fn row(&mut self, written: &Row) {
        if self.take_aside(written) {
            return;
        }
        let row = &self.completed(written);
        let Some(mut entry) = self.common(row) else {
            return lists::keep_strays(&[written], self.log);
        };
        self.context(row, &mut entry);
        self.check_shape(row, &mut entry);
        self.check_continuation(written);
        let (before, cites_hazard) = (self.draft.entries.len(), !entry.hazards.is_empty());
        match self
            .cell(row, Role::Hazardous)
            .map(|(at, text)| (at, text.and_then(words::tick), text))
        {
            Some((_, Some(false), _)) => {}
            Some((_, _, None)) if entry.hazards.is_empty() => {}
            judged => {
                if let Some((at, None, text)) = judged {
                    let why = text
                        .map_or("the row cites a hazard but has no tick".into(), |text| {
                            format!("`{text}` is no tick")
                        });
                    self.give_up(&mut entry, row, at, &why);
                }
                let entries = if self.header.has_marks() {
                    self.marked(row, &entry)
                } else {
                    self.typed(row, entry)
                };
                self.draft.add_row(entries);
            }
        }
        if self.draft.entries.len() == before {
            if cites_hazard {
                self.log
                    .warn(&row.spot, "this row cites a hazard, but is not ticked and so is no UCA");
            }
            self.log.keep(&row.spot, &format!("no UCA: {}", written.words()));
        }
    }

    fn check_continuation(&mut self, written: &Row) {
        let Some(id) = self.header.find(Role::Id) else { return };
        let is_bare = [Role::Id, Role::Action, Role::Type]
            .into_iter()
            .all(|role| self.text(written, role).is_none());
        if is_bare && !self.header.has_marks() && self.is_news(Topic::Column(id)) {
            self.log.warn(&written.spot, "a row without id, action and type is a UCA of its own, and not part of the one above");
        }
    }

    /// `None` if there is no such column.
    fn cell<'r>(&self, row: &'r Row, role: Role) -> Option<(usize, Option<&'r str>)> {
        let all = || {
            self.header
                .columns
                .iter()
                .filter(|(_, column)| column.role == role)
                .map(|(&at, _)| (at, row.text(at)))
        };
        all().find(|found| found.1.is_some()).or(all().next())
    }

    fn text<'r>(&self, row: &'r Row, role: Role) -> Option<&'r str> {
        self.cell(row, role)?.1
    }

    fn give_up(&mut self, entry: &mut Entry, row: &Row, column: usize, why: &str) {
        self.log.warn(&row.spot.cell(column), format!("{why}, so the row is kept as prose"));
        entry.remarks.push(row.words());
        entry.is_prose = true;
    }

    /// What all entries of the row share, apart from the context. `None` without an action.
    fn common(&mut self, row: &Row) -> Option<Entry> {
        let action = self.text(row, Role::Action).or(self.settings.action.as_deref())?;
        let controller = self.text(row, Role::Controller).unwrap_or(&self.controller);
        let controller = self.draft.component(controller);
        let mut entry = Entry::prose(row.spot.clone(), self.draft.action(controller, action));
        entry.id = self.text(row, Role::Id).map(Into::into);
        entry.is_desired = self.is_desired;
        for (column, text) in
            self.header.columns.iter().filter_map(|(&at, column)| Some((column, row.text(at)?)))
        {
            match column.role {
                Role::Target => {
                    self.draft.actions[entry.action].target = Some(self.draft.component(text))
                }
                Role::Hazards if self.draft.is_exported => entry.hazards.extend(ids::words(text)),
                Role::Hazards => entry.hazards.extend(hazards(text)),
                Role::Directives => entry.directives.extend(text.lines().map(String::from)),
                Role::Text if self.draft.is_exported => entry.text = Some(text.into()),
                Role::Text if entry.text.is_none() => tell(&mut entry, text),
                Role::Text | Role::Note => entry.remarks.push(format!("{}: {text}", column.title)),
                _ => {}
            }
        }
        Some(entry)
    }

    fn context(&mut self, row: &Row, entry: &mut Entry) {
        let controller = self.draft.actions[entry.action].controller;
        let mut empty = Vec::new();
        for (&at, Column { title, spot, role, .. }) in &self.header.columns {
            let Role::Variable(reading) = *role else { continue };
            let Some(cell) = row.cells.get(&at) else {
                empty.push((at, title.clone()));
                continue;
            };
            let variable = self.draft.variable(controller, title, title, spot);
            self.draft.variables[variable].reading = reading;
            entry.context.push(self.draft.test(variable, &cell.text, cell.form, row.spot.cell(at)));
        }
        let mut is_formal = !entry.context.is_empty() || !entry.directives.is_empty();
        for (at, text) in row.cells.iter().filter(|(at, _)| {
            self.header.columns.get(at).is_some_and(|column| column.role == Role::Context)
        }) {
            let Some(tests) = value::tests(&text.text) else {
                entry.remarks.push(format!("context: {}", text.text));
                if is_formal || text.text.contains(['=', '<', '>', '≤', '≥']) {
                    self.log.warn(
                        &row.spot.cell(*at),
                        "part of the context is prose, so the row is kept as prose",
                    );
                }
                return;
            };
            for (name, test) in tests {
                let variable = self.draft.variable(controller, name, name, &row.spot.cell(*at));
                entry.context.push(self.draft.test(variable, test, Form::Text, row.spot.cell(*at)));
            }
            is_formal = true;
        }
        entry.is_prose = !is_formal;
        for (at, title) in empty {
            if !is_formal && !self.draft.is_exported {
                return self.log.warn(&row.spot, "no variable has a value here, so the row is kept as prose; `any` in one makes it apply always");
            } else if is_formal && self.is_news(Topic::Column(at)) {
                let message = format!(
                    "an empty cell under `{title}` is read as any value; `--fill-down {}` repeats the one above",
                    quoted(&title)
                );
                self.log.warn(&row.spot.cell(at), message);
            }
        }
    }

    /// A separator too many moves every later cell under another title.
    fn check_shape(&mut self, row: &Row, entry: &mut Entry) {
        let untitled =
            row.own().filter(|(at, _)| !self.header.columns.contains_key(at)).collect_vec();
        let counts = |column: &Column| {
            matches!(
                column.role,
                Role::Variable(_)
                    | Role::Mark(_)
                    | Role::Hazardous
                    | Role::Context
                    | Role::Directives
            )
        };
        let opaque = row.cells.iter().find_map(|(at, cell)| {
            match (cell.form, self.header.columns.get(at)?.role) {
                (Form::Opaque(what), Role::Action | Role::Controller | Role::Context) => {
                    Some((*at, what))
                }
                _ => None,
            }
        });
        match row.width.zip(self.header.width) {
            Some((own, usual)) if own > usual => {
                self.give_up(entry, row, usual, "the row has more cells than its header")
            }
            Some((own, usual))
                if own < usual
                    && self.header.columns.range(own..).any(|(_, column)| counts(column)) =>
            {
                self.log.warn(
                    &row.spot.cell(own),
                    "the row has fewer cells than its header, and the last ones are read as empty",
                )
            }
            _ if let Some((at, what)) = opaque => {
                self.give_up(entry, row, at, &format!("this is {what}"))
            }
            _ => {}
        }
        for (at, text) in untitled {
            entry.remarks.push(text.into());
            if self.is_news(Topic::Column(at)) {
                self.log.warn(
                    &row.spot.cell(at),
                    "this column has no title, so its cells are kept as comments",
                );
            }
        }
    }

    fn typed(&mut self, row: &Row, mut entry: Entry) -> Vec<Entry> {
        let written = self.cell(row, Role::Type).and_then(|(at, text)| Some((at, text?)));
        let plain = written.map(|(_, text)| {
            text.strip_prefix("desired ").inspect(|_| entry.is_desired = true).unwrap_or(text)
        });
        let kinds =
            plain.map_or(self.kind.map(|kind| vec![kind]), words::kinds).unwrap_or_else(|| {
                match written {
                    Some((at, text)) => self.give_up(
                        &mut entry,
                        row,
                        at,
                        &format!(
                            "`{text}` is no type that is known (`--read {} provided` gives it one)",
                            quoted(text)
                        ),
                    ),
                    None if self.header.has(Role::Type) || self.is_news(Topic::MissingType) => {
                        self.log.warn(
                            &row.spot,
                            "a UCA without a type is kept as prose, among those about timing",
                        )
                    }
                    None => {}
                }
                vec![Kind::Unstated]
            });
        if !self.draft.is_exported
            && !entry.is_desired
            && entry.id.as_deref().is_some_and(|id| ids::prefix(id) == "DCA")
        {
            entry.is_desired = true;
            self.log.warn(&row.spot, "by its id this is a DCA, so its type says what is wanted");
        }
        kinds.into_iter().map(|kind| Entry { kind, ..entry.clone() }).collect()
    }

    /// The entries of the ticks. Prose is added at once, since no ban covers it.
    fn marked(&mut self, row: &Row, common: &Entry) -> Vec<Entry> {
        let marks = self.header.columns.iter().filter_map(|(&at, column)| match column.role {
            Role::Mark(kind) => Some((at, kind, row.text(at)?)),
            _ => None,
        });
        let mut ticked = Vec::new();
        for (at, kind, text) in marks.collect_vec() {
            let mut entry = Entry { spot: row.spot.cell(at), kind, ..common.clone() };
            let (mark, cited) =
                ids::list(text).map_or_else(|| ids::trailing(text), |cited| ("x", cited));
            let has_context = !common.context.is_empty();
            let cited_nothing = cited.is_empty() && !words::is_qualified(text);
            match words::tick(mark).filter(|&is_ticked| is_ticked || cited.is_empty()) {
                Some(false) => {}
                Some(true) => {
                    let (own, hazards): (Vec<_>, Vec<_>) =
                        cited.into_iter().partition(|id| ids::prefix(id) == "UCA");
                    entry.id = own.into_iter().next().or(entry.id);
                    entry.hazards.extend(hazards);
                    ticked.push(entry);
                }
                None if words::fold(text).starts_with("n a ")
                    && !text.contains("UCA")
                    && cited_nothing =>
                {
                    self.log.keep(&entry.spot, text)
                }
                None if has_context => {
                    self.give_up(
                        &mut entry,
                        row,
                        at,
                        &format!(
                            "`{text}` is no tick (`--read {} yes` makes it one)",
                            quoted(text)
                        ),
                    );
                    tell(&mut entry, text);
                    self.draft.entries.push(entry);
                }
                None => self.draft.entries.extend(paragraphs(text).iter().map(|paragraph| {
                    let mut own = Entry { is_prose: true, ..entry.clone() };
                    tell(&mut own, paragraph);
                    own
                })),
            }
        }
        ticked
    }
}
