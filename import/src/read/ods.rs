//! OpenDocument spreadsheets. The package that reads Excel's files gives no merged cells for these.

use grammars::limits;
use grammars::source::{Error, Source};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::look::Look;
use super::xml::{Document, Element, Node};
use crate::grid::{Form, Grid, Sheet, Spot, Usage};
use crate::settings::Settings;

pub(super) fn read(content: &Source, settings: &Settings) -> Result<Vec<Sheet>, Error> {
    let (document, mut usage, mut sheets) =
        (Document::parse(content)?, Usage::default(), Vec::new());
    let styles = Styles::of(&document.root);
    for table in document.root.at("body/spreadsheet/table") {
        let name = table.attribute("name").unwrap_or_default();
        if settings.wants_sheet(name) {
            let grid = Grid::new(Spot::of_sheet(content.name(), name), &mut usage);
            sheets.push(sheet(table, &styles, grid)?);
        }
    }
    Ok(sheets)
}

struct Styles<'d> {
    superscripts: FxHashSet<&'d str>,
}

impl<'d> Styles<'d> {
    fn of(root: &'d Element) -> Self {
        // A position is `super`, `sub` or a percentage, and then a size.
        let is_raised = |position: &str| {
            let height = position.split(['%', ' ']).next().unwrap_or_default();
            height == "super" || height.parse().is_ok_and(|height: f64| height > 0.0)
        };
        let raises = |style: &&Element| {
            style.children().filter_map(|part| part.attribute("text-position")).any(is_raised)
        };
        let raised = root.at("automatic-styles/style").into_iter().filter(raises);
        Self { superscripts: raised.filter_map(|style| style.attribute("name")).collect() }
    }

    fn raises(&self, span: &Element) -> bool {
        span.attribute("style-name").is_some_and(|name| self.superscripts.contains(name))
    }
}

fn count(element: &Element, attribute: &str) -> usize {
    element
        .attribute(attribute)
        .and_then(|digits| digits.parse::<u32>().ok())
        .map_or(1, |count| count.max(1) as usize)
}

fn sheet(table: &Element, styles: &Styles, mut grid: Grid) -> Result<Sheet, Error> {
    let (mut top, mut merged, mut copies) = (0, Vec::new(), 0);
    for row in table.descendants().filter(|element| element.name == "table-row") {
        let (rows, mut left) = (top..top + count(row, "number-rows-repeated"), 0);
        if rows.len() > 1 && row.children().any(|cell| !value(cell, styles).0.is_empty()) {
            copies += rows.len() - 1;
        }
        if copies > limits::REPEATED_ROWS {
            let limit =
                format!("copies of filled rows are past the limit of {}", limits::REPEATED_ROWS);
            return Err(grid
                .spot
                .row(top)
                .error(limit)
                .help("clear the rows that were filled down to the end of the sheet"));
        }
        for cell in row.children().filter(|cell| cell.name.ends_with("table-cell")) {
            let (columns, (text, form)) =
                (left..left + count(cell, "number-columns-repeated"), value(cell, styles));
            // What a merge covers cannot be seen.
            if cell.name == "table-cell" {
                grid.put((top, left), &text, form)?;
                grid.spread(rows.clone(), columns.clone(), false)?;
            }
            let (down, across) =
                (count(cell, "number-rows-spanned"), count(cell, "number-columns-spanned"));
            merged
                .extend((down > 1 || across > 1).then_some((top..top + down, left..left + across)));
            left = columns.end;
        }
        top = rows.end;
    }
    for (rows, columns) in merged {
        grid.spread(rows, columns, true)?;
    }
    Ok(grid.finish())
}

fn value(cell: &Element, styles: &Styles) -> (String, Form) {
    let shown = cell
        .children()
        .filter(|child| matches!(child.name.as_str(), "p" | "h"))
        .map(|paragraph| words(paragraph, styles))
        .join("\n");
    let is = |kind: &str| cell.attributes("value-type").contains(kind);
    match (cell.attribute("value"), cell.attribute("boolean-value"), cell.attribute("formula")) {
        _ if is("error") => (shown, Form::ERROR),
        _ if is("date") || is("time") => (shown, Form::DATE),
        (Some(number), ..) if is("float") => Look::of_shown(&shown).of_number(number),
        (Some(number), ..) if is("percentage") => {
            Look::of_shown(&shown).max(Look::Percentage).of_number(number)
        }
        (_, Some(truth), _) => (truth.into(), Form::Text),
        (.., Some(formula)) if cell.content.is_empty() && !is("string") => {
            (formula.into(), Form::FORMULA)
        }
        _ if shown.is_empty() => {
            (cell.attribute("string-value").unwrap_or_default().into(), Form::Text)
        }
        _ => (shown, Form::Text),
    }
}

fn words(paragraph: &Element, styles: &Styles) -> String {
    let part = |node: &Node| match node {
        Node::Text(text) => text.clone(),
        Node::Element(inner) => match inner.name.as_str() {
            "s" | "tab" => " ".into(),
            "line-break" => "\n".into(),
            "span" if styles.raises(inner) => format!("^{}", words(inner, styles)),
            _ => words(inner, styles),
        },
    };
    paragraph.content.iter().map(part).collect()
}
