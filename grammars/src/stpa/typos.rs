//! Typos that the parser would pass over, or would report far from their place.

use itertools::Itertools;

use super::lexer::Token;
use crate::source::{Diagnostic, Issue, Span};

const TYPOGRAPHIC: [char; 5] = ['“', '”', '„', '«', '»'];

/// A warning for each typographic quote that seems meant to end its string.
pub(super) fn false_ends(tokens: &[(Token, Span)]) -> Vec<Diagnostic> {
    let false_end = |&(token, span): &(Token, Span)| {
        let Token::String(text) = token else { return None };
        // One that closes a quotation has an odd number before it.
        let (at, quote) = text
            .match_indices(TYPOGRAPHIC)
            .step_by(2)
            .find(|&(at, quote)| ends_an_entry(&text[at + quote.len()..]))?;
        let start = span.start + 1 + at;
        let warning = Diagnostic::warning(
            Issue::Syntax,
            format!("the typographic quote `{quote}` does not end this string"),
        );
        Some(
            warning
                .at(Span::new(start, start + quote.len()))
                .help("what follows is read as part of the text; write a straight quote, `\"`"),
        )
    };
    tokens.iter().filter_map(false_end).collect()
}

fn ends_an_entry(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t']).starts_with(['\n', '['])
}

/// An error for each `type: too late`.
pub(super) fn types_in_words(tokens: &[(Token, Span)], types: &[&str]) -> Vec<Diagnostic> {
    let starts = tokens
        .iter()
        .tuple_windows()
        .positions(|(a, b)| (a.0, b.0) == (Token::Name("type"), Token::Fixed(":")));
    let typo = |start: usize| {
        let words = tokens[start + 2..].iter().map_while(|&(token, span)| {
            if let Token::Name(word) = token
                && word != "contexts"
            {
                Some((word, span))
            } else {
                None
            }
        });
        let (words, spans): (Vec<_>, Vec<Span>) = words.take(4).unzip();
        let meant = words.join("-").to_lowercase();
        let meant = types.iter().find(|&&kind| kind == meant && words.len() > 1)?;
        let error =
            Diagnostic::error(Issue::UnknownName, format!("unknown type `{}`", words.join(" ")));
        Some(error.at(spans.first()?.to(*spans.last()?)).help(format!("did you mean `{meant}`?")))
    };
    starts.filter_map(typo).collect()
}
