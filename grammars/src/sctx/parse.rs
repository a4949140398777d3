//! Tokens to a chart, a formula or a trace.

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/sctx/grammar.rs"
);

use super::ast::{self, Text};
use super::lexer::{self, Lexeme, peek};
use super::tokens::{Token, Tokenizer};
use super::{eso, keywords, tags};
use crate::source::{Diagnostic, Issue, Source, Span, syntax};

/// The formula `text`, which starts at `offset` in `source`.
pub fn formula<'s>(
    source: &'s Source,
    text: &'s str,
    offset: usize,
) -> Result<ast::Node<'s>, Diagnostic> {
    let (lexemes, strays) = lexer::lex(text, offset)?;
    let tokens = Tokenizer { source, lexemes: &lexemes, strays: &strays }.formula()?;
    match parse(source, "<formula>", &tokens)? {
        Text::Formula(formula) => Ok(formula),
        Text::Chart(_) | Text::Trace(_) => Err(mixed_up()),
    }
}

/// Gives `take` each tick of a `.ktrace` or `.eso` file; `None` stands for `reset`.
pub fn ticks<'s>(
    source: &'s Source,
    mut take: impl FnMut(Option<ast::Tick<'s>>) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    for (number, part) in lexer::lex_in_parts(source.text()).enumerate() {
        let (lexemes, strays) = part?;
        if number == 0 && peek(&lexemes, 0) == Some(Lexeme::Symbol("!")) {
            return eso::ticks(source, &lexer::lex(source.text(), 0)?.0)?
                .into_iter()
                .try_for_each(take);
        }
        let (_, lexemes) = tags::lift(&lexemes);
        let tokens = Tokenizer { source, lexemes: &lexemes, strays: &strays }.trace()?;
        let Text::Trace(ticks) = parse(source, "<trace>", &tokens)? else { return Err(mixed_up()) };
        ticks.into_iter().try_for_each(&mut take)?;
    }
    Ok(())
}

/// The tokens of one chart.
pub fn chart<'s>(
    source: &Source,
    tokens: &[(Token<'s>, Span)],
) -> Result<ast::State<'s>, Diagnostic> {
    match parse(source, "<chart>", tokens)? {
        Text::Chart(chart) => Ok(*chart),
        Text::Formula(_) | Text::Trace(_) => Err(mixed_up()),
    }
}

/// `opening` is the token that tells the grammar what kind of text follows.
fn parse<'s>(
    source: &Source,
    opening: &'static str,
    tokens: &[(Token<'s>, Span)],
) -> Result<Text<'s>, Diagnostic> {
    syntax::check_nesting(source, tokens.iter().map(|token| token.1))?;
    let feed = std::iter::once(Ok((0, Token::Fixed(opening), 0))).chain(syntax::feed(tokens));
    grammar::TextParser::new().parse(feed).map_err(|error| {
        syntax::syntax_error(source, error, &syntax::spans(tokens), keywords::KEYWORDS)
    })
}

fn mixed_up() -> Diagnostic {
    Diagnostic::error(Issue::Internal, "internal error: the parser has read another kind of text")
}
