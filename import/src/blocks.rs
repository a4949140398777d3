//! Finds the tables of a sheet.

use itertools::Itertools;

use super::draft::Draft;
use super::grid::{Row, Sheet};
use super::header::Header;
use super::lists::{self, ItemColumns};
use super::log::Log;
use super::role::Role;
use super::settings::Settings;
use super::words::{self, Declaring, Kind, titles};
use super::{ids, ucas};

pub(super) struct Block<'s> {
    /// The rows of one cell just above it.
    pub titles: Vec<&'s Row>,
    pub layout: Layout,
    pub header: Option<&'s Row>,
    pub rows: Vec<&'s Row>,
}

pub(super) enum Layout {
    Ucas(Header),
    Items(ItemColumns),
    Variables,
    Actions,
    Directives,
    /// Rows under no header that is known.
    Loose,
}

/// The type that a row such as `Relations: | Not providing the control action` gives to those below it.
pub(super) fn caption(row: &Row) -> Option<Kind> {
    match row.own().map(|(_, text)| text).collect_vec()[..] {
        [only] => words::kind(only),
        [label, text] if label.ends_with(':') => words::kind(text),
        _ => None,
    }
}

pub(super) fn is_exported(sheets: &[Sheet]) -> bool {
    sheets.iter().flatten().any(|row| starts_with(row, titles::FORMAT))
}

pub(super) fn add(sheets: &[Sheet], settings: &Settings, draft: &mut Draft, log: &mut Log) {
    for row in sheets.iter().flatten().filter(|row| starts_with(row, titles::FORMAT)) {
        draft.is_exported = true;
        if !row.own().nth(1).is_some_and(|(_, version)| titles::VERSIONS.contains(&version)) {
            log.ask(
                &row.spot,
                "this table is of a later format",
                format!("this release reads up to version {}", titles::VERSION),
            );
        }
    }
    let blocks = sheets.iter().flat_map(|sheet| blocks(sheet, settings));
    // The other lists say what the words of these mean.
    let (of_ucas, others): (Vec<_>, Vec<_>) =
        blocks.partition(|block| matches!(block.layout, Layout::Ucas(_)));
    for Block { titles, layout, header, rows } in others.into_iter().chain(of_ucas) {
        titles.iter().for_each(|title| log.keep(&title.spot, &title.words()));
        match (layout, header) {
            (Layout::Ucas(header), _) => ucas::add(header, &titles, &rows, settings, draft, log),
            (Layout::Items(columns), _) => lists::items(columns, &rows, draft, log),
            (Layout::Variables, Some(header)) => lists::variables(header, &rows, draft, log),
            (Layout::Actions, Some(header)) => lists::actions(header, &rows, draft),
            (Layout::Directives, Some(_)) => lists::directives(&rows, draft),
            _ => lists::loose(&rows, draft, log),
        }
    }
}

fn starts_with(row: &Row, title: &str) -> bool {
    row.own().next().is_some_and(|(_, text)| text == title)
}

fn blocks<'s>(sheet: &'s Sheet, settings: &Settings) -> Vec<Block<'s>> {
    let mut blocks =
        vec![Block { titles: Vec::new(), layout: Layout::Loose, header: None, rows: Vec::new() }];
    let mut rows = sheet
        .iter()
        .filter(|row| !titles::ABOUT_THE_CHECK.iter().any(|title| starts_with(row, title)))
        .peekable();
    while let Some((row, current)) = rows.next().zip(blocks.last_mut()) {
        let Some(layout) = current
            .may_end_at(row)
            .then(|| current.layout_under(row, rows.peek().copied(), settings))
            .flatten()
        else {
            current.rows.push(row);
            continue;
        };
        if matches!(&layout, Layout::Ucas(header) if header.height > 1) {
            rows.next();
        }
        let titles = current.take_titles();
        blocks.push(Block { titles, layout, header: Some(row), rows: Vec::new() });
    }
    blocks
}

/// An entry such as `H-1: text` is none.
fn is_title(row: &Row) -> bool {
    caption(row).is_some()
        || row.own().exactly_one().is_ok_and(|(_, text)| ids::leading(text).is_none())
}

impl<'s> Block<'s> {
    /// In a table of UCAs, an action may be called `Command`, and a type looks like the title of a tick column.
    fn may_end_at(&self, row: &Row) -> bool {
        let (Layout::Ucas(header), Some(first)) = (&self.layout, self.header) else { return true };
        let has_type = header
            .find(Role::Type)
            .and_then(|at| row.text(at))
            .is_some_and(|text| words::kinds(text).is_some());
        let names_actions = || row.own().any(|(_, text)| words::fold(text) == "control action");
        let is_apart = row.follows_gap || self.rows.last().is_some_and(|last| is_title(last));
        (is_apart && !has_type) || first.own().eq(row.own()) || (!has_type && names_actions())
    }

    /// `None` unless `row` is a header.
    fn layout_under(&self, row: &Row, next: Option<&Row>, settings: &Settings) -> Option<Layout> {
        let texts = row.own().map(|(_, text)| text).collect_vec();
        let declares = |what| texts.iter().any(|text| words::declaring(text) == Some(what));
        let is_fresh = row.follows_gap
            || self.header.is_none()
            || self.rows.last().is_some_and(|last| is_title(last));
        if texts.len() < 2
            || caption(row).is_some()
            || !(is_fresh
                || matches!(self.layout, Layout::Ucas(_))
                || words::listed(texts[0]).is_some())
        {
            return None;
        }
        let header = Header::new(row, next, settings);
        let above = self.rows.iter().rev().take_while(|row| is_title(row)).collect_vec();
        let has_type = settings.kind.is_some() || above.iter().any(|row| caption(row).is_some());
        let is_about_ucas = header.has(Role::Action) || header.has_marks();
        let has_ids = texts.iter().any(|text| ids::is_id(text) && ids::prefix(text).len() <= 1);
        let items = ItemColumns::of(row).filter(|_| !is_about_ucas && !has_ids);
        Some(match items {
            _ if texts == [titles::CONTROLLER, titles::DIRECTIVES] => Layout::Directives,
            _ if texts.contains(&titles::LABEL) => Layout::Actions,
            Some(columns) if words::listed(texts[0]).is_some() => Layout::Items(columns),
            _ if header.is_of_ucas(has_type) => Layout::Ucas(header),
            _ if declares(Declaring::Variable) && declares(Declaring::Values) => Layout::Variables,
            Some(mut columns) => {
                columns.kind = columns.kind.or_else(|| words::listed(&above.first()?.words()));
                Layout::Items(columns)
            }
            None => return None,
        })
    }

    /// Those at its end, which belong to the next block. In a table, a row of one cell may be data.
    fn take_titles(&mut self) -> Vec<&'s Row> {
        let start = self.rows.iter().rposition(|row| !is_title(row)).map_or(0, |last| last + 1);
        let is_apart = |at: &usize| {
            self.header.is_none() || self.rows[*at].follows_gap || caption(self.rows[*at]).is_some()
        };
        let start = (start..self.rows.len()).find(is_apart).unwrap_or(self.rows.len());
        self.rows.split_off(start)
    }
}
