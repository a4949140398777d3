//! `.xlsx` and `.xls`.

use std::cell::Cell;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use calamine::{Data, Dimensions, Reader, SheetType, SheetVisible, Style, Xls, XlsOptions, Xlsx};
use grammars::limits;
use grammars::source::{Error, Issue};
use rustc_hash::FxHashMap;

use super::biff::{self, Appearance, TooLarge};
use super::look::{Look, Looks};
use super::too_large;
use crate::Input;
use crate::grid::{Form, Grid, Sheet, Spot, Usage};
use crate::log::Log;
use crate::settings::Settings;

fn unreadable(input: &Input, why: impl std::fmt::Display) -> Error {
    Error::about(Issue::File, &input.name, format!("the workbook cannot be read: {why}"))
        .help("save it again as `.xlsx`, without a password")
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// A damaged file can make the package panic. That becomes an error, and its message is held back.
fn guarded<T>(input: &Input, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |cause| {
            if !IS_GUARDED.get() {
                usual(cause)
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(unreadable(input, "it is damaged")))
}

struct Chosen {
    position: usize,
    name: String,
    spot: Spot,
}

fn chosen(
    input: &Input,
    all: &[calamine::Sheet],
    settings: &Settings,
    log: &mut Log,
) -> Vec<Chosen> {
    let mut chosen = Vec::new();
    for (position, sheet) in all.iter().enumerate() {
        if sheet.typ != SheetType::WorkSheet || !settings.wants_sheet(&sheet.name) {
            continue;
        }
        let spot = Spot::of_sheet(&input.name, &sheet.name);
        if sheet.visible != SheetVisible::Visible {
            log.warn(&spot, "this sheet is hidden, and is read too; `--sheet` picks some");
        }
        chosen.push(Chosen { position, name: sheet.name.clone(), spot });
    }
    chosen
}

fn put(
    grid: &mut Grid,
    (row, column): (u32, u32),
    value: &Data,
    formula: Option<&str>,
    appearance: &Appearance,
) -> Result<(), Error> {
    let looks = appearance.looks.get(&(row, column)).copied().unwrap_or_default();
    let (text, form) = match (value, formula) {
        (Data::Empty, Some(formula)) => (format!("={formula}"), Form::FORMULA),
        (Data::Int(_) | Data::Float(_), _) => looks.number.of_number(&value.to_string()),
        (Data::String(text), _) if looks.text == Look::Reworded => (text.clone(), Form::REWORDED),
        (Data::String(text), _)
            if let Some(starts) = appearance.superscripts.get(&(row, column)) =>
        {
            (with_superscripts(text, starts), Form::Text)
        }
        (Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_), _) => {
            (value.to_string(), Form::DATE)
        }
        (Data::Error(_), _) => (value.to_string(), Form::ERROR),
        (Data::String(_) | Data::Bool(_) | Data::Empty, _) => (value.to_string(), Form::Text),
    };
    grid.put((row as usize, column as usize), &text, form)
}

fn with_superscripts(text: &str, starts: &[usize]) -> String {
    let (mut marked, mut units) = (String::new(), 0);
    for sign in text.chars() {
        marked.extend(starts.binary_search(&units).is_ok().then_some('^'));
        marked.push(sign);
        units += sign.len_utf16();
    }
    marked
}

fn looks(style: &Style) -> Looks {
    style
        .number_format
        .as_ref()
        .map(|format| Looks::of_code(&format.format_code))
        .unwrap_or_default()
}

/// Its superscripts are marked already.
fn appearance(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
) -> Result<Appearance, calamine::XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(sheet)?;
    let (mut styles, mut appearance) = (FxHashMap::default(), Appearance::default());
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        let own = *styles.entry(style).or_insert_with(|| cells.styles().get(style).map(looks));
        let unusual = own.filter(|&own| own != Looks::default());
        appearance.looks.extend(unusual.map(|own| (cell.get_position(), own)));
    }
    Ok(appearance)
}

fn finish(mut grid: Grid, merged: Vec<Dimensions>) -> Result<Sheet, Error> {
    let span = |first: u32, last: u32| first as usize..last as usize + 1;
    for Dimensions { start, end } in merged {
        grid.spread(span(start.0, end.0), span(start.1, end.1), true)?;
    }
    Ok(grid.finish())
}

/// Cell by cell: two cells in opposite corners would make a range of billions.
pub(super) fn xlsx(
    input: &Input,
    bytes: &[u8],
    settings: &Settings,
    log: &mut Log,
) -> Result<Vec<Sheet>, Error> {
    let failed = |error: calamine::XlsxError| unreadable(input, error);
    guarded(input, || {
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(failed)?;
        let (mut usage, mut sheets) = (Usage::default(), Vec::new());
        for Chosen { name, spot, .. } in chosen(input, workbook.sheets_metadata(), settings, log) {
            let appearance = appearance(&mut workbook, &name).map_err(failed)?;
            let merged = workbook.merge_cells_by_sheet_name(&name).map_err(failed)?;
            let mut cells = workbook.worksheet_cells_reader(&name).map_err(failed)?;
            let mut grid = Grid::new(spot, &mut usage);
            while let Some(cell) = cells.next_cell_with_formula().map_err(failed)? {
                put(&mut grid, cell.pos, &cell.value.into(), cell.formula.as_deref(), &appearance)?;
            }
            sheets.push(finish(grid, merged)?);
        }
        Ok(sheets)
    })
}

pub(super) fn xls(input: &Input, settings: &Settings, log: &mut Log) -> Result<Vec<Sheet>, Error> {
    let failed = |error: calamine::XlsError| unreadable(input, error);
    guarded(input, || {
        // This comes first, since the package unpacks all sheets at once.
        let mut survey = biff::survey(&input.bytes).map_err(|TooLarge| too_large(&input.name))?;
        survey.marks.warn(&input.name, log);
        let mut options = XlsOptions::default();
        options.max_cells = limits::CELLS;
        let mut workbook =
            Xls::new_with_options(Cursor::new(&input.bytes), options).map_err(failed)?;
        let (mut usage, mut sheets) = (Usage::default(), Vec::new());
        for Chosen { position, name, spot } in
            chosen(input, workbook.sheets_metadata(), settings, log)
        {
            let appearance =
                survey.sheets.get_mut(position).map(std::mem::take).unwrap_or_default();
            let range = workbook.worksheet_range(&name).map_err(failed)?;
            let (top, left) = range.start().unwrap_or_default();
            let mut grid = Grid::new(spot, &mut usage);
            for (row, column, value) in range.used_cells() {
                put(&mut grid, (top + row as u32, left + column as u32), value, None, &appearance)?;
            }
            sheets.push(finish(grid, workbook.merge_cells_by_sheet_name(&name).map_err(failed)?)?);
        }
        Ok(sheets)
    })
}
