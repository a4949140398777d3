//! PASTA's "add rule" puts a new row between the last row of a block and that row's directives, and its renumbering
//! leaves the ids in comments as they were.

use grammars::source::{Diagnostic, Issue, Name, Source, Span};
use grammars::stpa::ast::Row;
use grammars::stpa::lexer::Comment;

use super::Unplaced;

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
            warnings.extend(renumbered(row.id.text, row.span, directives));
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

/// A warning for each directive that stands right below the row `id`, and names another.
pub(in crate::stpa) fn renumbered(id: &str, row: Span, directives: &Unplaced) -> Vec<Diagnostic> {
    let below = directives.right_below.range(row.range()).flat_map(|found| found.1);
    let warning = |named: &Name| {
        let message = format!("this directive applies to {}, but stands below {id}", named.text);
        let help = format!(
            "if the rows have been renumbered, write `//@ {id}:`; if not, move it to its row"
        );
        Diagnostic::warning(Issue::Ambiguous, message).at(named.span).help(help)
    };
    below.filter(|named| named.text != id).map(warning).collect()
}

/// Whether only lines of comments stand between a comment and the line of what it follows.
pub(super) fn is_right_below(source: &Source, comment: &Comment) -> bool {
    let between = source.text().get(comment.follows..comment.span.end).unwrap_or_default();
    between.lines().skip(1).all(|line| line.trim_start().starts_with("//"))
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
    Diagnostic::warning(Issue::Ambiguous, message).at(directive).help(format!(
        "PASTA adds a row above the directives of the last one; start each with `//@ {before}:` or `//@ {now}:`"
    ))
}
