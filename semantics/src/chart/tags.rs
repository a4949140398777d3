//! The arguments of annotations.

use grammars::sctx::{self, Argument, Lexeme, Tag, ast, unescape};
use grammars::source::{Diagnostic, Issue, Source, syntax};

use crate::logic::Interval;

pub(super) fn texts(source: &Source, tag: &Tag) -> Vec<String> {
    let text = |argument: &Argument| {
        if let Lexeme::String(raw) = argument.lexeme {
            unescape(raw)
        } else {
            source.slice(argument.span).to_owned()
        }
    };
    tag.arguments.iter().map(text).collect()
}

pub(super) fn formula<'s>(source: &'s Source, tag: &Tag<'s>) -> Result<ast::Node<'s>, Diagnostic> {
    let (text, span) = match tag.arguments.first() {
        Some(&Argument { lexeme: Lexeme::String(text), span, .. }) if !text.trim().is_empty() => {
            (text, span)
        }
        _ => {
            return Err(Diagnostic::error(
                Issue::Syntax,
                format!("`{}` needs a formula in straight double quotes", tag.name.text),
            )
            .at(tag.name.span));
        }
    };
    sctx::formula(source, text, span.start + 1)
}

pub(super) fn range(tag: &Tag) -> Result<Interval, Diagnostic> {
    let bound = |argument: &Argument| {
        if let Lexeme::Number(digits) | Lexeme::String(digits) = argument.lexeme
            && digits.parse::<i128>().is_ok()
        {
            syntax::integer(digits, argument.span)
                .map(|value| if argument.negative { -value } else { value })
        } else {
            Err(Diagnostic::error(Issue::Type, "a bound must be an integer").at(argument.span))
        }
    };
    match tag.arguments.iter().map(bound).collect::<Result<Vec<_>, _>>()?[..] {
        [lo, hi] if lo <= hi => Ok(Interval::new(lo, hi)),
        [_, _] => Err(Diagnostic::error(Issue::Structure, "this range is empty")
            .at(tag.name.span)
            .help("write the lower bound first")),
        _ => Err(Diagnostic::error(
            Issue::Syntax,
            format!("expected `{} lower, upper`", tag.name.text),
        )
        .at(tag.name.span)),
    }
}
