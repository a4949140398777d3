//! The titles of a table of UCAs, and what each column is for.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::grid::{Row, Spot};
use super::role::Role;
use super::settings::Settings;
use super::value::Reading;
use super::words;

pub(super) struct Column {
    pub title: String,
    pub spot: Spot,
    pub role: Role,
    /// The user or a declaration has said so, and not the title alone.
    pub is_certain: bool,
}

pub(super) struct Header {
    pub columns: BTreeMap<usize, Column>,
    pub spot: Spot,
    pub width: Option<usize>,
    /// How many rows it takes.
    pub height: usize,
}

const VARIABLE: Role = Role::Variable(Reading::AsWritten);

impl Column {
    /// `over` is the title above this one.
    fn new(title: &str, over: Option<&str>, row: &Row, at: usize, settings: &Settings) -> Self {
        let given = settings.role(title, Some(at)).map(Role::from);
        let own = Role::of_title(title);
        let is_under_variables =
            over.is_some_and(|over| words::is_over_variables(over) && words::kind(over).is_none());
        let role = match over
            .map(|over| (words::kind(&format!("{over} {title}")), Role::of_title(over)))
        {
            Some((Some(kind), _)) if !is_under_variables => Role::Mark(kind),
            Some(_) if is_under_variables && !matches!(own, Some(Role::Mark(_))) => VARIABLE,
            Some((None, Some(Role::Mark(_) | Role::Hazardous))) if own != Some(Role::Hazards) => {
                Role::Unclear
            }
            _ => own.unwrap_or(VARIABLE),
        };
        let is_reversed = matches!(role, Role::Mark(_)) && over.is_some_and(words::is_reversal);
        let role = if is_reversed { Role::Unclear } else { role };
        Self {
            title: title.into(),
            spot: row.spot.cell(at),
            role: given.unwrap_or(role),
            is_certain: given.is_some() || is_under_variables,
        }
    }
}

impl Header {
    /// What `rows` would be as a header, of one row or two.
    pub fn new(row: &Row, next: Option<&Row>, settings: &Settings) -> Self {
        let column = |(&at, cell): (&usize, &super::grid::Cell)| {
            (at, Column::new(&cell.text, None, row, at, settings))
        };
        let mut header = Self {
            columns: row.cells.iter().map(column).collect(),
            spot: row.spot.clone(),
            width: row.width,
            height: 1,
        };
        if let Some(below) = next.filter(|below| header.goes_on_in(row, below)) {
            for (at, title) in below.own() {
                // Without merged cells, a title stands over all columns up to the next.
                let over = row.cells.range(..=at).next_back().map(|(_, cell)| &*cell.text);
                header.columns.insert(at, Column::new(title, over, below, at, settings));
            }
            header.width = header.width.max(below.width);
            header.height = 2;
        }
        header
    }

    /// A second row has titles under one that spans several columns, and none under the action's.
    fn goes_on_in(&self, row: &Row, below: &Row) -> bool {
        let has_own = |at: usize| below.own().any(|(own, _)| own == at);
        let is_spanned = |at: usize| row.cells.get(&at).is_none_or(|cell| cell.is_copy);
        let is_data = |(at, column): (&usize, &Column)| {
            matches!(column.role, Role::Action | Role::Id | Role::Type) && has_own(*at)
        };
        let is_title = |(at, text): (usize, &str)| words::tick(text).is_none() && is_spanned(at);
        !below.follows_gap
            && !self.columns.iter().any(is_data)
            && below.own().any(is_title)
            && below.own().all(|(_, text)| words::tick(text).is_none())
    }

    /// A title of one cell stands over the columns from its own on.
    pub fn heed(&mut self, title: &Row) {
        let Some((at, _)) = title.own().find(|(at, text)| *at > 0 && words::is_reversal(text))
        else {
            return;
        };
        let marks = self
            .columns
            .range_mut(at..)
            .map(|(_, column)| column)
            .take_while(|column| matches!(column.role, Role::Mark(_)));
        marks.filter(|column| !column.is_certain).for_each(|column| column.role = Role::Unclear);
    }

    pub fn find(&self, role: Role) -> Option<usize> {
        self.columns.iter().find(|(_, column)| column.role == role).map(|(&at, _)| at)
    }

    pub fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.columns.values().map(|column| column.role)
    }

    pub fn has_marks(&self) -> bool {
        self.roles().any(|role| matches!(role, Role::Mark(_)))
    }

    pub fn has_variables(&self) -> bool {
        self.roles().any(|role| matches!(role, Role::Variable(_)))
    }

    /// Whether a table with it lists UCAs. `has_type` if a caption or an option gives one.
    pub fn is_of_ucas(&self, has_type: bool) -> bool {
        let names_ucas = self.columns.values().any(|column| {
            matches!(column.role, Role::Id | Role::Text)
                && ["uca", "unsafe"].iter().any(|word| words::fold(&column.title).contains(word))
        });
        let is_judged = self.has_marks() || self.has(Role::Hazardous);
        let is_typed = self.has(Role::Type) || self.has(Role::Hazards);
        let is_wide = self.columns.values().map(|column| &column.title).unique().count() > 1;
        is_wide
            && if self.has(Role::Action) {
                is_judged || is_typed || names_ucas || (has_type && self.has_variables())
            } else {
                (is_judged && self.has_variables())
                    || (names_ucas && is_typed)
                    || (self.has(Role::Type) && self.has(Role::Hazards))
            }
    }
}
