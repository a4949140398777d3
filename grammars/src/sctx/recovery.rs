//! Finds the syntax errors after the first, by reading on without the line that has it.

use super::parse;
use super::tokens::Token;
use crate::source::{Diagnostic, Source, Span};

/// Each reads the chart again.
const ATTEMPTS: usize = 12;

pub(super) fn further_errors(
    source: &Source,
    mut tokens: Vec<(Token, Span)>,
    first: &Diagnostic,
) -> Vec<Diagnostic> {
    let (mut found, mut place) = (Vec::new(), first.span);
    let is_brace = |token: &Token| matches!(token, Token::Fixed("{" | "}"));
    for _ in 0..ATTEMPTS {
        let Some(at) = place.and_then(|place| tokens.iter().position(|token| token.1 == place))
        else {
            break;
        };
        // What is unexpected at the start of a line follows one that is unfinished.
        let lines = source.line(tokens[at.saturating_sub(1)].1)..=source.line(tokens[at].1);
        let next_line = tokens[at..]
            .iter()
            .map(|token| source.line(token.1))
            .find(|line| !lines.contains(line));
        let Some(next_line) = next_line.filter(|_| !is_brace(&tokens[at].0)) else { break };
        tokens.retain(|(token, span)| is_brace(token) || !lines.contains(&source.line(*span)));
        let Err(error) = parse::chart(source, &tokens) else {
            break;
        };
        place = error.span;
        let is_echo = place.is_none_or(|span| {
            source.line(span) <= next_line || matches!(source.slice(span), "{" | "}")
        });
        found.extend((!is_echo).then_some(error));
    }
    found
}
