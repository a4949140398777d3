//! Tables and lists in Markdown. Its usual parsers drop the cells of a row that is too long.

use grammars::source::{Error, Source};
use itertools::Itertools;

use super::html;
use crate::grid::{Form, Grid, Sheet, Spot, Usage};
use crate::ids;
use crate::log::Log;

struct Reader<'s> {
    source: &'s Source,
    usage: Usage,
    /// The last one since a table, with its line.
    heading: Option<(usize, String)>,
}

/// A sheet for each table, with its heading as a title, and for each entry of a list that has an id.
pub(super) fn read(source: &Source, log: &mut Log) -> Result<Vec<Sheet>, Error> {
    let (text, spot) = (source.text(), Spot::of(source.name()));
    let mut reader = Reader { source, usage: Usage::default(), heading: None };
    let (mut sheets, mut at, mut passed_over) = (Vec::new(), 0, Vec::new());
    while let Some(line) = text[at..].split_inclusive('\n').next() {
        let (rest, number) = (&text[at..], reader.line(at));
        let entry = inline(line.trim().trim_start_matches(['*', '-', '+', ' ']));
        let (sheet, length) = if line.trim_start().starts_with("<!--") {
            passed_over.push(number);
            (Sheet::new(), rest.find("-->").map_or(rest.len(), |end| end + "-->".len()))
        } else if let Some(start) = html::find_table(line) {
            let (sheet, length) = reader.html_table(at + start)?;
            (sheet, start + length)
        } else if line.contains('|') && rest.lines().nth(1).is_some_and(is_rule) {
            reader.pipe_table(at)?
        } else if line.starts_with('#') {
            reader.heading = Some((number, inline(line.trim_matches(['#', ' ', '\n']))));
            (Sheet::new(), line.len())
        } else if ids::leading(&entry).is_some() || line.trim_start().starts_with('|') {
            (reader.single_line(&entry, number)?, line.len())
        } else {
            passed_over.extend(html::plain(line).contains(char::is_alphanumeric).then_some(number));
            (Sheet::new(), line.len())
        };
        sheets.extend((!sheet.is_empty()).then_some(sheet));
        at += length;
    }
    if let Some(&first) = passed_over.first() {
        let message = format!(
            "running text is not imported; there are {} such lines, and this is the first",
            passed_over.len()
        );
        log.warn(&spot.line(first), message);
    }
    Ok(sheets)
}

impl Reader<'_> {
    fn line(&self, offset: usize) -> usize {
        self.source.line((offset..offset).into())
    }

    /// With the heading in row 0.
    fn titled_grid(&mut self) -> Result<Grid<'_>, Error> {
        let mut grid = Grid::new(Spot::of(self.source.name()), &mut self.usage);
        if let Some((line, heading)) = self.heading.take() {
            grid.put((0, 0), &heading, Form::Text)?;
            grid.end_row(0, 1, Some(line));
        }
        Ok(grid)
    }

    fn single_line(&mut self, text: &str, line: usize) -> Result<Sheet, Error> {
        let mut grid = Grid::new(Spot::of(self.source.name()), &mut self.usage);
        grid.put((0, 0), text, Form::Text)?;
        grid.end_row(0, 1, Some(line));
        Ok(grid.finish())
    }

    /// Both give the length of the table too.
    fn html_table(&mut self, start: usize) -> Result<(Sheet, usize), Error> {
        let (source, mut grid) = (self.source, self.titled_grid()?);
        let line = |offset| source.line((start + offset..start + offset).into());
        let length = html::table(&source.text()[start..], 1, &mut grid, line)?;
        Ok((grid.finish(), length))
    }

    fn pipe_table(&mut self, start: usize) -> Result<(Sheet, usize), Error> {
        let (source, first_line) = (self.source, self.line(start));
        let lines = source.text()[start..]
            .split_inclusive('\n')
            .take_while(|line| line.contains('|'))
            .collect_vec();
        let mut grid = self.titled_grid()?;
        let without_rule =
            (first_line..).zip(&lines).filter(|(number, _)| *number != first_line + 1);
        for (row, (number, line)) in (1..).zip(without_rule) {
            let cells = cells(line);
            for (column, cell) in cells.iter().enumerate() {
                grid.put((row, column), &inline(cell), Form::Text)?;
            }
            grid.end_row(row, cells.len(), Some(number));
        }
        Ok((grid.finish(), lines.iter().map(|line| line.len()).sum()))
    }
}

/// The line under a header: `|---|:-:|`.
fn is_rule(line: &str) -> bool {
    line.contains('-') && line.contains('|') && line.chars().all(|c| "|-: \t".contains(c))
}

fn cells(line: &str) -> Vec<String> {
    const ESCAPED: &str = "\0";
    let line = line.trim().replace("\\|", ESCAPED);
    let inner = line.strip_prefix('|').unwrap_or(&line);
    inner
        .strip_suffix('|')
        .unwrap_or(inner)
        .split('|')
        .map(|cell| cell.replace(ESCAPED, "|"))
        .collect()
}

/// Without emphasis, the targets of links, and escapes. Text that is struck through keeps its `~~`.
fn inline(markup: &str) -> String {
    let mut text = html::plain(markup).replace('`', "");
    if text.contains(char::is_alphanumeric) {
        text = text.replace("**", "");
    }
    let mut parts = text.split("](");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match text.rfind('[').zip(part.split_once(')')) {
            Some((bracket, (_, rest))) => {
                text.replace_range(bracket.., &format!("{}{rest}", &text[bracket + 1..]))
            }
            None => text += &format!("]({part}"),
        }
    }
    let emphasised =
        ['*', '_'].into_iter().find_map(|mark| text.trim().strip_prefix(mark)?.strip_suffix(mark));
    let text = emphasised.filter(|inner| inner.contains(char::is_alphanumeric)).unwrap_or(&text);
    "*_<>[]#-"
        .chars()
        .fold(text.to_owned(), |text, sign| text.replace(&format!("\\{sign}"), &sign.to_string()))
}
