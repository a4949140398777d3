//! Where in the text a new directive goes.

use grammars::source::{Source, Span};
use grammars::stpa::lexer::{self, Comment, Token};

use super::directive::head;

/// The changes that give `directive` to the row or the controller whose name starts at `owner`. It
/// `replaces` that row's directive of the same name. Each is a place, and the text to put there.
pub fn paste(
    source: &Source,
    owner: usize,
    directive: &str,
    replaces: bool,
) -> Vec<(Span, String)> {
    let lexer::Lexed { tokens, comments, .. } = lexer::tokenize(source);
    let start = tokens.partition_point(|token| token.1.start < owner);
    let mut last = start;
    while let Some(&(next, _)) = tokens.get(last + 1) {
        match next {
            Token::Fixed("{") if last == start => {
                last += 1;
                break;
            }
            Token::String(_) => last += 1,
            Token::Fixed("[") => {
                last += tokens[last + 1..]
                    .iter()
                    .position(|token| token.0 == Token::Fixed("]"))
                    .unwrap_or(0)
                    + 1
            }
            Token::Name(_) | Token::Number(_) | Token::Fixed(_) | Token::Comment(_) => break,
        }
    }
    let Some(&(_, end)) = tokens.get(last) else { return Vec::new() };
    let is_replaced = |old: &&Comment| match (head(source.slice(old.span)), head(directive)) {
        (Some((None, keyword)), Some(new)) => keyword == new.1 && old.follows == end.start,
        (named, new) => named.is_some() && named == new,
    };
    if let Some(old) = comments.iter().filter(|_| replaces).find(is_replaced) {
        return vec![(old.span, directive.into())];
    }
    let first_line = source.slice(source.line_span(source.line(Span::new(owner, owner))));
    let indent = &first_line[..first_line.len() - first_line.trim_start().len()];
    let line = source.line_span(source.line(end));
    let rest = source.slice(Span::new(end.end, line.end)).trim_start();
    if rest.is_empty() || rest.starts_with("//") {
        vec![(Span::new(line.end, line.end), format!("\n{indent}{directive}"))]
    } else {
        vec![(Span::new(end.end, end.end), format!("\n{indent}{directive}\n{indent}"))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directive_replaces_that_of_its_own_row_only() {
        let rows = "UCA1 [x = p]\n//@ UCA2: means too-late\n//@ means too-early\nUCA2 [x = q]\n";
        let source = Source::new("a.stpa", rows);
        let replaced = |id: &str| {
            let owner = rows.find(&format!("{id} [")).unwrap();
            let changes = paste(&source, owner, &format!("//@ {id}: means provided"), true);
            source.slice(changes[0].0)
        };
        assert_eq!(replaced("UCA1"), "//@ means too-early");
        assert_eq!(replaced("UCA2"), "//@ UCA2: means too-late");
    }
}
