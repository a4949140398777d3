//! The words of `.sctx` and `.ktrace`, before context says which are keywords.

use logos::Logos;

use crate::limits;
use crate::source::syntax::{self, block_comment};
use crate::source::{Diagnostic, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\u{200b}\u{feff}\x1a]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[logos(skip(r"/\*", block_comment))]
pub enum Lexeme<'s> {
    #[regex(r"[_a-zA-Z][_a-zA-Z0-9]*'*")]
    Word(&'s str),
    #[regex(r"\^[_a-zA-Z][_a-zA-Z0-9]*", |lexer| &lexer.slice()[1..])]
    Escaped(&'s str),
    #[regex(r"[0-9]+")]
    Number(&'s str),
    #[regex(r"[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?f?|f)", |lexer| lexer.slice().trim_end_matches('f'))]
    Float(&'s str),
    /// The text between the quotes, escapes and all.
    #[regex(r#""([^"\\]|\\[\s\S])*""#, |lexer| &lexer.slice()[1..lexer.slice().len() - 1])]
    String(&'s str),
    /// The text between the backticks.
    #[regex(r"`[^`]*`|'[^'\n]*'", |lexer| &lexer.slice()[1..lexer.slice().len() - 1])]
    HostCode(&'s str),
    #[regex(r"[@#][_a-zA-Z][-_a-zA-Z0-9]*(\.[_a-zA-Z][_a-zA-Z0-9]*)*")]
    Tag(&'s str),
    #[regex(r"[{}()\[\],.:;?~]|[-+*/%&|^<>=!]=?|\+\+|--|&&|\|\||->|<->|=>|(<<|>>>?)=?")]
    Symbol(&'s str),
    /// Stands in for text that is no lexeme, which is an error only in a chart that is read.
    Stray(usize),
}

pub type Lexemes<'s> = [(Lexeme<'s>, Span)];

/// The lexemes, and the errors that each [`Lexeme::Stray`] indexes.
type Lexed<'s> = (Vec<(Lexeme<'s>, Span)>, Vec<Diagnostic>);

/// `offset` is where `text` starts in its source.
pub fn lex(text: &str, offset: usize) -> Result<Lexed<'_>, Diagnostic> {
    take(&mut syntax::scan(text, offset), usize::MAX)
}

/// In parts that end with a semicolon, for a text that is too long to be held as lexemes.
pub fn lex_in_parts(text: &str) -> impl Iterator<Item = Result<Lexed<'_>, Diagnostic>> {
    const PART: usize = 4_096;
    let mut scan = syntax::scan(text, 0).peekable();
    std::iter::from_fn(move || scan.peek().is_some().then(|| take(&mut scan, PART)))
}

/// Up to the first semicolon after `enough` lexemes.
fn take<'s>(
    scan: &mut impl Iterator<Item = (Result<Lexeme<'s>, Diagnostic>, Span)>,
    enough: usize,
) -> Result<Lexed<'s>, Diagnostic> {
    let mut lexemes = Vec::new();
    let mut strays = Vec::new();
    for (lexeme, span) in scan {
        let lexeme = lexeme.unwrap_or_else(|error| {
            strays.push(error);
            Lexeme::Stray(strays.len() - 1)
        });
        if strays.len() > syntax::STRAYS {
            return Err(strays.swap_remove(0));
        } else if lexemes.len() == limits::TOKENS {
            return Err(syntax::too_many_tokens());
        }
        lexemes.push((lexeme, span));
        if lexemes.len() > enough && lexeme == Lexeme::Symbol(";") {
            break;
        }
    }
    Ok((lexemes, strays))
}

pub fn peek<'s>(lexemes: &Lexemes<'s>, at: usize) -> Option<Lexeme<'s>> {
    lexemes.get(at).map(|found| found.0)
}

/// The position after the bracket that closes the one at `open`.
pub fn past_brackets(lexemes: &Lexemes, open: usize) -> usize {
    let mut depth = 0_usize;
    for (at, (lexeme, _)) in lexemes.iter().enumerate().skip(open) {
        match lexeme {
            Lexeme::Symbol("{" | "[") => depth += 1,
            Lexeme::Symbol("}" | "]") if depth <= 1 => return at + 1,
            Lexeme::Symbol("}" | "]") => depth -= 1,
            Lexeme::Word(_)
            | Lexeme::Escaped(_)
            | Lexeme::Number(_)
            | Lexeme::Float(_)
            | Lexeme::String(_)
            | Lexeme::HostCode(_)
            | Lexeme::Tag(_)
            | Lexeme::Symbol(_)
            | Lexeme::Stray(_) => {}
        }
    }
    lexemes.len()
}

/// The value of a string literal.
pub fn unescape(raw: &str) -> String {
    let mut chars = raw.chars();
    let mut text = String::new();
    while let Some(c) = chars.next() {
        text.push(match (c, (c == '\\').then(|| chars.next()).flatten()) {
            (_, Some('n')) => '\n',
            (_, Some('t')) => '\t',
            (_, Some(escaped)) => escaped,
            (plain, None) => plain,
        });
    }
    text
}
