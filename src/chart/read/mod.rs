//! Text to a syntax tree.

pub(crate) mod ast;
mod eso;
mod file;
mod keywords;
mod lexer;
mod mentions;
mod recovery;
mod regions;
mod tags;
pub(crate) mod tokens;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/sctx.rs"
);

pub(crate) use file::{File, imports};
pub(super) use file::{Library, Written};
pub(crate) use keywords::is_reserved;
use lexer::peek;
pub(super) use lexer::{Lexeme, lex, unescape};
pub(crate) use mentions::{keywords, mentions};
pub(super) use tags::{Argument, Tag};
use tokens::Tokenizer;

use crate::source::{Diagnostic, Source, Span, syntax};

/// The formula `text`, which starts at `offset` in `source`.
pub(super) fn formula<'s>(
    source: &'s Source,
    text: &'s str,
    offset: usize,
) -> Result<ast::Node<'s>, Diagnostic> {
    let (lexemes, strays) = lexer::lex(text, offset)?;
    let tokens = Tokenizer { source, lexemes: &lexemes, strays: &strays }.formula()?;
    parse(source, &tokens, |feed| grammar::FormulaParser::new().parse(feed))
}

/// Gives `take` each tick of a `.ktrace` or `.eso` file; `None` stands for `reset`.
pub(super) fn ticks<'s>(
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
        parse(source, &tokens, |feed| grammar::TraceParser::new().parse(feed))?
            .into_iter()
            .try_for_each(&mut take)?;
    }
    Ok(())
}

type Feed<'a, 's> =
    &'a mut dyn Iterator<Item = Result<(usize, tokens::Token<'s>, usize), Diagnostic>>;

fn parse<'s, T>(
    source: &Source,
    tokens: &[(tokens::Token<'s>, Span)],
    parser: impl FnOnce(
        Feed<'_, 's>,
    )
        -> Result<T, lalrpop_util::ParseError<usize, tokens::Token<'s>, Diagnostic>>,
) -> Result<T, Diagnostic> {
    syntax::check_nesting(source, tokens.iter().map(|token| token.1))?;
    parser(&mut syntax::feed(tokens)).map_err(|error| {
        syntax::syntax_error(source, error, &syntax::spans(tokens), keywords::KEYWORDS)
    })
}
