//! PASTA's "add rule" puts a new row between the last row of a block and that row's directives.

use super::Unplaced;
use crate::source::{Diagnostic, Source, Span};
use crate::stpa::ast::Row;

/// A warning for each row of a block that seems to have come between another and its directives.
/// They must not have been placed yet.
pub(in crate::stpa) fn displaced(
    source: &Source,
    rows: &[Row],
    directives: &Unplaced,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    // The last row that PASTA has not added, as long as no directive has followed it.
    let mut robbed: Option<&Row> = None;
    for row in rows {
        let directive = directives.first_after(row.span);
        if !looks_added(source, row) {
            robbed = Some(row).filter(|_| directive.is_none());
        } else if let Some(directive) = directive
            && let Some(earlier) = robbed.take()
        {
            let starts_line = lead(source, directive).trim() == "//@";
            let is_indented_as = |row: &Row| indent(source, directive) == indent(source, row.span);
            if !starts_line || !is_indented_as(row) || is_indented_as(earlier) {
                warnings.push(warning(directive, row.id.text, earlier.id.text));
            }
        }
    }
    warnings
}

/// PASTA writes `UCA3 [a=x,b=y]` after two tabs, whatever the style of the file.
fn looks_added(source: &Source, row: &Row) -> bool {
    let context = source.slice(row.span).split(['[', ']']).nth(1).unwrap_or_default();
    !context.contains(' ') && lead(source, row.span) == "\t\t"
}

/// What stands before `span` in its line.
fn lead(source: &Source, span: Span) -> &str {
    source.slice(Span::new(source.line_span(source.line(span)).start, span.start))
}

fn indent(source: &Source, span: Span) -> &str {
    let lead = lead(source, span);
    &lead[..lead.len() - lead.trim_start().len()]
}

fn warning(directive: Span, now: &str, before: &str) -> Diagnostic {
    let message =
        format!("this directive applies to {now}, but looks as if it was written for {before}");
    Diagnostic::warning(message).at(directive).help(format!(
        "PASTA adds a row above the directives of the last one; start each with `//@ {before}:` or `//@ {now}:`"
    ))
}
