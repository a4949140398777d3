//! What must be asked or told about a table's columns before its rows are read.

use itertools::Itertools;

use super::Table;
use crate::blocks::caption;
use crate::draft::Draft;
use crate::grid::{Row, column_name};
use crate::header::Column;
use crate::role::Role;
use crate::value::{self, Reading};
use crate::words;

impl Table<'_> {
    /// False if the user must say more.
    pub(super) fn settle_columns(&mut self, rows: &[&Row]) -> bool {
        for column in self
            .header
            .columns
            .values_mut()
            .filter(|column| !column.is_certain && self.draft.declares(&column.title))
        {
            (column.role, column.is_certain) = (Role::Variable(Reading::AsWritten), true);
        }
        let header = &self.header;
        let mut ambiguities = Vec::new();
        for (&at, column @ Column { title, spot, role, is_certain }) in &header.columns {
            let cells = || {
                rows.iter().filter(|row| row.own().count() > 1).filter_map(move |row| row.text(at))
            };
            let twin =
                header.columns.range(..at).find(|(_, other)| is_twin(column, other, self.draft));
            let option =
                |roles: &str| format!("say which with `--column {}={roles}`", column_name(at));
            match role {
                _ if cells().next().is_none() => {}
                _ if let Some((&other, _)) = twin => ambiguities.push((
                    spot,
                    format!("`{title}` has the same meaning as column {}", column_name(other)),
                    option("ROLE`, such as `note` or `variable"),
                )),
                Role::Unclear => ambiguities.push((
                    spot,
                    format!("`{title}` may be a variable, a note, or ticks for a type"),
                    option("variable`, `=note` or a type such as `=provided"),
                )),
                Role::Variable(_) if !is_certain && cells().any(is_sentence) => ambiguities.push((
                    spot,
                    format!("`{title}` has sentences, so it may be no variable"),
                    option("variable`, `=context`, `=text` or `=note"),
                )),
                Role::Hazards
                    if !is_certain
                        && !header.has_marks()
                        && cells().any(|text| {
                            words::truth(text).is_some() || text.eq_ignore_ascii_case("x")
                        }) =>
                {
                    ambiguities.push((
                        spot,
                        format!("`{title}` may name hazards, or say whether a row is hazardous"),
                        option("hazards` or `=hazardous"),
                    ))
                }
                _ => {}
            }
        }
        let has_type = header.has_marks()
            || header.has(Role::Type)
            || self.kind.is_some()
            || rows.first().is_some_and(|row| caption(row).is_some());
        if !header.has(Role::Action) && self.settings.action.is_none() {
            ambiguities.push((
                &header.spot,
                "no column names the control action".into(),
                "`--column LETTER=action` names the column, and `--action NAME` the action".into(),
            ));
        } else if !has_type && header.has_variables() {
            ambiguities.push((
                &header.spot,
                "no column gives the type of UCA".into(),
                "`--column LETTER=type` names the column, and `--type provided` the type".into(),
            ));
        } else if header.has_marks() && header.has(Role::Type) {
            ambiguities.push((
                &header.spot,
                "both a column of types and tick columns give the type".into(),
                "`--column LETTER=note` or `=variable` sets one aside".into(),
            ));
        }
        let is_settled = ambiguities.is_empty();
        ambiguities.into_iter().for_each(|(spot, message, help)| self.log.ask(spot, message, help));
        self.tell_columns();
        is_settled
    }

    /// Rules that a typo puts on another controller or action can conflict with none of their own.
    pub(super) fn check_spellings(&mut self, rows: &[&Row]) {
        if !self.is_formal() {
            return;
        }
        for (role, what) in [(Role::Controller, "controllers"), (Role::Action, "actions")] {
            let Some(at) = self.header.find(role) else { continue };
            let cells = rows.iter().filter_map(|row| row.text(at));
            let read = cells.map(|text| self.settings.replacement(text).unwrap_or(text));
            for pair in words::lookalikes(read.unique_by(|text| self.draft.key(text))) {
                self.log.warn(&self.header.spot.cell(at), words::typo_warning(pair, what));
            }
        }
    }

    fn is_formal(&self) -> bool {
        self.header.has_variables() || self.header.has(Role::Context)
    }

    /// A cell names one action, but may look like a list.
    pub(super) fn check_actions(&mut self, rows: &[&Row]) {
        let Some(at) = self.header.find(Role::Action).filter(|_| self.is_formal()) else { return };
        let cells =
            rows.iter().filter_map(|row| Some((row, row.text(at)?))).unique_by(|cell| cell.1);
        for (row, text) in cells {
            if value::parts(text).len() > 1 || text.contains('/') || text.contains(" and ") {
                let message = format!(
                    "`{text}` is read as one action; if it is several, give each its own row"
                );
                self.log.warn(&row.spot.cell(at), message);
            }
        }
    }

    fn tell_columns(&mut self) {
        let header = &self.header;
        let titles = |test: &dyn Fn(&Column) -> bool| {
            header
                .columns
                .values()
                .filter(|column| test(column))
                .map(|column| format!("`{}`", column.title))
                .join(", ")
        };
        let variables =
            titles(&|column| matches!(column.role, Role::Variable(_)) && !column.is_certain);
        let notes = titles(&|column| column.role == Role::Note && !column.is_certain);
        for (titles, what) in [(variables, "variables"), (notes, "notes, and kept as comments")] {
            if !titles.is_empty() {
                self.log.warn(
                    &header.spot,
                    format!(
                        "these columns are read as {what}: {titles}; `--column` says otherwise"
                    ),
                );
            }
        }
        let is_judged =
            [Role::Type, Role::Hazardous, Role::Hazards].into_iter().any(|role| header.has(role))
                || header.has_marks();
        if !is_judged && header.has_variables() {
            self.log.warn(
                &header.spot,
                "no column says which rows are hazardous, so all are taken to be",
            );
        }
    }
}

fn is_sentence(text: &str) -> bool {
    const WORDS: usize = 6;
    value::parts(text)
        .iter()
        .any(|part| part.split_whitespace().count() > WORDS && !part.contains(['<', '>', '≤', '≥']))
}

fn is_twin(column: &Column, other: &Column, draft: &Draft) -> bool {
    match (column.role, other.role) {
        (Role::Variable(_), Role::Variable(_)) => {
            draft.key(&column.title) == draft.key(&other.title)
        }
        (Role::Action | Role::Controller | Role::Type | Role::Hazardous | Role::Id, _) => {
            column.role == other.role
        }
        _ => false,
    }
}
